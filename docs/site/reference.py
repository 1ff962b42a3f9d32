"""A Sphinx extension: a page for each public callable, and links to those pages.

Sphinx's autodoc would call a method `Study.pvp`, where users write `df.tspp.pvp`.
"""

from __future__ import annotations

import inspect
import shutil
import textwrap
from pathlib import Path
from typing import Any

from docutils import nodes
from numpydoc.docscrape_sphinx import SphinxDocString
from sphinx import addnodes
from sphinx.application import Sphinx

from docs.site.public import PUBLIC

_LINKED_PAGES = ("api", "measures")
_PREFIXES = ("DataFrame.tspp.", "tspp.", "")
_NAMES = {name for callables in PUBLIC.values() for name in callables}


def write_pages(app: Sphinx) -> None:
    folder = Path(app.srcdir, "generated")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for title, callables in PUBLIC.items():
        pages = {page_of_part(title): _index(title, callables)}
        pages |= {name: _page(name, public) for name, public in callables.items()}
        for name, text in pages.items():
            (folder / f"{name}.rst").write_text(text, encoding="utf-8")


def page_of_part(title: str) -> str:
    return title.lower().replace(" ", "-")


def link_names(app: Sphinx, page: nodes.document) -> None:
    """On the look-up pages, a table's line that starts with a callable links to its page."""
    if app.env.docname not in _LINKED_PAGES:
        return
    for line in page.findall(nodes.row):
        for code in list(line[0].findall(nodes.literal)):
            called = code.astext().partition("(")[0]
            if names := [prefix + called for prefix in _PREFIXES if prefix + called in _NAMES]:
                link = addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=names[0])
                code.replace_self(link)
                link.append(code)


def _heading(title: str) -> str:
    return f"{title}\n{'=' * len(title)}\n\n"


def _index(title: str, callables: dict[str, object]) -> str:
    table = "".join(
        f"   * - :py:obj:`{name}`\n     - {inspect.getdoc(public).splitlines()[0]}\n"
        for name, public in callables.items()
    )
    # The sidebar is narrow, so it leaves out what the names have in common.
    contents = "".join(f"   {_short(name)} <{name}>\n" for name in callables)
    return f"{_heading(title)}.. list-table::\n\n{table}\n.. toctree::\n   :hidden:\n\n{contents}"


def _short(name: str) -> str:
    return next(name.removeprefix(prefix) for prefix in _PREFIXES if name.startswith(prefix))


def _page(name: str, public: Any) -> str:
    text = textwrap.indent(str(SphinxDocString(inspect.getdoc(public))), "   ")
    return f"{_heading(name)}.. py:function:: {name}{_signature(name, public)}\n\n{text}\n"


def _signature(name: str, public: Any) -> str:
    """Without the annotations, whose aliases say less than the docstring does."""
    if name == "Screening" or name.startswith("tspp.Tspp"):
        return ""
    given = ("self", "data") if name == "DataFrame.tspp" else ("self",)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(public).parameters.values()
        if parameter.name not in given
    ]
    return str(inspect.Signature(parameters))


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
    app.connect("doctree-read", link_names)
