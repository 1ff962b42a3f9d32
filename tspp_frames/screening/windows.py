"""The estimators for repeated screening, at many thresholds and in many resamples at once.

Each patient's screens are counted once into the bins between thresholds. A resample is then a
weighted sum of patients, and a threshold a cumulative sum over bins.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tspp_frames.screening.clustered_rates import ClusteredRate, sums, typical_size
from tspp_frames.stats.allowed_false_positives import allowed
from tspp_frames.stats.arrays import Array, divide

MEASURES = ("tpr", "fpr", "ppv", "npv", "risk")
TPR, FPR, PPV, NPV, RISK = range(5)
_FEWEST_AT_ONCE, _CELLS_AT_ONCE = 25, 2**16
_CONTROL, _TIMELY, _ALL, _PATIENTS = range(4)


@dataclass(frozen=True)
class Marked:
    """A score for each screen, and the screen's place in a window."""

    score: Array
    patient: Array
    """Numbered from 0."""
    control: Array
    """Never diagnosed, or before the window."""
    timely: Array
    """In the window."""

    @property
    def patients(self) -> int:
        return int(self.patient.max(initial=-1)) + 1

    def take(self, screens: Array) -> Marked:
        return Marked(*(array[screens] for array in vars(self).values()))

    def binned(self, thresholds: Array) -> Any:
        """A sparse matrix of (kind × bin, patient). Bin b is above b of the sorted thresholds."""
        from scipy import sparse

        bins, patient = np.searchsorted(thresholds, self.score), self.patient
        highest = np.full(self.patients, -1)
        np.maximum.at(highest, patient[self.timely], bins[self.timely])
        cases, width = np.flatnonzero(highest >= 0), len(thresholds) + 1
        # Screens that are neither control nor timely are counted under _ALL, and the others
        # are added to them afterwards, so that each screen is one entry.
        kind = np.where(self.control, _CONTROL, np.where(self.timely, _TIMELY, _ALL))
        rows = np.concatenate([kind * width + bins, _PATIENTS * width + highest[cases]])
        entries = (np.ones(len(rows)), (rows, np.concatenate([patient, cases])))
        return sparse.csc_array(entries, shape=(4 * width, self.patients))


def rates(binned: Any, weights: Array) -> Array:
    """By (measure, threshold, resample), for weights by (patient, resample)."""
    return divide(*_fractions((binned @ weights).reshape(4, -1, weights.shape[1])))


def _fractions(counts: Array) -> tuple[Array, Array]:
    """Events and totals by (measure, threshold, ...). It overwrites counts by (kind, bin, ...)."""
    counts[_ALL] += counts[_CONTROL] + counts[_TIMELY]
    below = np.cumsum(counts, axis=1)
    below, whole = below[:, :-1], np.broadcast_to(below[:, -1:], below[:, :-1].shape)
    above = whole - below
    pairs = (
        (above[_PATIENTS], whole[_PATIENTS]),
        (above[_CONTROL], whole[_CONTROL]),
        (above[_TIMELY], above[_ALL]),
        (below[_CONTROL], below[_ALL]),
        (counts[_TIMELY, 1:], counts[_ALL, 1:]),
    )
    return np.array([pair[0] for pair in pairs]), np.array([pair[1] for pair in pairs])


def observed(binned: Any) -> ClusteredRate:
    """The cohort's own fractions, by (measure, threshold)."""
    width, patients = binned.shape[0] // 4, binned.shape[1]
    step = max(_CELLS_AT_ONCE // (4 * width), _FEWEST_AT_ONCE)
    blocks = (binned[:, i : i + step].toarray("C") for i in range(0, max(patients, 1), step))
    parts = (sums(*_fractions(block.reshape(4, width, block.shape[1]))) for block in blocks)
    return _with_unseen_patient(ClusteredRate.of(sum(parts, np.zeros(()))), binned)


def _with_unseen_patient(share: ClusteredRate, binned: Any) -> ClusteredRate:
    """With the screens of each outcome that one more patient could add to a predictive value."""
    kind = np.arange(4).repeat(binned.shape[0] // 4)
    counted = np.column_stack([kind == _TIMELY, (kind == _TIMELY) | (kind == _ALL)])
    screens = binned.T @ counted.astype(float)
    timely, near = typical_size((screens**3).sum(axis=0), (screens**2).sum(axis=0), np.inf)
    events, others = share.unseen_events.copy(), share.unseen_others.copy()
    # A window holds only so many of a patient's screens, but all control screens could be positive.
    events[[PPV, RISK]] = np.minimum(events[[PPV, RISK]], timely)
    others[NPV] = np.minimum(others[NPV], near)
    others[PPV] = np.maximum(others[PPV], events[FPR])
    return replace(share, unseen_events=events, unseen_others=others)


def resamples(patients: int, replicates: int, seed: int) -> Iterator[Array]:
    """How often each patient is drawn, by (patient, resample), some resamples at a time."""
    rng = np.random.default_rng(seed)
    step = max(_CELLS_AT_ONCE // max(patients, 256), _FEWEST_AT_ONCE)
    for start in range(0, replicates, step):
        draws = np.empty((min(step, replicates - start), patients), np.uint8)
        for rows in np.array_split(draws, min(-(-draws.size // _CELLS_AT_ONCE), len(draws))):
            drawn = rng.integers(patients, size=rows.shape)
            drawn[1:] += patients * np.arange(1, len(rows))[:, None]
            rows[:] = np.bincount(drawn.ravel(), minlength=rows.size).reshape(rows.shape)
        yield draws.T.astype(float, order="C")


class Recalibration:
    """The measures in resamples that each find their own threshold for a target FPR.

    Only the control scores near the observed threshold are candidates. The band is widened
    whenever a resample's threshold may lie outside it, so the result is exact.
    """

    def __init__(self, marked: Marked, fpr: float) -> None:
        self.marked, self.fpr = marked, fpr
        self.controls = np.sort(marked.score[marked.control])
        self.reach = 10 + int(8 * np.sqrt(self.controls.size * fpr * (1 - fpr)))
        self._bin()

    def _bin(self) -> None:
        centre = int((1 - self.fpr) * self.controls.size)
        self.candidates = np.unique(
            self.controls[max(centre - self.reach, 0) : centre + self.reach]
        )
        self.binned = self.marked.binned(self.candidates)

    def rates(self, weights: Array) -> tuple[Array, Array]:
        """The rates by (measure, resample), and the thresholds. NaN without control screens."""
        while True:
            counts = (self.binned @ weights).reshape(4, -1, weights.shape[1])
            below = np.cumsum(counts[_CONTROL], axis=0)
            within = below[-1] - below[:-1] <= allowed(self.fpr, below[-1])
            has_controls = below[-1] > 0
            low_enough = ~within[0] | (self.candidates[0] == self.controls[0])
            if (within[-1] & low_enough)[has_controls].all():
                break
            self.reach *= 3
            self._bin()
        chosen = within.argmax(axis=0)
        negative = np.einsum("kbr,br->kr", counts, np.arange(len(below))[:, None] <= chosen)
        halves = np.stack([negative, counts.sum(axis=1) - negative], axis=1)
        rates, thresholds = divide(*_fractions(halves))[:, 0], self.candidates[chosen]
        return np.where(has_controls, rates, np.nan), np.where(has_controls, thresholds, np.nan)
