"""The tables of the manual that are made from the package's own lists."""

from tspp_frames.docstrings.citations import CITATIONS
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.measures.definitions import DEFINITIONS


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    escaped = [[cell.replace("|", r"\|") for cell in line] for line in lines]
    return "".join(f"| {' | '.join(line)} |\n" for line in escaped)


def measures():
    rows = [
        [
            f"`{name}()`" + f"<br>`{row.quantity}`" * (row.quantity != name),
            row.other_names,
            row.formula,
            f"`{row.methods[0]}`" + "".join(f" (`{method}`)" for method in row.methods[1:]),
            CITATIONS[row.source].short if row.source else "",
        ]
        for name in MEASURES
        if name != "summary"
        for row in DEFINITIONS[name]
    ]
    return table(["Measure", "Other names", "Formula", "Interval", "Source"], rows)


def bibliography():
    rows = [
        [
            one.citation + (f" [doi:{one.doi}](https://doi.org/{one.doi})" if one.doi else ""),
            one.gives,
        ]
        for one in CITATIONS.values()
    ]
    return table(["Source", "For"], rows)
