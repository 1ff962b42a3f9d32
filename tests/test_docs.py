"""Runs the Python examples of the README and the docs.

A `text` block that follows a `python` block is its output. TSPP_UPDATE_DOCS=1 rewrites those, and
also the gallery's pictures and the generated tables.
"""

import contextlib
import io
import os
import re
import shutil

import pandas as pd
import pytest

import tspp_frames as tspp
from tests import generated_tables
from tests.helpers import ROOT
from tspp_frames.cli import main

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
EXAMPLE = re.compile(r"```python\n(?P<code>.*?)```\n(?:\n```text\n(?P<output>.*?)```\n)?", re.S)


def words(text):
    # pandas 2 prints a missing text as None, and pandas 3 as NaN.
    return text.replace("None", "NaN").split()


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, text = {}, page.read_text(encoding="utf-8")

    def run(example):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(example["code"], page.name, "exec"), names)
        output = "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())
        return f"```python\n{example['code']}```\n" + (output and f"\n```text\n{output}```\n")

    with pd.option_context("display.width", 120, "display.max_columns", 20):
        updated = EXAMPLE.sub(run, text)
    if os.environ.get("TSPP_UPDATE_DOCS"):
        page.write_text(updated, encoding="utf-8")
        if page.name == "gallery.md":
            shutil.copytree(tmp_path, DOCS / "pictures", dirs_exist_ok=True)
    assert words(updated) == words(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["measures", "bibliography"])
def test_a_generated_table_is_up_to_date(name):
    page = DOCS / f"{name}.md"
    introduction, end, _ = page.read_text("utf-8").partition("-->\n")
    updated = f"{introduction}{end}\n{getattr(generated_tables, name)()}"
    if os.environ.get("TSPP_UPDATE_DOCS"):
        page.write_text(updated, encoding="utf-8")
    assert page.read_text("utf-8") == updated


def test_the_gallery_has_every_plot():
    plots = [name for name in dir(tspp.datasets.load("liu2020").tspp.plot) if name[0] != "_"]
    assert set(re.findall(r"\.plot\.(\w+)\(", (DOCS / "gallery.md").read_text("utf-8"))) == set(
        plots
    )


def test_the_citation_is_of_this_version():
    assert f"\nversion: {tspp.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_api_page_and_the_table_of_measures_name_everything_public():
    page = (DOCS / "api.md").read_text("utf-8") + (DOCS / "measures.md").read_text("utf-8")
    methods = [name for name in dir(tspp.Study) if not name.startswith("_")]
    assert [name for name in [*tspp.__all__, *methods] if not re.search(rf"\b{name}\b", page)] == []


def test_the_first_plan_gives_the_verdict_that_its_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (DOCS / "plans.md").read_text("utf-8")
    script, plan, shown = (
        re.search(rf"```{kind}\n(.*?)```", page, re.S)[1] for kind in ("python", "toml", "text")
    )
    exec(script, {})
    (tmp_path / "plan.toml").write_text(plan, encoding="utf-8")
    assert main(["summary", "plan.toml"]) == 0
    assert " ".join(shown.split()) in " ".join(capsys.readouterr().out.split())
