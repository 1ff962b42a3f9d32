"""The report's paragraphs."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Sequence

import pandas as pd

from tspp_frames._version import __version__
from tspp_frames.counting.counts import Counts
from tspp_frames.errors import plural
from tspp_frames.measures.notes import text
from tspp_frames.measures.options import Settings
from tspp_frames.measures.predictive import SHARE_MEASURES
from tspp_frames.measures.study_notes import notes_of_study
from tspp_frames.measures.tidy import has_note
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.incidence import Incidence
from tspp_frames.render import names, numbers

WHY_MOVER = (
    "False positives are sparse: at least one positive readout has fewer than 5 controls. The "
    "{method} interval can then cover the true value far less often than it claims, so the MOVER "
    "interval, which keeps its coverage in simulation, stands beside it. Rely on MOVER where they "
    "differ."
)


def series(items: Iterable[object]) -> str:
    """`a, b and c`."""
    texts = [names.label(item) for item in items]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def who_was_counted(counts: Counts) -> str:
    sizes = counts.values.sum(axis=(0, 1, 3))
    unit = "result" if counts.paired else "subject"
    control = f" ({names.label(counts.diseases[0])})" if counts.has_control else ""
    said = (
        f"The analysis counts {plural(int(sizes.sum()), unit)}: "
        f"{plural(int(sizes[0]), 'control')}{control} and {plural(int(sizes[1:].sum()), 'case')} "
        f"of {plural(int((sizes[1:] > 0).sum()), 'disease')}. The test has "
        f"{plural(len(counts.readouts) - 1, 'positive readout')}. "
    )
    said += text(notes_of_study(counts)) or "Nobody was left out."
    if counts.paired:
        said += f" Subjects repeat across {series(counts.paired)}, so the groups are not pooled."
    return names.printable(said)


def incidence_used(incidence: Incidence | None) -> str:
    if incidence is None:
        return "No incidence was given, so there are no predictive values."
    if incidence.observed:
        return "The study was taken as a cohort, so predictive values are simple proportions."
    keys = [role for role in ("disease", "stage") if getattr(incidence, role) is not None]
    keys += [str(key) for key in incidence.keys if key != "incidence"]
    said = f"incidence by {series(keys)}" if keys else "an overall incidence"
    if not keys:
        said += " of " + series(f"{numbers.plain(100 * value)}%" for value in incidence.value)
    elif not incidence.keys:
        said += f" ({numbers.plain(1e5 * incidence.value.sum())} per 100,000 in all)"
    known = "taken as fixed" if incidence.registry is None else "with its sampling variance"
    mix = "" if incidence.disease is not None else ", and the study's own mix of diseases"
    return f"Predictive values follow from Bayes' rule and {said}, {known}{mix}."


def methods(
    results: Sequence[pd.DataFrame], incidence: Incidence | None, settings: Settings
) -> str:
    """What was done, read from the results themselves where it depends on the data."""
    rows = pd.concat([r[["measure", "conf_method", "conf_low", "note"]] for r in results if len(r)])
    rows = rows[rows["conf_low"].notna()]

    def used(mask: pd.Series[bool]) -> str:
        return series(
            names.METHODS.get(m, m) for m in rows["conf_method"][mask].value_counts().index
        )

    of_population = rows["measure"].isin(SHARE_MEASURES)
    sentences = [
        "Measures follow DiRienzo, Massaad and Ashrafian (Tissue-specific predictive performance).",
        "Intrinsic accuracy is the share of a disease's cases that had its own readout, and crude "
        "sensitivity the share with any positive readout. Origin accuracy is the share of "
        "detected cases whose readout was right.",
    ]
    if incidence is not None:
        sentences.append(
            "The predictive value positive (PVP) is the probability of a readout's target disease "
            "given that readout, and the predictive value negative that of no disease."
        )
    sentences += [
        incidence_used(incidence),
        f"Intervals are two-sided at {100 * settings.conf_level:.6g}%, and not adjusted for "
        f"multiplicity. Proportions have {used(~of_population)} intervals, as each table marks.",
    ]
    if "logit" in set(rows["conf_method"][~of_population]):
        sentences.append("A disease's logit interval allows for its number of cases being random.")
    if of_population.any():
        sentences.append(f"Population measures have {used(of_population)} intervals.")
    if "mover" in set(rows["conf_method"]):
        sentences.append("MOVER recovers variances from the mid-P limits of the unadjusted counts.")
    if incidence is not None and not incidence.observed:
        cells = "every count" if settings.adjust == "all" else "each count of the controls"
        where = " wherever a positive readout had fewer than 5 controls" * (
            settings.adjust == "auto"
        )
        adjusted = has_note(rows, say.ADJUSTED).any()
        sentences.append(
            f"For population measures, 0.5 was added to {cells}{where}."
            if adjusted
            else "No count was adjusted."
        )
    if settings.unbiased:
        sentences.append("Each disease's rates were divided by the probability of having any case.")
    if settings.ddof:
        sentences.append("Variances use n − 1.")
    return " ".join(sentences)


def versions() -> str:
    from importlib.metadata import version

    libraries = ("pandas", "xarray", "numpy", "scipy", "statsmodels")
    others = series(f"{name} {version(name)}" for name in libraries)
    python = platform.python_version()
    return f"Computed with tspp-frames {__version__} on Python {python}, with {others}."
