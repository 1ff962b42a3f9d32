"""Sample sizes and simulations for the rows of `overall`."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

import tspp_frames as tspp

SCENARIO = tspp.Scenario.named("screening")
SENSITIVITY = 0.5 * 0.75 + 0.4 * 0.7 + 0.1 * 0.4


def exact_power(n, rate, bound, method):
    events = np.arange(n + 1)
    low, _ = proportion_confint(events, n, method=method)
    return stats.binom.pmf(events, n, rate)[low > bound].sum()


@pytest.mark.parametrize(("ours", "theirs"), [("score", "wilson"), ("clopper-pearson", "beta")])
@pytest.mark.parametrize(
    ("measure", "sample", "rate", "bound"),
    [("crude_sensitivity", "n_cases", SENSITIVITY, 0.6), ("specificity", "n_controls", 0.98, 0.95)],
)
def test_a_pooled_rate_has_its_power_under_the_named_method(
    measure, sample, rate, bound, ours, theirs
):
    [plan] = SCENARIO.sample_size(measure, bound=bound, conf_method=ours).to_dict("records")
    assert (plan["measure"], plan["truth"]) == (measure, pytest.approx(rate))
    assert plan[sample] == plan["n_total"]
    assert exact_power(plan[sample], rate, bound, theirs) >= 0.77
    assert exact_power(int(0.7 * plan[sample]), rate, bound, theirs) < 0.8


def test_overall_plans_each_of_its_rows():
    plans = SCENARIO.sample_size("overall", width=0.2).set_index("measure")
    assert (
        plans.index.tolist() == SCENARIO.sample(50, 50, 1).tspp.overall(0.016)["measure"].tolist()
    )
    ppv = 0.016 * SENSITIVITY / (0.016 * SENSITIVITY + 0.984 * 0.02)
    assert plans.loc["ppv", "truth"] == pytest.approx(ppv)
    assert plans.loc["ppv", "n_total"] == SCENARIO.sample_size("ppv", width=0.2)["n_total"].item()


def test_a_simulation_of_one_pooled_row_has_its_exact_power():
    result = SCENARIO.simulate(
        100, 200, 4000, seed=1, measure="crude_sensitivity", bound=0.6, conf_method="score"
    )
    power = exact_power(200, SENSITIVITY, 0.6, "wilson")
    assert result["power"].item() == pytest.approx(
        power, abs=3 * np.sqrt(power * (1 - power) / 4000)
    )


def test_an_unknown_row_is_refused_with_the_choices():
    with pytest.raises(tspp.TsppError, match=r"can't be simulated.*'specificity'"):
        SCENARIO.simulate(10, 10, 10, measure="sensitivity")
