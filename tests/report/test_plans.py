import hashlib
import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import LIMITS, ROOT
from tspp_frames.cli import main

FILES = {
    "calls.tsv": "id\tset\tdx\tp\n"
    + "".join(f"c{i}\tvalid\tBenign\t{i / 100}\n" for i in range(50))
    + "".join(f"{i}\tvalid\t{'Lung' if i < 6 else 'Colon'}\t{0.3 + i / 20}\n" for i in range(10))
    + "t1\ttrain\tLung\t0.9\nt2\ttrain\tBenign\t0.1\n",
    "origins.csv": "id,origin,dx\n4,Lung,Lung\n5,Colon,Lung\n6,Colon,Colon\n7,Colon,Colon\n"
    "t1,Lung,Lung\nx9,Lung,Lung\n",
    "registry.csv": "Site,Age,Type,N,Pop\nLung,50-64,a,30,10000\nLung,50-64,b,10,10000\n"
    "Colon,50-64,a,20,10000\nLung,65-79,a,60,5000\nColon,65-79,a,30,5000\nLung,80+,a,9,100\n",
    "twice.csv": "id,origin\n4,Lung\n4,Colon\n",
    "differs.csv": "id,origin,dx\n4,Lung,Colon\n",
    "others.csv": "id,origin\nz,Lung\n",
}
PLAN = """\
title = "A <small> study"

[about]
"Intended use" = "Adults of 50 to 79"

[data]
file = "calls.tsv"
where = { set = "valid" }
join = [{ file = "origins.csv", on = ["id"] }]

[roles]
subject = "id"
disease = "dx"
control = "Benign"
readout = "origin"
score = "p"
specificity = 0.98

[incidence]
file = "registry.csv"
where = { Age = ["50-64", "65-79"] }
columns = { Site = "disease", Age = "age", N = "cases", Pop = "population" }
over = ["age"]

[options]
conf_level = 0.9

[report]
subgroups = ["set"]
"""
OF_ORIGINS = """\
[data]
file = "origins.csv"

[roles]
disease = "dx"
readout = "origin"
control = ""
negative = ""
"""


@pytest.fixture
def plan(tmp_path):
    """Write the plan, with some of its text replaced, beside its files."""
    folder = tmp_path / "study"
    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)

    def write(old="", new=""):
        assert old in PLAN
        (folder / "plan.toml").write_text(PLAN.replace(old, new, 1), encoding="utf-8")
        return folder / "plan.toml"

    return write


def test_a_plan_gives_the_numbers_of_the_same_steps_in_pandas(plan, tmp_path):
    path = plan()
    assert main(["summary", str(path), "-o", str(tmp_path / "out.csv")]) == 0
    calls = pd.read_csv(path.with_name("calls.tsv"), sep="\t").query("set == 'valid'")
    frame = calls.merge(pd.read_csv(path.with_name("origins.csv"))[["id", "origin"]], "left")
    study = frame.tspp(
        disease="dx", control="Benign", readout="origin", score="p", specificity=0.98
    )
    table = pd.DataFrame({"disease": ["Lung", "Colon"], "cases": [100, 50], "population": 15_000})
    # The one false positive, c49, is not in origins.csv.
    with pytest.warns(tspp.TsppWarning, match="No false positive has an origin"):
        expected = study.summary(table, conf_level=0.9)
    assert_allclose(pd.read_csv(tmp_path / "out.csv")[LIMITS], expected[LIMITS])


def test_the_report_counts_unmatched_rows_and_ends_with_the_plan_and_hashes(plan, report):
    path = plan()
    made = report([path])
    assert "Of the 62 rows of calls.tsv, the plan selects the 60 in which set is valid" in made.text
    assert "56 of the data's 60 rows unmatched (such as c0; c1)" in made.text
    assert "2 of that file's 6 rows unmatched (such as x9)" in made.text
    assert "an incidence of 1% (1,000 per 100,000)" in made.first_page
    assert made.sections[1] == "Intended use"
    ending = made.text.rpartition("Plan, inputs and versions")[2]
    assert PLAN.strip() in ending
    for name in ("plan.toml", "calls.tsv", "origins.csv", "registry.csv"):
        assert f"{hashlib.sha256(path.with_name(name).read_bytes()).hexdigest()}  {name}" in ending
    assert tspp.__version__ in ending.splitlines()[-1]


def test_the_same_plan_and_files_give_the_same_html_anywhere(plan, tmp_path):
    path = plan(PLAN, OF_ORIGINS)
    assert main(["report", str(path), "-o", str(tmp_path / "a.html")]) == 0
    moved = shutil.copytree(path.parent, tmp_path / "elsewhere")
    (moved / "matplotlibrc").write_text("font.size: 20\n")
    environment = {**os.environ, "PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "tspp_frames", "report", "plan.toml", "-o", "b.html"]
    subprocess.run(command, cwd=moved, env=environment, check=True, capture_output=True)
    assert (moved / "b.html").read_bytes() == (tmp_path / "a.html").read_bytes()


def test_where_can_name_a_joined_column(plan, capsys):
    assert (
        main(["summary", str(plan('set = "valid"', 'set = "valid", origin = ["", "Lung"]'))]) == 0
    )
    assert "selects the 57 in which" in " ".join(capsys.readouterr().out.split())


def test_an_empty_text_stands_for_none(plan, capsys):
    assert main(["summary", str(plan(PLAN, OF_ORIGINS))]) == 0
    assert "5/6" in capsys.readouterr().out


def test_a_measure_takes_what_applies_of_the_plan(plan, capsys):
    for measure in ("crude_sensitivity", "auc", "one_vs_rest"):
        assert (
            main(
                [
                    "summary",
                    str(plan("conf_level", "adjust = true\nconf_level")),
                    "--measure",
                    measure,
                ]
            )
            == 0
        )
        assert "(90% CI)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "key", "way_out"),
    [
        ("title", "titel", "titel", "nearest is 'title'"),
        ("[roles]", "[role]", "role", "nearest is 'roles'"),
        ("specificity", "specifity", "roles.specifity", "nearest is 'specificity'"),
        ("conf_level = 0.9", 'over = ["age"]', "options.over", "belongs under [incidence]"),
        ("on =", "onn =", "data.join[1].onn", "nearest is 'on'"),
        (', on = ["id"]', "", "data.join[1].on", 'on = ["id"]'),
        ('file = "calls.tsv"\n', "", "data.file", "under [data]"),
        ("calls.tsv", "call.tsv", "data.file", "Check its name"),
        ('"calls.tsv"', '"calls.tsv"\nsheet = "A"', "data.file", "data.sheet = 'A' does not apply"),
        ("0.98", '"0.98"', "roles.specificity", "a number without quotes"),
        ("0.98", "98", "roles.specificity", "between 0 and 1"),
        ("0.98", "0.98\nthreshold = 0.5", "roles", "exclude each other"),
        ('score = "p"', 'score = "pp"', "roles.score", "The columns are"),
        ('"Benign"', '"Benin"', "roles", "control names 'Benin'"),
        ('control = "Benign"\n', "", "roles", 'roles.control = "..."'),
        ('= "valid"', '= "vaild"', "data.where.set", "did you mean 'valid'"),
        ("{ set =", "{ sett =", "data.where.sett", "did you mean 'set'"),
        ('= "valid"', '= "train", id = "c1"', "data.where", "No row meets all"),
        ('{ set = "valid" }', '"set == 1"', "data.where", "a table of columns"),
        ('["id"]', '["ID2"]', "data.join[1].on", "no column 'ID2'"),
        ("origins.csv", "twice.csv", "data.join[1].on", "several rows for '4'"),
        ("origins.csv", "differs.csv", "data.join[1].on", "both have a column 'dx'"),
        ("origins.csv", "others.csv", "data.join[1].on", "No row of others.csv matches"),
        ('"65-79"', '"65-80"', "incidence.where.Age", "'65-79'"),
        ("Site =", "Sight =", "incidence.columns", "no column 'Sight'"),
        ('Age = "age", ', "", "incidence", "name it in incidence.over"),
        ('["age"]', '["ages"]', "incidence.over", "'age'"),
        ('over = ["age"]', "value = 0.01", "incidence.file", "does not go with"),
        ('Site = "disease"', 'Site = "stage", Type = "disease"', "incidence", "roles.recode"),
        ("0.9\n", "90\n", "options.conf_level", "between 0 and 1"),
        ("conf_level = 0.9", 'conf_method = "exact"', "options.conf_method", "Choose from"),
        ('["set"]', '["sett"]', "report.subgroups", "did you mean 'set'"),
        ("subgroups", "compare", "report.compare", "nothing to compare"),
        ('"Adults of 50 to 79"', "50", "about", "headings and their text"),
        ('"Intended use"', "Intended use", "The plan is not valid TOML", "line 4"),
    ],
)
def test_a_mistake_names_its_key_and_the_way_out_and_writes_nothing(
    plan, tmp_path, capsys, old, new, key, way_out
):
    assert main(["report", str(plan(old, new)), "-o", str(tmp_path / "r.docx")]) == 2
    said = capsys.readouterr().err.splitlines()[-1]
    assert f"plan.toml: {key}: " in said
    assert way_out in said
    assert "df.tspp" not in said
    assert [path.name for path in tmp_path.iterdir()] == ["study"]


def test_a_plan_refuses_flags_that_would_change_it_and_keeps_its_inputs(plan, capsys):
    path = plan()
    assert main(["summary", str(path), "--conf-level", "0.8"]) == 2
    assert "--conf-level does not go with a plan" in capsys.readouterr().err
    assert main(["summary", str(path), "-o", str(path.with_name("origins.csv"))]) == 2
    assert path.with_name("origins.csv").read_text() == FILES["origins.csv"]


@pytest.mark.parametrize("words", ["summary --by sex", "compare --factor sex"])
def test_levels_that_a_plan_pools_over_get_their_own_incidence_when_asked_for(tmp_path, words):
    command, *flags = words.split()
    path, out = ROOT / "datasets" / "simulated_plan.toml", tmp_path / "o.csv"
    assert main([command, str(path), *flags, "--measure", "overall", "-o", str(out)]) == 0
    frame = tspp.datasets.load("simulated_scores").query("classifier == 'Methylation'")
    study = frame.tspp(score="score", specificity=0.99, readout="origin").groupby("sex")
    result = study.overall(tspp.datasets.load("simulated_registry"), over="age")
    women, men = result.query("measure == 'ppv'")["estimate"]
    expected = [women, men] if command == "summary" else [men - women]
    assert_allclose(pd.read_csv(out).query("measure == 'ppv'")["estimate"], expected)


def test_the_bundled_plan_runs_without_a_warning(capsys):
    assert main(["summary", str(ROOT / "datasets" / "simulated_plan.toml")]) == 0
    printed = capsys.readouterr()
    assert "1,980/2,000" in printed.out
    assert printed.err == ""
