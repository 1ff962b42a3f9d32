"""The last section: the plan, each input's SHA-256 and the versions, to repeat the analysis."""

from __future__ import annotations

import platform
from collections.abc import Iterator

from tspp_frames._version import __version__
from tspp_frames.errors import listing
from tspp_frames.render import names
from tspp_frames.render.document import Subheading, Verbatim
from tspp_frames.report.exhibits import Item
from tspp_frames.report.provenance import Provenance

_LIBRARIES = ("pandas", "xarray", "numpy", "scipy", "matplotlib")


def title(provenance: Provenance) -> str:
    has_inputs = provenance.files or provenance.credits
    return (
        "Plan, inputs and versions"
        if provenance.plan
        else "Inputs and versions"
        if has_inputs
        else "Versions"
    )


def section(provenance: Provenance) -> Iterator[Item]:
    if provenance.plan is not None:
        yield Subheading("Plan")
        yield Verbatim(names.printable(provenance.plan.strip("\n")))
        yield Subheading("Inputs")
    yield from map(names.printable, _inputs(provenance))
    if provenance.files:
        # As sha256sum prints them, so that it can check them.
        lines = [f"{file.sha256 or '(gone)'}  {file.name}" for file in provenance.files]
        yield Verbatim(names.printable("\n".join(lines)))
    if provenance.plan is not None:
        yield Subheading("Versions")
    yield _versions()


def _inputs(provenance: Provenance) -> Iterator[str]:
    for use, credit in provenance.credits:
        yield f"Source of the {use.lower()}: {credit}"
    if (chosen := provenance.incidence) is not None and chosen.conditions:
        yield chosen.in_words()
    for file in provenance.files:
        if file.skipped:
            yield f"Lines of {file.name} that were not read as data: {listing(file.skipped, 6)}."
    if provenance.plan is not None:
        yield "Each file has this SHA-256:"
    elif provenance.files:
        read = names.series(f"the {file.use.lower()} from {file.name}" for file in provenance.files)
        yield f"The analysis read {read}. When the report was written, each file had this SHA-256:"


def _versions() -> str:
    from importlib.metadata import version

    others = names.series(f"{name} {version(name)}" for name in _LIBRARIES)
    python = platform.python_version()
    return f"Computed with tspp-frames {__version__} on Python {python}, with {others}."
