"""A threshold that is the wrong way round, or outside all the scores, gives a warning."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp


@pytest.fixture
def rising():
    scores = np.append(np.linspace(0, 0.6, 100), np.linspace(0.45, 1, 50))
    return pd.DataFrame({"disease": ["Control"] * 100 + ["Lung"] * 50, "s": scores})


@pytest.mark.parametrize("roles", [{"threshold": 0.5}, {"specificity": 0.98}, {"specificity": 1}])
def test_the_wrong_direction_warns_however_the_threshold_came(in_engine, rising, roles):
    with pytest.warns(tspp.TsppWarning, match='other way.*positive_if=">="'):
        tspp.Study(in_engine(rising), score="s", positive_if="<=", **roles).overall()


@pytest.mark.parametrize(
    "measure",
    [
        lambda study: study.false_positive_rate(),
        lambda study: study.pvp(0.01),
        lambda study: study.cube(),
        lambda study: study.compare("half"),
    ],
)
def test_every_measure_warns(rising, measure):
    study = rising.assign(half=np.arange(150) % 2).tspp(score="s")
    with pytest.warns(tspp.TsppWarning, match="other way"):
        measure(study(threshold=0.5, positive_if="<"))
    with pytest.warns(tspp.TsppWarning, match="outside all the scores, so everyone is positive"):
        measure(study(threshold=-1))


@pytest.mark.parametrize(
    ("change", "message"),
    [(lambda s: 1 - s, "other way for test 'B'"), (lambda s: s / 100, "scores for test 'B'.*Neg")],
)
def test_one_test_among_several_is_named(rising, change, message):
    both = pd.concat([rising.assign(test="A"), rising.assign(test="B", s=change(rising["s"]))])
    with pytest.warns(tspp.TsppWarning, match=message):
        both.tspp(score="s", threshold=0.5).groupby("test").overall()


def test_a_training_threshold_outside_the_other_rows_scores_warns(rising):
    both = pd.concat([rising.assign(set=1, s=rising["s"] * 100), rising.assign(set=2)])
    with pytest.warns(tspp.TsppWarning, match="outside all the scores"):
        both.tspp(score="s", specificity=0.9, threshold_from={"set": 1}).overall()


@pytest.mark.parametrize("roles", [{"threshold": 1.0}, {"specificity": 0.9}])
def test_small_groups_of_a_weak_score_do_not_warn(roles):
    rng = np.random.default_rng(0)
    is_case = rng.random(1200) < 0.4
    frame = pd.DataFrame({"disease": is_case, "s": rng.normal(0.4 * is_case)})
    frame.assign(site=np.arange(1200) % 100).tspp(score="s", **roles).groupby("site").overall()
