"""A Sphinx extension: the order of the pages, kept here so that they stay plain Markdown."""

from __future__ import annotations

from sphinx.application import Sphinx

from docs.site.public import PUBLIC
from docs.site.reference import page_of_part

PAGES_UNDER = {
    "index": ["start", "guide", "Reference <api>", "methods", "gallery", "contributing"],
    "start": ["tutorial", "scores-tutorial", "from-r"],
    "guide": [
        "data",
        "reading",
        "recipes",
        "shaping",
        "scores",
        "incidence",
        "sampling",
        "comparing",
        "goals",
        "reports",
        "plans",
        "planning",
        "risk-stratification",
        "screening",
        "cubes",
        "scale",
    ],
    "api": [
        *(f"generated/{page_of_part(title)}" for title in PUBLIC),
        "measures",
        "command",
        "plan-keys",
        "file-formats",
        "input-checks",
        "report-contents",
        "glossary",
        "upgrading",
    ],
    "methods": [
        "methods-scores",
        "methods-sampling",
        "methods-planning",
        "methods-screening",
        "validation",
        "benchmarks",
        "bibliography",
    ],
    "contributing": ["architecture"],
}


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """They go under the title, since at the end they would belong to the last section."""
    if page in PAGES_UNDER:
        title, _, rest = source[0].partition("\n")
        pages = "\n".join(PAGES_UNDER[page])
        source[0] = f"{title}\n\n```{{toctree}}\n:hidden:\n\n{pages}\n```\n{rest}"


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
