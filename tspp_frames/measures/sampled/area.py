"""The area under the ROC curve of a sample, whose items are its ranked rows."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.counting.sampled_rows import SampledRows
from tspp_frames.measures import interval_rules
from tspp_frames.measures.estimators.curve import AreaEstimator
from tspp_frames.measures.interval_rules import Count, Rule
from tspp_frames.measures.notes import Notes, note
from tspp_frames.measures.sampled.estimator import SampledEstimator
from tspp_frames.measures.sampled.weighted_items import WeightedItems
from tspp_frames.measures.study_curves import StudyCurves
from tspp_frames.measures.wording.roc_and_auc import WRONG_WAY
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.beta_limits import BetaForm, BetaPair
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.weighted_auc import area_and_slopes
from tspp_frames.stats.weighted_rate import WeightedRate


def ranked_items(study: StudyCurves, rows: SampledRows) -> WeightedItems:
    ranking, item = study.ranking, np.full(len(rows.cell), -1)
    item[study.source] = np.arange(len(study.source))
    groups = len(ranking.controls)
    group = np.arange(groups).repeat(np.diff(ranking.starts))
    return WeightedItems(rows, rows.totals(item, len(group)), group, ranking.weight, study.counts)


@dataclass(frozen=True, kw_only=True)
class SampledArea(SampledEstimator):
    """The area is the weighted mean of its cases' placements, and of its controls'."""

    plain: AreaEstimator

    @property
    def estimate(self) -> Array:
        return self.by_row(self._as_rates[0].rate)

    @property
    def std_error(self) -> Array:
        return self.by_row(np.sqrt(self._as_rates[0].variance))

    def slopes(self, stage: int, row: int) -> Array:
        return self._area(self._cases(stage, row))[1]

    @property
    def lacks_verified(self) -> Array:
        verification = self.items.rows.verification
        if verification is None:
            return np.zeros((), bool)
        return any_along(verification.unknown, 1)[:, None, None]

    def information(self, count: Count = Count.EFFECTIVE) -> Array:
        """The fewer of the cases and the controls, in unseen units; or those that decide it."""
        fewer, area = self.by_row(np.minimum(*map(_in_unseen_units, self._as_rates))), self.estimate
        return fewer if count is Count.SUBJECTS else np.asarray(fewer * np.fmin(area, 1 - area))

    @property
    def rule(self) -> Rule:
        rule = interval_rules.SAMPLED_AREA
        return rule.for_clusters() if self.items.is_clustered else rule

    def own_limits(self, position: Array, level: ArrayLike) -> Limits:
        return self._furthest(BetaPair.outer_limits, position, level)

    def sparse_limits(self, position: Array, level: ArrayLike) -> Limits:
        return self._furthest(BetaPair.mid_p_limits, position, level)

    def level_notes(self) -> list[Notes]:
        return [note(self.plain.study.runs_the_wrong_way[:, None, None], WRONG_WAY)]

    def _furthest(self, form: BetaForm, position: Array, level: ArrayLike) -> Limits:
        """Of the limits with an unseen case, and those with an unseen control, at the far end."""
        rates = [rate.take(position) for rate in self._as_rates]
        lows, highs = zip(*(form(rate.with_unseen_unit(), level) for rate in rates), strict=True)
        return Limits.around(rates[0].rate, np.minimum(*lows), np.maximum(*highs))

    def _cases(self, stage: int, row: int) -> Array:
        study = self.plain.study
        is_case = np.zeros(len(study.cell), bool)
        is_case[study.cases_among(study.members(stage, row))[0]] = True
        return is_case

    def _area(self, is_case: Array) -> tuple[Array, Array]:
        return area_and_slopes(self.plain.study.ranking, self.items.totals.weighted, is_case)

    @cached_property
    def _as_rates(self) -> list[WeightedRate]:
        """As a rate of the cases, and as one of the controls. Both have the area's variance."""
        items, rates = self.items, list[list[WeightedRate]]()
        for at in self.results:
            is_case = self._cases(*at)
            area, slopes = self._area(is_case)
            rates.append([])
            for is_in in (1.0 * is_case, 1.0 * self.plain.study.ranking.is_control):
                unseen = self._unseen(is_in)
                residuals = slopes * items.total(is_in)[items.group]
                rates[-1].append(items.rate(area, is_in, residuals, unseen))
        return [WeightedRate.stacked(of_kind) for of_kind in zip(*rates, strict=True)]

    def _unseen(self, is_in: Array) -> tuple[Array, Array]:
        """An unverified subject may be of either kind, and at either end of the scale."""
        items = self.items
        size = items.typical_unit(is_in)
        if items.rows.verification is not None:
            size = divide(items.summed(items.totals.squares), items.total(np.ones(1)), 0)
        return size, size


def _in_unseen_units(rate: WeightedRate) -> Array:
    return divide(rate.total, rate.unseen_other, 0)
