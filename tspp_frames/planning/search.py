"""Confirming the formula's size for one row by simulation, or finding a better one.

Counts are whole numbers, so power is a sawtooth in the size, and it also shifts where the
automatic adjustment switches off. The size that is looked for is therefore not the first that
reaches the target, but the one from which larger studies go on reaching it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures.notes import Note
from tspp_frames.measures.wording import planning as say
from tspp_frames.planning.draws import MAX_SUBJECTS
from tspp_frames.planning.targets import Target
from tspp_frames.planning.trial import Trial
from tspp_frames.planning.truth import covers
from tspp_frames.stats.arrays import Array

# A tooth is as long as one more rare event, so the shallow ones are near and the deep ones far.
_LARGER = np.array([1.02, 1.04, 1.07, 1.1, 1.14, 1.18, 1.22, 1.27, 1.33, 1.4, 1.5, 1.7, 2.5])
# The share of the formula's size from which a simulated size replaces it. A pooled row is a study's
# primary endpoint, and its size should be that of the method that will be used.
_SMALLER, _SMALLER_IF_POOLED = 0.7, 0.9
_PRECISION = 1.015
# Of the subjects who are added to the formula's.
_SHARES_OF_CASES = np.array([0, 0.05, 0.2, 0.5, 0.8, 0.95, 1])
_PILOT_REPLICATES = 96
_COVERAGE_TOLERANCE = 0.04
# In the target's tolerances: the shortfall that the formula's size may have, and how far a first
# look with few replicates may be off.
_KEPT = 1
_CLOSE_CALL = 1.5


@dataclass(frozen=True)
class Plan:
    """A row's size."""

    fraction: float
    design: tuple[int, int] | None
    """The controls and the cases; None if no size reaches the target."""
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Search:
    trial: Trial
    target: Target
    truth: float
    fraction: float
    replicates: int
    aim: float = -0.25
    """The shortfall to aim for, in tolerances. A little to spare absorbs the simulation's error."""

    def plan(self, formula: float, guess: int, *, free_fraction: bool) -> Plan:
        """`guess` is the `formula`'s total, or if that is infinite a total to start from."""
        if guess != formula:
            return self._grown(guess, say.NO_FORMULA, free_fraction)
        [achieved], [coverage] = self._judged([guess], _KEPT, 4 * self.replicates)
        if self.target.shortfall(achieved) > _KEPT:
            why = say.FORMULA_FALLS_SHORT(total=guess, achieved=self.target.describe(achieved))
            return self._grown(guess, why, free_fraction)
        if smaller := self._shrunk(guess):
            return self._found(smaller, say.FORMULA_TOO_LARGE(total=guess))
        if dip := self._last_dip(guess * _LARGER[::2], allowed=2 * _KEPT):
            return self._grown(dip, say.FORMULA_DOES_NOT_LAST(total=guess), free_fraction=False)
        return self._at(guess, coverage)

    @property
    def _is_confirmable(self) -> bool:
        return self.replicates >= self.target.replicates_needed

    def _grown(self, failing: int, why: Note, free_fraction: bool) -> Plan:
        """A plan above a total that fails, unless a registry is what holds it back."""
        search = self
        if self.trial.model.incidence.registry is not None and self.trial.needs_both_samples:
            [best], _ = replace(self, fraction=0.5)._outcome([MAX_SUBJECTS], 4 * self.replicates)
            if (least := float(self.target.shortfall(best))) > 0:
                reason = say.REGISTRY_TOO_SMALL(achieved=self.target.describe(best))
                return Plan(self.fraction, None, (reason,))
            search = replace(self, aim=max(self.aim, least / 2))
        if free_fraction and self.trial.needs_both_samples:
            search, failing = search._rebalanced(failing)
        return search._found(search._lasting(failing), why)

    def _shrunk(self, formula: int) -> int | None:
        """A much smaller total that will do, if there is one at which the interval holds.

        Where it does not, the adjustment's bias can narrow it or lift it over a bound.
        """
        if not self._is_confirmable:
            return None
        passing, share = formula, _SMALLER if self.trial.truth.key else _SMALLER_IF_POOLED
        while (failing := int(passing * share)) > 1 and self._reaches(failing, honestly=True):
            passing = failing
        if passing == formula:
            return None
        least = self._bisected(failing, passing, honestly=True)
        dip = self._last_dip(least * _LARGER, self.aim)
        total = least if dip is None else self._lasting(dip)
        return total if total and total <= formula * share else None

    def _rebalanced(self, total: int) -> tuple[Search, int]:
        """Add subjects where they help most, for the best fraction and a total just short.

        The formula knows nothing of the adjustment or of mover, and may ask for one control. No
        sample gets fewer than it asks for, which could only gain from the adjustment's bias.
        """
        least, search, tried = self._designs([total]), self, [total]
        # A registry leaves some reach however large the study is.
        reach, floor = self._reach(np.array([least[0], [MAX_SUBJECTS // 2] * 2]))
        while reach > 1.1 * max(floor, 1) and total < MAX_SUBJECTS:
            total = min(math.ceil(total * np.clip(reach**1.5, 1.2, 4)), MAX_SUBJECTS)
            tried.append(total)
            added = total - least.sum()
            cases = np.rint(_SHARES_OF_CASES * added).astype(np.int64)
            designs = least + np.column_stack([added - cases, cases])
            reaches = self._reach(designs)
            reach, best = reaches.min(), designs[reaches.argmin()]
            search = replace(self, fraction=best[1] / total)
        return search, next((n for n in tried[:0:-1] if not search._reaches(n)), tried[0])

    def _lasting(self, failing: int) -> int | None:
        """The least total above one that fails from which larger ones reach the target too."""
        dip: int | None = failing
        while dip is not None:
            if (bracket := self._bracket(dip)) is None:
                return None
            total = self._bisected(*bracket)
            dip = self._last_dip(total * _LARGER, self.aim)
        return total

    def _bracket(self, failing: int) -> tuple[int, int] | None:
        """A total that fails and a larger one that does not, by ever longer steps."""
        step = 0.12
        while failing < MAX_SUBJECTS:
            larger = min(math.ceil(failing * (1 + step)), MAX_SUBJECTS)
            if self._reaches(larger):
                return failing, larger
            failing, step = larger, 2 * step
        return None

    def _bisected(self, failing: int, passing: int, *, honestly: bool = False) -> int:
        while passing > max(failing + 1, failing * _PRECISION):
            middle = max(math.isqrt(failing * passing), failing + 1)
            if self._reaches(middle, honestly=honestly):
                passing = middle
            else:
                failing = middle
        return passing

    def _last_dip(self, larger: Array, allowed: float) -> int | None:
        """The largest of some totals that falls short by more tolerances than allowed."""
        totals = np.unique(np.minimum(np.ceil(larger), MAX_SUBJECTS))
        achieved, _ = self._judged(totals, allowed, self.replicates)
        dips = totals[self.target.shortfall(achieved) > allowed]
        return int(dips[-1]) if dips.size else None

    def _reaches(self, total: int, *, honestly: bool = False) -> bool:
        [achieved], [coverage] = self._judged([total], self.aim, self.replicates)
        is_met = self.target.shortfall(achieved) <= self.aim
        return bool(is_met and (not honestly or self._holds(coverage)))

    def _holds(self, coverage: float) -> bool:
        return coverage >= self.trial.settings.conf_level - _COVERAGE_TOLERANCE

    def _found(self, total: int | None, why: Note) -> Plan:
        if total is None:
            return Plan(self.fraction, None, (say.TOO_NEAR(most=MAX_SUBJECTS),))
        _, [coverage] = self._outcome([total], self.replicates)
        return self._at(total, coverage, why)

    def _at(self, total: int, coverage: float, *notes: Note) -> Plan:
        safer = "mover" if self.trial.needs_both_samples else "mid-p"
        if not self._holds(coverage) and self.trial.settings.conf_method != safer:
            notes += (say.POOR_COVERAGE(coverage=coverage, method=safer),)
        if not self._is_confirmable:
            notes += (say.POWER_UNCONFIRMED,)
        [[controls, cases]] = self._designs([total]).tolist()
        return Plan(self.fraction, (controls, cases), notes)

    def _designs(self, totals: ArrayLike) -> Array:
        """Controls and cases. A sample that the measure needs has someone in it."""
        total, least = np.asarray(totals, np.int64), int(self.trial.needs_both_samples)
        cases = np.clip(np.rint(self.fraction * total).astype(np.int64), least, total - least)
        return np.column_stack([total - cases, cases])

    def _judged(self, totals: ArrayLike, shortfall: float, replicates: int) -> Array:
        """`_outcome`, from a quarter of the replicates where that is clearly off a shortfall."""
        outcome = self._outcome(totals, replicates // 4)
        close = abs(self.target.shortfall(outcome[0]) - shortfall) < _CLOSE_CALL
        if close.any():
            outcome[:, close] = self._outcome(np.asarray(totals)[close], replicates)
        return outcome

    def _outcome(self, totals: ArrayLike, replicates: int) -> Array:
        """The power or width of each total, and its coverage."""
        low, high = self.trial.limits(self._designs(totals), replicates)
        return np.array(
            [self.target.achieved(low, high), covers(low, high, self.truth).mean(axis=1)]
        )

    def _reach(self, designs: Array) -> Array:
        return self.target.reach(*self.trial.limits(designs, _PILOT_REPLICATES), self.truth)
