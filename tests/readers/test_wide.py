"""The columns of a wide table are read together, and each comes out as it would alone."""

import csv
import random

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import tspp_frames as tspp

COLUMNS = {
    "3 -1 12": [3, -1, 12],
    "3 NA 12": [3, np.nan, 12],
    "0.10 -0.00 0.25": [0.1, 0, 0.25],
    "1e-10 -Inf .5": [1e-10, -np.inf, 0.5],
    "1.234 12.345 7": [1.234, 12.345, 7],
    "2.000 3.000 4.000": [2.0, 3.0, 4.0],
    "1 1,200 3": [1, 1200, 3],
    "7 007 8": ["7", "007", "8"],
    "153.1 153.10 2": ["153.1", "153.10", "2"],
    "100 1E2 5": ["100", "1E2", "5"],
    "1 2 9007199254740993": [1, 2, 9007199254740993],
    "0.3 <0.1 NA": ["0.3", "<0.1", np.nan],
    "1 NA high": ["1", "NA", "high"],
    "NA AB 1": ["NA", "AB", "1"],
    "NA NA NA": ["NA", "NA", "NA"],
    "TRUE FALSE TRUE": [True, False, True],
}


@pytest.fixture(autouse=True)
def _tiny_pieces(monkeypatch):
    sizes = {"delimiters.PIECE_CHARACTERS": 10, "delimiters.PIECE_LINES": 2, "records.TAIL": 2}
    for name, size in (sizes | {"plain_numbers._CELLS_AT_ONCE": 1}).items():
        monkeypatch.setattr(f"tspp_frames.readers.{name}", size)


def saved(path, columns, **dialect):
    with path.open("w", newline="", encoding="utf-8") as stream:
        names = [f"m{k}" for k in range(len(columns))]
        csv.writer(stream, **dialect).writerows([names, *zip(*columns, strict=True)])
    return path


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_each_column_of_a_wide_table_has_its_own_type(tmp_path, quoting):
    path = saved(tmp_path / "a.csv", [cells.split() for cells in COLUMNS] * 5, quoting=quoting)
    expected = pd.DataFrame({f"m{k}": v for k, v in enumerate(list(COLUMNS.values()) * 5)})
    assert_frame_equal(tspp.read(path), expected, check_exact=True)


@pytest.mark.parametrize("decimal", ".,")
def test_a_wide_tables_scores_are_read_to_the_last_bit(tmp_path, decimal):
    scores = np.random.default_rng(0).normal(size=(6, 200)) ** 9
    pd.DataFrame(scores).add_prefix("m").to_csv(
        tmp_path / "a.csv", sep=";", decimal=decimal, index=False
    )
    assert tspp.read(tmp_path / "a.csv").to_numpy().tolist() == scores.tolist()


def test_a_wide_tables_doubtful_mark_is_refused_until_a_column_settles_it(tmp_path):
    columns = [["1.234", "12.345"]] * 60
    with pytest.raises(tspp.TsppError, match=r"'m0', '1\.234'.*decimal="):
        tspp.read(saved(tmp_path / "a.csv", columns, delimiter=";"))
    for other, value in (("0.5", 1.234), ("0,5", 1234)):
        path = saved(tmp_path / "a.csv", [*columns, ["1", other]], delimiter=";")
        assert tspp.read(path)["m7"][0] == value


def test_a_wide_table_keeps_its_title_and_footnotes_apart(tmp_path):
    path = saved(tmp_path / "a.csv", [range(40)] * 2000)
    path.write_text(f"Markers\n\n{path.read_text()}\n* Simulated\n")
    frame = tspp.read(path)
    assert (frame.shape, frame.attrs["tspp_skipped"]) == ((40, 2000), ["Markers", "* Simulated"])


USUAL = [["1", "20", "-3"], ["0.5", "2.25"], ["1.234", "56.789"], ["2.000"], ["AA", "AB"], [""]]
ODD = "+7|-07| 7|7 |7.|0.50|1e0001|1e+999|inf|-nan|n/a|.| |x|1,5|1 000|1_0|1-2|−3|-9|a\nb|é"


def outcome(path, options):
    try:
        frame = tspp.read(path, **options)
    except tspp.TsppError as error:
        return str(error)
    return frame.dtypes.tolist(), frame.to_csv()


@pytest.mark.filterwarnings("ignore::tspp_frames.TsppWarning")
@pytest.mark.parametrize("options", [{}, {"decimal": ","}, {"na_values": [-9, "AA"]}])
def test_odd_cells_have_one_effect_at_any_width(tmp_path, monkeypatch, options):
    rng = random.Random(0)
    for odd in ODD.split("|"):
        columns = [rng.choices(cells, k=5) for cells in rng.sample(USUAL, 4)]
        for column in columns[:2]:
            column[rng.randrange(5)] = odd
        path = saved(tmp_path / "a.csv", columns, delimiter=rng.choice(",;"))
        outcomes = []
        for wide in (1, 100):
            monkeypatch.setattr("tspp_frames.readers.text.WIDE", wide)
            outcomes.append(outcome(path, options))
        assert outcomes[0] == outcomes[1], columns
