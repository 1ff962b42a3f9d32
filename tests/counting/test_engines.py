"""Polars, DuckDB and Dask give the results and errors of pandas."""

import re
import subprocess
import sys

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
from tspp_frames.cli import main


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as local, Client(local) as client:
        yield client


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
    if request.param == "dask":
        request.getfixturevalue("cluster")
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


def test_counts_and_detection_calls_work_too(convert):
    frame = pd.DataFrame({"disease": [0, 0, 1, 1], "call": [False, True] * 2, "n": [90, 10, 2, 8]})
    roles = {"count": "n", "detected": "call"}
    assert_frame_equal(tspp.Study(convert(frame), **roles).pvp(0.1), frame.tspp(**roles).pvp(0.1))


def test_declared_categories_keep_their_order_and_unused_ones(liu, cluster):
    order = ["Unused", *sorted(liu["disease"].unique(), reverse=True)]
    frame = liu.astype({"disease": pd.CategoricalDtype(order)})
    enum = pl.from_pandas(liu).cast({"disease": pl.Enum(order)})
    for data in (enum, duckdb.from_df(frame), dd.from_pandas(frame, npartitions=3)):
        assert_frame_equal(tspp.Study(data).summary(), frame.tspp.summary())


def test_undeclared_categories_are_in_natural_order(liu, cluster):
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


def titled_european(frame, path):
    text = "Results of 2020\n\n" + frame.to_csv(index=False, sep=";") + ";;;;;;;;\n\n"
    path.write_bytes(text.replace("Lung", "Poumón").encode("cp1252"))


SAVE = {
    "plain [1].csv": lambda frame, path: frame.to_csv(path, index=False, encoding="utf-8-sig"),
    "european.csv": titled_european,
    "wide.txt": lambda frame, path: frame.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "plain.parquet": lambda frame, path: frame.to_parquet(path),
    "coded.parquet": lambda frame, path: frame.astype(
        {"stratum": pd.CategoricalDtype(["High risk", "Unused", "Average risk"])}
    ).to_parquet(path),
}


@pytest.mark.parametrize("name", SAVE)
def test_the_command_counts_a_large_file_as_it_reads_a_small_one(
    untidy, tmp_path, monkeypatch, capsys, name
):
    SAVE[name](untidy, tmp_path / name)
    command = [
        "summary",
        str(tmp_path / name),
        "--incidence",
        "0.01",
        "--by",
        "band",
        "--by",
        "stratum",
    ]
    command += ["--missing", "drop", "--exclude", "QC fail"]
    assert main(command) == 0
    expected = capsys.readouterr().out
    for limit in ("LARGE_TEXT_BYTES", "LARGE_PARQUET_ROWS"):
        monkeypatch.setattr(f"tspp_frames.readers.large.{limit}", 0)
    monkeypatch.setattr("tspp_frames.cli.inputs.read", None)
    assert main(command) == 0
    assert capsys.readouterr().out == expected


def test_a_large_file_with_a_broken_row_names_the_line(liu, tmp_path, monkeypatch, capsys):
    (tmp_path / "a.csv").write_text(liu.to_csv(index=False) + "Lung,Lung,extra\n")
    monkeypatch.setattr("tspp_frames.readers.large.LARGE_TEXT_BYTES", 0)
    assert main(["summary", str(tmp_path / "a.csv")]) == 2
    assert "1266" in capsys.readouterr().err
