"""Designs with a weak part: a small level, a barely enrolled stratum, or a small reader study.

They go through the public methods, with the replicates as the groups of one study.
"""

import itertools
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

import tspp_frames as tspp
from tests.calibration import figures
from tests.calibration.figures import confirmed, covers
from tests.calibration.scoring import Scorer, always

CALIBRATED = set()


def detected(key, cases, rates, replicates):
    """Each level's cases, beside controls of whom 1.5% are positive."""
    rng = np.random.default_rng([replicates, *cases])
    place = {"run": np.arange(replicates).repeat(len(cases))}
    place[key] = np.tile(np.arange(1, len(cases) + 1), replicates)
    ill = pd.DataFrame({**place, "disease": "Cancer", "n": np.tile(cases, replicates)})
    ill["x"] = rng.binomial(ill["n"], np.tile(rates, replicates))
    well = ill.assign(disease="Control", n=500, x=rng.binomial(500, 0.015, len(ill)))
    if key == "stage":
        well = well[well["stage"] == 1].assign(stage=None)
    return pd.concat([ill, well]).tspp(count="x", total="n").groupby("run")


def in_runs(values):
    """`4 × 200, 6` for [200, 200, 200, 200, 6]."""
    runs = [(len(list(same)), value) for value, same in itertools.groupby(values)]
    return ", ".join(f"{times} × " * (times > 1) + str(value) for times, value in runs)


def limits(result, replicates):
    return result[["conf_low", "conf_high"]].to_numpy().T.reshape(2, replicates, -1)


def judged(scorer, call, usual, truth, replicates, *, is_difference=False):
    """`call` takes the method, and gives a result whose rows in each run have these true values."""
    ours, truth = limits(call(conf_method=None), replicates), np.asarray(truth)
    covered, known = covers(*ours, truth), ~np.isnan(ours[0])
    if is_difference and not truth.any():
        return scorer.share(figures.REJECTS, ~covered, known)
    theirs = limits(call(conf_method=usual), replicates)
    return [
        *scorer.share(figures.COVERS, covered, known),
        *scorer.against_usual(ours, theirs, truth, keeps_size=always if is_difference else None),
    ]


def mean_of_sites(cases, rates, replicates, wanted=None):
    study = detected("site", cases, rates, replicates).groupby("site")
    scorer = Scorer(
        "over: crude_sensitivity",
        "default",
        f"sites of {in_runs(cases)} cases, at rates of {in_runs(rates)}",
    )
    call = partial(study.crude_sensitivity, over="site")
    return judged(scorer, call, "logit", np.mean(rates), replicates)


def stages(cases, rates, replicates, wanted=None):
    """The stage as a factor, against Pearson's test and Miettinen and Nurminen's interval."""

    def rejects(rates, method):
        study = detected("stage", cases, rates, replicates)
        result = study.anova("stage", measure="crude_sensitivity", conf_method=method)
        return result[["p_value"]].to_numpy() < 0.05

    design, alike = (
        f"stages of {in_runs(cases)} cases, at rates of {in_runs(rates)}",
        [np.mean(rates)] * len(rates),
    )
    scorer, every = (
        Scorer("anova: crude_sensitivity", "default", design),
        np.ones((replicates, 1), bool),
    )
    holds = scorer.holds(figures.REJECTS, rejects(alike, "score"), every)
    study = detected("stage", cases, rates, replicates)
    call = partial(study.compare, "stage", measure="crude_sensitivity", reference=1)
    of_pairs = Scorer("compare: crude_sensitivity", "identity", design)
    return [
        *scorer.share(figures.REJECTS, rejects(alike, None), every),
        *scorer.power(rejects(rates, None), rejects(rates, "score"), holds),
        *judged(
            of_pairs,
            call,
            "score",
            np.subtract(rates[1:], rates[0]),
            replicates,
            is_difference=True,
        ),
    ]


def standardised(cases, replicates, wanted=None):
    """Three age bands, of which the oldest has 46% of the population's cancers."""
    rates, incidence, people = [0.5, 0.55, 0.68], [0.004, 0.009, 0.02], [450_000, 330_000, 200_000]
    registry = pd.DataFrame({"age": [1, 2, 3], "incidence": incidence, "population": people})
    ill = np.multiply(incidence, people)
    truth = [
        ill @ rates / ill.sum(),
        ill @ rates / (ill @ rates + 0.015 * (sum(people) - ill.sum())),
    ]
    study = detected("age", cases, rates, replicates).groupby("age")

    def call(conf_method):
        result = study.one_vs_rest(registry, over="age", conf_method=conf_method)
        return result.query("readout == 'Any' and measure in ('sensitivity', 'ppv')")

    scorer = Scorer(
        "one_vs_rest: sensitivity and ppv", "default", f"age bands of {in_runs(cases)} cases"
    )
    return judged(scorer, call, "logit", truth, replicates)


def five_readers(areas, replicates, wanted=None):
    """Two tests, read for 69 controls and 45 cases. Each reader's AUC is that of the test."""
    rng, is_case = np.random.default_rng(replicates), np.arange(114) >= 69
    shape = (replicates, 2, 5, len(is_case))
    # The subject, the subject on one test, and the reading each have a share of the variance.
    score = sum(
        rng.normal(0, np.sqrt(share), (replicates, *own, len(is_case)))
        for share, own in [(0.4, (1, 1)), (0.2, (2, 1)), (0.4, (2, 5))]
    )
    score += np.sqrt(2) * special.ndtri(areas)[:, None, None] * is_case
    frame = pd.DataFrame(
        np.indices(shape).reshape(4, -1).T, columns=["run", "test", "reader", "subject"]
    )
    frame["disease"] = pd.Categorical.from_codes(
        is_case[frame["subject"]] * 1, ["Control", "Cancer"]
    )
    study = frame.assign(score=score.ravel()).tspp(score="score").groupby("run")
    design = f"five readers of 45 cases and 69 controls, AUC {areas[0]} against {areas[1]}"
    difference = partial(study.compare, "test", measure="auc", over="reader", reference=0)
    mean = partial(study.groupby(["test", "reader"]).auc, over="reader")
    scorers = [Scorer(f"{call}: auc", "default", design) for call in ("compare", "over")]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tspp.TsppWarning)  # An AUC may be under 0.5 by chance.
        return [
            *judged(scorers[0], difference, "wald", np.diff(areas), replicates, is_difference=True),
            *judged(scorers[1], mean, "logit", np.repeat(areas, 2), replicates),
        ]


def one_unpaired(pairs, chances, replicates, wanted=None):
    """`chances` are of being found by both tests, the new alone, the old alone and neither."""
    kind = np.random.default_rng(replicates).choice(4, (replicates, pairs + 1), p=chances)
    found = np.stack([np.isin(kind, (0, 2)), np.isin(kind, (0, 1))], axis=1)
    frame = pd.DataFrame(
        np.indices(found.shape).reshape(3, -1).T, columns=["run", "test", "subject"]
    )
    frame = frame.assign(disease="Cancer", found=found.ravel()).query("subject > 0 or test == 0")
    study = frame.tspp(detected="found", control=None).groupby("run")
    call = partial(study.compare, "test", measure="crude_sensitivity", reference=0)
    design = f"{pairs} pairs and one unpaired case, with chances of {in_runs(chances)}"
    scorer = Scorer("compare: crude_sensitivity", "identity", design)
    return judged(scorer, call, "wald", chances[1] - chances[2], replicates, is_difference=True)


_RUNS = [
    partial(mean_of_sites, [200, 200, 200, 200, 6], [0.5, 0.5, 0.5, 0.5, 0.85]),
    partial(stages, [600, 600, 600, 40], [0.46, 0.5, 0.54, 0.5]),
    partial(standardised, [150, 150, 3]),
    partial(one_unpaired, 60, [0.75, 0.07, 0.005, 0.175]),
    partial(mean_of_sites, [200, 200, 200, 200, 2], [0.5, 0.6, 0.7, 0.5, 0.85]),
    partial(mean_of_sites, [300, 100, 30, 10], [0.9, 0.8, 0.9, 0.7]),
    partial(mean_of_sites, [2] * 40, [0.9] * 40),
    partial(mean_of_sites, [8] * 12, [0.8] * 12),
    partial(stages, [600, 600, 600, 39], [0.44, 0.5, 0.52, 0.5]),
    partial(stages, [200, 150, 100, 8], [0.4, 0.5, 0.55, 0.7]),
    partial(stages, [30, 30, 30, 30], [0.4, 0.5, 0.65, 0.75]),
    partial(stages, [400, 100, 60, 60], [0.7, 0.78, 0.8, 0.85]),
    *(partial(standardised, [150, 150, cases]) for cases in (1, 10, 40)),
    partial(one_unpaired, 60, [0.7, 0.05, 0.05, 0.2]),
    partial(one_unpaired, 150, [0.6, 0.06, 0.01, 0.33]),
]
_READERS = [(0.8, 0.8), (0.8, 0.86), (0.9, 0.94), (0.95, 0.95), (0.96, 0.98)]
JOBS = [partial(confirmed, run, 2000) for run in _RUNS]
JOBS += [partial(confirmed, partial(five_readers, areas), 400) for areas in _READERS]
CORNERS = [partial(confirmed, run, 1000) for run in _RUNS[:4]]
