"""A disease that has incidence but no cases, and so may be detected at any rate."""

import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import LIMITS, row
from tests.limits import notes
from tests.limits.by_hand import compound, delta, share, value
from tests.limits.mover_by_hand import mover
from tests.limits.populations import (
    assuming,
    given_readout,
    population,
    study,
    two_by_two,
)

a, b, c, d = two_by_two("Any")
TABLE = {"Control": (61, 5, 6), "A": (4, 9, 2), "B": (5, 1, 6)}
WITH_UNSEEN = {"A": 0.1, "B": 0.05, "C": 0.02}


def is_right(cell):
    return cell.readout == cell.disease


@pytest.mark.parametrize("method", ["logit", "mover"])
@pytest.mark.parametrize(
    ("measure", "keys", "conditions", "lowest", "highest"),
    [
        ("overall", {"measure": "npv"}, (d, b), "Negative", "A"),
        ("overall", {"measure": "ppv"}, (a, c), "Negative", "A"),
        (
            "overall",
            {"measure": "pvp"},
            (is_right, lambda cell: cell.readout != "Negative" and not is_right(cell)),
            "A",
            "Negative",
        ),
        ("one_vs_rest", {"readout": "Any", "measure": "ppv"}, (a, c), "Negative", "A"),
        ("one_vs_rest", {"readout": "Any", "measure": "sensitivity"}, (a, b), "Negative", "A"),
        ("pvn", {"readout": "Negative"}, (d, b), "Negative", "A"),
        ("pvp", {"readout": "A"}, given_readout("A", "A"), "Negative", "Negative"),
        ("differential", {"readout": "A", "disease": "C"}, given_readout("C", "A"), "B", "A"),
        (
            "readout_distribution",
            {"readout": "Negative"},
            [lambda x: b(x) or d(x)],
            "A",
            "Negative",
        ),
        ("readout_distribution", {"readout": "A"}, [lambda x: x.readout == "A"], "B", "B"),
    ],
)
def test_a_disease_with_no_cases_has_the_readout_that_puts_each_limit_furthest_out(
    measure, keys, conditions, lowest, highest, method
):
    with pytest.warns(tspp.TsppWarning, match="incidence but no case"):
        found = row(getattr(study(TABLE), measure)(WITH_UNSEEN, conf_method=method), **keys)

    def limits(readout):
        parts = assuming(population(TABLE, WITH_UNSEEN), "C", readout)
        if method == "mover" or value(parts, share(*conditions)) == 0:
            return mover(parts, *conditions)
        by_variance = delta if keys.get("measure") == "sensitivity" else compound
        return by_variance(parts, share(*conditions))[2:]

    missed = assuming(population(TABLE, WITH_UNSEEN), "C", "Negative")
    estimate = value(missed, share(*conditions))
    method = method if estimate else "mover"  # At 0 there is no logit.
    numbers = [estimate, limits(lowest)[0], limits(highest)[1]]
    assert_allclose(found[LIMITS].to_numpy(float), numbers, rtol=1e-8)
    assert found["conf_method"] == method
    assert notes.UNSEEN in found["note"]


@pytest.mark.parametrize("method", ["logit", "mover"])
def test_a_disease_with_no_cases_may_have_its_own_readout(method):
    table = {"Control": (61, 5, 6, 7), "A": (4, 9, 2, 1), "B": (5, 1, 6, 2)}
    no_target = pytest.warns(tspp.TsppWarning, match="No disease is the target")
    with no_target, pytest.warns(tspp.TsppWarning, match="incidence but no case"):
        found = row(study(table).pvn(WITH_UNSEEN, conf_method=method), readout="C")
    conditions = given_readout("Control", "C")

    def limits(readout):
        parts = assuming(population(table, WITH_UNSEEN), "C", readout)
        if method == "mover":
            return mover(parts, *conditions)
        return compound(parts, share(*conditions))[2:]

    expected = [limits("C")[0], limits("Negative")[1]]
    assert_allclose([found["conf_low"], found["conf_high"]], expected, rtol=1e-8)
