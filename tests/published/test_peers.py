"""Results of other implementations."""

import pytest
from numpy.testing import assert_allclose

from tests.helpers import LIMITS, PEERS, binary, from_matrix, limits


@pytest.mark.parametrize("case", PEERS["bdpv"]["predictive_values"])
def test_bdpv_logit_intervals_reproduce(case):
    counts = dict(case["input"])
    prevalence = counts.pop("prevalence")
    study = binary(**counts).tspp
    for ours, name in (
        (limits(study.pvp(prevalence), readout="Positive"), "ppv"),
        (limits(study.pvn(prevalence), readout="Negative"), "npv"),
    ):
        assert_allclose(ours, [case[name][column] for column in LIMITS], rtol=1e-10)


@pytest.mark.parametrize(("theirs", "ours"), [("exact", "clopper-pearson"), ("wilson", "wilson")])
def test_epir_cohort_intervals_reproduce(theirs, ours):
    overall = binary(**PEERS["epiR"]["input"]).tspp.overall("observed", conf_method=ours)
    names = {"se": "crude_sensitivity", "sp": "specificity", "pv.pos": "ppv", "pv.neg": "npv"}
    for line in PEERS["epiR"][theirs]:
        expected = [line["est"], line["lower"], line["upper"]]
        assert_allclose(limits(overall, measure=names[line["statistic"]]), expected, rtol=1e-10)


def test_three_classes_follow_bayes_rule():
    given, expected = (PEERS["three_classes"][key] for key in ("input", "predictive_value"))
    study = from_matrix(given["counts_rows_are_truth"], given["labels"], given["labels"]).tspp
    incidence = {name: given["prevalence"][name] for name in ("lung", "colon")}
    for name in given["labels"]:
        measure = study.pvn if name == "none" else study.pvp
        ours = limits(measure(incidence, adjust=False), readout=name)[0]
        assert ours == pytest.approx(expected[name], rel=1e-12)
