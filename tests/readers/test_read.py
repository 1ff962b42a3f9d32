import re

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import rows
from tspp_frames.readers.guards import write_csv

SUBJECTS = rows(
    {("None", "None"): 9, ("None", "Côlon"): 2, ("Côlon", "Côlon"): 3, ("Côlon", "None"): 2}
    | {("Lung", "Lung"): 4, ("Lung", "Côlon"): 1}
)
INCIDENCE = pd.DataFrame({"disease": ["Côlon", "Lung"], "per_100k": [43.9, 1171.5]})
EXPECTED = SUBJECTS.tspp.summary(INCIDENCE)


def csv(frame, **options):
    return frame.to_csv(index=False, lineterminator="\n", **options)


def european(frame):
    return csv(frame, sep=";", decimal=",")


SAVED = {
    "clean": lambda f: csv(f).encode(),
    "byte-order mark": lambda f: csv(f).encode("utf-8-sig"),
    "UTF-16 and tabs": lambda f: csv(f, sep="\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda f: csv(f).encode("utf-16-le"),
    "Windows code page": lambda f: csv(f).encode("cp1252"),
    "old Mac line ends": lambda f: csv(f).replace("\n", "\r").encode(),
    "decimal commas": lambda f: european(f).encode(),
    "declared separator": lambda f: ("sep=;\n" + european(f)).encode(),
    "thousands commas": lambda f: csv(f).replace("1171.5", '"1,171.5"').encode(),
    "thousands points": lambda f: european(f).replace("1171", "1.171").encode(),
    "thousands spaces": lambda f: european(f).replace("1171", "1\u00a0171").encode(),
    "title": lambda f: ("Results of 2020\n\n" + csv(f)).encode(),
    "padded title": lambda f: ("Results,\n,\n" + csv(f)).encode(),
    "title with a comma": lambda f: ("Results, final\n" + csv(f)).encode(),
    "export details": lambda f: ("Made by,SEER\nDate,2020-01-01\n\n" + csv(f)).encode(),
    "empty rows": lambda f: csv(f).replace("\n", "\n,\n\n").encode(),
    "footnotes": lambda f: (csv(f) + "\n* Rates are crude\nSource: SEER, 2020\n").encode(),
    "padded footnote": lambda f: (csv(f) + "These are not final figures.,\n").encode(),
    "all at once": lambda f: ("Table 1, final\n" + european(f) + "Note: a, b\n").encode("cp1252"),
    "stray spaces": lambda f: csv(f).replace(",", " , ").replace("\n", "\u00a0\n ").encode(),
    "letter case": lambda f: csv(f.rename(columns=str.upper)).replace("Lung", "LUNG", 1).encode(),
}


def saved(tmp_path, content, name="file.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tspp.read(tmp_path / name, **options)


@pytest.mark.parametrize("way", SAVED)
def test_text_as_people_save_it_gives_the_clean_result(tmp_path, way):
    subjects, incidence = (saved(tmp_path, SAVED[way](frame)) for frame in (SUBJECTS, INCIDENCE))
    assert_frame_equal(subjects.tspp.summary(incidence), EXPECTED)


def untidy_workbook(frame, path):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        pd.DataFrame([["See the next sheet"]]).to_excel(
            book, sheet_name="About", header=False, index=False
        )
        frame.to_excel(book, sheet_name="Data", index=False, startrow=3, startcol=1)
        book.sheets["Data"]["A1"] = "Results of 2020"
        book.sheets["Data"][f"B{len(frame) + 6}"] = "Source: a registry"


def spss_with_value_labels(frame, path):
    codes, labels = pd.factorize(frame["disease"])
    labelled = {"disease": dict(enumerate(labels))}
    pyreadstat.write_sav(frame.assign(disease=codes), str(path), variable_value_labels=labelled)


WRITERS = {
    "xlsx": untidy_workbook,
    "parquet": lambda frame, path: frame.to_parquet(path),
    "xpt": lambda frame, path: pyreadstat.write_xport(frame, str(path)),
    "dta": lambda frame, path: frame.astype({"disease": "category"}).to_stata(
        path, write_index=False, version=118
    ),
    "sav": spss_with_value_labels,
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_gives_the_clean_result(tmp_path, suffix):
    frames = []
    for name, frame in (("subjects", SUBJECTS), ("incidence", INCIDENCE)):
        WRITERS[suffix](frame, tmp_path / f"{name}.{suffix}")
        frames.append(tspp.read(tmp_path / f"{name}.{suffix}"))
    assert_frame_equal(frames[0].tspp.summary(frames[1]), EXPECTED)


def test_a_real_sas_file_reads(studies):
    frame = tspp.read(studies / "sas" / "dm.sas7bdat")
    theirs = pd.read_sas(studies / "sas" / "dm.sas7bdat", encoding="cp1252")
    assert frame.shape == theirs.shape
    assert frame["AGE"].equals(theirs["AGE"])
    assert frame["INVNAM"].tolist() == theirs["INVNAM"].tolist()


def test_a_published_matrix_reads(tmp_path):
    text = 'Table 2. Counts\n,Negative,Lung,Total\nControl,"1,200",4,"1,204"\nLung,3,9,12\n'
    assert tspp.from_table(saved(tmp_path, text)).values.tolist() == [[1200, 4], [3, 9]]


def test_several_sheets_need_a_name(tmp_path):
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        SUBJECTS.to_excel(book, sheet_name="Subjects", index=False)
        INCIDENCE.to_excel(book, sheet_name="Rates", index=False)
    with pytest.raises(tspp.TsppError, match=r"'Subjects', 'Rates'.*sheet="):
        tspp.read(tmp_path / "two.xlsx")
    for sheet in ("rates", 1):
        assert_frame_equal(tspp.read(tmp_path / "two.xlsx", sheet=sheet), INCIDENCE)


def test_ids_stay_exact_and_na_is_blank_only_among_numbers(tmp_path):
    text = "id,long,age,site\n007,9007199254740993,NA,NA\n7,,61,x\n"
    frame = saved(tmp_path, text)
    assert frame["id"].tolist() == ["007", "7"]
    assert frame["long"][0] == 9007199254740993
    assert np.isnan(frame["age"][0])
    assert frame["site"][0] == "NA"
    assert saved(tmp_path, text, na_values="NA")["site"].isna()[0]


@pytest.mark.parametrize("last", ["Lung,", "Lung", "\nCancer of unknown primary,x", "S9,"])
def test_a_last_row_that_may_be_a_subject_is_kept(tmp_path, last):
    assert len(saved(tmp_path, f"dx,call\nControl,Negative\nLung,Lung\n{last}\n")) == 3


def test_a_doubtful_footnote_is_reported(tmp_path):
    with pytest.warns(tspp.TsppWarning, match="Row 5, 'Checked twice'"):
        frame = saved(tmp_path, "dx,call\nControl,Negative\nLung,Lung\n\nChecked twice,\n")
    assert frame.attrs["tspp_skipped"] == ["Checked twice"]


def test_a_row_of_data_is_not_taken_for_the_header(tmp_path):
    frame = saved(tmp_path, "status,call\nHealthy,no\n\nDisease,yes\nHealthy,no\n")
    assert frame.shape == (3, 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("disease,readout\n", "no rows"),
        ("disease;n\nLung;1.234\nColon;12\n", r"'1\.234'.*decimal="),
        ("disease\tcases\tpopulation\nLung\t171\t950.000\n", r"'950\.000'.*decimal="),
        ("disease,Negative\nControl,2.000\nLung,10\n", r"'2\.000'.*decimal="),
        ("disease,n\nPłuca,1\n".encode("cp1250"), "Line 2.*encoding="),
        ("disease\tn\nLung\t1,234\n", "'1,234'.*decimal="),
        ("disease,n\nLung,1,234\nColon,5\nLiver,7\n", "Row 2 has 3 fields"),
        ('disease,n\n"Lung,1\nColon,2\n', "Row 2.*quotation mark"),
        ("disease,n\nЛегкое,1\n".encode("cp1251"), "Line 2.*encoding="),
        ("disease,n\nCôlon,1\n".encode() + b"R\xe9tine,2\n", "Line 3.*mixes"),
        (b"PK\x03\x04abc", "not text"),
    ],
)
def test_an_ambiguous_or_broken_file_names_the_cause(tmp_path, content, message):
    with pytest.raises(tspp.TsppError, match=rf"file\.csv.*{message}"):
        saved(tmp_path, content)


def test_options_settle_an_ambiguous_file(tmp_path):
    content = "disease;n\nЛегкое;1.234\n".encode("cp1251")
    frame = saved(tmp_path, content, encoding="cp1251", decimal=",")
    assert frame.iloc[0].tolist() == ["Легкое", 1234]


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.parquet", "a.sav", "a.sas7bdat", "a.pdf"])
def test_a_damaged_or_unknown_file_is_refused(tmp_path, name):
    with pytest.raises(tspp.TsppError, match=name):
        saved(tmp_path, "not what it says", name)


@pytest.mark.parametrize(
    "text",
    [
        "disease,Negative,Lung\nControl,490,10\nLung,20,80\n*Other cancers,30,5\n",
        "disease,per_100k\nLung,171\nColon,95\n† Other sites,300\n",
        "disease,readout\nControl,Negative\nLung,Lung\nSource unknown,Lung\n",
        "id,disease,readout\n1,Control,Negative\n2,Lung,Lung\n#3 repeat,Lung,Negative\n",
        "Source,Diagnosis,Result\nMayo,Kidney,Kidney\nYale,Lung,Lung\nYale,Lung,Lung\n",
        "#,Diagnosis,Result,\n1,Control,Negative,redo\n2,Lung,Lung,\n3,Lung,Lung,\n",
        "Incidence, 2020\ndisease,per_100k\nLung,171\nColon,95\nLiver,9\n",
        "Study:,ABC\nDate:,May\n\nDx,Call\nControl,Negative\nLung,Lung\nLung,Lung\n",
        ",Positive\nControl,10\nLung,80\nColon,9\n",
    ],
)
def test_rows_that_fit_the_table_are_data(tmp_path, text):
    assert len(saved(tmp_path, text)) == 3


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("C34: Lung,\n", "taken as a footnote"),
        ("* Crude, not adjusted\n", "taken as a footnote"),
        ("\nCRC, colorectal cancer\n", "read as data"),
        ('Lung,"\nLung,"\n', "ditto marks"),
    ],
)
def test_a_row_that_could_be_either_warns(tmp_path, last, message):
    with pytest.warns(tspp.TsppWarning, match=message):
        saved(tmp_path, f"disease,readout\nControl,Negative\nLung,Lung\n{last}")


def test_codes_that_look_like_one_number_stay_apart(tmp_path):
    assert saved(tmp_path, "code,n\n153.1,1\n153.10,2\n")["code"].tolist() == ["153.1", "153.10"]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("0.0 -0.0 1.7", [0, 0, 1.7]),
        ("1e-04 0.0001 +2", [0.0001, 0.0001, 2]),
        ("1,234e-05 2 3", [0.00001234, 2, 3]),
        ("-Inf 1 Inf", [-np.inf, 1, np.inf]),
        ("-inf 1,5 Infinity", [-np.inf, 1.5, np.inf]),
        ("TRUE FALSE true", [True, False, True]),
        ("0.5 0.50 2", ["0.5", "0.50", "2"]),
        ("<0.1 0.3 >=1000", ["<0.1", "0.3", ">=1000"]),
    ],
)
def test_na_is_missing_among_scores_and_truth_values(tmp_path, cells, values):
    text = "dx;x\n" + "".join(f"Lung;{cell}\n" for cell in ["NA", *cells.split()])
    column = saved(tmp_path, text)["x"]
    assert column.isna().tolist() == [True, False, False, False]
    assert column[1:].tolist() == values


@pytest.mark.parametrize("cells", ["NA Inf INF", "NA <50 >=50", "NA TRUE 2", "NA NA NA"])
def test_na_is_a_label_where_no_number_or_truth_value_says_otherwise(tmp_path, cells):
    text = "dx,x\n" + "".join(f"Lung,{cell}\n" for cell in cells.split())
    assert saved(tmp_path, text)["x"].tolist() == cells.split()


def test_a_matrixs_cube_remembers_its_file_but_does_not_store_it(tmp_path):
    cube = tspp.from_table(saved(tmp_path, "Counts\n,Negative,Lung\nControl,9,1\nLung,2,8\n"))
    with pytest.raises(tspp.TsppError, match="is an input"):
        tspp.export(cube.tspp.summary(), tmp_path / "file.csv")
    for engine in ("scipy", "h5netcdf"):
        cube.to_netcdf(tmp_path / f"{engine}.nc", engine=engine)
        assert b"file.csv" not in (tmp_path / f"{engine}.nc").read_bytes()


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (",Dx,,Call\n1,Lung,a,Lung\n2,Control,b,No\n3,Lung,a,Lung\n", "column 1|Dx|column 3|Call"),
        ("Dx,Call,,\nLung,Lung,a,1\nControl,No,b,2\nLung,Lung,a,3\n", "Dx|Call|column 3|column 4"),
        ("Site,,,Rate\nLung,a,b,6.5\nColon,c,d,4\nEye,e,f,1\n", "Site|column 2|column 3|Rate"),
        (
            "Rates, final\nSite,2019,2020,2021\nLung,1,2,3\nColon,4,5,6\nEye,7,8,9\n",
            "Site|2019|2020|2021",
        ),
        ("Truth,Test,\n,Negative,Lung\nControl,9,1\nLung,2,8\nEye,1,0\n", "Truth|Negative|Lung"),
        (",Test,\nTruth,Negative,Lung\nControl,9,1\nLung,2,8\nEye,1,0\n", "Truth|Negative|Lung"),
        (
            ",Men,,Women,\nSite,n,N,n,N\nLung,1,9,2,9\nColon,1,9,2,9\nEye,1,9,2,9\n",
            "Site|Men n|Men N|Women n|Women N",
        ),
        ("Counts, final\n,No,Lung\nControl,9,1\nLung,2,8\nEye,1,0\n", "column 1|No|Lung"),
        ("id,Dx,\n,Eye,rare\nb,Lung,\nc,Lung,x\n", "id|Dx|column 3"),
    ],
)
def test_a_header_may_have_blank_names_or_two_rows(tmp_path, text, names):
    frame = saved(tmp_path, text)
    assert ("|".join(frame.columns), len(frame)) == (names, 3)


@pytest.mark.parametrize("first", ["Patient ID:", "#ID", "# ID", "*ID", "Source:"])
@pytest.mark.parametrize(
    "body",
    [
        "P1,Control,Negative,\nP2,Lung,Lung,redo\nP3,Lung,Lung,\n",
        "#1,Control,Negative,\n#2,Lung,Lung,\n#3,Lung,Lung,redo\n",
        "Ann,Lung,Negative,redo\nBo,Lung,Lung,\nCy,Control,Lung,\n",
        "\nAnn,Control,0.2,\nBo,Lung,NA,redo\nCy,Lung,0.9,\n",
        "Control,90,4,\nLung,3,7,few\nEye,2,1,\n",
    ],
)
def test_a_header_may_start_as_a_title_does_and_leave_a_column_unnamed(tmp_path, first, body):
    frame = saved(tmp_path, f"{first},Dx,Result,\n{body}")
    assert (frame.columns.tolist(), len(frame)) == ([first, "Dx", "Result", "column 4"], 3)


@pytest.mark.parametrize("title", ["# Rates, final", "Study:,ABC\nCutoff:,0.5", "Table 1. A, b"])
@pytest.mark.parametrize("names", ["Site,Men,Women", "Site,2020,2010", "Site,0,1", "Site,Men,"])
def test_a_title_of_several_cells_is_no_header(tmp_path, title, names):
    frame = saved(tmp_path, f"{title}\n{names}\nLung,1,0\nColon,0,1\nEye,7,8\n")
    assert (frame.columns[0], len(frame)) == ("Site", 3)


def test_lone_cells_below_a_ruled_line_are_notes(tmp_path):
    notes = ["---", "Dataset: Simulated", *(f"Line{i}" for i in range(90)), "---", "Caveats"]
    text = '"Notes"\t"Site"\tCount\n\t"Lung"\t600\n\t"Colon"\t400\n'
    frame = saved(tmp_path, text + "".join(f'"{note}"\n' for note in notes), "wonder.txt")
    assert frame["Count"].tolist() == [600, 400]
    assert frame.attrs["tspp_skipped"] == notes


@pytest.mark.parametrize("cell", ["12¹", "²12", "12₃", "1½", "①"])
def test_a_footnote_mark_is_no_digit(tmp_path, cell):
    frame = saved(tmp_path, f'disease,Negative,Lung\nControl,990,"1,200"\nLung,30,{cell}\n')
    with pytest.raises(tspp.TsppError, match=f"holds '{cell}' "):
        tspp.from_table(frame)


def test_full_width_digits_and_the_minus_sign_are_numbers(tmp_path):
    assert saved(tmp_path, "id,change\na,１２\nb,−3\n")["change"].tolist() == [12, -3]


@pytest.mark.parametrize("mark", ["^", "<16", "Suppressed"])
def test_a_suppressed_cell_is_blamed_and_not_its_neighbours(tmp_path, mark):
    incidence = saved(tmp_path, f"disease;per_100k\nCôlon;60,5\nEye;{mark}\nLung;40,1\n")
    with pytest.raises(tspp.TsppError, match=re.escape(mark)) as error:
        SUBJECTS.tspp.pvp(incidence)
    assert "60,5" not in str(error.value)


@pytest.mark.parametrize(
    ("written", "given"),
    [
        ("latin-1", "latin1"),
        ("utf-8-sig", "UTF8"),
        ("utf-16-be", "utf-16"),
        ("mac-roman", "macroman"),
    ],
)
def test_an_encoding_goes_by_any_of_its_names(tmp_path, written, given):
    frame = saved(tmp_path, "dx,n\nCôlon,1\n".encode(written), encoding=given)
    assert frame["dx"].item() == "Côlon"


def one_row(label):
    return f"dx;n\nControl;1\n{label};2\n"


CENTRAL = "Tlusté střevo|Močový měchýř|Vaječník|Děloha|Žlučník|Kůže|Plzeň|VAJEČNÍK|Pęcherz|Poznań"
CENTRAL += "|Wątroba|Tüdő|Plămân|Gušterača"
MAC = "Côlon|Rétine|Rachenhöhle|Gebärmutter|Schilddrüse|Pulmón|Hígado|Riñón|Pâncreas|Zürich|Crohn’s"
WESTERN = (
    "Côlon|Œsophage|Sein, lésion sévère|Liège|col de l’utérus|Gebärmutter|Größe|Riñón|São João"
)
WESTERN += (
    "|Lesões|Età, più di così|Pròstata|Tromsø, Málaga, Genève|Spiserør|Æggestok|Crohn’s|Miloš"
)
WESTERN += "|dose–response|cancer—other|Galleri™ test|Test®kit|mean±sd|5 µg/m²|37°C|Nº 5|Lung†|Kõri"


@pytest.mark.parametrize(
    ("labels", "encoding"), [(CENTRAL, "cp1250"), (CENTRAL, "iso8859_2"), (MAC, "mac_roman")]
)
def test_central_european_and_mac_text_asks_for_its_encoding(tmp_path, labels, encoding):
    for label in labels.split("|"):
        with pytest.raises(tspp.TsppError, match=r"Line 3.*encoding="):
            saved(tmp_path, one_row(label).encode(encoding))
        assert saved(tmp_path, one_row(label).encode(encoding), encoding=encoding)["dx"][1] == label


def test_a_doubtful_word_is_shown_in_each_encoding(tmp_path):
    message = """'støevo'.*'střevo' with encoding="cp1250".*'støevo' with encoding="cp1252\""""
    with pytest.raises(tspp.TsppError, match=message):
        saved(tmp_path, one_row("Tlusté střevo").encode("cp1250"))


def test_western_text_needs_no_encoding(tmp_path):
    for label in WESTERN.split("|"):
        assert saved(tmp_path, one_row(label).encode("cp1252"))["dx"][1] == label


@pytest.mark.parametrize("sep", [" ", "§"])
def test_any_character_can_be_the_separator(tmp_path, sep):
    text = 'dx_n\n"Upper_GI"_ 1\n  Lung_ 2\n'.replace("_", sep)
    frame = saved(tmp_path, text, sep=sep)
    assert frame.to_dict("list") == {"dx": [f"Upper{sep}GI", "Lung"], "n": [1, 2]}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ('"dx" "n"\n"Lung, left" 1.5\n"Colon" NA\n', ["dx", "n"]),
        ('"dx" "n"\n"Lung, left" 1,5\n"Colon" NA\n', ["dx", "n"]),
        ("dx n\nLung 1.5\nColon NA\n", ["dx", "n"]),
        ('"dx" "n"\n"1" "Lung, left" 1.5\n"2" "Colon" NA\n', ["column 1", "dx", "n"]),
        ('"dx"\t"n"\n"a"\t"Lung"\t1.5\n"b"\t"Colon"\tNA\n', ["column 1", "dx", "n"]),
        ('"" "dx" "n"\n"1" "Lung" 1.5\n"2" "Colon" NA\n', ["column 1", "dx", "n"]),
    ],
)
def test_the_spaces_and_row_names_of_rs_write_table_are_read(tmp_path, text, names):
    frame = saved(tmp_path, text, "a.txt")
    assert (frame.columns.tolist(), frame["dx"][1], frame["n"][0]) == (names, "Colon", 1.5)


@pytest.mark.parametrize("quote", ['"', ""])
def test_a_blank_between_two_spaces_keeps_its_column(tmp_path, quote):
    text = "'dx' 'age' 'n'\n'Lung'  3\n 61 4\n".replace("'", quote)
    frame = saved(tmp_path, text, "a.txt")
    assert (frame["n"].tolist(), frame["age"].isna().tolist()) == ([3, 4], [True, False])


def test_row_names_without_quotes_could_be_any_column(tmp_path):
    with pytest.raises(tspp.TsppError, match=r"Row 2 has 3 fields.*row names"):
        saved(tmp_path, "dx n\n1 Lung 3\n2 Colon 4\n", "a.txt")


def test_spaces_do_not_split_a_lone_column(tmp_path):
    assert saved(tmp_path, "Final diagnosis\nLung cancer\nControl\n", "a.txt").shape == (2, 1)


@pytest.mark.parametrize("odd", ["007", "+7", " 7", "7.0", "-7", "1e3", "", "NA", "9" * 19, "x"])
def test_a_long_column_of_ids_is_typed_as_a_short_one(tmp_path, monkeypatch, odd):
    monkeypatch.setattr("tspp_frames.readers.layout.HEAD", 150)
    short = saved(tmp_path, f"id,dx\n7,a\n{odd},a\n")
    long = saved(tmp_path, "id,dx\n" + "".join(f"{i},a\n" for i in [*range(200, 6, -1), odd]))
    assert_frame_equal(long[-2:].reset_index(drop=True), short)


def test_scores_are_read_to_the_last_bit(tmp_path):
    scores = np.random.default_rng(0).random(300) ** 20
    frame = saved(tmp_path, "dx,score\n" + "".join(f"a,{x!r}\n" for x in scores.tolist()))
    assert frame["score"].tolist() == scores.tolist()


def test_a_guarded_export_gives_its_labels_back(tmp_path):
    labels = ["=1+1", "+1", "-", "@x", "\tTab", "\rReturn", "'=guarded", "'plain", "Lung"]
    frame = pd.DataFrame({"=name": labels, "codes": ["+1", "-1", "2"] * 3, "estimate": -0.5})
    write_csv(frame, tmp_path / "a.csv")
    cells = pd.read_csv(tmp_path / "a.csv", header=None, usecols=[0, 1]).stack()
    assert not cells.str.match(r"[=+\-@\t\r]").any()
    assert_frame_equal(tspp.read(tmp_path / "a.csv"), frame)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_an_ordinary_file_keeps_its_apostrophes(tmp_path, encoding):
    frame = saved(tmp_path, "dx,call\nLung,'+\nControl,'-'\n".encode(encoding))
    assert frame["call"].tolist() == ["'+", "'-'"]
