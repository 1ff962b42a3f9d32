"""The package's layers, and its public surface."""

import ast

import tspp_frames as tspp
from tests.helpers import ROOT

LAYERS = [
    {"errors", "_version"},
    {"stats", "checks", "extras", "files", "progress", "datasets", "docstrings"},
    {"labels"},
    {"engines"},
    {"counting"},
    {"cubes"},
    {"readers", "sources"},
    {"population"},
    {"measures"},
    {"inference"},
    {"render"},
    {"planning", "screening"},
    {"report"},
    {"study"},
    {"accessors", "cli"},
    {"__init__", "__main__"},
]


def imports(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{name.name}".split(".") for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name.split(".") for name in node.names)


def test_imports_run_one_way():
    layer = {name: i for i, names in enumerate(LAYERS) for name in names}
    for file in (ROOT / "tspp_frames").rglob("*.py"):
        own = file.relative_to(ROOT / "tspp_frames").parts[0].removesuffix(".py")
        for top, *parts in imports(file):
            assert own != "stats" or top not in ("pandas", "xarray"), file
            if top == "tspp_frames" and parts[0] != own:
                assert layer[parts[0]] < layer[own], (file, parts)


def test_the_released_names_stay():
    functions = "combine datasets export from_table minimum_odds_ratio read to_table"
    classes = "PEB RiskModel Scenario Study TsppError TsppWarning"
    assert set(tspp.__all__) == {*functions.split(), *classes.split()}
    assert all(hasattr(tspp, name) for name in tspp.__all__)
