"""A Sphinx extension: the bundled plan's report, shown at the end of the gallery."""

from __future__ import annotations

from pathlib import Path

from sphinx.application import Sphinx

from tspp_frames.cli import main

_PLAN = Path(__file__).parents[2] / "datasets" / "simulated_plan.toml"
_FILE = "sample-report.html"
_SHOWN = f"""
<p><a href="{_FILE}">Open the sample report on a page of its own.</a></p>
<iframe src="{_FILE}" title="A sample report" class="sample-report"></iframe>
"""


def add_to_gallery(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "gallery":
        if main(["report", str(_PLAN), "-o", str(Path(app.outdir, _FILE))]) != 0:
            raise RuntimeError("The sample report could not be written.")
        source[0] += _SHOWN


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_to_gallery)
