"""`over`, for keys that both the groups and the incidence have."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import tspp_frames as tspp
from tests.helpers import NUMBERS, counted, gradient, limits, mid_p, row

KEYS = ("sex", "disease", "readout")
WOMEN = {("F", "Control", "Negative"): 1960, ("F", "Control", "A"): 40}
WOMEN |= {("F", "A", "A"): 60, ("F", "A", "Negative"): 40}
MEN = {("M", "Control", "Negative"): 950, ("M", "Control", "A"): 50}
MEN |= {("M", "A", "A"): 160, ("M", "A", "Negative"): 40}
TABLE = pd.DataFrame({"sex": ["F", "M"], "incidence": [0.01, 0.03], "population": [6000, 4000]})


def by_hand(point):
    """From each sex's false-positive rate, sensitivity and incidence."""
    false, true, incidence = point.reshape(3, 2)
    right = [0.6, 0.4] @ (incidence * true)
    return right / (right + [0.6, 0.4] @ ((1 - incidence) * false))


@pytest.mark.parametrize("estimated", [False, True])
def test_standardising_by_sex_matches_a_calculation_by_hand(estimated):
    point = np.array([0.02, 0.05, 0.6, 0.8, 0.01, 0.03])
    sizes = [2000, 1000, 100, 200, *(TABLE["population"] if estimated else [np.inf] * 2)]
    value = by_hand(point)
    std_error = np.sqrt(gradient(by_hand, point) ** 2 @ (point * (1 - point) / sizes))
    reach = 1.959964 * std_error / (value * (1 - value))
    table = TABLE.drop(columns="incidence").assign(cases=[60, 120]) if estimated else TABLE
    ours = counted(WOMEN | MEN, KEYS).groupby("sex").pvp(table, over="sex")
    assert list(ours.columns[:2]) == ["readout", "measure"]
    expected = [value, std_error, *special.expit(special.logit(value) + np.array([-reach, reach]))]
    assert_allclose(ours.loc[0, NUMBERS].to_numpy(float), expected, rtol=1e-6)


# Men are 3,880 of the 9,820 controls, and 120 of the 180 cases.
OF_CONTROLS, OF_CASES = "no controls hold 40%", "no cases hold 67%"


@pytest.mark.parametrize(
    ("men", "rates", "shares"),
    [
        ({k: n for k, n in MEN.items() if k[1] == "A"}, [0.02, 0.02, 0.6, 0.8], [OF_CONTROLS]),
        ({k: n for k, n in MEN.items() if k[1] == "Control"}, [0.02, 0.05, 0.6, 0.6], [OF_CASES]),
        ({}, [0.02, 0.02, 0.6, 0.6], [OF_CONTROLS, OF_CASES]),
    ],
    ids=["no controls", "no cases", "not in the study"],
)
def test_a_stratum_borrows_the_rates_that_it_lacks(men, rates, shares):
    with pytest.warns(tspp.TsppWarning, match=shares[-1]):
        ours = row(counted(WOMEN | men, KEYS).groupby("sex").pvp(TABLE, over="sex"))
    assert [share for share in (OF_CONTROLS, OF_CASES) if share in ours["note"]] == shares
    assert ours["estimate"] == pytest.approx(by_hand(np.array([*rates, 0.01, 0.03])))
    assert "uses the rates of all strata" in ours["note"]


def test_many_sparse_strata_have_the_limits_of_their_pooled_count():
    """Ten like strata with one false positive each are one sample with ten."""
    counts = {("Control", "Negative"): 99, ("Control", "A"): 1, ("A", "A"): 10**6}
    study = counted(
        {(s, *key): n for s in range(10) for key, n in counts.items()}, ("site", *KEYS[1:])
    )
    table = pd.DataFrame(
        {"site": range(10), "incidence": 0.01, "population": 1000 + np.arange(10) * 1e-6}
    )
    result = study.groupby("site").one_vs_rest(table, over="site", conf_method="mover")
    assert limits(result, readout="Any", measure="specificity")[2] == pytest.approx(
        mid_p(990, 1000)[1]
    )


def test_the_halves_are_added_once_and_not_for_each_stratum():
    few = WOMEN | MEN | {("F", "Control", "A"): 1, ("M", "Control", "A"): 1}
    few |= {("F", "Control", "Negative"): 999, ("M", "Control", "Negative"): 999}
    ours = row(counted(few, KEYS).groupby("sex").pvp(TABLE, over="sex"))
    assert ours["estimate"] == pytest.approx(
        by_hand(np.array([*[2.5 / 2001] * 2, 0.6, 0.8, 0.01, 0.03]))
    )
    assert ours["conf_method"] == "mover"


@pytest.fixture
def scored():
    frame = tspp.datasets.load("simulated_scores")
    return frame.tspp(score="score", readout="origin", specificity=0.95, threshold_by="classifier")


def test_the_masses_of_standardised_strata_add_up_by_their_populations(scored):
    registry, options = tspp.datasets.load("simulated_registry"), {"adjust": False, "over": "age"}
    study = scored.groupby(["sex", "classifier"])
    positive = study.readout_distribution(registry, **options).query("readout != 'Negative'")
    parts = (
        study.groupby("stage").pvp(registry, **options)["estimate"].to_numpy().reshape(2, 2, 4, -1)
    )
    people = registry.drop_duplicates(["sex", "age"]).groupby("sex")["population"].sum().to_numpy()
    weight = people[:, None, None] * positive["estimate"].to_numpy().reshape(2, 2, -1)
    expected = (parts * weight[:, :, None]).sum(axis=0) / weight.sum(axis=0)[:, None]
    ours = study.groupby("stage").pvp(registry, adjust=False, over=["age", "sex"])
    assert list(ours.columns[:3]) == ["classifier", "stage", "readout"]
    assert_allclose(ours["estimate"], expected.ravel())


def test_standardised_values_can_be_compared(scored):
    registry = tspp.datasets.load("simulated_registry")
    options = {"incidence": registry, "over": ["sex", "age"], "adjust": False}
    each = scored.groupby(["sex", "age", "classifier"]).pvp(**options, ddof=1)
    values, errors = each[NUMBERS[:2]].to_numpy().T.reshape(2, 2, -1)
    ours = scored.groupby(["sex", "age"]).compare("classifier", measure="pvp", **options)
    assert_allclose(ours["estimate"], values[1] - values[0])
    assert (ours["std_error"] < errors.sum(axis=0)).all()


def test_levels_that_share_subjects_are_not_strata(scored):
    table = TABLE.assign(sex=["Fragments", "Methylation"]).rename(columns={"sex": "classifier"})
    with pytest.raises(tspp.TsppError, match="share subjects"):
        scored.groupby("classifier").pvp(table, over="classifier")
