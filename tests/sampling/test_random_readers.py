"""Readers as a random sample, beyond what `test_peers` holds."""

import itertools
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tspp_frames as tspp
from tests.helpers import DATA, NUMBERS, limits, row

READS = pd.read_csv(DATA / "sampling" / "readers.csv").assign(call=lambda f: f["rating"] >= 3)
RANDOM = {"over": "reader", "random": True}


def study(frame=READS, **roles):
    return frame.tspp(detected="call", **roles)


def by_hand(cases):
    """The difference in sensitivity, B less A, from each reader's own cases."""
    calls = cases.pivot_table("call", ["reader", "subject"], "test")
    gain = (calls["B"] - calls["A"]).unstack(0)
    each, sizes = gain.mean(), gain.count()
    influence = ((gain - each) / np.sqrt(sizes * (sizes - 1))).fillna(0)
    pairs = [influence[a] @ influence[b] for a, b in itertools.combinations(gain, 2)]
    shared, readers = max(np.mean(pairs), 0), len(each)
    std_error = np.sqrt(each.var() / readers + shared)
    df = (readers - 1) * (1 + readers * shared / each.var()) ** 2
    return [each.mean(), std_error, *stats.t.interval(0.95, df, each.mean(), std_error)]


@pytest.mark.parametrize(
    "is_read",
    [
        (READS["subject"] + READS["reader"]) % 3 > 0,
        READS["subject"] % 2 == READS["reader"] % 2,
        READS["subject"] % 4 == READS["reader"] - 1,
    ],
    ids=["overlapping", "in blocks", "apart"],
)
def test_readers_need_not_read_the_same_subjects(is_read):
    found = row(study(READS[is_read]).compare("test", measure="crude_sensitivity", **RANDOM))
    assert_allclose(found[NUMBERS].to_numpy(float), by_hand(READS[is_read].query("disease == 1")))
    assert "taken as a random sample" in found["note"]


def test_few_clusters_limit_the_degrees_of_freedom():
    """Readers who all agree would otherwise have infinitely many."""
    one = READS.query("reader == 1").assign(site=lambda f: f["subject"] % 12)
    alike = pd.concat(one.assign(reader=reader) for reader in range(4))
    options = RANDOM | {"measure": "crude_sensitivity", "conf_method": "obuchowski-rockette"}
    found = row(study(alike, cluster="site").compare("test", **options))
    expected = stats.t.interval(0.95, 12 - 1, found["estimate"], found["std_error"])
    assert_allclose(found[["df", "conf_low", "conf_high"]].to_numpy(float), [11, *expected])


def test_areas_from_few_clusters_keep_students_limits_with_a_caution():
    reads = READS.assign(site=READS["subject"] % 12).tspp(score="rating", cluster="site")
    found = row(reads.compare("test", measure="auc", **RANDOM), disease="Any")
    expected = stats.t.interval(0.95, found["df"], found["estimate"], found["std_error"])
    assert_allclose(found[["conf_low", "conf_high"]].to_numpy(float), expected)
    assert "large-sample test is rough" in found["note"]


def test_a_goal_has_students_p_value():
    found = row(study().compare("test", measure="crude_sensitivity", at_least=-0.1, **RANDOM))
    expected = stats.t.sf((found["estimate"] + 0.1) / found["std_error"], found["df"])
    assert found["p_goal"] == pytest.approx(expected)


def test_a_mean_of_rare_events_also_holds_the_interval_of_these_very_readers():
    rare = study(READS.query("test == 'A'").assign(call=lambda f: f["rating"] >= f["rating"].max()))
    rate = rare.groupby("reader").false_positive_rate
    fixed = limits(rate(over="reader", conf_method="mover"))
    with_t = limits(rate(conf_method="obuchowski-rockette", **RANDOM))
    found = rate(**RANDOM)
    assert found["conf_method"].item() == "mover"
    assert_allclose(limits(found), [fixed[0], min(fixed[1], with_t[1]), max(fixed[2], with_t[2])])


def test_a_difference_of_areas_that_few_decide_also_holds_that_of_these_very_readers():
    nearly_perfect = READS.assign(rating=READS["rating"] + 2 * READS["disease"])
    compare = partial(nearly_perfect.tspp(score="rating").compare, "test", measure="auc")
    fixed = limits(compare(over="reader", conf_method="mover").head(1))
    with_t = limits(compare(conf_method="obuchowski-rockette", **RANDOM).head(1))
    found = compare(**RANDOM).head(1)
    assert found["conf_method"].item() == "mover"
    assert_allclose(limits(found), [fixed[0], min(fixed[1], with_t[1]), max(fixed[2], with_t[2])])


def test_readers_who_all_find_every_case_leave_an_interval():
    sure = study(READS.query("test == 'A'").assign(call=lambda f: f["disease"] == 1))
    found = row(
        sure.groupby("reader").crude_sensitivity(conf_method="obuchowski-rockette", **RANDOM)
    )
    assert (found["conf_method"], found["conf_high"]) == ("mover", 1)
    assert found["conf_low"] < 0.99


def test_a_group_with_one_reader_has_no_estimate():
    frame = READS.query("test == 'A' or reader == 1")
    result = study(frame).groupby(["test", "reader"]).crude_sensitivity(**RANDOM)
    assert result["estimate"].isna().tolist() == [False, True]
    assert "one level to average" in result["note"][1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: study(READS.query("reader == 1")).compare("test", **RANDOM), "has one level, 1"),
        (lambda: study(subject=None).compare("test", **RANDOM), "must know which subjects"),
        (lambda: study().compare("test", random=True), "one key that is averaged"),
        (lambda: study().groupby("reader").overall(random=True), "one key that is averaged"),
        (lambda: study().compare("test", over="reader", random="reader"), "not True or False"),
        (lambda: study().compare("test", scale="log", **RANDOM), "is for differences"),
        (lambda: study().compare("test", conf_method="score", **RANDOM), "with random=True"),
        (lambda: study().anova("test", random=True), "does not apply to anova"),
        (lambda: study().compare("test", measure="mrs", incidence=0.1, **RANDOM), "does not apply"),
        (lambda: READS.tspp(score="rating").groupby(["test", "reader"]).roc(**RANDOM), "to roc"),
    ],
)
def test_what_random_readers_cannot_have_is_refused(call, message):
    with pytest.raises(tspp.TsppError, match=message):
        call()
