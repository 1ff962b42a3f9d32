"""A spoilt registry gives the clean result, a warning or an error, by a call and by a plan."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp
from tests.population.small_study import CELLS, pvn
from tspp_frames.report.plans.plan import open_plan

SUBJECTS = pd.DataFrame([(*k, n) for k, n in CELLS.items()], columns=["disease", "readout", "n"])
LEVELS = {
    "sex": ["Female", "Male"],
    "age": ["50-59", "60-69", "70-79"],
    "disease": ["Lung", "Colon"],
    "stage": ["Localized", "Regional", "Distant"],
}
TOTALS = {
    "sex": ["Both sexes", "Persons", "Beide", None],
    "age": ["All ages", "50-79", "50+", "Gesamt"],
    "disease": ["All sites", "Total", "Insgesamt"],
    "stage": ["All stages", "Total", "Alle", None],
}
PLAN = """
[data]
file = "subjects.csv"
[roles]
count = "n"
[incidence]
file = "registry.csv"
over = ["sex", "age"]
[incidence.columns]
sex = "sex"
age = "age"
disease = "disease"
cases = "cases"
population = "population"
"""


def registry(rng):
    table = pd.DataFrame(itertools.product(*LEVELS.values()), columns=list(LEVELS), dtype=object)
    table["population"] = rng.integers(200_000, 900_000, 6).repeat(6)
    return table.assign(cases=rng.poisson(table["population"] * rng.uniform(1e-4, 6e-4, 36)))


def with_a_total(table, rng):
    key = rng.choice(list(LEVELS))
    people = "sum" if key in ("sex", "age") else "first"
    others = [name for name in LEVELS if name != key]
    total = table.groupby(others, as_index=False).agg({"cases": "sum", "population": people})
    return pd.concat([table, total.assign(**{key: rng.choice(TOTALS[key])})])


def with_a_wider_band(table, rng):
    rows = table[table["age"] == "70-79"]
    band = rng.choice(["65+", "All ages", "75-84", "<65"])
    return pd.concat([table, rows.assign(age=band, population=rows["population"] + 1234)])


def with_a_mistyped_label(table, rng):
    row, key = rng.integers(len(table)), rng.choice(["sex", "age"])
    label = table.loc[row, key]
    typos = [
        label.replace("-", "–"),
        label[:-1],
        f"{label} years",
        label.upper(),
        f"{label}*",
        None,
    ]
    return table.assign(**{key: table[key].where(table.index != row, rng.choice(typos))})


def with_a_repeated_row(table, rng):
    return pd.concat([table, table.sample(rng.integers(1, 4), random_state=rng)])


def with_a_stratum_twice(table, rng):
    key = rng.choice(["sex", "age"])
    return pd.concat([table, table[table[key] == LEVELS[key][0]].assign(**{key: "First"})])


def with_another_denominator(table, rng):
    rows = table["disease"] == "Colon" if rng.random() < 0.5 else table.index == rng.integers(36)
    return table.assign(population=table["population"] // np.where(rows, 2, 1))


def without_a_row(table, rng):
    return table.drop(index=rng.integers(len(table)))


def by_a_call(table, folder):
    result = SUBJECTS.tspp(count="n").pvn(table, over=["sex", "age"], adjust=False)
    return result["estimate"][0], result["note"].fillna("")[0]


def by_a_plan(table, folder):
    SUBJECTS.to_csv(folder / "subjects.csv", index=False)
    table.to_csv(folder / "registry.csv", index=False)
    (folder / "plan.toml").write_text(PLAN, encoding="utf-8")
    job = open_plan(folder / "plan.toml")
    _, incidence, options = job.for_measure("pvn", ())
    result = tspp.Study(job.source, **job.roles).pvn(incidence, **options, adjust=False)
    return result["estimate"][0], result["note"].fillna("")[0]


def outcome(analyse, table, folder):
    """The estimate, or None if the user is told of something."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tspp.TsppWarning)
        try:
            estimate, note = analyse(table.reset_index(drop=True), folder)
        except tspp.TsppError:
            return None
    return None if caught or "as 0" in note else estimate


def by_hand(table):
    people = table.groupby(["sex", "age"])["population"].first().sum()
    cases = table.groupby("disease")["cases"].sum()
    return pvn(cases["Lung"] / people, cases["Colon"] / people)


@pytest.mark.parametrize("analyse", [by_a_call, by_a_plan])
def test_a_clean_registry_gives_its_result_and_no_alarm(analyse, tmp_path):
    for seed in range(10):
        table = registry(np.random.default_rng(seed))
        assert outcome(analyse, table, tmp_path) == pytest.approx(by_hand(table), rel=1e-12)


@pytest.mark.parametrize("analyse", [by_a_call, by_a_plan])
@pytest.mark.parametrize(
    "spoil",
    [
        *(with_a_total, with_a_wider_band, with_a_mistyped_label, with_a_repeated_row),
        *(with_a_stratum_twice, with_another_denominator, without_a_row),
    ],
)
def test_a_spoilt_registry_gives_the_clean_result_or_says_something(spoil, analyse, tmp_path):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        table = registry(rng)
        found = outcome(analyse, spoil(table, rng), tmp_path)
        assert found is None or found == pytest.approx(by_hand(table), rel=1e-12), seed
