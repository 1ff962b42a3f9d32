"""Weighted sums of levels, such as differences and means: their values, limits and tests."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.inference.interval_choice import Choice, choose_interval
from tspp_frames.measures.interval_rules import ADJUSTED_WALD, OF_RANDOM_READERS, Count, Rule
from tspp_frames.measures.notes import note
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.stats import few_counts
from tspp_frames.stats.adjusted_wald import AdjustedWaldDifferences
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.contrast_standard_errors import contrast, wald_z
from tspp_frames.stats.level_estimates import LevelEstimates
from tspp_frames.stats.mover_contrasts import MoverContrasts
from tspp_frames.stats.newcombe import NewcombeDifferences
from tspp_frames.stats.p_value_from_limits import LimitsAt, two_sided_p, z_from_limits
from tspp_frames.stats.score_contrasts import ScoreContrasts
from tspp_frames.stats.wald import WALD_METHODS, critical_value, uses_student

_CELLS_AT_ONCE = 1_000_000
_CELLS_OF_A_LIMIT = 50
_ROUNDING = 1e-9
_BY_SCORE = ("score", "tango")
_BY_STUDENT = ("wald-t", OF_RANDOM_READERS)

Places = tuple[Array, ...]
T = TypeVar("T")


@dataclass(frozen=True)
class WeightedSums:
    """Results are by (group, result, sum)."""

    levels: LevelEstimates
    weights: Array
    """By (group, sum, level)."""
    allows_infinite: bool = True
    """A sum whose infinite terms all pull one way is infinite. Wald's method can't have that."""

    @cached_property
    def estimate(self) -> Array:
        value, estimate = self._wald[0], self.levels.estimate[:, :, None]
        if not (self.allows_infinite and np.isinf(estimate).any()):
            return value
        weights = self.weights[:, None]
        with np.errstate(invalid="ignore"):
            terms = np.where(weights != 0, weights * estimate, 0)
            return np.where(np.isnan(value), terms.sum(axis=-1), value)

    @property
    def std_error(self) -> Array:
        return self._wald[1]

    @property
    def df(self) -> Array:
        """The degrees of freedom of Student's t: with clusters, the fewest of a sum's levels."""
        assert self.levels.df is not None
        return self._least(self.levels.df, self.weights != 0)

    @cached_property
    def span(self) -> tuple[Array, Array]:
        """The least and the most that each sum can be."""
        weights = self.weights[:, None, :, :, None]
        with np.errstate(invalid="ignore"):
            ends = np.where(weights != 0, weights * self.levels.span, 0)
        return ends.min(axis=-1).sum(axis=-1), ends.max(axis=-1).sum(axis=-1)

    # Which method suits each

    def information(self, count: Count) -> Array:
        used = self.weights != 0
        if count is Count.SUBJECTS:
            return self._least(self.levels.smaller_sample, used)
        if count is Count.DECIDING_IN_SMALL_LEVEL:
            return self._information_of_small_levels()
        if count is Count.VARIANCE:
            return np.asarray(self.std_error > 0)
        if count is Count.WEIGHT_ON_LARGER_SAMPLES:
            return 1 - self._weight_on_small_samples(~np.isnan(self.estimate))
        if count is Count.SEEN_RARE_EVENTS:
            return self._seen_events()
        if count is Count.DISCORDANT:
            return self._discordant
        return self._least(self.levels.information, used)

    def takes(self, method: str) -> Array:
        """The sums that a method applies to."""
        levels, everywhere = self.levels, np.ones(self.estimate.shape, bool)
        if method in (*WALD_METHODS, "mover"):
            return everywhere
        if method == ADJUSTED_WALD:
            if levels.scale == "logit" or not levels.is_adjustable.any():
                return ~everywhere
            both_are = self._least(levels.is_adjustable, self.weights != 0) == 1
            is_paired = self._is_pair & (self._overlap > 0)
            return np.asarray(both_are & is_paired & np.isfinite(self.estimate))
        if levels.total is None or levels.scale == "logit":
            return ~everywhere
        is_difference = levels.scale == "identity"
        if method == "score":
            return everywhere if is_difference else everywhere & self._is_pair
        fits = self._overlap > 1 - _ROUNDING if method == "tango" else self._overlap == 0
        return np.asarray(self._is_pair & fits & is_difference)

    def sparse_method(self, where: Array) -> Array:
        """For the sums of a mask, the method that holds on few counts.

        It is the score interval for proportions that share subjects, unless small samples have
        real weight. A paired difference with partial verification has the adjusted Wald interval,
        and the rest have MOVER.
        """
        method = np.full(self.estimate.shape, "mover", dtype=object)
        is_tango = self.takes("tango")
        share_subjects = self.levels.share_subjects(self.weights != 0)
        may_score = where & self.takes("score") & share_subjects & ~is_tango
        on_small_samples = self._weight_on_small_samples(may_score & ~np.isnan(self.estimate))
        method[may_score & (on_small_samples <= few_counts.NEGLIGIBLE_WEIGHT)] = "score"
        method[is_tango] = "tango"
        method[self.takes(ADJUSTED_WALD)] = ADJUSTED_WALD
        return method

    def chosen(self, rule: Rule, settings: Settings) -> Choice:
        """Their intervals. A sum that does not take the named method has the default."""
        if self.levels.df is not None:
            rule = rule.for_clusters()
        named = rule.named(settings.conf_method)
        takes = True if named is None else self.takes(named)
        choice = choose_interval(
            self, rule, settings, takes_named=takes, sparse_method=self.sparse_method
        )
        not_taken = note(np.logical_not(takes), say.NOT_TAKEN(method=named))
        return replace(choice, notes=[not_taken, *choice.notes])

    # Limits and tests

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        """Cut to the least and the most that the sum can be."""
        distance = critical_value(level, self.df if uses_student(method) else None) * self.std_error
        low, high = self.estimate - distance, self.estimate + distance
        if method not in WALD_METHODS:
            for places in self._blocks(where):
                own_level = np.asarray(level)[places] if np.ndim(level) else level
                everyone = np.arange(len(places[0]))
                low[places], high[places] = self._limits_at(method, places)(own_level, everyone)
        return np.clip(low, *self.span), np.clip(high, *self.span)

    def z(self, method: Array, level: float, where: Array | bool = True) -> Array:
        """The z of the test that the sum is 0, which agrees with each one's limits at any level.

        Where the limits are Student's, it is t.
        """
        known = ~np.isnan(self.estimate)
        z = np.where(known, wald_z(self.estimate, self.std_error), np.nan)
        for name in set(method[known & where].tolist()) - {"wald", *_BY_STUDENT}:
            for places in self._blocks((method == name) & known & where):
                if name in _BY_SCORE:
                    z[places] = self._made(ScoreContrasts.of, places).z()
                else:
                    sign = np.sign(self.estimate[places])
                    z[places] = z_from_limits(self._limits_at(name, places), sign, level)
        return z + 0.0  # No negative zero.

    def tests(self, method: Array, level: float) -> dict[str, Array]:
        """The columns of each sum's test."""
        from scipy import special

        statistic = self.z(method, level)
        p_value = two_sided_p(statistic)
        if (by_t := np.isin(method, _BY_STUDENT)).any():
            p_value = np.where(by_t, 2 * special.stdtr(self.df, -np.abs(statistic)), p_value)
        return {"statistic": statistic, "p_value": p_value}

    @property
    def more_columns(self) -> dict[str, Array]:
        """Any that a result has after those of the schema."""
        return {}

    @property
    def has_one_reader(self) -> Array:
        """The sums that have no value, since random readers need two."""
        return np.zeros((), bool)

    def paired_subjects(self) -> tuple[Array, Array]:
        """The subjects who are on both sides of each sum, and those on one."""
        paired, unpaired = np.zeros((2, *self.estimate.shape), np.int64)
        for places in self._blocks(~np.isnan(self.estimate)):
            sums = self._made(ScoreContrasts.of, places)
            paired[places], unpaired[places] = np.rint(sums.patterns.paired(sums.weight))
        return paired, unpaired

    def _limits_at(self, method: str, places: Places) -> LimitsAt:
        if method in _BY_SCORE:
            return self._made(ScoreContrasts.of, places).limits
        if method == "newcombe":
            return self._made(NewcombeDifferences.of, places).limits
        if method == ADJUSTED_WALD:
            return self._made(AdjustedWaldDifferences.of, places).limits
        return self._made(MoverContrasts.of, places).limits

    def _made(self, make: Callable[[LevelEstimates, Array, Array, Array], T], places: Places) -> T:
        group, result, which = places
        return make(self.levels, group, result, self.weights[group, which])

    def _blocks(self, where: Array) -> Iterator[Places]:
        """The sums of a mask, a block at a time."""
        everywhere = np.nonzero(where)
        terms = int(np.count_nonzero(self.weights, axis=2).max())
        cells = max(terms**2, self.weights.shape[2], _CELLS_OF_A_LIMIT * terms)
        step = max(1, _CELLS_AT_ONCE // cells)
        for start in range(0, len(everywhere[0]), step):
            yield tuple(axis[start : start + step] for axis in everywhere)

    @cached_property
    def _wald(self) -> tuple[Array, Array]:
        return contrast(self.levels.estimate, self.levels.covariance, self.weights[:, None])

    def _least(self, by_level: Array, among: Array) -> Array:
        """Over each sum's levels of a mask. It is infinite if there are none."""
        return np.asarray(np.where(among[:, None], by_level[:, :, None], np.inf).min(axis=-1))

    @cached_property
    def _discordant(self) -> Array:
        """Of the two sides' events, the share that their pairing leaves in the variance."""
        events, variances = np.zeros((2, *self.estimate.shape))
        covariance = np.nan_to_num(self.levels.covariance)
        for side in (np.maximum(self.weights, 0), np.maximum(-self.weights, 0)):
            events += self._least(self.levels.information, side > 0)
            variances += ((side[:, None] @ covariance) * side[:, None]).sum(axis=-1)
        return np.asarray(events * divide(self.std_error**2, variances, 0))

    def _information_of_small_levels(self) -> Array:
        """A far smaller level has most of a sum's variance, and no other offsets its skew."""
        used, size = self.weights != 0, self.levels.smaller_sample
        largest = -self._least(-size, used)[..., None]
        is_small = used[:, None] & (few_counts.UNEQUAL_LEVELS**2 * size[:, :, None] < largest)
        information = self.levels.information[:, :, None]
        return np.asarray(np.where(is_small, information, np.inf).min(axis=-1))

    def _seen_events(self) -> Array:
        """The most events, or non-events if fewer, in any level. With none it is infinite."""
        rate, total = self.levels.estimate, self.levels.total
        if total is None:
            return np.array(np.inf)
        fewer = np.rint(np.minimum(rate, 1 - rate) * total)
        most = -self._least(-fewer, self.weights != 0)
        return np.where(most > 0, most, np.inf)

    def _weight_on_small_samples(self, where: Array) -> Array:
        share = np.zeros(self.estimate.shape)
        for places in self._blocks(where):
            sums = self._made(ScoreContrasts.of, places)
            share[places] = sums.patterns.weight_on_small_samples(
                sums.weight, few_counts.SMALL_SAMPLE
            )
        return share

    @property
    def _is_pair(self) -> Array:
        """The sums that are one level less another."""
        has_two = np.count_nonzero(self.weights, axis=2) == 2
        return np.asarray(has_two & (self.weights.min(axis=2) < 0))[:, None]

    @cached_property
    def _overlap(self) -> Array:
        """That of each sum's levels with the highest weight and the lowest."""
        first, second = self.weights.argmax(axis=2), self.weights.argmin(axis=2)
        group, result, _ = np.indices(self.estimate.shape)
        return np.asarray(self.levels.overlap[group, result, first[:, None], second[:, None]])
