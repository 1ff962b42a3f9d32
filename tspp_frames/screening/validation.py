"""Judging models on patients that they were not fitted on."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.checks import Seed, check_fraction, generator
from tspp_frames.errors import TsppError
from tspp_frames.inference.result import Result
from tspp_frames.labels.matching import Label
from tspp_frames.measures.notes import Note, note, note_with_values
from tspp_frames.measures.wording import screens as why
from tspp_frames.screening import intervals, windows
from tspp_frames.screening.blocks import (
    Block,
    BlockResults,
    blocks,
    groups,
    stacked,
    why_no_estimate,
)
from tspp_frames.screening.model import FitError, Model
from tspp_frames.screening.options import Cutoff, Resampling, named_scores, score_values
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.times import Window
from tspp_frames.screening.windows import FPR, RISK
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.estimate_with_limits import Interval

# A replicate gives the four rates, its own threshold, and its FPR at the cohort's threshold.
_THRESHOLD, _COHORTS_FPR, _WIDTH = range(RISK, RISK + 3)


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


@dataclass(frozen=True)
class _Scored:
    """One score in one group."""

    keys: Mapping[Hashable, Label]
    group: Screens
    values: Array
    model: Model | None = None
    """Fitted on the whole group. The values are its scores."""
    unfitted: Note | None = None

    def blocks(self, spans: Sequence[Window]) -> list[Block]:
        return list(blocks(self.keys, self.group, self.values, spans))

    def resamples(self, resampling: Resampling) -> Iterator[Array]:
        patients = int(self.group.numbered()[-1]) + 1
        return windows.resamples(patients, resampling.replicates, resampling.seed)


def out_of_bag(
    screens: Screens,
    by: Sequence[Hashable],
    scores: Any,
    cut: Cutoff,
    spans: Sequence[Window],
    resampling: Resampling,
) -> Result:
    # Every fit and threshold comes first, so that a mistake is an error before the long work.
    todo = list(_scored(screens, by, named_scores(scores)))
    for scored in todo:
        cut.at(scored.keys["score"], scored.blocks(spans[:1])[0].marked)
    step, parts = resampling.at_once, []
    pieces = [spans[i : i + step] for i in range(0, len(spans), step)]
    with resampling.bar(len(todo) * len(pieces)) as bar:
        for scored in todo:
            for piece in pieces:
                parts += _validated(scored, cut, piece, resampling, bar)
    return stacked(parts, resampling.level).without("percentile")


def _scored(
    screens: Screens, by: Sequence[Hashable], named: Mapping[Label, Any]
) -> Iterator[_Scored]:
    given = {k: score_values(screens, k, s) for k, s in named.items() if not isinstance(s, Model)}
    for labels, group in groups(screens, by):
        for name, score in named.items():
            keys, blank = {**labels, "score": name}, np.full(len(group.rows), np.nan)
            if name in given or not group.rows.size:
                yield _Scored(keys, group, given[name][group.rows] if name in given else blank)
                continue
            try:
                fitted = score._fit(group)
                yield _Scored(keys, group, fitted._score(group), fitted)
            except FitError as error:
                if not by:
                    raise
                yield _Scored(keys, group, blank, unfitted=why.NOT_FITTED(cause=str(error)))


def _validated(
    scored: _Scored, cut: Cutoff, spans: Sequence[Window], resampling: Resampling, bar: Any
) -> list[BlockResults]:
    if np.isnan(scored.values).all():
        draws = np.full((len(spans), _WIDTH, resampling.replicates), np.nan)
        bar.update(resampling.replicates)
    elif scored.model is None:
        draws = _as_given(scored, cut, spans, resampling, bar)
    else:
        draws, unseen = _refitted(scored, cut, spans, resampling, bar)
        scored = replace(scored, values=unseen)
    pairs = zip(scored.blocks(spans), draws, strict=True)
    parts = [_rows(block, own, cut, resampling.level) for block, own in pairs]
    if scored.unfitted is None:
        return parts
    return [replace(part, notes=[note(True, scored.unfitted)]) for part in parts]


def _as_given(
    scored: _Scored, cut: Cutoff, spans: Sequence[Window], resampling: Resampling, bar: Any
) -> Array:
    """Draws by (window, quantity, replicate) for a score that needs no fit, many at a time."""
    present = np.unique(scored.group.numbered()[~np.isnan(scored.values)])
    judges, draws = [_judge(block, cut) for block in scored.blocks(spans)], []
    for weights in scored.resamples(resampling):
        unseen = (weights[present] == 0).astype(float)
        draws.append([judge(unseen) for judge in judges])
        bar.update(weights.shape[1])
    return np.concatenate(draws, axis=-1)


def _judge(block: Block, cut: Cutoff) -> Callable[[Array], Array]:
    """From the patients left out, by (patient, replicate), to draws by (quantity, replicate)."""
    threshold = cut.at(block.keys["score"], block.marked)
    if np.isnan(threshold):
        return lambda unseen: np.full((_WIDTH, unseen.shape[1]), np.nan)
    binned = block.marked.binned(np.array([threshold]))
    again = None if cut.fpr is None else windows.Recalibration(block.marked, cut.fpr)

    def draws(unseen: Array) -> Array:
        fixed = windows.rates(binned, unseen)[:, 0], np.full(unseen.shape[1], threshold)
        rates, thresholds = fixed if again is None else again.rates(unseen)
        return np.array([*rates[:RISK], thresholds, fixed[0][FPR]])

    return draws


def _refitted(
    scored: _Scored, cut: Cutoff, spans: Sequence[Window], resampling: Resampling, bar: Any
) -> tuple[Array, Array]:
    """The draws for a model, and each screen's mean score under the fits that did not see it."""
    assert scored.model is not None
    refit, patient = scored.model._refit(scored.group), scored.group.numbered()
    todo, kept = scored.blocks(spans), ~np.isnan(scored.values)
    draws = np.full((len(spans), _WIDTH, resampling.replicates), np.nan)
    sums, fits = np.zeros((2, len(patient)))
    each = (column for weights in scored.resamples(resampling) for column in weights.T)
    for replicate, drawn in enumerate(each):
        bar.update()
        times = drawn.astype(np.intp)[patient]
        try:
            values = refit(times)
        except TsppError:
            continue
        unseen = times == 0
        sums, fits = sums + np.where(unseen, values, 0), fits + unseen
        for block, own in zip(todo, draws, strict=True):
            marked = replace(block.marked, score=values[kept])
            own[:, replicate] = _one_draw(block.keys["score"], marked, unseen[kept], cut)
    return draws, np.where(fits > 0, divide(sums, fits), scored.values)


def _one_draw(name: Label, marked: windows.Marked, unseen: Array, cut: Cutoff) -> Array:
    test = marked.take(np.flatnonzero(unseen))
    threshold = cut.at(name, test) if test.patients else np.nan
    if np.isnan(threshold):
        return np.full(_WIDTH, np.nan)
    rates = windows.rates(test.binned(np.array([threshold])), np.ones((test.patients, 1)))
    positive = test.score[test.control] > cut.at(name, marked)
    return np.array([*rates[:RISK, 0, 0], threshold, divide(positive.sum(), positive.size)])


def _rows(block: Block, draws: Array, cut: Cutoff, level: float) -> BlockResults:
    known = (~np.isnan(draws)).sum(axis=1, keepdims=True)
    means = divide(np.nansum(draws, axis=1, keepdims=True), known)
    # Each replicate sets its threshold to reach the target FPR, so those rates hardly vary.
    spread = draws[[_COHORTS_FPR if row == FPR else row for row in range(RISK)], None]
    resampled = intervals.percentiles(means[:RISK], spread, level)

    threshold = np.array([cut.at(block.keys["score"], block.marked)])
    share, blank = block.observed(threshold, RISK), known[:RISK] == 0
    interval, few = intervals.chosen(resampled, share, block.marked, cut.fpr, level)
    interval, _ = _holding(interval, resampled.low, resampled.high, few)
    # Replicates may have a rate that the cohort has no total for, and then nothing bounds it.
    interval, unbounded = _holding(interval, 0, 1, share.total == 0)
    interval, few = interval.blanked(blank), (few | unbounded) & ~blank

    uses_counts, failures = few, (draws.shape[1] - known[:RISK]) * ~blank
    at_target = (np.arange(RISK)[:, None] == FPR) & (cut.fpr is not None) & ~blank
    if at_target.any():
        # With ties, the mean threshold can be a whole step from the cohort's.
        shown = block.observed(means[_THRESHOLD], RISK)
        interval, grown = _holding(interval, *shown.limits(level), at_target)
        uses_counts = few | grown
    notes = [
        *why_no_estimate(threshold, blank & (share.total == 0)),
        note(blank & (share.total > 0), why.ALL_FAILED),
        note(~blank & ~few, why.OUT_OF_BAG),
        note(few, why.FEW),
        note(at_target, why.AT_COHORTS_THRESHOLD),
        note(~blank & ~few & intervals.too_few_draws(spread, level), why.FEW_REPLICATES),
        note_with_values(failures > 0, why.FAILED, number=failures),
        block.left_out,
    ]
    both = np.char.add("out-of-bag+", intervals.method_for_few(share, cut.fpr))
    method = np.where(uses_counts, both, "out-of-bag")
    return BlockResults(block.keys, means[_THRESHOLD], share, interval, method, notes)


def _holding(
    interval: Interval, low: ArrayLike, high: ArrayLike, where: Array
) -> tuple[Interval, Array]:
    """Widened to hold other limits, on the rows of a mask. With the rows that grew."""
    low = np.where(where, np.minimum(interval.low, low), interval.low)
    high = np.where(where, np.maximum(interval.high, high), interval.high)
    grown = (low < interval.low) | (high > interval.high)
    return replace(interval, low=low, high=high), grown
