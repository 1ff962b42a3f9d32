"""R's files, which tests/data/r_objects.R writes."""

import gzip

import pandas as pd
import pytest

import tspp_frames as tspp
from tests.helpers import DATA, row

COLUMNS = DATA / "r_columns.RData"


def as_lists(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def test_an_r_data_frame_keeps_its_factors_dates_and_missing_values():
    frame = tspp.read(DATA / "r_subjects.rds")
    expected = {
        "id": [1, 2, 3, 4],
        "disease": ["Control", "Côlon", None, "Lung"],
        "readout": ["Negative", "Lung", None, "Lung"],
        "stage": [None, "Regional", None, "Localized"],
        "age": [61, None, 70, 55],
        "score": [0.25, None, 0.5, 1],
        "detected": [False, True, None, True],
        "drawn": [pd.Timestamp(2020, 1, 31), None, *pd.to_datetime(["2020-03-01", "2021-12-24"])],
        "received": [pd.Timestamp("2020-01-31 09:30", tz="UTC"), None, None, None],
        "sex": ["Female", "Male", "Male", "Refused"],
    }
    assert as_lists(frame) == expected
    assert frame["readout"].cat.categories.tolist() == ["Negative", "Lung", "Kidney"]
    assert frame["stage"].cat.ordered


@pytest.mark.parametrize("name", ["counts", "named_rows"])
def test_an_r_table_is_a_matrix(name):
    cube = tspp.from_table(tspp.read(DATA / "r_tables.RData", sheet=name))
    assert cube.values.tolist() == [[90, 2], [3, 7]]


def test_an_r_table_of_three_ways_is_rows_with_counts():
    frame = tspp.read(DATA / "r_tables.RData", sheet="by_sex")
    assert row(frame, disease="Lung", readout="Negative", sex="M")["Freq"] == 6


def test_several_r_tables_need_a_name():
    with pytest.raises(tspp.TsppError, match=r"'counts', 'named_rows', 'by_sex' hold.*sheet="):
        tspp.read(DATA / "r_tables.RData")


@pytest.mark.parametrize("name", ["r_workspace", "r_workspace_2", "r_workspace_text"])
def test_a_workspaces_data_frame_is_found_among_functions_and_models(name):
    assert as_lists(tspp.read(DATA / f"{name}.RData")) == {
        "ill": [0, 1, 1, 0],
        "score": [1, 2.5, 1.2, None],
        "site": ["Évry?", "a b", None, "c"],
    }


def test_a_table_of_one_way_is_read_if_it_is_named():
    assert tspp.read(DATA / "r_workspace.RData", sheet="by_site")["Freq"].tolist() == [1, 1, 1]


def test_a_model_warns_that_it_may_lack_rows():
    with pytest.warns(tspp.TsppWarning, match="class lm.*only the rows that it used"):
        assert len(tspp.read(DATA / "r_model.rds")) == 3


def test_odd_columns_have_the_values_that_r_prints():
    epoch = pd.Timestamp(0, tz="UTC")
    assert as_lists(tspp.read(COLUMNS, sheet="odd")) == {
        "id": ["99999", "100000", "100001"],
        "dose": ["1e+05", None, "0.3"],
        "sorted": [1, 2, 3],
        "long": [9007199254740993, None, -1],
        "site": ["A", None, "B"],
        "days": [9, None, 2],
        "open": [pd.Timestamp(9999, 12, 31), pd.Timestamp(1, 1, 1), None],
        "never": [None, None, pd.Timestamp(1970, 1, 1)],
        "zoned": [epoch, None, epoch],
        "clock": [pd.Timestamp(2020, 2, 29, 10, 11), None, pd.Timestamp(1950, 1, 1)],
        "scaled": [-1, 0, 1],
        "m.p": [1, 2, 3],
        "m.q": [4, 5, 6],
        "inner.u": ["a", "b", "c"],
        "single": ["a", None, "c"],
        "genes": [[1], [2, 3], []],
    }


def test_havens_labels_name_letters_and_missing_codes():
    assert as_lists(tspp.read(COLUMNS, sheet="labels")) == {
        "letter": ["Low", "High", None],
        "tagged": ["No", "Invalid", None],
        "age": [61, None, 70],
        "rating": ["High", "Unread", None],
    }


def test_a_column_whose_values_are_not_its_meaning_is_left_out_by_name():
    with pytest.warns(tspp.TsppWarning, match="'wait' was left out.*Period"):
        assert tspp.read(COLUMNS, sheet="period").columns.tolist() == ["id"]


def test_a_plain_table_and_xtabs_are_matrices():
    plain = {"column 1": ["Control", "Lung"], "Lung": [1, 2], "Negative": [2, 0]}
    assert as_lists(tspp.read(COLUMNS, sheet="tables$plain")) == plain
    crossed = {"disease": ["Control", "Lung"], "Negative": [15, 18], "Lung": [21, 24]}
    assert as_lists(tspp.read(COLUMNS, sheet="tables$crossed")) == crossed


def test_a_flat_table_keeps_each_count_with_its_labels():
    frame = tspp.read(COLUMNS, sheet="tables$flat").sort_values("Freq")
    assert frame["disease"].tolist() == ["Control", "Lung"] * 6
    assert frame["readout"].tolist() == ["Negative", "Negative", "Lung", "Lung"] * 3
    assert frame["site"].tolist() == list("111122223333")


def test_a_tables_count_of_na_is_no_readout():
    with pytest.raises(tspp.TsppError, match="column 3 has no label"):
        tspp.from_table(tspp.read(COLUMNS, sheet="tables$blanks"))


def test_unmarked_text_asks_for_its_encoding():
    with pytest.raises(tspp.TsppError, match="encoding="):
        tspp.read(DATA / "r_unmarked.rds")
    assert tspp.read(DATA / "r_unmarked.rds", encoding="cp1250")["disease"].item() == "Płuca"


def test_only_a_file_that_is_cut_short_is_called_damaged(tmp_path):
    content = gzip.decompress((DATA / "r_subjects.rds").read_bytes())
    causes = {content[:-9]: "damaged", b"a,b\n": "no file from R", b"\x28\xb5\x2f\xfd": "zstd"}
    for written, cause in causes.items():
        (tmp_path / "a.rds").write_bytes(written)
        with pytest.raises(tspp.TsppError, match=cause) as error:
            tspp.read(tmp_path / "a.rds")
        assert ("damaged" in str(error.value)) == (cause == "damaged")
