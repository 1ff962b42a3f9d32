"""What the results assume: the threshold and the incidence, in words and as a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.history import Thresholds
from tspp_frames.engines.tally import Column
from tspp_frames.errors import plural
from tspp_frames.measures.exclusion_and_threshold_notes import rule_of
from tspp_frames.population.recoding_and_pooling_incidence import StudyIncidence, incidence_for
from tspp_frames.render import names, numbers
from tspp_frames.render.document import Table
from tspp_frames.report import sampling
from tspp_frames.report.exhibits import counts_table, level_name
from tspp_frames.report.findings import Findings
from tspp_frames.report.key_sets import Keys, among, lacking
from tspp_frames.report.scope import Scope

_MOST_LISTED = 6
_MOST_THRESHOLDS = 3


def thresholds(scope: Scope) -> list[Thresholds]:
    return [rule for rule in scope.printed_counts.shaping.thresholds if rule.cuts]


def thresholds_in_brief(scope: Scope) -> list[str]:
    """Who is positive. Many thresholds that were set are left to `threshold_tables`."""
    place = "in the appendix" if scope.averaged else "under Scores"
    said = [
        f"Each {names.series(map(names.key, rule.by))} has its own threshold, which was set on "
        f"these controls for a specificity of at least {_percent(rule.specificity)}. They are "
        f"listed {place}, and the intervals take them as fixed."
        if rule.specificity is not None and len(rule.cuts) > _MOST_THRESHOLDS
        else str(rule_of(rule))
        for rule in thresholds(scope)
    ]
    return [f"{rule} {rounding_note(scope)}".strip() for rule in said]


def rounding_note(scope: Scope) -> str:
    is_rounded = scope.printed_counts.shaping != scope.counts.shaping
    return "Thresholds are rounded as far as changes no subject's result." * is_rounded


def threshold_tables(scope: Scope) -> Iterator[Table]:
    pairs = zip(
        scope.printed_counts.shaping.thresholds, scope.counts.shaping.thresholds, strict=True
    )
    for rule, real in pairs:
        if rule.specificity is not None and len(rule.cuts) > _MOST_THRESHOLDS:
            stub = names.series(map(names.heading, rule.by))
            lines = [
                (
                    level_name(rule.by, cut.level),
                    f"{rule.positive_if} {numbers.exact(cut.value)}",
                    cut.controls,
                    cut.false_positives,
                )
                for cut in rule.cuts
            ]
            headings = [stub, "Positive if the score is", "Controls", "False positives"]
            notes = list(filter(None, [rounding_note(scope)]))
            table = counts_table("Thresholds", pd.DataFrame(lines, columns=headings), notes)
            yield replace(table, data=table.data.assign(Threshold=[c.value for c in real.cuts]))


def assumptions(findings: Findings) -> list[str]:
    """All but the thresholds."""
    scope, said = findings.scope, []
    if scope.predicts:
        said.append(incidence_note(findings, findings.strata))
    elif scope.incidence is not None:
        lacks = "cases" if scope.has_controls else "controls"
        said.append(f"There are no {lacks}, so there are no predictive values.")
    elif scope.data.roles.thresholded:
        said.append("No incidence was given, so there are no predictive values.")
    else:
        said.append("No threshold was given, so the results describe the score itself.")
    return [*sampling.how_sampled(scope), *said, *sampling.how_averaged(scope)]


def incidence_note(findings: Findings, by: Keys) -> str:
    """A sentence for whatever shows predictive values by these keys."""
    if findings.scope.is_cohort:
        return f"Predictive values are those of the cohort itself{_observed(findings)}."
    table, standardised = _used(findings, by)
    totals = pd.Series(table.value).groupby(_groups(table), observed=True).sum()
    if len(totals) == 1:
        said = f"an incidence of {_rate(totals.iloc[0])}"
    elif set(table.keys) == {"incidence"}:
        said = f"incidences of {names.series(map(_percent, totals))}"
    elif len(totals) <= _MOST_LISTED:
        rates = [f"{_per_100k(value)} ({group})" for group, value in totals.items()]
        said = f"incidences per 100,000 of {names.series(rates)}"
    else:
        said = (
            f"incidences from {_per_100k(totals.min())} to {_per_100k(totals.max())} per 100,000, "
            f"by {names.series(map(names.key, table.keys))}"
        )
    parts = [role for role in ("disease", "stage") if getattr(table, role) is not None]
    said += f", given by {names.series(parts)}" * bool(parts)
    if pooled := [key for key in table.pooled_over if not among([key], standardised)]:
        said += f", pooled over {names.series(map(names.key, pooled))}"
    if standardised:
        said += f", and are standardised by {names.series(map(names.key, standardised))}"
    return f"Predictive values assume {said}.{_behind_incidence(table, standardised)}"


def _behind_incidence(table: StudyIncidence, standardised: Keys) -> str:
    """A sentence on the table's people and cases, by which a reader can tell what was added up."""
    if table.people is None:
        return ""
    cases = (table.value * table.people).sum()
    people = table.people[table.coded.first_of_stratum].sum()
    if table.registry is None and cases < 1:  # Such populations are shares.
        return ""
    # The levels of any other key may overlap, as risk groups do.
    whose = "Its strata together have" if lacking(table.keys, standardised) else "That is"
    about = "about " * (table.registry is None)
    return f" {whose} {about}{plural(round(cases), 'case')} in a population of {people:,.0f}."


def incidence_table(findings: Findings) -> list[Table]:
    """By disease, against the groups that have their own incidence, or else against stage."""
    table, _ = _used(findings, findings.strata)
    if table.observed or (
        table.disease is None and table.stage is None and len(table.value) <= _MOST_LISTED
    ):
        return []
    groups, rate = _groups(table), pd.Series(1e5 * table.value)
    diseases = _labels(table.disease, len(rate), "All diseases")
    stages = _labels(table.stage, len(rate), "Incidence")
    if table.keys and table.disease is None:
        stub, lines, columns = "Group", groups, stages
    else:
        stub, lines, columns = "Disease", diseases, groups if table.keys else stages
    wide = rate.groupby([lines, columns], observed=True).sum().unstack(fill_value=0)
    wide = wide.set_axis(list(wide.index)).set_axis(list(wide.columns), axis=1)
    if columns is stages and table.stage is not None:
        wide.insert(wide.shape[1], "All stages", wide.sum(axis=1), allow_duplicates=True)
    if lines is diseases and table.disease is not None:
        wide = pd.concat([wide, wide.sum().to_frame("All diseases").T])
    summed = ["Stages are added up here, but the analysis keeps them apart."]
    notes = summed * (columns is groups and table.stage is not None)
    notes += [
        f"Pooled over {names.series(map(names.key, table.pooled_over))}, by population."
    ] * bool(table.pooled_over)
    frame = wide.reset_index(names=stub, allow_duplicates=True)
    return [counts_table("Assumed incidence, per 100,000", frame, notes, write=_rate_in_table)]


def _used(findings: Findings, by: Keys) -> tuple[StudyIncidence, Keys]:
    """The incidence of the population as a whole, and the keys by which it is standardised."""
    table, over = findings.population(by)
    standardised = among(over, table.keys)
    return incidence_for(findings.scope.data, table, standardised), standardised


def _labels(column: Column | None, rows: int, whole: str) -> pd.Series[Any]:
    """In the order that results have."""
    labels, codes = ([whole], np.zeros(rows, int)) if column is None else column.labels()
    texts = np.array([*map(names.label, labels), "Unknown"], object)
    return _in_order(texts[codes], texts)


def _groups(table: StudyIncidence) -> pd.Series[Any]:
    keys = {key: _labels(column, len(table.value), "") for key, column in table.keys.items()}
    frame = pd.DataFrame(keys, index=range(len(table.value)))
    order = names.group_names(frame.sort_values(list(frame.columns)), list(keys))
    return _in_order(names.group_names(frame, list(keys)), order)


def _in_order(texts: Any, order: Iterable[str]) -> pd.Series[Any]:
    return pd.Series(pd.Categorical(texts, pd.Index(list(dict.fromkeys(order)))))


def _observed(findings: Findings) -> str:
    sizes = findings.scope.counts.values.sum(axis=(1, 3))
    shares = {(int(row[1:].sum()), int(row.sum())) for row in sizes if row.any()}
    if len(shares) > 1 or findings.scope.is_weighted:
        return ""
    [(cases, subjects)] = shares
    share = numbers.percentage(cases / subjects)
    return f", whose observed incidence is {share}% ({numbers.fraction(cases, subjects)})"


def _percent(value: float) -> str:
    return f"{numbers.plain(100 * value)}%"


def _per_100k(value: float) -> str:
    return (
        numbers.fixed(1e5 * value, 1).removesuffix(".0")
        if value > 1e-4
        else numbers.plain(1e5 * value)
    )


def _rate_in_table(per_100k: float) -> str:
    return numbers.fixed(per_100k, 1) if not 0 < per_100k < 0.05 else "<0.1"


def _rate(value: float) -> str:
    return f"{_percent(value)} ({_per_100k(value)} per 100,000)"
