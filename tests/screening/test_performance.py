import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import LIMITS, row
from tspp_frames.checks import generator
from tspp_frames.screening import windows

# With within=6 and lead=3, the window for a diagnosis at 12 is 6 to 9.
BY_HAND = pd.DataFrame(
    [
        ("a", 5, 12, 1),  # Just before the window: a false positive.
        ("a", 6, 12, 1),  # On the far edge: found.
        ("b", 9, 12, 1),  # On the near edge: found.
        ("b", 13, 12, 1),  # After diagnosis: left out.
        ("c", 0, 12, 0),
        ("c", 7, 12, 0),  # In the window: missed.
        ("c", 10, 12, 1),  # Too late: positive, but not in time.
        ("d", 12, 12, 0),  # No screen in the window, so not among the TPR's patients.
        ("e", 0, None, 0),
        ("e", 6, None, 1),
        ("e", 12, None, 0),
    ],
    columns=["subject", "time", "diagnosis", "marker"],
)
EXPECTED = [(2, 3), (2, 5), (2, 5), (3, 5)]


def counts(result):
    return list(zip(result["events"], result["total"], strict=True))


@pytest.fixture
def cohort(whole_cohort):
    return whole_cohort


def test_a_cohort_worked_by_hand():
    result = BY_HAND.tspp.screening().performance("marker", within=6, lead=3)
    assert result["measure"].tolist() == ["tpr", "fpr", "ppv", "npv"]
    assert counts(result) == EXPECTED
    assert result["note"].str.contains("1 screen after diagnosis").all()


@pytest.mark.parametrize("unit", [0.1, 1 / 12, 0.7])
def test_edges_hold_despite_rounding(unit):
    frame = BY_HAND.assign(
        time=BY_HAND["time"] * unit + 0.3, diagnosis=BY_HAND["diagnosis"] * unit + 0.3
    )
    assert (
        counts(frame.tspp.screening().performance("marker", within=6 * unit, lead=3 * unit))
        == EXPECTED
    )


@pytest.mark.parametrize(
    "form",
    [
        lambda d: d,
        lambda d: d.dt.date,
        lambda d: d.dt.strftime("%Y-%m-%d"),
        lambda d: d.dt.tz_localize("UTC"),
    ],
)
def test_times_may_be_dates(form):
    days = {
        k: pd.Timestamp("2020-02-20") + pd.to_timedelta(BY_HAND[k], "D")
        for k in ("time", "diagnosis")
    }
    screening = BY_HAND.assign(**{k: form(v) for k, v in days.items()}).tspp.screening()
    result = screening.performance(
        "marker", within=[pd.Timedelta(days=6), None], lead=pd.Timedelta(days=3)
    )
    assert counts(result)[:4] == EXPECTED
    with pytest.raises(tspp.TsppError, match="Timedelta"):
        screening.performance("marker", within=6)


def appendix_a(frame, threshold, within, lead):
    found = cases = false = controls = timely = positives = true_negatives = negatives = 0
    patients = {}
    for i, d, t, marker in frame[["subject", "diagnosis", "time", "marker"]].to_numpy().tolist():
        patients.setdefault(i, (d, []))[1].append((t, marker))
    for d, screens in patients.values():
        delta, in_window, hits = not np.isnan(d), 0, 0
        for t, marker in screens:
            if delta and t > d:
                continue
            p = marker > threshold
            window = delta and d - within <= t <= d - lead
            control = not delta or t < d - within
            in_window, hits = in_window + window, hits + window * p
            false, controls = false + control * p, controls + control
            timely, positives = timely + window * p, positives + p
            true_negatives, negatives = true_negatives + control * (1 - p), negatives + 1 - p
        found, cases = found + (hits > 0), cases + (in_window > 0)
    return [(found, cases), (false, controls), (timely, positives), (true_negatives, negatives)]


@st.composite
def small_cohorts(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    size = draw(st.sampled_from([1, 6, 60]))
    subject = rng.integers(0, 12, size)
    diagnosis = np.where(rng.random(12) < 0.5, rng.integers(0, 12, 12), np.nan)
    diagnosis[subject[0]] = np.nan
    columns = {"time": rng.integers(0, 12, size), "marker": rng.integers(0, 6, size)}
    return pd.DataFrame({"subject": subject, "diagnosis": diagnosis[subject], **columns})


@settings(max_examples=25)
@given(
    small_cohorts(),
    st.sampled_from([2, 5, np.inf]),
    st.integers(0, 2),
    st.sampled_from([0, 0.1, 0.3, 0.5]),
)
def test_estimators_equal_a_loop_over_the_appendix(frame, within, lead, fpr):
    screening, window = frame.tspp.screening(), {"within": within, "lead": lead, "replicates": 20}
    result = screening.performance("marker", fpr=fpr, **window)
    threshold = result["threshold"][0]
    assert counts(result) == appendix_a(frame, threshold, within, lead)
    assert (
        result["estimate"][1]
        <= fpr
        < np.divide(*appendix_a(frame, threshold - 0.5, within, lead)[1])
    )
    curve = screening.curve("marker", **window)
    for i, threshold in curve["threshold"][::5].items():
        assert counts(curve[i : i + 4]) == appendix_a(frame, threshold, within, lead)
    for one in (result, curve):
        known = one.dropna(subset="estimate")
        assert (np.diff(known[["conf_low", "estimate", "conf_high"]], axis=1) >= 0).all()
        assert (known["conf_low"] < known["conf_high"]).all()
        assert (one["note"][one["estimate"].isna()] != "").all()


def test_intervals_equal_a_literal_bootstrap_that_sets_its_threshold_again(cohort):
    frame = cohort.query("subject <= 300").assign(marker=lambda f: f["afp"])
    ours = frame.tspp.screening().performance("marker", fpr=0.2, within=12, replicates=12, seed=4)
    assert (ours["conf_method"] == "bootstrap").all()
    [weights] = windows.resamples(300, 12, int(generator(4).integers(2**63)))
    draws = []
    for times in weights.T.astype(int):
        drawn = pd.DataFrame({"subject": np.repeat(np.arange(1, 301), times)}).reset_index()
        again = drawn.merge(frame).assign(subject=lambda f: f["index"])
        controls = again.query("not diagnosis - time <= 12")["marker"].to_numpy()
        threshold = min(c for c in np.unique(controls) if (controls > c).mean() <= 0.2)
        rates = [x / n for x, n in appendix_a(again, threshold, 12, 0)]
        rates[1] = (controls > ours["threshold"][0]).mean()
        draws.append(rates)
    assert_allclose(ours[["conf_low", "conf_high"]].T, np.quantile(draws, [0.025, 0.975], axis=0))
    assert ours["note"].str.contains("too few replicates").all()


def test_a_threshold_outside_the_first_band_is_still_found():
    """One patient has most of the high scores, so resamples move the threshold very far."""
    patient = np.append(np.zeros(400, int), np.arange(600) % 20 + 1)
    score = np.arange(1000.0)[::-1]
    marked = windows.Marked(score, patient, np.ones(1000, bool), np.zeros(1000, bool))
    weights = np.append(0, np.ones(20))[:, None]
    assert windows.Recalibration(marked, 0.1).rates(weights)[0][windows.FPR].tolist() == [0.1]


def test_repeating_every_screen_does_not_narrow_the_intervals(cohort):
    once, twice = (
        f.tspp.screening().performance("afp", threshold=15, within=12)
        for f in (cohort, pd.concat([cohort] * 2))
    )
    assert_allclose(twice[LIMITS], once[LIMITS])


def test_row_order_changes_nothing_and_a_group_equals_its_subset(cohort):
    options = {"fpr": 0.05, "within": [6, None], "lead": [0, 3], "replicates": 50}
    result = (
        cohort.sample(frac=1, random_state=0)
        .tspp.groupby("sex")
        .screening()
        .performance(["afp", "age"], **options)
    )
    assert list(result)[:5] == ["sex", "score", "within", "lead", "measure"]
    alone = cohort.query("sex == 'Male'").tspp.screening().performance(["afp", "age"], **options)
    assert_frame_equal(result.iloc[32:, 1:].reset_index(drop=True), alone)


def test_a_diagnosis_may_be_written_on_one_row_only():
    frame = BY_HAND.assign(diagnosis=BY_HAND["diagnosis"].mask(BY_HAND["subject"].duplicated()))
    assert counts(frame.tspp.screening().performance("marker", within=6, lead=3)) == EXPECTED


def test_a_screening_sees_new_columns_but_refuses_moved_rows():
    frame = BY_HAND.copy()
    screening = frame.tspp.screening()
    frame["new"] = frame["marker"]
    assert counts(screening.performance("new", within=6, lead=3)) == EXPECTED
    frame["time"] = frame["time"].to_numpy()[::-1]
    with pytest.raises(tspp.TsppError, match="have changed"):
        screening.performance("new")


def test_named_index_levels_serve_as_roles_scores_keys_and_terms(cohort):
    plain = cohort.query("subject <= 80")
    indexed = plain.set_index(["subject", "time", "sex", "log_afp"])
    model = tspp.PEB(tspp.RiskModel("log_afp + time", within=6), covariates="time", by="sex")
    results, scores = [], []
    for frame in (plain, indexed):
        screening = frame.tspp.screening()
        scores.append(model.fit(screening).score(screening))
        assert scores[-1].index.equals(frame.index)
        both = ["log_afp", scores[-1]]
        results.append(screening.groupby("sex").performance(both, fpr=0.1, replicates=20))
    assert_allclose(*scores)
    assert_frame_equal(*results)
    indexed["new"] = indexed["afp"] > 20
    assert screening.performance("new")["total"][2] == (plain["afp"] > 20).sum()
    assert indexed.index.names == ["subject", "time", "sex", "log_afp"]


def test_a_missing_marker_follows_the_missing_rule():
    frame = BY_HAND.assign(marker=BY_HAND["marker"].mask(BY_HAND.index.isin([3, 9])))
    with pytest.raises(tspp.TsppError, match=r"'marker' is missing in 1 row.*index 9"):
        frame.tspp.screening().performance("marker")
    for screening in (frame.tspp(missing="drop").screening(), frame.tspp.screening(missing="drop")):
        ours = row(screening.performance("marker"), measure="fpr")
        assert (ours["events"], ours["total"]) == (0, 2)
        assert ours["conf_high"] == pytest.approx(0.95)  # The mid-P limit for one patient.
        assert "1 screen with no score" in ours["note"]


def test_the_curve_gives_each_bands_risk_and_plots_and_exports(cohort, tmp_path):
    screening = cohort.tspp.screening()
    curve = screening.curve("afp", within=24, percentiles=[0.8, 0.9])
    low, high = curve["threshold"].unique()
    band = cohort[cohort["afp"].between(low, high, "right")]
    ours = row(curve, threshold=low, measure="risk")
    assert ours["estimate"] == pytest.approx((band["diagnosis"] - band["time"] <= 24).mean())
    assert ours["percentile"] == pytest.approx((cohort["afp"] <= low).mean())
    axes = screening.plot("afp", within=24)
    assert axes[0].lines[0].get_xydata()[0, 0] == pytest.approx(ours["percentile"])
    tspp.export(curve, tmp_path / "curve.docx")
    tspp.export(screening.performance("afp", threshold=20), tmp_path / "p.md")
    assert "True-positive rate" in (tmp_path / "p.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (
            {"diagnosis": [11, *BY_HAND["diagnosis"][1:]]},
            {},
            "'a' has two diagnosis times.*11.0, 12.0",
        ),
        ({"time": [None, *BY_HAND["time"][1:]]}, {}, "'time' is missing in 1 row"),
        ({"subject": None}, {}, "'subject' is missing"),
        ({"time": "01/02/2020"}, {}, "not times"),
        ({"time": pd.Timestamp("2020-01-01")}, {}, "both as numbers"),
        ({"diagnosis": True}, {}, "not times"),
        ({"marker": "<2"}, {}, "'<2', which is not a number"),
        ({"marker": 2.5}, {}, "needs fpr="),
        ({}, {"within": 3, "lead": 6}, "lead=6 is beyond within=3"),
        ({}, {"within": -1}, "not negative"),
        ({}, {"fpr": 10}, "not a percentage"),
        ({}, {"fpr": 0.1, "threshold": 1}, "not both"),
    ],
)
def test_bad_input_names_its_cause(change, options, message):
    with pytest.raises(tspp.TsppError, match=message):
        BY_HAND.assign(**change).tspp.screening().performance("marker", **options)
