"""The estimators for repeated screening, at many thresholds and in many resamples at once.

Each patient's screens are counted once into the bins between thresholds. A resample is then a
weighted sum of patients, and a threshold a cumulative sum over bins.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.thresholds import allowed

MEASURES = ("tpr", "fpr", "ppv", "npv", "risk")
_AT_ONCE = 25
_CONTROL, _TIMELY, _ALL, _PATIENTS = range(4)


@dataclass(frozen=True)
class Marked:
    """A score for each screen, and the screen's place in a window."""

    score: Array
    patient: Array
    """Numbered from 0, without gaps."""
    control: Array
    """Never diagnosed, or before the window."""
    timely: Array
    """In the window."""

    @property
    def patients(self) -> int:
        return int(self.patient.max(initial=-1)) + 1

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


def fractions(binned: Any, weights: Array) -> tuple[Array, Array]:
    """Events and totals by (measure, threshold, resample), for weights by (patient, resample)."""
    counts = (binned @ weights).reshape(4, -1, weights.shape[1])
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


def contributors(binned: Any) -> Array:
    """(measure, threshold): the number of patients behind each total."""
    width = binned.shape[0] // 4
    entries = binned.tocoo()
    kind, bins = np.divmod(entries.row, width)
    screens = kind != _PATIENTS
    patient, bins = entries.col[screens], bins[screens]
    lowest, highest = np.full(binned.shape[1], width - 1), np.zeros(binned.shape[1], np.intp)
    np.minimum.at(lowest, patient, bins.astype(np.intp))
    np.maximum.at(highest, patient, bins.astype(np.intp))
    pairs = np.sort(patient.astype(np.int64) * width + bins)
    in_bin = np.bincount(pairs[np.diff(pairs, prepend=-1) > 0] % width, minlength=width)
    return np.array(
        [
            np.full(width - 1, (kind == _PATIENTS).sum()),
            np.full(width - 1, np.count_nonzero(np.bincount(entries.col[kind == _CONTROL]))),
            binned.shape[1] - np.cumsum(np.bincount(highest, minlength=width))[:-1],
            np.cumsum(np.bincount(lowest, minlength=width))[:-1],
            in_bin[1:],
        ]
    )


def resamples(patients: int, replicates: int, seed: int) -> Iterator[Array]:
    """How often each patient is drawn, by (patient, resample), a few resamples at a time."""
    rng = np.random.default_rng(seed)
    for start in range(0, replicates, _AT_ONCE):
        draws = np.empty((min(_AT_ONCE, replicates - start), patients), np.uint8)
        for row in draws:
            row[:] = np.bincount(rng.integers(patients, size=patients), minlength=patients)
        yield draws.T.astype(float, order="C")


class Recalibration:
    """The measures in resamples that each find their own threshold for a target FPR.

    Only the control scores near the observed threshold are candidates. The band is widened
    whenever a resample's threshold may lie outside it, so the result is exact.
    """

    def __init__(self, marked: Marked, fpr: float) -> None:
        self.marked, self.fpr = marked, fpr
        self.controls = np.sort(marked.score[marked.control])
        self.reach = 10 + int(4 * np.sqrt(self.controls.size))
        self._bin()

    def _bin(self) -> None:
        centre = int((1 - self.fpr) * self.controls.size)
        self.candidates = np.unique(
            self.controls[max(centre - self.reach, 0) : centre + self.reach]
        )
        self.binned = self.marked.binned(self.candidates)

    def rates(self, weights: Array) -> Array:
        """By (measure, resample)."""
        while True:
            events, totals = fractions(self.binned, weights)
            within = events[1] <= allowed(self.fpr, totals[1])
            has_controls = totals[1, 0] > 0
            low_enough = ~within[0] | (self.candidates[0] == self.controls[0])
            if (within[-1] & low_enough)[has_controls].all():
                chosen = (slice(None), within.argmax(axis=0), np.arange(weights.shape[1]))
                return np.where(has_controls, divide(events[chosen], totals[chosen]), np.nan)
            self.reach *= 3
            self._bin()
