"""Polars, DuckDB and Dask give the results and errors of pandas."""

import re
import subprocess
import sys

import dask
import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import ROOT


@pytest.fixture(autouse=True)
def _dask_in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def in_dask(frame):
    """Sorted by disease, so that partitions lack labels; and one partition is empty."""
    ordered = frame.sort_values(frame.columns[0] if "disease" not in frame else "disease")
    # Copies, since Dask can take two slices of one Arrow array for the same data.
    first, second = np.array_split(np.arange(len(frame)), 2)
    parts = [ordered.take(rows) for rows in (first, first[:0], second)]
    return dd.concat([dd.from_pandas(part.reset_index(drop=True), npartitions=1) for part in parts])


CONVERT = {
    "polars": pl.from_pandas,
    "lazy polars": lambda frame: pl.from_pandas(frame).lazy(),
    "duckdb": lambda frame: duckdb.from_arrow(pl.from_pandas(frame).to_arrow()),
    "dask": in_dask,
}


@pytest.fixture(params=CONVERT)
def convert(request):
    return CONVERT[request.param]


@pytest.fixture
def untidy(staged):
    staged.loc[::7, "disease"] = staged["disease"].str.upper()
    staged.loc[::9, "sex"] = " " + staged["sex"].str.lower()
    staged.loc[::50, "sex"] = None
    staged.loc[::97, "readout"] = None
    staged.loc[::101, "readout"] = "QC fail"
    staged.loc[::11, "stage"] = None
    return staged.assign(old=staged["age"] > 65, band=staged["age"] // 10)


ROLES = {"missing": "drop", "exclude": "QC fail"}


def test_results_equal_those_of_pandas(untidy, convert):
    ours, theirs = tspp.Study(convert(untidy), **ROLES), untidy.tspp(**ROLES)
    by = ["sex", "old", "band"]
    assert_frame_equal(ours.groupby(by).summary(0.01), theirs.groupby(by).summary(0.01))
    assert_frame_equal(ours.groupby("stage").pvp(0.01), theirs.groupby("stage").pvp(0.01))
    xr.testing.assert_identical(ours.cube(), theirs.cube())
    assert "not yet counted" in repr(ours)


def test_a_cluster_of_processes_gives_the_same(staged):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as local, Client(local):
        ours = in_dask(staged).tspp.groupby("sex").overall()
    assert_frame_equal(ours, staged.tspp.groupby("sex").overall())


def test_counts_and_detection_calls_work_too(convert):
    frame = pd.DataFrame({"disease": [0, 0, 1, 1], "call": [False, True] * 2, "n": [90, 10, 2, 8]})
    roles = {"count": "n", "detected": "call"}
    assert_frame_equal(tspp.Study(convert(frame), **roles).pvp(0.1), frame.tspp(**roles).pvp(0.1))


def test_declared_categories_keep_their_order_and_unused_ones(liu):
    order = ["Unused", *sorted(liu["disease"].unique(), reverse=True)]
    frame = liu.astype({"disease": pd.CategoricalDtype(order)})
    enum = pl.from_pandas(liu).cast({"disease": pl.Enum(order)})
    for data in (enum, duckdb.from_df(frame), dd.from_pandas(frame, npartitions=3)):
        assert_frame_equal(tspp.Study(data).summary(), frame.tspp.summary())


def test_undeclared_categories_are_in_natural_order(liu):
    for data in (pl.from_pandas(liu).cast(pl.Categorical), in_dask(liu).astype("category")):
        assert_frame_equal(tspp.Study(data).summary(), liu.tspp.summary())


@pytest.mark.parametrize(
    ("change", "by"),
    [
        (lambda f: f.assign(readout=f["readout"].mask(f.index < 3)), []),
        (lambda f: f.replace("Control", "Benign"), []),
        (lambda f: f.drop(columns="readout"), []),
        (lambda f: f[:0], []),
        (lambda f: f.assign(disease=f["subject"]), []),
        (lambda f: pd.concat([f, f[:7].assign(subject=f["subject"] + " ")]), []),
        (lambda f: pd.concat([f, f[:2].assign(sex=f["sex"].str.upper())]), ["sex"]),
    ],
    ids=["missing", "control", "column", "empty", "labels", "repeated", "repeated in a group"],
)
def test_errors_equal_those_of_pandas(staged, convert, change, by):
    frame, said = change(staged), []
    for data in (frame, convert(frame)):
        with pytest.raises(tspp.TsppError) as error:
            tspp.Study(data).groupby(by).overall()
        said.append(re.sub(r" \(first at index.*?\)", "", str(error.value)))
    assert said[0] == said[1]


def test_subjects_may_repeat_across_groups_and_ids_may_be_missing(convert):
    frame = tspp.datasets.load("simulated_paired")
    frame.loc[:5, "subject"] = None
    ours, theirs = (
        tspp.Study(f).groupby(["test", "reader"]).overall() for f in (convert(frame), frame)
    )
    assert_frame_equal(ours, theirs)


@pytest.mark.parametrize("order", ["tspp_frames, dask.dataframe", "dask.dataframe, tspp_frames"])
def test_dask_has_the_accessor_whichever_is_imported_first(order):
    code = f"import {order}\nframe = tspp_frames.datasets.load('liu2020')\n"
    code += "print(dask.dataframe.from_pandas(frame, 2).tspp.overall()['events'][0])"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout.split() == ["606"]


ODD_NAMES = {"disease": "Tumor.type", "readout": 'the "call"', "subject": "^id.*$", "sex": "*"}


def test_any_text_may_name_a_column(staged, convert):
    frame = staged[:400].rename(columns=ODD_NAMES | {"stratum": "key0"})
    roles = {role: name for role, name in ODD_NAMES.items() if role != "sex"}
    twice = pd.concat([frame, frame.assign(key0="other")])
    ours, theirs = (tspp.Study(f, **roles).groupby(["*", "key0"]) for f in (convert(twice), twice))
    assert_frame_equal(ours.overall(), theirs.overall())


def test_names_that_differ_in_letter_case_are_two_columns():
    rows = "('Control', 'Negative', 'a', 'x'), ('Lung', 'Lung', 'b', 'x')"
    names = 'p disease, q readout, r site, s "Site"'
    relation = duckdb.sql(f"select {names} from (values {rows}) t(p, q, r, s)")
    frame = pd.DataFrame(relation.fetchall(), columns=relation.columns)
    for data in (relation, pl.from_pandas(frame), dd.from_pandas(frame, 1)):
        assert set(tspp.Study(data).groupby("site").overall()["site"]) == {"a", "b"}
        assert set(tspp.Study(data).groupby("Site").overall()["Site"]) == {"x"}


def with_nan_and_null(subjects):
    data = {"disease": ["Control", "A"] * 2, "readout": ["Negative", "A"] * 2}
    frame = pl.DataFrame(data | {"subject": subjects, "dose": [np.nan, None, 1.0, 1.0]})
    arrow = frame.to_pandas(use_pyarrow_extension_array=True)
    return frame, duckdb.from_arrow(frame.to_arrow()), dd.from_pandas(arrow, 2), arrow


def test_nan_and_null_are_both_missing():
    for data in with_nan_and_null([np.nan, np.nan, None, None]):
        result = tspp.Study(data).groupby("dose").intrinsic_accuracy()
        assert result["total"].tolist() == [1, 1, 1, 1]
    for data in with_nan_and_null([7.0, 7.0, 8.0, 9.0]):
        with pytest.raises(tspp.TsppError, match="repeated subjects for one 'dose', such as 7"):
            tspp.Study(data).groupby("dose").overall()


def test_blank_keys_and_wide_spaces_hide_no_repeated_subject(convert):
    frame = pd.DataFrame({"disease": ["Control", "A"], "readout": ["Negative", "A"]})
    frame = frame.assign(subject=["s1", "\u00a0s1\u3000"], site=[" ", None])
    with pytest.raises(tspp.TsppError, match="repeated subjects for one 'site', such as 's1'"):
        tspp.Study(convert(frame)).groupby("site").overall()


@pytest.mark.parametrize("drop", [True, False])
@pytest.mark.parametrize("name", ["sex", "disease", "subject"])
def test_the_index_of_a_dask_frame_serves_as_a_column(staged, name, drop):
    frame = staged[::10]
    data = dd.from_pandas(frame.set_index(name, drop=drop), 2)
    assert_frame_equal(data.tspp.groupby("sex").overall(), frame.tspp.groupby("sex").overall())
    with pytest.raises(tspp.TsppError, match="repeated subjects"):
        dd.concat([data, data]).tspp.overall()


@pytest.mark.parametrize("seed", range(2))
def test_one_study_written_in_many_ways_has_one_result(staged, convert, seed):
    rng = np.random.default_rng(seed)
    plain = staged[["disease", "readout", "stage", "sex"]].sample(600, random_state=seed)
    written, rows = plain.copy(), len(plain)
    for name in ("disease", "readout", "sex"):
        for respell in (str.upper, " {}\u00a0".format):
            written[name] = written[name].mask(rng.random(rows) < 0.1, plain[name].map(respell))
    numeral = plain["stage"].map({"I": "1", "II": "Stage 2", "III": "stage iii", "IV": "4.0"})
    written["stage"] = plain["stage"].mask(rng.random(rows) < 0.2, numeral)
    if seed % 2:
        written, roles = (
            written.value_counts(dropna=False).reset_index(name="n.x"),
            {"count": "n.x"},
        )
    else:
        written, roles = written.assign(subject=rng.permutation(rows)), {}
    written = written[rng.permutation(written.columns)].rename(columns={"readout": "READOUT"})
    ours = tspp.Study(convert(written), **roles).groupby("sex").cube()
    xr.testing.assert_identical(ours, plain.tspp.groupby("sex").cube())
