"""The calls that two revisions must answer alike. They use the public names alone."""

import functools
import re
import tempfile
from pathlib import Path

import numpy as np

import tspp_frames as tspp
from tests import release
from tests.net import studies

RATES = [
    *("intrinsic_accuracy", "false_negative_rate", "crude_sensitivity", "origin_accuracy"),
    *("wrong_origin_rate", "false_positive_rate", "classification_rates", "overall"),
]
WITH_INCIDENCE = [
    *("pvp", "pvn", "readout_distribution", "differential", "overall", "summary"),
    *("cost_benefit", "one_vs_rest", "risk_stratification"),
]
OF_RATES = {
    "conf_method": ["logit", "mid-p", "wilson", "clopper-pearson", "jeffreys"],
    "conf_level": [0.8, 0.99],
    "ddof": [1],
    "unbiased": [True],
}
OF_SHARES = OF_RATES | {
    "conf_method": ["logit", "logit-t", "wald", "wald-t", "mover", "mover"],
    "adjust": [True, False, "all"],
}
OF_DIFFERENCES = {"conf_method": ["wald", "mover"], "conf_level": [0.9], "scale": ["logit"]}
OF_MEANS = {"conf_method": ["logit", "wald", "mover"], "conf_level": [0.9]}
load = tspp.datasets.load


def report_text(study, *arguments, **options):
    """The lines of a report, without its pictures, its styles and the day on which it was made."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        study.report(path, *arguments, **options)
        page = path.read_text("utf-8")
    page = re.sub(r"<style.*?</style>|\d{4}-\d\d-\d\d[ T\d:]*", "", page, flags=re.DOTALL)
    return [line.strip() for line in re.split(r"<[^>]*>", page) if line.strip()]


def table_text(call):
    with tempfile.TemporaryDirectory() as folder:
        tspp.export(call(), Path(folder, "table.md"))
        return Path(folder, "table.md").read_text("utf-8").splitlines()


def of_bundled_data():
    for calls in release.calls("1.0"):
        yield from calls.items()
        yield from ((f"{k}, table", functools.partial(table_text, c)) for k, c in calls.items())
    liu, staged, paired = (load(name).tspp for name in ("liu2020", "simulated", "simulated_paired"))
    scored = load("simulated_scores").tspp(score="score", readout="origin", second="second_origin")
    locked = scored(specificity=0.99, threshold_by="classifier")
    for name in WITH_INCIDENCE:
        yield (
            f"Liu's {name} by registry",
            functools.partial(getattr(liu, name), load("liu2020_incidence")),
        )
    yield "roc", scored.groupby("classifier").roc
    yield "top two", functools.partial(locked.groupby("classifier").overall, top=2)
    reports = {
        "Liu": (liu, load("liu2020_incidence"), {}),
        "Liu, adjusted": (liu, 0.0133, {"adjust": True}),
        "Liu, by Wald": (liu, 0.0133, {"conf_method": "wald"}),
        "staged": (staged, load("simulated_incidence"), {"subgroups": ["sex"]}),
        "paired": (paired.groupby(["test", "reader"]), 0.01, {"over": "reader", "compare": "test"}),
        "scored": (locked.groupby("classifier"), 0.01, {"compare": "classifier"}),
    }
    for name, (study, incidence, options) in reports.items():
        yield f"report, {name}", functools.partial(report_text, study, incidence, **options)
    screens, window = release.screening(), {"within": 12, "progress": False, "replicates": 40}
    for name in ("performance", "validate"):
        for cut in ({"fpr": 0.01}, {"fpr": 0.3}, {"threshold": 20}, {"threshold": 1e6}):
            call = getattr(screens.groupby("sex"), name)
            yield f"{name} {cut}", functools.partial(call, "afp", **cut, **window)
    scenario = tspp.Scenario.named("screening")
    for name in ("intrinsic_accuracy", "pvn"):
        yield f"size of {name}", functools.partial(scenario.sample_size, name, width=0.1)


def of_sparse_study(seed):
    rng = np.random.default_rng(seed)
    form, people = studies.FORMS[seed % len(studies.FORMS)], studies.subjects(rng)
    reads, incidence = studies.readings(rng, people), studies.incidence(rng, people, form)
    one = reads.query("test == 'A' and reader == 'R1'").tspp
    tests = reads.query("reader == 'R1'").tspp(subject=rng.choice(["subject", "subject", None]))
    strata = ["site"] * form.startswith("standardised")

    def pick(choices):
        return choices[rng.integers(len(choices))]

    def some(options):
        return {name: pick(values) for name, values in options.items() if rng.random() < 0.3}

    def call(study, by, name, *arguments, **options):
        shown = [x for x in arguments if isinstance(x, str | list)]
        shown += [f"{k}={v}" for k, v in options.items() if k != "incidence"]
        method = getattr(study.groupby(by) if by else study, name)
        title = f"study {seed} ({form}), by {by}: {name} {shown}"
        return title, functools.partial(method, *arguments, **options)

    for name in rng.choice(RATES, 3, replace=False):
        yield call(one, pick([[], ["site"], ["stage"], ["stage", "site"]]), name, **some(OF_RATES))
    over = {"over": strata} if strata else {}
    for name in WITH_INCIDENCE:
        yield call(one, strata or pick([[], ["site"]]), name, incidence, **over, **some(OF_SHARES))
    yield call(one, ["stage", *strata], "pvp", incidence, **over, **some(OF_SHARES))

    layouts = [
        (tests, [], "test", []),
        (reads.tspp, [], "test", ["reader"]),
        (reads.tspp, ["test"], "reader", []),
        (tests, ["stage"], "test", []),
        (tests, ["test"], "stage", []),
        (one, [], "site", []),
    ]
    for name in rng.choice(RATES, 2, replace=False):
        study, by, factor, mean = pick(layouts)
        yield call(study, by, "compare", factor, measure=name, over=mean, **some(OF_DIFFERENCES))
    study, by, factor, mean = pick(layouts[: 4 if strata else 6])
    asked = {"measure": pick(["pvp", "pvn", "mrs", "overall"]), "incidence": incidence}
    options = asked | some(OF_DIFFERENCES | {"adjust": [True, False]})
    yield call(study, by + strata, "compare", factor, over=mean + strata, **options)
    options = pick([asked, {"measure": pick(RATES)}]) | some({"conf_method": ["wald", "mover"]})
    yield call(reads.tspp, strata, "anova", ["test", "reader"], **options)

    by, mean = ["test", "reader"], ["reader"]
    yield call(reads.tspp, by + pick([[], ["stage"]]), pick(RATES), over=mean, **some(OF_MEANS))
    name = pick(WITH_INCIDENCE)
    yield call(reads.tspp, by + strata, name, incidence, over=mean + strata, **some(OF_MEANS))

    at = pick([None, 0.9, [0.8, 0.98]])
    grouped = pick([[], ["site"], ["stage"], ["stage", "site"]])
    yield call(one(score="score"), grouped, "roc", at, **some({"conf_level": [0.9]}))
    yield call(one(score="score"), grouped, "auc", at, **some(OF_MEANS))
    study, by, factor, mean = pick(layouts)
    study = study(score="score")
    yield call(study, by, "compare", factor, measure="auc", over=mean, **some(OF_DIFFERENCES))
    yield call(study, [*by, factor, *mean], "auc", at, over=factor, **some(OF_MEANS))
    yield call(study, [*by, factor, *mean], "roc", at or 0.7, over=factor)
    yield call(study, by, "anova", [factor, *mean], measure="auc")

    if seed % 7 == 0:
        study = pick([one, one(score="score", threshold=2), tests.groupby("test")])
        study = study.groupby(strata) if strata else study
        options = over | some(OF_SHARES)
        title = f"study {seed} ({form}): report {options}"
        yield title, functools.partial(report_text, study, incidence, **options)
