"""One study, written in many ways, gives one result: whole, in pieces and in every engine."""

import csv
import io
import random
import warnings
from collections import Counter

import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.readers.sheets import WRITERS
from tspp_frames.cli import main
from tspp_frames.readers.large import large_file

NAMES = ["subject", "disease", "readout", "site", "dose", "remark"]
SITES = ["Zürich", "St. Louis, MO", 'The "Annex"']
REMARKS = ["", "", '5" mass', "seen\ntwice", "a;b|c"]


@pytest.fixture(autouse=True)
def _tiny_pieces(monkeypatch):
    """Small files then have a head, a middle and a tail, in several pieces."""
    sizes = {"delimiters.PIECE_CHARACTERS": 900, "layout.HEAD": 12, "records.TAIL": 8}
    sizes |= {"parser._FEW_ROWS": 0, "parquet.PIECE_ROWS": 16, "pieces.PART_ROWS": 35}
    sizes |= {"delimiters.PIECE_LINES": 3, "text.FIRST_PIECE_ROWS": 9}
    for name, size in sizes.items():
        monkeypatch.setattr(f"tspp_frames.readers.{name}", size)


def in_pieces(path, **options):
    with large_file(path, options) as source:
        return source


def simulated(rng):
    diseases = ["Control", "Control", "Lung", "Côlon"]
    rows = []
    for i in range(60):
        disease = diseases[i % 4]
        readout = rng.choice(["Negative", "Lung", "Côlon", disease.replace("Control", "Negative")])
        rows.append([i + 1, disease, readout, SITES[i % 3], rng.choice([0.5, 1250.0])])
        rows[-1].append(rng.choice(REMARKS))
    return rows


def counted_by_hand(rows):
    own = Counter((r[3], r[4], r[1]) for r in rows if r[2] == r[1].replace("Control", "Negative"))
    return {key: (own[key], n) for key, n in Counter((r[3], r[4], r[1]) for r in rows).items()}


def as_typed(rng, rows):
    """With stray spaces, other letter case and other forms of ID."""
    form = rng.choice(["{}", "S{}", "{:04}", "1.{}"])
    untidy = [str, str, str, str, str, "{} ".format, "\u00a0{}".format]
    typed = [[form.format(r[0]), *(rng.choice(untidy)(c) for c in r[1:4]), *r[4:]] for r in rows]
    typed[rng.randrange(15) * 4][1] = "CONTROL"
    return typed


def with_surroundings(rng, rows):
    rows = [rng.choice([NAMES, [f" {name.title()}" for name in NAMES]]), *rows]
    for _ in range(rng.randrange(4)):
        rows.insert(rng.randrange(1, len(rows)), rng.choice([[], [""] * 6, [" "]]))
    titles = [[], [["Results of 2020"], []], [["Made by", "us"], ["Table 1. Subjects", "", ""]]]
    notes = [[], [[], ["* Simulated"], ["Source: us", " 2020"]], [["---"], ["Query"], ["---"]]]
    return [*rng.choice(titles), *rows, *rng.choice(notes), *[[""] * 6] * rng.choice([0, 30])]


def write_text(rng, rows, folder):
    sep = rng.choice(",;\t|")
    doses = rng.choice([("0.5", "1250"), ("0.5", "1,250.0"), ("0,5", "1.250"), ("0,5", "1 250,0")])
    rows = [[*r[:4], doses[r[4] > 1], r[5]][: 6 if r[5] or rng.random() < 0.8 else 5] for r in rows]
    text, quoting = io.StringIO(), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=sep, quoting=quoting, lineterminator="\n")
    writer.writerows(with_surroundings(rng, rows))
    ends = rng.choice([["\n"], ["\r\n"], ["\r"], ["\n", "\r\n"]])
    lines = text.getvalue().replace('"5"" mass"', rng.choice(['5" mass', '"5"" mass"'])).split("\n")
    content = "".join(line + rng.choice(ends) for line in lines[:-1]).rstrip(
        rng.choice(["", "\r\n"])
    )
    encoding = rng.choice(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])
    (folder / "a.csv").write_bytes(content.encode(encoding))
    return folder / "a.csv"


def write_parquet(rng, rows, folder):
    frame = pd.DataFrame(rows, columns=NAMES)
    frame = frame.astype({name: "category" for name in NAMES[:4] if rng.random() < 0.3})
    frame = frame.set_index(rng.choice(NAMES[:4])) if rng.random() < 0.4 else frame
    frame.to_parquet(folder / "a.parquet", row_group_size=rng.choice([5, 25, 100]))
    return folder / "a.parquet"


def write_workbook(rng, rows, folder):
    suffix = rng.choice(list(WRITERS))
    rows = [[cell or None for cell in row] for row in with_surroundings(rng, rows)]
    WRITERS[suffix](folder / f"a.{suffix}", rows)
    return folder / f"a.{suffix}"


def in_duckdb(frame):
    return duckdb.from_arrow(pl.from_pandas(frame).to_arrow())


ENGINES = [lambda f: pl.from_pandas(f).lazy(), in_duckdb, lambda f: dd.from_pandas(f, 3)]
WAYS = [write_text, write_text, write_text, write_parquet, write_workbook]


@pytest.mark.parametrize("seed", range(15))
def test_one_study_written_in_many_ways_gives_one_result(tmp_path, seed):
    rng = random.Random(seed)
    rows = simulated(rng)
    path = WAYS[seed % 5](rng, as_typed(rng, rows), tmp_path)
    frame = tspp.read(path)

    def accuracy(data):
        return tspp.Study(data).groupby(["site", "dose"]).intrinsic_accuracy()

    whole = accuracy(frame)
    found = whole[whole["total"] > 0].set_index(["site", "dose", "disease"])
    assert dict(
        zip(found.index, found[["events", "total"]].apply(tuple, axis=1), strict=True)
    ) == counted_by_hand(rows)
    if path.suffix in (".csv", ".parquet"):
        source = in_pieces(path)
        assert_frame_equal(accuracy(source), whole)
        assert (source.columns, source.attrs) == (frame.columns.tolist(), frame.attrs)
    # Only pandas keeps the order of plain categories, so the engines are given text.
    plain = frame.astype(dict.fromkeys(frame.select_dtypes("category"), str))
    assert_frame_equal(accuracy(ENGINES[seed % 3](plain)), accuracy(plain))


def outcome(open_data, by, roles):
    """The result or the error, and the warnings."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            result = tspp.Study(open_data(), **roles).groupby(by).intrinsic_accuracy().to_csv()
        except tspp.TsppError as error:
            result = str(error)
    return [result, *(str(one.message) for one in said)]


KINDS = ["Control,Negative", "Control,Lung", "Lung,Lung", "Lung,Negative"]
BODY = [f"{i},{KINDS[i % 4]},A,{i % 2 + 1}\n" for i in range(120)]


@pytest.mark.parametrize("place", [70, 120])
@pytest.mark.parametrize(
    ("lines", "by", "expected"),
    [
        ('a,Lung,Lung,A,"\nb,Lung,Lung,A,1\nc,Lung,Lung,A,"\n', [], "ditto marks"),
        ('",Lung,Lung,A,1\n",Lung,Lung,A,1\n', [], "ditto marks"),
        ('a,"Lung,Lung,A,1\n', [], "Row {row} has a stray or unclosed"),
        ('a,"Lung"s,Lung,A,1\n', [], "Row {row} has a stray or unclosed"),
        ("a,Lung,Lung,A,1,1\n", [], "Row {row} has 6 fields"),
        ("a,Lung,Lung,A,1,, \n", [], ",31,61,"),
        ("a,Lung,Lung\n", [], ",31,61,"),
        ("subject,disease,readout,site,dose\n", [], "header comes again in 1 row ({row})"),
        ("a,Lung,,A,1\n", [], "index {index}"),
        ("NA,Lung,Lung,A,1\n" * 2, [], ",32,62,"),
        ("007,Lung,Lung,A,1\n", [], ",31,61,"),
        ("1.1,Lung,Lung,A,1\n1.10,Lung,Lung,A,1\n", [], ",32,62,"),
        ("7.0,Lung,Lung,A,1\n", [], "repeated subjects"),
        (" 7,Lung,Lung,a ,1\n", ["site"], "repeated subjects for one 'site', such as 7"),
        ("7,Lung,Lung,B,1\n", ["site"], "B,"),
        ("a,Lung,Lung,Zürich,1\n", ["site"], "Zürich,"),
        ("a,Lung,Lung,A,2.000\n", [], "'2.000' could have a decimal mark"),
        ('a,Lung,Lung,A,2.000\n"0,5",Lung,Lung,A,1\n', [], "'2.000' could have"),
        ('121,Lung,Lung,A,2.000\n"0,5",Lung,Lung,A,1\n', ["dose"], "2000,"),
        ("a,Lung,Lung,A,\n", ["dose"], "2.0,"),
        ("a,Lung,Lung,A,high\n", ["dose"], "high,"),
    ],
)
def test_an_odd_row_has_one_effect_at_any_size(tmp_path, lines, by, expected, place):
    path = tmp_path / "a.csv"
    text = ["subject,disease,readout,site,dose\n", *BODY[:place], lines, *BODY[place:]]
    path.write_bytes("".join(text).encode("cp1252"))
    whole = outcome(lambda: tspp.read(path), by, {})
    assert expected.format(row=place + 2, index=place) in " ".join(whole)
    assert outcome(lambda: in_pieces(path), by, {}) == whole


@pytest.mark.parametrize(
    "roles",
    [
        {"score": "score", "threshold": 0.5},
        {"score": "score", "specificity": 0.9, "threshold_by": "site"},
        {"second": "second", "recode": {"site": {"B": "A"}}},
        {"subject": None, "count": "n", "total": "all"},
    ],
)
def test_every_role_works_in_pieces(tmp_path, roles):
    frame = pd.DataFrame([kind.split(",") for kind in KINDS * 30], columns=["disease", "readout"])
    frame = frame.assign(subject=range(120), site=["A", "B", "B"] * 40, n=2, all=3, second="Eye")
    frame["score"] = (
        np.random.default_rng(0).random(120).round(3) + (frame["disease"] == "Lung") / 2
    )
    frame = frame.drop(columns=[] if "second" in roles else ["readout"])
    frame.to_csv(tmp_path / "a.csv", index=False)
    expected = outcome(lambda: frame, ["site"], roles)
    assert "A,Control,intrinsic_accuracy" in expected[0]
    assert outcome(lambda: in_pieces(tmp_path / "a.csv"), ["site"], roles) == expected


LATE_BLANK = [1, 2] * 19 + [None, 1]
PARQUET_COLUMNS = {
    "integers with a late blank": pd.Series(LATE_BLANK, dtype=object),
    "nullable integers": pd.array(LATE_BLANK, "Int8"),
    "truth values with a late blank": pd.Series([x and x > 1 for x in LATE_BLANK], dtype=object),
    "text that starts blank": [None] * 20 + ["b ", "a", " ", "NA"] * 5,
    "categories": pd.Categorical(["z", "a"] * 20, ["z", "unused", "a", "NA"], ordered=True),
    "dates": pd.to_datetime(LATE_BLANK, unit="D").date,
    "times in a zone": pd.to_datetime(LATE_BLANK, unit="h", utc=True).tz_convert("Asia/Tokyo"),
    "narrow floats": np.array([0.1, np.nan] * 20, np.float32),
    "bands": pd.cut(range(40), [-1, 9, 39]).astype(str),
    "bytes": [b"a", b"b"] * 20,
}


@pytest.mark.parametrize("kind", PARQUET_COLUMNS)
def test_parquets_types_are_the_same_at_any_size(tmp_path, kind):
    path = tmp_path / "a.parquet"
    frame = pd.DataFrame([kind.split(",") for kind in KINDS * 10], columns=["disease", "readout"])
    frame.assign(**{" key": PARQUET_COLUMNS[kind]}).rename_axis("subject").to_parquet(path)
    whole = outcome(lambda: tspp.read(path, na_values="NA"), ["key"], {})
    assert whole[0].startswith(",key,disease,measure")
    source = in_pieces(path, na_values="NA")
    assert outcome(lambda: source, ["key"], {}) == whole
    assert source.columns == ["subject", "disease", "readout", "key"]


def test_ids_that_no_role_names_are_seen_to_repeat_beyond_the_first_piece(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("".join(["patient_id,disease,readout,site,dose\n", *BODY, BODY[7]]))
    assert "looks like IDs and repeats, as 7 does" in outcome(lambda: in_pieces(path), [], {})[1]


def parquet_with_ids(folder, ids, **more):
    kinds = [KINDS[i % 4].split(",") for i in range(len(ids))]
    frame = pd.DataFrame(kinds, columns=["disease", "readout"])
    frame.assign(subject=pd.Series(ids, dtype=object), **more).to_parquet(folder / "a.parquet")
    return folder / "a.parquet"


NUMBERS, TEXTS = list(range(100)), [f"S {i}" for i in range(100)]


@pytest.mark.parametrize(
    ("ids", "repeated"),
    [
        ([*NUMBERS, 7], "7"),
        ([*NUMBERS, 99], "99"),
        ([*NUMBERS, None, 7], "7"),
        ([*NUMBERS, -0.0], "0"),
        ([*NUMBERS, None, None], None),
        ([2**60 + i for i in NUMBERS], None),
        ([*TEXTS, "S 7"], "'S 7'"),
        ([*TEXTS, "a much longer ID than the others", "S 7"], "'S 7'"),
        *(([*TEXTS, x], "'S 7'") for x in (" S 7", "S 7 ", "S  7", "S\t7", "S\u00a07")),
        ([*TEXTS, "s 7", "", "", " ", " ", None, None], None),
        ([*[None] * 40, *TEXTS, "S 7"], "'S 7'"),
        (["x" * 200 + text for text in TEXTS], None),
    ],
)
def test_a_subject_who_comes_again_is_found_in_any_piece(tmp_path, ids, repeated):
    path = parquet_with_ids(tmp_path, ids)
    [said] = outcome(lambda: in_pieces(path), [], {})
    assert (f"such as {repeated}" if repeated else "Lung,intrinsic_accuracy") in said


@pytest.mark.parametrize("ids", [NUMBERS, TEXTS])
def test_a_subject_may_come_again_in_another_group_only(tmp_path, ids):
    tests = ["Old"] * 100 + ["New"] * 100
    path = parquet_with_ids(tmp_path, ids * 2, test=tests)
    assert "New,Lung,intrinsic_accuracy" in outcome(lambda: in_pieces(path), ["test"], {})[0]
    path = parquet_with_ids(tmp_path, ids * 2, test=[*tests[:-1], "OLD"])
    assert f"one 'test', such as {ids[-1]!r}" in outcome(lambda: in_pieces(path), ["test"], {})[0]


@pytest.mark.parametrize("na_values", [(), "n/a"])
@pytest.mark.parametrize(
    ("written", "label"),
    [
        *((x, "b c") for x in ("b c", " b c", "b c ", "b  c", '"b c"', ' "b c"', '"b\nc"')),
        *((x, None) for x in ("", '""', " ", "\u200b")),
        ('"b,c"', "b,c"),
        ('"5"" mass"', '5" mass'),
        ('5" mass', '5" mass'),
        ("Co\u0302lon", "C\u00f4lon"),
        ("007", "007"),
        ("N/A", "N/A"),
    ],
)
def test_labels_are_cleaned_far_down_a_file(tmp_path, written, label, na_values):
    label = None if na_values and label == "N/A" else label
    cells, labels = ["a"] * 150 + [written] * 250, ["a"] * 150 + [label] * 250
    rows = [f"{cell},{i},{cell}\n" for i, cell in enumerate(cells)]
    (tmp_path / "a.csv").write_text("".join(["first,n,last\n", *rows, "z,400,z\nz,401\n"]), "utf-8")
    expected = {"first": [*labels, "z", "z"], "n": range(402), "last": [*labels, "z", None]}
    assert_frame_equal(
        tspp.read(tmp_path / "a.csv", na_values=na_values), pd.DataFrame(expected).fillna(np.nan)
    )


@pytest.mark.parametrize("name", ["a [1].csv", "a.parquet"])
def test_the_command_counts_a_large_file_without_reading_it_whole(
    liu, tmp_path, monkeypatch, capsys, name
):
    path, subjects = tmp_path / name, liu[::10]
    subjects.to_csv(path, index=False) if name.endswith("csv") else subjects.to_parquet(path)
    assert main(["summary", str(path)]) == 0
    expected = capsys.readouterr()
    for limit in ("LARGE_TEXT_BYTES", "LARGE_PARQUET_ROWS"):
        monkeypatch.setattr(f"tspp_frames.readers.large.{limit}", 0)
    for table in ("text.TextTable", "parquet.ParquetTable"):
        monkeypatch.delattr(f"tspp_frames.readers.{table}.whole")
    assert main(["summary", str(path)]) == 0
    assert capsys.readouterr() == expected
