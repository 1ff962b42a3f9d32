"""A call's arguments, checked and sorted into the data, the incidence and the options."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tspp_frames.counting.columns import find_column
from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError, listing
from tspp_frames.inference.goals import Goals, without_goals
from tspp_frames.labels.matching import label_key
from tspp_frames.measures.catalogue import COMPARED, MEASURES, Measure
from tspp_frames.measures.roc_and_auc import checked_specificities
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.recoding_and_pooling_incidence import incidence_for

Keys = tuple[Hashable, ...]


@dataclass(frozen=True)
class Request:
    measure: Measure
    data: Data
    incidence: Incidence | None
    standardised: Keys
    """The keys of `over` that both the groups and the incidence have."""
    averaged: Keys
    """Those whose levels are averaged with equal weights."""
    options: Mapping[str, Any]
    """The others, not yet checked."""
    goals: Goals
    specificities: tuple[float, ...] = ()
    quantity: str | None = None
    """The one quantity of the measure that is wanted, if not all are."""
    random: bool = False
    """The levels of the one averaged key are a random sample."""

    @classmethod
    def of(cls, data: Data, name: str, given: Any, options: Mapping[str, Any]) -> Request:
        """`given` is the user's incidence."""
        measure, others = MEASURES[name], without_goals(options)
        over, incidence = _as_keys(others.pop("over", None)), None
        if measure.incidence == "required" or (
            measure.incidence == "optional" and given is not None
        ):
            incidence = incidence_for(data, given, over)
            data, over = data.beside(incidence.recoded), incidence.over
        if measure.top and incidence is None:
            data = data.top(others.pop("top", 1))
        over = _grouped_keys(data, over)
        in_table = {label_key(key) for key in (incidence.keys if incidence else ())}
        standardised = tuple(key for key in over if label_key(key) in in_table)
        averaged = tuple(key for key in over if key not in standardised)
        random = others.pop("random", False)
        if not isinstance(random, bool | np.bool_):
            raise TsppError(
                f"random={random!r} is not True or False. Name the key in over, as in "
                'over="reader", random=True.'
            )
        request = cls(measure, data, incidence, standardised, averaged, others, Goals.of(options))
        return replace(request, random=True) if random else request

    @classmethod
    def to_compare(cls, data: Data, name: str, given: Any, options: Mapping[str, Any]) -> Request:
        """Here `over` may also name a column that the study is not grouped by."""
        if not isinstance(name, str) or name not in COMPARED:
            why = MEASURES[name].why_not_compared if str(name) in MEASURES else ""
            raise TsppError(
                f"measure={name!r} can't be compared. {why or f'Choose from {listing(COMPARED)}.'}"
            )
        measure, over = COMPARED[name], _as_keys(options.get("over"))
        if given is not None and measure.incidence == "never":
            raise TsppError(f"incidence= does not apply to {name}. Leave it out.")
        # Such a column is a factor, even if the incidence has it too.
        grouped = set(map(label_key, data.by))
        factors = tuple(
            key
            for key in over
            if label_key(key) not in grouped
            and (given is None or find_column(data.source.columns, key) is not None)
        )
        others = {**options, "over": [key for key in over if key not in factors]}
        specificities = checked_specificities(
            others.pop("specificity", None) if measure.of_scores else None
        )
        if name == "roc" and not specificities:
            raise TsppError(
                'measure="roc" compares the sensitivity at a specificity. Give one, as in '
                "specificity=0.99."
            )
        request = replace(cls.of(data, measure.name, given, others), specificities=specificities)
        quantity = None if name == measure.name else name
        return replace(request, averaged=(*factors, *request.averaged), quantity=quantity)

    def check_design(self) -> None:
        """Refuse a measure that can't allow for how the subjects or the readers were sampled."""
        is_partial_area = self.measure.name == "auc" and bool(self.specificities)
        what = "a partial area" if is_partial_area else self.measure.name
        if is_partial_area or not self.measure.sampled:
            self.data.roles.refuse_sampling(what)
        if not self.random:
            return
        if is_partial_area or not self.measure.random:
            raise TsppError(
                f"random=True does not apply to {what}. It is for proportions, predictive values "
                "and the whole auc. Leave it out to speak of these very readers."
            )
        if len(self.averaged) != 1:
            raise TsppError(
                'random=True is about one key that is averaged, as in over="reader". Here the '
                f"averaged keys are {listing(self.averaged)}."
            )

    @property
    def has_plain_proportions(self) -> bool:
        """Some rows are events out of a total, and so can have the methods of counts."""
        return self.measure.has_rates and not self.data.roles.is_sampled

    @property
    def together(self) -> str | None:
        """The row key whose labels keep their rows together, if there are several quantities."""
        return None if self.quantity else self.measure.together


def _as_keys(over: Any) -> Sequence[Hashable]:
    return () if over is None else as_sequence(over)


def _grouped_keys(data: Data, over: Sequence[Hashable]) -> Keys:
    """The keys of `over`, each once, as the study's groups spell them."""
    grouped = {label_key(key): key for key in data.by}
    for key in over:
        if label_key(key) not in grouped:
            raise TsppError(
                f"over={key!r} is not a group key, and there is no incidence to pool over it. "
                f"For the mean of its levels, group by it first: groupby({key!r})."
            )
    return tuple(dict.fromkeys(grouped[label_key(key)] for key in over))
