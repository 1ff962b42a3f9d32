"""Whether a positive result names the right disease."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from tspp_frames.counting.counts import UNLOCALIZED
from tspp_frames.inference.estimate import estimate
from tspp_frames.labels.matching import label_key
from tspp_frames.render import names
from tspp_frames.render.grid import Grid
from tspp_frames.render.plots.confusion import confusion
from tspp_frames.report.exhibits import (
    Figure,
    Item,
    by_measure,
    label_names,
    readout_names,
    tables_of,
)
from tspp_frames.report.findings import Findings
from tspp_frames.report.sections import breakdowns

_MOST_LABELS = 45
_MOST_MATRICES = 4


def section(findings: Findings) -> Iterator[Item]:
    scope = findings.scope
    if not scope.names_origins:
        return
    # Without a Negative every case is detected, and the two accuracies are one.
    measures = ["intrinsic_accuracy"] * scope.detects + ["origin_accuracy"]
    yield from _targets(findings)
    yield from _confusion(findings)
    wrong = ["wrong_origin_rate"] * (scope.detects and not scope.tests)
    yield from breakdowns.by_disease(findings, measures + wrong)
    if scope.has_second_origins:
        yield from _top_two(findings, measures)
    yield from breakdowns.by_stage(findings, measures)
    yield from breakdowns.by_disease_and_stage(findings, measures[0])
    if scope.has_controls:
        yield from _false_positives(findings)


def _false_positives(findings: Findings) -> Iterator[Item]:
    result = findings.rates("false_positive_rate")
    had = set(result["readout"][result["estimate"] > 0])
    if had == {UNLOCALIZED}:
        yield "No false positive has an origin, so there are no false-positive rates by readout."
    else:
        grid = by_measure(findings.scope, result, readout_names(result))
        yield from tables_of(findings.scope, [grid], "by readout", "Readout")


def _targets(findings: Findings) -> list[str]:
    counts, targeted = findings.scope.counts, findings.scope.targeted
    others: dict[object, list[object]] = {}
    for disease, k in zip(counts.diseases[1:], counts.target[1:], strict=True):
        if k > 0 and label_key(disease) != label_key(counts.readouts[k]):
            others.setdefault(counts.readouts[k], []).append(disease)
    said = [
        f"The readout “{names.label(readout)}” is the right one for {names.series(diseases)}."
        for readout, diseases in others.items()
    ]
    if untargeted := [disease for disease in counts.diseases[1:] if disease not in targeted]:
        said.append(
            f"No readout targets {names.series(untargeted, 'or')}. Those cases count for "
            "detection, and are left out of the accuracies of origin."
        )
    return [" ".join(said)] if said else []


def _confusion(findings: Findings) -> Iterator[Item]:
    scope = findings.scope
    counts = scope.counts
    too_many = max(len(counts.diseases), len(counts.readouts)) > _MOST_LABELS
    if too_many or scope.averaged or len(counts.values) > _MOST_MATRICES:
        return
    # With all its notes, by which the plot knows whether its shares are ratios of its counts.
    data = replace(scope.data, by=scope.tests)
    rates = findings.if_origins(estimate(data, "classification_rates", None, scope.level))
    rates = rates.assign(readout=readout_names(rates))
    tests = pd.Series(names.group_names(rates, scope.tests))
    for test in tests.unique():
        if len(own := rates.without(*scope.tests).where((tests == test) & (rates["total"] > 0))):
            caption = f"Subjects by disease and readout{f' ({test})' * bool(test)}."
            yield Figure(
                caption,
                functools.partial(confusion, rates=own),
                "Each cell has its weighted share of the row, and its number of subjects."
                * scope.is_weighted,
                data=own.frame()[["disease", "readout", "events"]],
            )


def _top_two(findings: Findings, measures: list[str]) -> Iterator[Item]:
    scope, grids = findings.scope, []
    for measure in measures:
        pooled = findings.pooled(top=2).of_measure(measure)
        each = breakdowns.of_cases(scope, findings.rates(measure, top=2))
        parts = [(each, label_names(each, ["disease"])), (pooled, ["All of these"] * len(pooled))]
        grids.append(Grid.joined([by_measure(scope, *part) for part in parts]))
    notes = ["A case counts as right if the test's first or second choice names its origin."]
    yield from tables_of(scope, grids, "with the top two origins", "Disease", notes, in_paper=False)
