import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.documents import blank_pictures, report  # noqa: F401
from tests.helpers import LIMITS, ROOT
from tspp_frames.cli import main

LIU = str(ROOT / "datasets" / "liu2020.csv")
INCIDENCE = str(ROOT / "datasets" / "liu2020_incidence.csv")
REGISTRY = ROOT / "datasets" / "simulated_registry.csv"
EXTRAS = ["matplotlib", "great_tables", "docx", "openpyxl", "xlrd", "pyreadstat"]
EXTRAS += ["narwhals", "polars", "duckdb", "dask"]


def python(code, *arguments):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT)


def test_import_loads_no_extra_and_nothing_slow():
    loaded = python("import sys; from tspp_frames import *; print(*sys.modules)").stdout.split()
    assert "tspp_frames.study" in loaded
    assert not {*EXTRAS, "scipy.stats", "scipy.special", "statsmodels", "tqdm"} & set(loaded)


def test_a_printed_summary_loads_nothing_slow_that_it_does_not_use():
    code = "import sys; from tspp_frames.cli import main; assert not main(); print(*sys.modules)"
    loaded = python(code, "summary", LIU, "--incidence", INCIDENCE).stdout.split()
    assert "tspp_frames.report.terminal" in loaded
    assert not {*EXTRAS, "xarray", "scipy.stats", "statsmodels"} & set(loaded)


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


def printed(capsys, *words):
    assert main(list(map(str, words))) == 0
    return capsys.readouterr().out


def test_the_summary_starts_with_the_pooled_results_and_leads_with_mover(capsys):
    text = printed(capsys, "summary", LIU, "--incidence", INCIDENCE)
    parts = ["348/654", "Positive predictive value", "71/111", "52.6 (17.7", "52.6 (10.4"]
    assert sorted(parts, key=text.index) == parts
    assert max(map(len, text.splitlines())) <= 100


def test_the_summary_of_detection_alone_has_no_origin_and_no_dash(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("disease,found,N\nControl,6,1254\nLung,21,96\nOvary,4,5\n")
    flags = ["--count", "found", "--total", "N", "--incidence", "0.01"]
    text = printed(capsys, "summary", tmp_path / "t.csv", *flags)
    assert [n for n in ("25/101", "1,248/1,254", "21/96") if n not in text] == []
    assert [word for word in ("—", "Unlocalized", "rigin", "accuracy") if word in text] == []


def test_a_summary_by_stage_or_by_a_column_called_level_keeps_the_groups_apart(
    staged, tmp_path, capsys
):
    staged.rename(columns={"sex": "level"}).to_csv(tmp_path / "s.csv", index=False)
    text = printed(capsys, "summary", tmp_path / "s.csv", "--by", "level", "--by", "stage")
    early = staged.query("sex == 'Male' and stage == 'I'")["readout"] != "Negative"
    assert (
        f"{early.sum()}/{len(early)}" in text.partition("Level: Male; Stage: I\n")[2].split("\n")[0]
    )
    assert "ifference" not in text


def test_a_summary_by_test_averages_its_readers(capsys):
    path = ROOT / "datasets" / "simulated_paired.csv"
    text = printed(capsys, "summary", path, "--by", "test", "--by", "reader", "--over", "reader")
    cases = pd.read_csv(path).query("disease != 'Control' and test == 'Updated'")
    mean = (cases["readout"] != "Negative").groupby(cases["reader"]).mean().mean()
    assert f" {100 * mean:.1f} (" in text.partition("Test: Updated\n")[2].splitlines()[0]


def test_an_exported_summary_has_the_librarys_rows_and_columns(liu, tmp_path):
    assert main(["summary", LIU, "--incidence", "0.01", "-o", str(tmp_path / "o.csv")]) == 0
    assert (tmp_path / "o.csv").read_text("utf-8") == liu.tspp.summary(0.01).to_csv(
        index=False, lineterminator="\n"
    )


@pytest.mark.parametrize(
    ("words", "call"),
    [
        (
            "summary --by classifier --measure origin_accuracy --top 2",
            lambda s, _: s.groupby("classifier").origin_accuracy(top=2),
        ),
        (
            "summary --by classifier --measure roc --at 0.9 --at 0.99",
            lambda s, _: s.groupby("classifier").roc([0.9, 0.99]),
        ),
        (
            "summary --by classifier --measure one_vs_rest --over sex --over age",
            lambda s, table: s.groupby("classifier").one_vs_rest(table, over=["sex", "age"]),
        ),
        (
            "compare --factor classifier --measure auc",
            lambda s, _: s.compare("classifier", measure="auc"),
        ),
        (
            "compare --factor classifier --measure overall --conf-method wald",
            lambda s, _: s.compare("classifier", measure="overall", conf_method="wald"),
        ),
    ],
    ids=["top", "roc", "over", "auc", "overall"],
)
def test_flags_reach_scores_and_the_options_of_measures(tmp_path, words, call):
    roles = "--readout origin --second second_origin --score score --positive-if >="
    roles += " --specificity 0.98 --threshold-by classifier --recode stage I II"
    scores = str(ROOT / "datasets" / "simulated_scores.csv")
    command, *flags = words.split()
    flags += ["--incidence", str(REGISTRY)] * ("--over" in flags)
    assert main([command, scores, *flags, *roles.split(), "-o", str(tmp_path / "o.csv")]) == 0
    study = pd.read_csv(scores).tspp(
        readout="origin",
        second="second_origin",
        score="score",
        positive_if=">=",
        specificity=0.98,
        threshold_by="classifier",
        recode={"stage": {"I": "II"}},
    )
    assert_allclose(
        pd.read_csv(tmp_path / "o.csv")[LIMITS], call(study, pd.read_csv(REGISTRY))[LIMITS]
    )


@pytest.mark.parametrize("threshold", ["2", "cut"])
def test_a_threshold_is_a_number_or_a_column(tmp_path, capsys, threshold):
    (tmp_path / "s.csv").write_text("disease,p,cut\nControl,1,2\nLung,3,2\nLung,1.5,2\nLung,4,2\n")
    assert "2/3" in printed(
        capsys, "summary", tmp_path / "s.csv", "--score", "p", "--threshold", threshold
    )


def test_flags_give_a_report_its_text_subgroups_and_comparisons(staged, tmp_path, report):  # noqa: F811
    staged.drop(columns="stage").to_csv(tmp_path / "s.csv", index=False)
    made = report(
        [tmp_path / "s.csv", "--about", "Use=a = b", "--subgroups", "sex", "--compare", "sex"]
    )
    assert {"Use", "Subgroups", "Comparisons"} <= set(made.sections)
    assert "\na = b\n" in made.text


@pytest.mark.usefixtures("blank_pictures")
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
        (["--at", "0.9"], "--at goes with"),
        (["--measure", "origin_accuracy", "--top", "2"], "--second"),
        (["--specificity", "0.98"], "--score"),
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


def test_flags_name_training_rows_origin_scores_and_a_rating(tmp_path, capsys):
    scale = pd.CategoricalDtype(["Low", "Middle", "High"], ordered=True)
    frame = pd.DataFrame(
        [
            ("a", "Control", "Low", 0.5, 0.4),
            ("b", "Control", "Middle", 0.5, 0.4),
            ("c", "Control", "Middle", 0.5, 0.4),
            ("c", "Lung", "High", 0.9, 0.1),
            ("c", "Colon", "High", 0.6, 0.4),
        ],
        columns=["set", "disease", "rating", "p1", "p2"],
    )
    frame.astype({"rating": scale}).to_parquet(tmp_path / "study.parquet")
    command = ["summary", str(tmp_path / "study.parquet"), "--measure", "overall"]
    command += ["--score", "rating", "--origin-scores", "Lung=p1", "--origin-scores", "Colon=p2"]
    trained = ["--specificity", "1", "--threshold-from", "set=a", "--threshold-from", "set=b"]
    for more, events in (
        (trained, [1, 2, 1, 1]),
        (["--threshold", "Low", "--top", "2"], [1, 2, 2, 2]),
    ):
        assert main([*command, *more, "-o", str(tmp_path / "out.csv")]) == 0
        assert pd.read_csv(tmp_path / "out.csv")["events"].tolist() == events
    assert main([*command, "--threshold-from", "set=a"]) == 2
    assert "--threshold-from names the rows" in capsys.readouterr().err
    assert main([*command, "--threshold-from", "a"]) == 2
    assert "is not COLUMN=LABEL" in capsys.readouterr().err


def exported(tmp_path, command, frame, *flags):
    frame.to_csv(tmp_path / "in.csv", index=False)
    assert main([command, str(tmp_path / "in.csv"), *flags, "-o", str(tmp_path / "o.csv")]) == 0
    return pd.read_csv(tmp_path / "o.csv")[LIMITS]


@pytest.mark.parametrize(
    ("flags", "roles"),
    [
        ("--weight weight --cluster age", {"weight": "weight", "cluster": "age"}),
        ("--verified-by readout --verified-by age", {"verified_by": ["readout", "age"]}),
    ],
)
def test_flags_name_the_design_and_a_large_file_is_then_read_whole(
    tmp_path, monkeypatch, flags, roles
):
    monkeypatch.setattr("tspp_frames.readers.large.LARGE_TEXT_BYTES", 0)
    frame = tspp.datasets.load("simulated_case_cohort")
    if "verified_by" in roles:
        frame.loc[(frame["readout"] == "Negative") & (frame.index % 3 > 0), "disease"] = None
    found = exported(tmp_path, "summary", frame, "--measure", "overall", *flags.split())
    assert_allclose(found, frame.tspp(**roles).overall()[LIMITS])


def test_a_flag_takes_readers_as_random_and_a_goal_may_have_an_exponent(tmp_path):
    frame = tspp.datasets.load("simulated_paired")
    flags = ["--measure", "overall", "--over", "reader", "--random"]
    options = {"over": "reader", "random": True}
    found = exported(tmp_path, "summary", frame, *flags, "--by", "test", "--by", "reader")
    assert_allclose(found, frame.tspp.groupby(["test", "reader"]).overall(**options)[LIMITS])
    found = exported(tmp_path, "compare", frame, *flags, "--factor", "test", "--at-least", "-5e-2")
    assert_allclose(found, frame.tspp.compare("test", measure="overall", **options)[LIMITS])
    assert set(pd.read_csv(tmp_path / "o.csv")["at_least"]) == {-0.05}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["summary"], "--random is about one key"),
        (["compare", "--factor", "disease", "--anova"], "--random does not go with --anova"),
    ],
)
def test_random_is_refused_where_nothing_is_averaged(capsys, words, message):
    assert main([*words, LIU, "--random"]) == 2
    assert message in capsys.readouterr().err


def test_the_signs_of_a_design_are_told_in_terms_of_flags(tmp_path, capsys):
    frame = tspp.datasets.load("simulated_case_cohort").rename(columns={"subject": "MRN"})
    frame.loc[(frame["readout"] == "Negative") & (frame.index % 3 > 0), "disease"] = None
    exported(tmp_path, "summary", pd.concat([frame, frame]), "--missing", "drop")
    said = capsys.readouterr().err
    flags = ["--weight weight;", "--cluster MRN.", "--no-subject.", "--verified-by readout."]
    assert [flag for flag in flags if flag not in said] == []


def test_advice_to_name_two_columns_is_given_as_flags(tmp_path, capsys):
    (file := tmp_path / "subjects.csv").write_text("a,b\nx,y\nx,z\n")
    assert main(["summary", str(file)]) != 0
    assert 'Name them: --disease "...", --readout "...".' in capsys.readouterr().err
