import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import LIMITS, ROOT
from tspp_frames.cli import main

LIU = str(ROOT / "datasets" / "liu2020.csv")
INCIDENCE = str(ROOT / "datasets" / "liu2020_incidence.csv")
EXTRAS = ["matplotlib", "great_tables", "docx", "openpyxl", "xlrd", "pyreadstat"]
EXTRAS += ["narwhals", "polars", "duckdb", "dask"]


def python(code, *arguments):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT)


def test_import_loads_no_extra_and_nothing_slow():
    loaded = python("import sys; from tspp_frames import *; print(*sys.modules)").stdout.split()
    assert "tspp_frames.study" in loaded
    assert not {*EXTRAS, "scipy.stats", "scipy.special", "statsmodels", "tqdm"} & set(loaded)


def test_a_bare_install_summarises_and_names_the_extra_for_more(tmp_path):
    # xarray finds Dask by its metadata, so Dask can't be hidden this way.
    hidden = [name for name in (*EXTRAS, "pyarrow") if name != "dask"]
    code = f"import sys; sys.modules.update(dict.fromkeys({hidden}))\n"
    code += "from tspp_frames.cli import main; sys.exit(main())"
    assert "52.6 (10.4" in python(code, "summary", LIU, "--incidence", INCIDENCE).stdout
    refused = python(code, "report", LIU, "-o", str(tmp_path / "r.docx"))
    assert refused.returncode == 2
    assert 'pip install "tspp-frames[report]"' in refused.stderr
    assert "Traceback" not in refused.stderr


def test_flags_give_the_librarys_result(staged, tmp_path):
    data = staged.rename(columns={"disease": "Tumor type"}).replace("Control", "Benign")
    data["readout"] = data["readout"].replace("Liver", "HPB")
    data.to_excel(tmp_path / "in.xlsx", index=False)
    flags = ["--disease", "Tumor type", "--control", "Benign", "--target", "Liver=HPB"]
    flags += ["--by", "sex", "--by", "stage", "--measure", "pvp", "--adjust", "no"]
    flags += ["--incidence", "0.01", "--conf-level", "0.9", "--conf-method", "mover"]
    assert main(["summary", str(tmp_path / "in.xlsx"), *flags, "-o", str(tmp_path / "o.csv")]) == 0
    study = data.tspp(disease="Tumor type", control="Benign", targets={"Liver": "HPB"})
    expected = study.groupby(["sex", "stage"]).pvp(
        0.01, adjust=False, conf_level=0.9, conf_method="mover"
    )
    assert_allclose(pd.read_csv(tmp_path / "o.csv")[LIMITS], expected[LIMITS])


def test_a_matrix_becomes_a_report(liu, tmp_path):
    pd.crosstab(liu["disease"], liu["readout"], margins=True).to_csv(tmp_path / "m.csv")
    assert (
        main(["report", str(tmp_path / "m.csv"), "--matrix", "-o", str(tmp_path / "r.html")]) == 0
    )
    assert "64.0 (54.6–72.4)" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--disease", "diseas"], '--disease "disease"'),
        (["--disease", "readout", "--readout", "disease"], "--no-control"),
        (["--control", "Benign"], "--control names 'Benign'"),
        (["--conf-level", "95"], "--conf-level 95.0 is not"),
        (["--adjust", "yes"], "--adjust yes does not apply"),
        (["--incidence", "1.3"], "0.013"),
        (["--incidence", "1.3%"], "--incidence '1.3%'"),
        (["--measure", "pvp"], "needs --incidence"),
        (["--target", "Lung"], "DISEASE=READOUT"),
        (["--sheet", "x"], "--sheet 'x' does not apply"),
        (["-o", LIU], "is an input"),
        (["--incidence", INCIDENCE, "-o", INCIDENCE], "is an input"),
    ],
)
def test_a_mistake_gives_a_short_message_in_terms_of_flags(capsys, flags, message):
    assert main(["summary", LIU, *flags]) == 2
    said = capsys.readouterr().err
    assert message in said
    assert "df.tspp" not in said
    assert said.count("\n") == 1


@pytest.mark.parametrize(
    ("flag", "text"), [("--version", tspp.__version__), ("--help", "examples:")]
)
def test_version_and_help(capsys, flag, text):
    with pytest.raises(SystemExit, match="0"):
        main([flag])
    assert text in capsys.readouterr().out


def test_counts_without_their_flag_warn(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("disease,readout,n\nControl,Negative,90\nLung,Lung,8\n")
    assert main(["summary", str(tmp_path / "a.csv")]) == 0
    assert "--count n" in capsys.readouterr().err
