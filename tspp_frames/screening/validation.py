"""Judging models on patients that they were not fitted on."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import Seed, check_fraction, generator
from tspp_frames.counting.labels import Label
from tspp_frames.errors import TsppError, TsppWarning, plural
from tspp_frames.files import with_inputs
from tspp_frames.measures.tidy import result_frame
from tspp_frames.progress import progress_bar
from tspp_frames.screening import performance
from tspp_frames.screening.model import Model
from tspp_frames.screening.options import Cut, Resampling, named_scores, score_values
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.times import Window
from tspp_frames.stats import windows
from tspp_frames.stats.arrays import Array, divide

_MEASURES = windows.MEASURES[:4]


def split(screens: Screens, test_size: float, seed: Seed) -> list[Array]:
    """Masks of the frame's rows for training and for testing, with whole patients in each."""
    check_fraction("test_size", test_size)
    rng = generator(seed)
    chosen = []
    for diagnosed in (False, True):
        patients = np.unique(screens.patient[np.isnan(screens.gap) != diagnosed])
        chosen.append(rng.permutation(patients)[: round(test_size * len(patients))])
    tested = np.isin(screens.owner, np.concatenate(chosen))
    if len(np.unique(tested[screens.rows])) < 2:
        raise TsppError(f"test_size={test_size} leaves one side with no patients. Change it.")
    return [~tested, tested]


def out_of_bag(
    screens: Screens,
    by: Sequence[Hashable],
    scores: Any,
    cut: Cut,
    spans: Sequence[Window],
    resampling: Resampling,
) -> pd.DataFrame:
    named = named_scores(scores)
    models = {name: score for name, score in named.items() if isinstance(score, Model)}
    # On all the patients first, so that a mistake is an error and not a failed replicate.
    values = {
        name: screens.on_index(score._fit(screens)._score(screens), "").to_numpy()
        if name in models
        else score_values(screens, name, score)
        for name, score in named.items()
    }
    cases = list(performance.cases(screens, by, values, spans))
    for case in cases:
        cut.at(case.keys["score"], case.marked)

    _, starts, sizes = np.unique(screens.patient, return_index=True, return_counts=True)
    rng = np.random.default_rng(resampling.seed)
    draws = np.full((len(cases), len(_MEASURES) + 1, resampling.replicates), np.nan)
    with progress_bar(resampling.replicates, " resamples", resampling.progress) as bar:
        for replicate in range(resampling.replicates):
            drawn = np.sort(rng.integers(len(starts), size=len(starts)))
            unseen = screens.take(np.repeat(np.bincount(drawn, minlength=len(starts)) == 0, sizes))
            own = _refitted(models, _resample(screens, starts[drawn], sizes[drawn]), unseen)
            for i, case in enumerate(performance.cases(unseen, by, values | own, spans)):
                if case.marked.patients:
                    threshold = np.array([cut.at(case.keys["score"], case.marked)])
                    _, events, totals = performance.observed(case.marked, threshold)
                    draws[i, :, replicate] = np.append(divide(events, totals)[:4], threshold)
            bar.update()
    parts = [_summary(d, case.left_out, resampling) for d, case in zip(draws, cases, strict=True)]
    return with_inputs(performance.with_keys([case.keys for case in cases], parts), screens.frame)


def _resample(screens: Screens, starts: Array, sizes: Array) -> Screens:
    """The screens of drawn patients. One who is drawn twice is two patients."""
    patient = np.repeat(np.arange(len(sizes)), sizes)
    positions = np.arange(sizes.sum()) + (starts - (np.cumsum(sizes) - sizes))[patient]
    return replace(screens.take(positions), patient=patient)


def _refitted(models: Mapping[Label, Model], train: Screens, test: Screens) -> dict[Label, Array]:
    """Each model's scores on the frame's rows; all NaN if its fit fails or does not converge."""
    scores = {}
    for name, model in models.items():
        values = np.full(len(test.rows), np.nan)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TsppWarning)
            try:
                fitted = model._fit(train)
                if test.rows.size and fitted.parameters["converged"].all():
                    values = fitted._score(test)
            except TsppError:
                pass
        scores[name] = test.on_index(values, "").to_numpy()
    return scores


def _summary(draws: Array, left_out: str, resampling: Resampling) -> pd.DataFrame:
    known = (~np.isnan(draws)).sum(axis=1)
    means = divide(np.nansum(draws, axis=1), known)
    interval = performance.spread(means[:-1], draws[:-1], resampling.level)
    notes = []
    failures = (resampling.replicates - known[:-1]).tolist()
    for failed, stuck in zip(failures, interval.fallback, strict=True):
        said = ["The limits are percentiles of out-of-bag samples, each about 37% of the patients."]
        if stuck:
            said.append("Resampling can't move this rate, so they understate the uncertainty.")
        if failed:
            said.append(f"Without {plural(failed, 'replicate')} with no estimate or a failed fit.")
        notes.append(" ".join([*said, left_out]).strip())
    keys: dict[Hashable, Any] = {"measure": list(_MEASURES)}
    frame = result_frame(keys, interval, resampling.level, ["out-of-bag"] * len(notes), notes)
    return frame.assign(threshold=means[-1])
