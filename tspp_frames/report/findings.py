"""A report's results. Each question is computed in one way, with the interval that holds."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppWarning, warn
from tspp_frames.inference.compare import compare
from tspp_frames.inference.estimate import estimate
from tspp_frames.inference.result import LIMITS, PAIR, Result
from tspp_frames.labels.matching import label_key
from tspp_frames.measures.catalogue import QUANTITIES
from tspp_frames.measures.missing_origin_notes import names_no_origin
from tspp_frames.measures.notes import Note
from tspp_frames.measures.wording import comparisons, exclusions_and_thresholds
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.recoding_and_pooling_incidence import StudyIncidence, incidence_for
from tspp_frames.render.estimates import has_weights
from tspp_frames.report import sampling
from tspp_frames.report.key_sets import Keys, among, group_frame, lacking, unique
from tspp_frames.report.scope import Scope
from tspp_frames.stats.arrays import Array

MAIN_RATES = ("crude_sensitivity", "specificity", "origin_accuracy")
PREDICTIVE = ("ppv", "npv", "pvp")
# The first page, or a table's own note, says these once.
_SAID_ONCE = {kind for kind in vars(exclusions_and_thresholds).values() if isinstance(kind, Note)}
_SAID_ONCE |= {comparisons.OWN_THRESHOLDS, *sampling.NOTES}


class Findings:
    """`by` comes after the keys of the study's tests."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._known: dict[Any, Result] = {}
        self._subsets: dict[str, Findings] = {}

    def of_cases(self, name: str) -> Findings:
        """Those of one of the named subsets."""
        if name not in self._subsets:
            self._subsets[name] = Findings(self.scope.of_cases(name))
        return self._subsets[name]

    def pooled(self, by: Keys = (), *, top: int = 1) -> Result:
        """The rates of all diseases together, of those that the study can have."""
        rows = self.rates("overall", by, top=top)
        return rows.where(rows["measure"].isin(self.pooled_measures()))

    def pooled_measures(self) -> list[str]:
        scope = self.scope
        answers = {
            "crude_sensitivity": scope.detects and scope.has_cases,
            "specificity": scope.detects and scope.has_controls,
            "origin_accuracy": scope.names_origins,
            "intrinsic_accuracy": scope.names_origins and scope.detects,
            "ppv": scope.predicts and scope.detects,
            "npv": scope.predicts and scope.detects,
            "pvp": scope.predicts and scope.names_origins,
        }
        return [measure for measure, can in answers.items() if can]

    def pooled_predictive(self, by: Keys = ()) -> Result:
        rows = self.in_population("overall", by)
        return rows.where(rows["measure"].isin(set(PREDICTIVE) & set(self.pooled_measures())))

    def of_positive_readouts(self, by: Keys) -> list[Result]:
        """Their predictive value first. Negative has its one answer among the pooled results."""
        measures = ["pvp", *["pvn"] * self.scope.has_controls, "readout_distribution"]
        each = [self.in_population(measure, by) for measure in measures]
        each = [rows.where(rows["readout"].isin(self.scope.counts.readouts[1:])) for rows in each]
        return [self.if_given(rows, rows["readout"]) for rows in each]

    def if_given(self, result: Result, readouts: Iterable[Any]) -> Result:
        """Without the estimates that are the adjustment alone, as for a readout that nobody had."""
        counts = self.scope.counts
        had = set(itertools.compress(counts.readouts, counts.values.sum(axis=(0, 1, 2))))
        result = _blanked(result, result.has_note(say.NO_CONTROL_PLACED), say.NO_CONTROL_PLACED)
        return _blanked(result, np.array([r not in had for r in readouts], bool), say.NOBODY)

    def rates(self, name: str, by: Keys = (), *, top: int = 1) -> Result:
        """A measure that needs no incidence."""
        more = {"top": top} if top != 1 else {}
        return self._result(name, by, None, self.scope.averaged, more)

    def in_population(self, name: str, by: Keys = ()) -> Result:
        incidence, over = self.population(by)
        with self.scope.checking("incidence"):
            return self._result(name, by, incidence, over, {})

    def differences(self, factor: Hashable, measure: str, *, predictive: bool = False) -> Result:
        """Between each pair of a factor's levels; with the incidence if `predictive`."""
        scope, key = self.scope, ("differences", factor, measure, predictive)
        by, over, incidence = scope.tests, scope.averaged, None
        if predictive:
            by = (*by, *self.strata)
            incidence, over = self.population(unique([*self.strata, factor]))
        if key not in self._known:
            data = replace(scope.data, by=lacking(unique([*by, *over]), [factor]))
            options = scope.options_to_compare(measure, incidence, [factor])
            options["over"] = lacking(over, [factor])
            options["reference"] = scope.reference(factor)
            if measure == "roc":
                options["specificity"] = scope.data.roles.specificity
            with scope.checking("compare"):
                result = compare(data, factor, measure=measure, incidence=incidence, **options)
            self._known[key] = self.if_origins(as_reported(result), factor)
        return self._known[key]

    @property
    def strata(self) -> Keys:
        """The subgroups that have their own incidence, and no predictive value as a whole."""
        scope = self.scope
        own = among(
            unique([*scope.grouped, *scope.subgroups]),
            scope.incidence.keys if scope.incidence else (),
        )
        return lacking(own, scope.over)

    def population(self, by: Keys = ()) -> tuple[StudyIncidence, Keys]:
        """The incidence for results by these keys, and the group keys to average over.

        A subgroup gets its own rows of the table, if there are any, also where the whole
        study's results are pooled over that key.
        """
        scope = self.scope
        assert scope.incidence is not None
        keys = among(scope.over, scope.incidence.keys)
        own = [key for key in among([*scope.tests, *by], keys) if self._has_rows_for(key)]
        standardised = lacking(among(scope.grouped, keys), by)
        table = incidence_for(scope.data, scope.incidence, lacking(keys, [*own, *standardised]))
        return table, (*standardised, *scope.averaged)

    def if_origins(self, result: Result, factor: Hashable = None) -> Result:
        """Beside tests that name origins, one that does not would have them all wrong."""
        scope = self.scope
        of_origin = np.array([QUANTITIES[name].of_origins for name in result["measure"]], bool)
        has_none = names_no_origin(scope.counts).ravel()
        if not (scope.names_origins and has_none.any() and of_origin.any()):
            return result
        groups = group_frame(scope.counts)[~has_none]
        tests = among(scope.tests, groups.columns)
        naming = set(_levels(groups, tests))
        lacks = np.zeros(len(result), bool)
        for side in PAIR if factor is not None else [None]:
            keys = [side if among([key], [factor]) else key for key in tests]
            lacks |= [level not in naming for level in _levels(result, keys)]
        return _blanked(result, of_origin & lacks, say.NO_ORIGINS)

    def _has_rows_for(self, key: Hashable) -> bool:
        assert self.scope.incidence is not None
        [name] = among(self.scope.incidence.keys, [key])
        data = replace(self.scope.data, by=unique([key, *self.scope.tests, *self.scope.averaged]))
        [levels] = data.counts().strata[0].values()
        return not lacking(levels, self.scope.incidence.keys[name].labels()[0])

    def _result(
        self, name: str, by: Keys, incidence: Any, over: Keys, more: Mapping[str, Any]
    ) -> Result:
        key = (name, by, incidence is None, tuple(more.items()))
        if key not in self._known:
            scope = self.scope
            data = replace(scope.data, by=unique([*scope.tests, *by, *over]))
            options = scope.options_to_estimate(name, incidence)
            options |= {**more, "over": over} if over else more
            result = estimate(data, name, incidence, options, for_report=True)
            self._known[key] = self.if_origins(as_reported(result))
        return self._known[key]


def _levels(rows: Result | pd.DataFrame, keys: Sequence[Hashable]) -> list[tuple[str | None, ...]]:
    columns = [[label_key(label) for label in rows[key]] for key in keys]
    return [tuple(column[i] for column in columns) for i in range(len(rows))]


def _blanked(result: Result, rows: Array, reason: Note) -> Result:
    numbers = [*LIMITS, "p_value"] if result.is_comparison else LIMITS
    result = result.assign(**{name: result[name].mask(rows) for name in numbers})
    if result.superseded:
        low = np.where(rows, np.nan, result.superseded["conf_low"])
        result = replace(result, superseded={**result.superseded, "conf_low": low})
    notes = zip(result.notes, rows, strict=True)
    return result.with_notes([(reason,) if is_blank else own for own, is_blank in notes])


def as_reported(result: Result, but: Note | None = None) -> Result:
    """Without the notes that a report says once, and so without the n/N that needed such a note."""
    if "events" in result and (is_weighted := has_weights(result)).any():
        result = result.assign(**{n: result[n].mask(is_weighted) for n in ("events", "total")})
    dropped = _SAID_ONCE - {but}
    kept = [tuple(n for n in notes if n.kind not in dropped) for notes in result.distinct_notes]
    return replace(result, distinct_notes=kept)


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Many measures would each repeat the same warning. None is lost to an error."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", TsppWarning)
            yield
    finally:
        for message, category in dict.fromkeys((str(w.message), w.category) for w in caught):
            warn(message, category)
