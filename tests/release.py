"""What a release promises: its names, arguments and flags, and the shape of its results.

`python -m tests.release VERSION`, with that release's package first on the path, records them.
"""

import argparse
import inspect
import json
import sys
import tempfile
import warnings
from functools import partial

import pandas as pd
import xarray as xr

import tspp_frames as tspp
from tests.helpers import DATA
from tspp_frames.cli import flags, main

NUMBERS = ("estimate", "std_error", "conf_low", "conf_high", "p_value", "truth", "n_total")
STORED = DATA / "release_1_1"
load = tspp.datasets.load


def screening():
    study = load("simulated_screening").tspp
    return study.screening(subject="id", time="month", diagnosis="diagnosed_month")


def signatures():
    """Each public callable's parameters, as [name, kind, default]; None for a property."""
    found = {name: getattr(tspp, name) for name in tspp.__all__ if name != "datasets"}
    kinds = {name: one for name, one in found.items() if inspect.isclass(one)}
    kinds |= {"plot": type(load("liu2020").tspp.plot), "screening": type(screening())}
    for name, kind in kinds.items():
        if issubclass(kind, Exception):
            del found[name]
        else:
            found |= {f"{name}.{m}": getattr(kind, m) for m in dir(kind) if m[0] != "_"}
    return {
        name: [
            [p.name, p.kind.name, repr(p.default)]
            for p in inspect.signature(one).parameters.values()
        ]
        if callable(one)
        else None
        for name, one in (found | {"datasets.load": load}).items()
    }


def command_flags():
    """Each command's flags, with any choices."""
    [commands] = [a for a in flags.parser()._actions if isinstance(a, argparse._SubParsersAction)]
    return {
        f"{command} {flag}": sorted(map(str, action.choices or ()))
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings
    }


def calls(version):
    """The calls whose numbers stay, and those of which only the rows and columns do."""
    return {"1.0": _calls_of_1_0, "1.1": _calls_of_1_1, "1.2": _calls_of_1_2}[version]()


def record_of(version):
    return DATA / f"release_{version.replace('.', '_')}.json"


def _calls_of_1_0():
    """Release 1.1 corrected the intervals of sparse counts."""
    liu, incidence = load("liu2020").tspp, load("liu2020_incidence")
    subjects = load("simulated").query("disease in ['Control', 'Liver', 'Lung']")
    subjects = subjects.query("readout in ['Negative', 'Liver', 'Lung']").drop(columns="subject")
    large = subjects.assign(n=100).tspp(count="n")
    registry = load("simulated_incidence").query("disease in ['Liver', 'Lung']")
    estimated = pd.DataFrame(
        {"disease": ["Liver", "Lung"], "cases": [90, 400], "population": 10**5}
    )
    reads = load("simulated_paired").tspp
    scenario, screens = tspp.Scenario.named("screening"), screening()
    window = {"within": 12, "progress": False, "replicates": 20}
    ample = {
        "summary": lambda: large.groupby("sex").summary(0.01),
        "summary by registry": lambda: large.groupby("stratum").summary(
            registry, conf_method="logit-t"
        ),
        "summary, estimated": lambda: large.summary(estimated, conf_method="mover", unbiased=True),
        "summary of a cohort": lambda: large.summary("observed"),
        "overall": lambda: large.overall([0.01, 0.02]),
        "rates by stage": lambda: large.groupby("stage").crude_sensitivity(),
        "classification_rates": lambda: large.classification_rates(conf_method="wilson"),
        "stage parts": lambda: large.groupby(["stage", "stratum"]).pvp(registry),
        "stage parts by mover": lambda: large.groupby("stage").pvp(estimated, conf_method="mover"),
        "differential": lambda: large.differential(estimated),
        "risk_stratification": lambda: large.risk_stratification(estimated),
        "compare": lambda: large.compare("sex"),
        "compare pvp": lambda: large.compare(
            "sex", measure="pvp", incidence=estimated, scale="logit"
        ),
        "compare mrs": lambda: large.compare("sex", measure="mrs", incidence=0.01),
        "anova": lambda: large.anova(["sex", "stratum"], measure="pvn", incidence=0.01),
        "Liu's summary": lambda: liu.summary(incidence),
        "Liu's pvp by mover": lambda: liu.pvp(incidence, conf_method="mover"),
        "Liu's false positives": liu.false_positive_rate,
        "Liu's cost_benefit": lambda: liu.cost_benefit(incidence),
        "Liu's adjusted overall": lambda: liu.overall(incidence, adjust=True),
        "truth": scenario.truth,
        "sample_size": lambda: scenario.sample_size("pvp", width=0.2),
        "enrollment": lambda: scenario.enrollment(50, probability=0.9),
    }
    sparse = {
        "Liu's overall": lambda: liu.overall(incidence),
        "Liu's differential": lambda: liu.differential(0.0133),
        "Liu's risk_stratification": lambda: liu.risk_stratification(incidence),
        "paired": lambda: reads.compare("test", over="reader"),
        "paired by stage": lambda: reads.groupby("stage").compare(
            ["test", "reader"], reference=("Updated", "R1")
        ),
        "paired anova": lambda: reads.anova(["reader", "test"], measure="mrs", incidence=0.01),
        "simulate": lambda: scenario.simulate(50, 50, 20, seed=1, bound=0.1),
        "performance": lambda: screens.performance("afp", fpr=0.1, **window),
        "curve": lambda: screens.curve("afp", **window),
        "validate": lambda: screens.validate("afp", fpr=0.1, **window),
        "parameters": lambda: tspp.PEB("afp").fit(screens).parameters,
    }
    return ample, sparse


def _calls_of_1_1():
    """On a small, simulated study of two tests and three readers, most of whose rows are sparse."""
    reads, registry = (pd.read_csv(STORED / f"{name}.csv") for name in ("readings", "registry"))
    tests, readers = reads.query("reader == 'R1'").tspp, reads.tspp.groupby(["test", "reader"])
    one = reads.query("reader == 'R1' and test == 'A'").tspp
    in_both = reads.query("reader == 'R1'").groupby("subject").filter(lambda rows: len(rows) == 2)
    sites, scored = one.groupby("site"), tests(score="score")
    pooled = {"incidence": registry, "over": "site"}
    cube = xr.load_dataarray(STORED / "cube.nc", engine="scipy")
    kept = {
        "rates by stage": one.groupby("stage").summary,
        "origins": sites.origin_accuracy,
        "summary": lambda: one.summary(**pooled),
        "overall of risk groups": lambda: one.overall([0.01, 0.2]),
        "overall of a cohort": lambda: sites.overall("observed"),
        "standardised": lambda: sites.overall(**pooled),
        "stage parts": lambda: one.groupby("stage").pvp(**pooled, conf_method="mover"),
        "differential": lambda: one.differential(**pooled),
        "one_vs_rest": lambda: one.one_vs_rest(0.013),
        "risk_stratification": lambda: one.risk_stratification(0.013),
        "roc": lambda: scored.groupby("test").roc([0.8, 0.95]),
        "auc": scored.groupby(["test", "stage"]).auc,
        "compare sites": lambda: one.compare("site", scale="logit"),
        "independent difference": lambda: one.compare("site", measure="overall"),
        "paired difference": lambda: in_both.tspp.compare("test", measure="overall"),
        "paired pvp": lambda: in_both.tspp.compare("test", measure="pvp", incidence=0.013),
        "stored cube": lambda: cube.tspp.groupby("test").overall(0.013),
        "stored plan": lambda: _run_plan(STORED / "plan.toml"),
    }
    corrected = {
        "one_vs_rest, estimated": lambda: one.one_vs_rest(**pooled),
        "partial auc": lambda: scored.groupby("test").auc(0.8),
        "compare": lambda: tests.compare("test", measure="overall"),
        "compare pvp": lambda: reads.tspp.compare(
            "test", measure="pvp", incidence=0.013, over="reader"
        ),
        "compare auc": lambda: scored.compare("test", measure="auc"),
        "anova": lambda: reads.tspp.anova(["test", "reader"]),
        "mean of readers": lambda: readers.overall(0.013, over="reader"),
        "mean auc": lambda: readers(score="score").auc(over="reader"),
    }
    return kept, corrected


def _calls_of_1_2():
    """Named methods, goals and sampling designs, on the same study."""
    reads, stored = pd.read_csv(STORED / "readings.csv"), DATA / "release_1_2"
    tests, rows = reads.query("reader == 'R1'").tspp, reads.query("reader == 'R1' and test == 'A'")
    weighted = rows.assign(w=1 + rows["subject"] % 3).tspp(weight="w")
    clustered = rows.assign(family=rows["subject"] // 3).tspp(cluster="family")
    is_verified = (rows["readout"] != "Negative") | (rows["subject"] % 2 == 0)
    verified = rows.assign(disease=rows["disease"].where(is_verified)).tspp(verified_by="readout")
    compared = partial(tests.compare, "test", measure="overall")
    cube = xr.load_dataarray(stored / "cube.nc", engine="scipy")
    kept = {
        "goals": lambda: rows.tspp.overall(0.013, conf_method="score", at_least={"ppv": 0.05}),
        "non-inferiority": lambda: compared(conf_method="score", at_least=-0.1),
        "ratio": lambda: compared(scale="log"),
        "compare roc": lambda: tests(score="score").compare("test", measure="roc", specificity=0.9),
        "compare auc": lambda: tests(score="score").compare("test", measure="auc"),
        "weights": lambda: weighted.overall(0.013),
        "clusters": lambda: clustered.overall("observed"),
        "clustered auc": clustered(score="score").auc,
        "verification": lambda: verified.overall("observed"),
        "random readers": lambda: reads.tspp.compare("test", over="reader", random=True),
        "sample_size": lambda: tspp.Scenario.named("screening").sample_size("ppv", width=0.2),
        "stored cube": lambda: cube.tspp.groupby("test").overall(0.013),
        "stored plan": lambda: _run_plan(stored / "plan.toml"),
    }
    return kept, {}


def _run_plan(plan):
    with tempfile.TemporaryDirectory() as folder:
        assert main(["summary", str(plan), "--measure", "overall", "-o", f"{folder}/out.csv"]) == 0
        return pd.read_csv(f"{folder}/out.csv")


def _as_text(key):
    return "" if pd.isna(key) else f"{key:.6g}" if isinstance(key, float) else str(key)


def outline(result, *, numbers):
    """A result's columns, the keys of its rows in order, and perhaps its numbers."""
    columns = list(result)
    end = next((i for i, name in enumerate(columns) if name in (*NUMBERS, "statistic")), 0)
    keys = result.iloc[:, :end].astype(object).map(_as_text)
    found = {"columns": columns, "rows": ["|".join(row) for row in keys.to_numpy()]}
    for name in NUMBERS if numbers else ():
        if name in result:
            found[name] = [None if pd.isna(v) else float(f"{v:.10g}") for v in result[name]]
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", tspp.TsppWarning)
    results = {
        name: outline(call(), numbers=numbers)
        for some, numbers in zip(calls(sys.argv[1]), (True, False), strict=True)
        for name, call in some.items()
    }
    record = {"signatures": signatures(), "flags": command_flags(), "results": results}
    with open(record_of(sys.argv[1]), "w", encoding="utf-8") as file:
        parts = (
            f'"{part}": {{\n'
            + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
            + "\n}"
            for part, entries in record.items()
        )
        file.write("{\n" + ",\n".join(parts) + "\n}\n")
