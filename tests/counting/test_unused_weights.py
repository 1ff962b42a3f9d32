"""The warning for a column that looks like sampling weights. Any other warning fails a test."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp
from tests.helpers import binary, row

STUDY = binary(120, 80, 40, 360)
N = len(STUDY)
IS_CASE = (STUDY["disease"] == "Case").to_numpy()
STRATA = np.where(IS_CASE, 1, 12.5)
RNG = np.random.default_rng(1)
KILOGRAMS = RNG.lognormal(4.35, 0.2, N).clip(45, 140)


def warns(match="looks like sampling weights"):
    return pytest.warns(tspp.TsppWarning, match=match)


@pytest.mark.parametrize(
    "name",
    [
        *("sampling_weight", "sample_wt", "SampWgt", "Survey weight", "weight.sampling", "ipw"),
        *("IPW_weight", "pweight", "inv_prob", "WTMEC2YR", "WTMECPRP", "_LLCPWT", "weight", "w"),
        *("Weights", "wt", "final_wgt", "weight2", "study_weight", "subsample_weight"),
    ],
)
def test_an_unused_column_of_weights_warns_by_its_name(name):
    with warns(f"column '{name}' looks like sampling weights"):
        STUDY.assign(**{name: STRATA}).tspp.overall()


def test_the_advice_gives_the_weighted_value_and_no_warning():
    frame = STUDY.assign(ipw=STRATA)
    with warns(r'df\.tspp\(weight="ipw"\); if not, drop or rename it'):
        frame.tspp.overall()
    ppv = row(frame.tspp(weight="ipw").overall("observed"), measure="ppv")["estimate"]
    assert ppv == pytest.approx(120 / (120 + 40 * 12.5))


@pytest.mark.parametrize(
    "values",
    [
        RNG.choice([3.5, 20, 48], N),
        RNG.choice([2, 5], N),
        RNG.choice([1200, 5400, 9100], N),
        RNG.lognormal(10, 0.8, N),
        RNG.lognormal(3, 0.6, N),
        1 / RNG.uniform(0.05, 1, N),
        np.where(IS_CASE, 1, RNG.uniform(50, 90, N)),
        np.linspace(0.6, 1.4, N),
        STRATA.astype(str),
        pd.array(np.where(np.arange(N) == 0, np.nan, STRATA), "Float64"),
    ],
)
def test_a_plain_weight_warns_if_it_has_few_values_or_a_long_tail(values):
    with warns():
        STUDY.assign(weight=values).tspp.overall()


@pytest.mark.parametrize(
    "values",
    [
        KILOGRAMS,
        KILOGRAMS.round(),
        (KILOGRAMS / 5).round() * 5,
        (KILOGRAMS * 2.2).round(),
        np.where(IS_CASE, KILOGRAMS, KILOGRAMS * 2.2),
        np.where(np.arange(N) % 9, KILOGRAMS, 999),
        np.where(np.arange(N) % 9, KILOGRAMS, -9),
        np.append(KILOGRAMS[2:], [7.2, 1700]),
        RNG.choice([60, 75, 90], N),
        RNG.normal(3300, 500, N).round(),
        RNG.normal(3.3, 0.4, N).round(1),
        RNG.lognormal(2.9, 0.7, N).clip(3, 110).round(1),
        RNG.integers(18, 25, N),
        RNG.integers(0, 2, N),
        RNG.normal(size=N),
        RNG.choice(["Normal", "Obese"], N),
        pd.date_range("2020", periods=N),
        [[1, 2]] * N,
        np.nan,
    ],
)
def test_a_plain_weight_of_bodies_or_of_other_things_is_quiet(values):
    STUDY.assign(weight=values).tspp.overall()


@pytest.mark.parametrize(
    "name", ["weight_kg", "Weight (lb)", "birth_weight", "tumour_weight", "weight_group", "BMXWT"]
)
def test_a_name_that_says_what_was_weighed_is_quiet(name):
    STUDY.assign(**{name: STRATA}).tspp.overall()


def test_a_column_that_is_constant_or_in_use_is_quiet():
    STUDY.assign(sampling_weight=2.5).tspp.overall()
    STUDY.assign(w=STRATA).tspp.groupby("w").overall()
    STUDY.assign(w=np.where(IS_CASE, 9, 1)).tspp(score="w").auc()
    STUDY.assign(w=STRATA, ipw=STRATA).tspp(weight="w").overall()
    STUDY.assign(ipw=STRATA).tspp(verified_by="readout").overall()


def test_one_other_weight_in_the_middle_of_a_large_frame_is_seen():
    frame = binary(100, 100, 100, 200_000).assign(ipw=30.0)
    frame.loc[100_001, "ipw"] = 1
    with warns():
        frame.tspp.overall()


def test_chances_are_not_offered_as_weights():
    with warns("1 / chance"):
        STUDY.assign(inclusion_prob=1 / STRATA).tspp.overall()


def test_counts_and_weights_are_told_apart():
    table = STUDY.value_counts().reset_index(name="weight")
    with warns(r'counts subjects who were tested, df\.tspp\(count="weight"\)'):
        table.assign(weight=[900, 60, 40, 12]).tspp.overall()
    table.tspp(count="weight").overall()
    with warns(r'weight="ipw"\) in place of count='):
        table.rename(columns={"weight": "ipw"}).tspp(count="ipw").overall()


def test_every_engine_warns_if_it_can_show_rows(in_engine):
    data = in_engine(STUDY.assign(ipw=STRATA).sample(frac=1, random_state=1, ignore_index=True))
    if type(data).__name__ == "OnlyTallied":
        tspp.Study(data).overall()
        return
    with warns():
        tspp.Study(data).overall()
