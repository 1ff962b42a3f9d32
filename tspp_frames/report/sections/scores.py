"""The score behind the results: its distribution, and what other thresholds would give."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.data import Data
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.inference.estimate import estimate
from tspp_frames.inference.result import Result
from tspp_frames.inference.roc_plot_points import corners
from tspp_frames.labels.vocabulary import ANY
from tspp_frames.render import names, numbers
from tspp_frames.render.grid import Grid
from tspp_frames.render.plots.histogram import histograms
from tspp_frames.render.plots.roc import roc
from tspp_frames.render.plots.style import MAX_GROUPS
from tspp_frames.report.assumptions import threshold_tables
from tspp_frames.report.exhibits import (
    EstimatesTable,
    Figure,
    Item,
    by_measure,
    counts_table,
    label_names,
    level_names,
    stage_names,
    tables_of,
)
from tspp_frames.report.findings import Findings, as_reported
from tspp_frames.report.key_sets import group_frame
from tspp_frames.report.scope import Scope
from tspp_frames.stats.allowed_false_positives import allowed_at
from tspp_frames.stats.arrays import Array

_SPECIFICITIES = (0.9, 0.95, 0.98, 0.99, 0.995)
_QUANTILES = {
    "Minimum": 0,
    "Lower quartile": 0.25,
    "Median": 0.5,
    "Upper quartile": 0.75,
    "Maximum": 1,
}
_ZOOM = 0.9


def section(findings: Findings) -> Iterator[Item]:
    scope = findings.scope
    if not scope.averaged:
        yield from threshold_tables(scope)
        yield from of_each_level(scope)
    if can_be_shown(scope):
        yield from _areas(findings)
        yield from _sensitivities(scope) if scope.allows("roc") else []


def of_each_level(scope: Scope) -> Iterator[Item]:
    """Distributions and curves, which are not averaged."""
    if scope.data.columns.score is None:
        return
    if not isinstance(scope.data.source, FrameSource):
        yield "The scores were counted where they are stored, so they are not summarised here."
        return
    if scope.is_sampled:
        yield (
            "The score's distribution and ROC curve are not shown, since they would ignore the "
            "study's design."
        )
        return
    yield from _distribution(scope)
    if can_be_shown(scope):
        yield from _curves(scope)


def can_be_shown(scope: Scope) -> bool:
    """Whether there is a ROC curve."""
    has_scores = scope.data.columns.score is not None and isinstance(scope.data.source, FrameSource)
    return has_scores and scope.has_cases and scope.has_controls


def pooled_areas(findings: Findings, by: tuple[Any, ...] = ()) -> Result:
    result = _area(findings.scope, by)
    return result.where(result["disease"] == ANY).without("disease")


def _data(scope: Scope, by: tuple[Any, ...] = ()) -> Data:
    return replace(scope.data, by=(*scope.tests, *scope.averaged, *by))


def _area(scope: Scope, by: tuple[Any, ...] = ()) -> Result:
    return as_reported(estimate(_data(scope, by), "auc", None, _options(scope)))


def _options(scope: Scope) -> dict[str, Any]:
    return scope.level | scope.random() | {"over": scope.averaged}


def _distribution(scope: Scope) -> Iterator[Item]:
    by_stage = ("stage",) * (scope.has_stages and not scope.counts.strata)
    rows = _data(scope, by_stage).scores("A report")
    used = rows.cell >= 0
    group, stage, disease, _ = np.unravel_index(rows.cell[used], rows.counts.values.shape)
    score = scope.data.roles.sign * rows.score[used]
    weight = np.ones(len(score), int) if rows.weight is None else rows.weight[used]
    kinds = {"Controls": disease == 0, "Cases": disease > 0}
    stages = stage_names(
        pd.DataFrame({"stage": pd.Series(rows.counts.stages or [None], dtype=object)})
    )
    of_stages = {
        f"Cases, {names.in_sentence(name)}": stage == s for s, name in enumerate(stages) if s
    }
    tests = level_names(group_frame(scope.counts), [*scope.tests, *scope.averaged])
    lines = [
        (test, kind, *_quantiles(score[mask], weight[mask]))
        for g, test in enumerate(tests)
        for kind, of_kind in (kinds | of_stages).items()
        if weight[mask := of_kind & (group == g)].any()
    ]
    frame = pd.DataFrame(lines, columns=["test", "Subjects", "n", *_QUANTILES])
    name = names.label(scope.data.columns.score)
    yield counts_table(
        "Distribution of the score" + f" ({name})" * (name.casefold() != "score"),
        frame.iloc[:, 1:],
        (),
        frame["test"].tolist(),
    )
    if not scope.counts.strata and np.isfinite(score).all():
        samples = {kind: (score[mask], weight[mask]) for kind, mask in kinds.items() if mask.any()}
        cuts = {
            x
            for rule in scope.counts.shaping.thresholds
            for cut in rule.cuts
            for x in (cut.value, cut.highest)
        }
        threshold = cuts.pop() if len(cuts) == 1 else None
        legend = "The dashed line is the threshold." * (threshold is not None)
        draw = functools.partial(histograms, samples=samples, score=name, threshold=threshold)
        yield Figure("Scores by the reference standard.", draw, legend)


def _quantiles(score: Array, weight: Array) -> tuple[Any, ...]:
    """The number of subjects, and NumPy's default quantiles of the rows repeated by weight."""
    order = np.argsort(score)
    ends = np.cumsum(weight[order])
    rank = (ends[-1] - 1) * np.array(list(_QUANTILES.values()))
    low, high = (
        score[order][np.searchsorted(ends, r, "right")] for r in (np.floor(rank), np.ceil(rank))
    )
    with np.errstate(invalid="ignore"):
        return int(ends[-1]), *np.where(low == high, low, low + (rank % 1) * (high - low))


def _curves(scope: Scope) -> Iterator[Item]:
    if len(scope.counts.values) > MAX_GROUPS:
        return
    views: dict[str, float | None] = {"ROC curve of all cases against the controls.": None}
    if allowed_at(0.99, int(scope.counts.values[:, :, 0].sum(axis=(1, 2)).max())) > 0:
        views["The same curve at specificities of 90% and more."] = _ZOOM
    for caption, start in views.items():
        curve = corners(_data(scope), start, scope.level)
        yield Figure(caption, functools.partial(roc, corners=curve, specificity=start), scale=0.68)


def _areas(findings: Findings) -> Iterator[Item]:
    scope, result = findings.scope, _area(findings.scope)
    if scope.tests:
        result = result.where(result["disease"] == ANY)
        grid = Grid.of(result, level_names(result, scope.tests), names.measure("auc"))
        yield EstimatesTable(
            grid, "Area under the ROC curve", names.series(map(names.heading, scope.tests))
        )
        return
    result = result if scope.has_diseases else result.take(np.arange(1))
    called = ["All cases", *label_names(result, ["disease"])[1:]]
    sizes = ["" if pd.isna(n) else f" (n = {n:,})" for n in result["total"]]
    lines = [name + size for name, size in zip(called, sizes, strict=True)]
    notes = ["Each disease's cases are set against all controls."] * scope.has_diseases
    yield EstimatesTable(
        Grid.of(result, lines, names.measure("auc")), "Area under the ROC curve", "Cases", notes
    )


def _sensitivities(scope: Scope) -> Iterator[Item]:
    """The study's own threshold has its answer in the main results, and gets no second one."""
    controls = scope.counts.values[:, :, 0].sum(axis=1)
    sizes, false_positives = controls.sum(axis=1), controls[:, 1:].sum(axis=1)
    asked = [
        value
        for value in _SPECIFICITIES
        if (allowed := allowed_at(value, sizes)).any()
        and value != scope.data.roles.specificity
        and not (scope.detects and (abs(allowed - false_positives) <= 1).all())
    ]
    if not asked:
        return
    result = as_reported(estimate(_data(scope), "roc", None, _options(scope), specificity=asked))
    result = result.where(result["disease"] == ANY).assign(measure="crude_sensitivity")
    lines = [f"{numbers.plain(100 * value)}%" for value in result["specificity"]]
    notes = [
        "These thresholds were set after the fact, on the same controls. The intervals allow for "
        "that, and so are wider than those of a test whose threshold is fixed."
    ]
    subject = "at other specificities" if scope.detects else "at set specificities"
    yield from tables_of(scope, [by_measure(scope, result, lines)], subject, "Specificity", notes)
