"""The formats that store their columns' types: SPSS, Stata, SAS and Parquet."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

import tspp_frames as tspp
from tests.helpers import row

CODES = pd.DataFrame(
    {
        "disease": [0, 0, 0, 1, 1, 2],
        "readout": [0, 0, 9, 1, 0, 0],
        "stage": [None, None, None, 3, 1, 2],
        "age": [61, 999, 55, 70, 58, 66],
    }
)
LABELS = {
    "disease": {0: "Control", 1: "Lung", 2: "Kidney"},
    "readout": {0: "Negative", 2: "Kidney", 1: "Lung", 9: "Invalid"},
    "stage": {1: "Localized", 2: "Regional", 3: "Distant"},
    "age": {999: "Not given"},
}


def spss(path):
    missing = {"readout": [9], "age": [{"lo": 900, "hi": 999}]}
    pyreadstat.write_sav(CODES, str(path), variable_value_labels=LABELS, missing_ranges=missing)


def stata(path):
    letters = {9: "a", 999: "b"}
    frame = CODES.assign(**{c: [letters.get(v, v) for v in CODES[c]] for c in ("readout", "age")})
    labels = {c: {letters.get(k, k): v for k, v in one.items()} for c, one in LABELS.items()}
    missing = {"readout": ["a"], "age": ["b"]}
    pyreadstat.write_dta(
        frame, str(path), variable_value_labels=labels, missing_user_values=missing
    )


@pytest.fixture(params=["sav", "dta"])
def coded(request, tmp_path):
    path = tmp_path / f"coded.{request.param}"
    {"sav": spss, "dta": stata}[request.param](path)
    return path


def test_value_labels_are_ordered_categories_in_the_order_of_their_codes(coded):
    frame = tspp.read(coded)
    assert frame["stage"].dtype == pd.CategoricalDtype(["Localized", "Regional", "Distant"], True)
    assert frame["readout"].cat.categories.tolist() == ["Negative", "Lung", "Kidney", "Invalid"]


def test_an_unused_label_is_a_readout_and_a_missing_one_can_be_excluded(coded):
    overall = tspp.read(coded).tspp(exclude="Invalid").overall()
    assert row(overall, measure="specificity")[["events", "total"]].tolist() == [2, 2]
    assert row(overall, measure="intrinsic_accuracy")[["events", "total"]].tolist() == [1, 3]


def test_a_measurement_with_a_label_for_missing_stays_a_number(coded):
    assert_array_equal(tspp.read(coded)["age"].to_numpy(), [61, np.nan, 55, 70, 58, 66])


def test_na_values_drop_their_own_category_and_no_other(coded):
    readout = tspp.read(coded, na_values="invalid")["readout"]
    assert readout.cat.categories.tolist() == ["Negative", "Lung", "Kidney"]
    assert readout.isna().sum() == 1


def test_a_missing_code_and_letters_are_no_ratings(coded, tmp_path):
    assert not tspp.read(coded)["readout"].cat.ordered
    assert tspp.read(coded, na_values="Invalid")["readout"].cat.ordered
    frame = pd.DataFrame({"letters": ["L", "M", "H"], "digits": ["10", "2", "1"]})
    labels = {"letters": {"L": "Low", "H": "High"}, "digits": {"1": "Low", "10": "High"}}
    pyreadstat.write_sav(frame, str(tmp_path / "b.sav"), variable_value_labels=labels)
    frame = tspp.read(tmp_path / "b.sav")
    assert not frame["letters"].cat.ordered
    assert frame["digits"].dtype == pd.CategoricalDtype(["Low", "2", "High"], ordered=True)


def test_a_code_without_a_label_is_kept_and_twin_labels_merge(tmp_path):
    frame = pd.DataFrame({"call": [0, 7, 1, 2, 8], "sex": ["F", "M", "", "F", "F"]})
    labels = {"call": {0: "No", 1: "Yes", 2: "Yes "}, "sex": {"M": "Male", "F": "Female"}}
    path = str(tmp_path / "a.sav")
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges={"call": [8]})
    frame = tspp.read(path)
    assert frame["call"].cat.categories.tolist() == ["No", "Yes", 7]
    assert frame["call"].cat.codes.tolist() == [0, 2, 1, 1, -1]
    assert frame["sex"].cat.codes.tolist() == [0, 1, -1, 0, 0]


@pytest.mark.parametrize("character_set", [69, 250])
def test_a_rare_sas_character_set_asks_for_encoding_which_settles_it(
    studies, tmp_path, character_set
):
    content = bytearray((studies / "sas" / "dm.sas7bdat").read_bytes())
    content[70] = character_set
    (tmp_path / "a.sas7bdat").write_bytes(content)
    with pytest.raises(tspp.TsppError, match="encoding="):
        tspp.read(tmp_path / "a.sas7bdat")
    expected = tspp.read(studies / "sas" / "dm.sas7bdat")
    assert tspp.read(tmp_path / "a.sas7bdat", encoding="windows_1252").equals(expected)


@pytest.mark.parametrize(
    ("label", "encoding"), [("Côlon", None), ("Côlon", "latin-1"), ("Płuca", "cp1250")]
)
def test_a_transport_file_is_western_unless_told(tmp_path, label, encoding):
    path = tmp_path / "a.xpt"
    pyreadstat.write_xport(pd.DataFrame({"disease": ["XXXXX"]}), str(path))
    path.write_bytes(path.read_bytes().replace(b"XXXXX", label.encode(encoding or "cp1252")))
    assert tspp.read(path, encoding=encoding)["disease"].item() == label


@pytest.mark.parametrize(
    ("label", "encoding"), [("Měchýř", "cp1250"), ("Měchýř", "iso8859_2"), ("Rétine", "mac_roman")]
)
def test_a_transport_file_that_may_not_be_western_asks_for_its_encoding(tmp_path, label, encoding):
    path = tmp_path / "a.xpt"
    pyreadstat.write_xport(pd.DataFrame({"disease": ["XXXXXX"]}), str(path))
    path.write_bytes(path.read_bytes().replace(b"XXXXXX", label.encode(encoding)))
    with pytest.raises(tspp.TsppError, match=f'{label!r} with encoding="{encoding}"'):
        tspp.read(path)
    assert tspp.read(path, encoding=encoding)["disease"].item() == label


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("library_header", [240, 0], ids=["one library", "joined files"])
def test_several_data_sets_in_a_transport_file_need_a_name(tmp_path, version, library_header):
    tables = {"ADSL": {"dx": ["Lung", "Control", "Eye"]}, "ADLB": {"aval": [1.5, 2.0]}}
    path, parts = tmp_path / "a.xpt", []
    for name, table in tables.items():
        pyreadstat.write_xport(
            pd.DataFrame(table), str(path), table_name=name, file_format_version=version
        )
        parts.append(path.read_bytes())
    with pytest.raises(tspp.TsppError, match="no data set 'ADSL'"):
        tspp.read(path, sheet="ADSL")
    path.write_bytes(parts[0] + parts[1][library_header:])
    with pytest.raises(tspp.TsppError, match=r"data sets 'ADSL', 'ADLB'.*sheet="):
        tspp.read(path)
    assert tspp.read(path, sheet="adsl").to_dict("list") == tables["ADSL"]
    assert tspp.read(path, sheet=1).to_dict("list") == tables["ADLB"]


def test_a_file_of_proc_cport_is_named_as_such(tmp_path):
    (tmp_path / "a.xpt").write_bytes(b"**COMPRESSED** " * 20)
    with pytest.raises(tspp.TsppError, match="PROC CPORT"):
        tspp.read(tmp_path / "a.xpt")


def test_na_values_that_match_nothing_change_nothing_in_parquet(tmp_path):
    frame = pd.DataFrame(
        {
            "readout": pd.Categorical(["Negative", "Lung"], ["Negative", "Lung", "Eye"], True),
            "age": pd.array([61, None], "Int16"),
            "ok": [True, False],
            "genes": [["a"], []],
        }
    )
    frame.to_parquet(tmp_path / "a.parquet")
    assert tspp.read(tmp_path / "a.parquet", na_values="NA").dtypes.equals(frame.dtypes)
    assert tspp.read(tmp_path / "a.parquet", na_values=61)["age"].isna().all()
