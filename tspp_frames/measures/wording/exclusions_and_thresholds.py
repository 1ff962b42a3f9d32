"""Notes on how a study's subjects were chosen and counted."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from tspp_frames.errors import listing, plural
from tspp_frames.labels.matching import Label
from tspp_frames.measures.notes import Note

_MOST_LEVELS = 12
_Selections = Sequence[tuple[Hashable, Sequence[Label]]]


def _left_out(
    excluded: int, dropped: int, readouts: str, of_larger_cube: bool, scored: bool, noun: str
) -> str:
    result = "score" if scored else "readout"
    parts = []
    if excluded:
        parts.append(f"{plural(excluded, noun)} with an excluded readout ({readouts})")
    if dropped:
        parts.append(f"{plural(dropped, noun)} with a missing disease or {result}")
    whole = " of the whole cube that these counts come from" if of_larger_cube else ""
    return f"Left out{whole}: {' and '.join(parts)}."


def _exact(threshold: float) -> str:
    """With every digit, since a rounded threshold would move the subject who lies on it."""
    return repr(threshold).removesuffix(".0")


def _value(threshold: float, ratings: Sequence[str]) -> str:
    return repr(ratings[round(threshold) - 1]) if ratings else _exact(threshold)


def _bound(positive_if: str, threshold: float, ratings: Sequence[str]) -> str:
    # A threshold just past a rating has no label, and selects those beyond that rating.
    sign = positive_if[0] if ratings and threshold % 1 else positive_if
    return f"{sign} {_value(threshold, ratings)}"


def _comparison(
    score: str,
    positive_if: str,
    ratings: Sequence[str],
    column: str | None,
    lowest: float,
    highest: float,
) -> str:
    value = " to ".join(_value(end, ratings) for end in dict.fromkeys([lowest, highest]))
    return f"{score} {positive_if} {value if column is None else f'{column} ({value})'}"


def _given_threshold(**rule: Any) -> str:
    return f"Positive means {_comparison(**rule)}."


def _ties(ties: int, **rule: Any) -> str:
    s = "s" if ties == 1 else ""
    side = "positive" if rule["positive_if"].endswith("=") else "negative"
    return (
        f"{plural(ties, 'score')} equal{s} the threshold and count{s} as {side}: positive means "
        f"{_comparison(**rule)}."
    )


def _set_threshold(
    score: str,
    positive_if: str,
    ratings: Sequence[str],
    specificity: float,
    is_trained: bool,
    by: Sequence[str],
    levels: Sequence[tuple[Sequence[Label], float]],
) -> str:
    def one(labels: Sequence[Label], value: float) -> str:
        level = " and ".join(f"{key} {listing([x])}" for key, x in zip(by, labels, strict=True))
        return _bound(positive_if, value, ratings) + (f" for {level}" if level else "")

    rules = ", ".join(one(*level) for level in levels[:_MOST_LEVELS])
    if len(levels) > _MOST_LEVELS:
        rules += f", and so on for {len(levels) - _MOST_LEVELS:,} more"
    said = f"Positive means {score} {rules}. {'The' if len(levels) == 1 else 'Each'} threshold was"
    aim = f"for a specificity of {'at least ' * (specificity < 1)}{100 * specificity:.10g}%"
    if is_trained:
        return f"{said} set on the training controls {aim}, and is fixed for these subjects."
    return (
        f"{said} set on these controls {aim}; the intervals take it as fixed, except on the ROC "
        "curve."
    )


def _training(training: Sequence[tuple[_Selections, int]]) -> str:
    chosen = " or ".join(dict.fromkeys(_chosen(selections) for selections, _ in training))
    results = plural(sum(number for _, number in training), "result")
    return f"Left out as the training set: the whole study's {results} with {chosen}."


def _tied_first_origin(subjects: int) -> str:
    return (
        f"The highest origin scores tie for {plural(subjects, 'subject')}; the origin that is "
        "listed first is the readout."
    )


def _tied_second_origin(subjects: int) -> str:
    return (
        f"The next highest origin scores tie for {plural(subjects, 'case')}; the origin that is "
        "listed first is the second choice."
    )


def _lacking_origins(subjects: int) -> str:
    return (
        f"Some origin scores are missing for {plural(subjects, 'subject')}; the highest of the "
        "rest is the readout."
    )


def _selectively_verified(subjects: int) -> str:
    return (
        "Whether a disease is missing depends on the test's result, so leaving out "
        f"{plural(subjects, 'subject')} with none likely biases the estimate (verification bias)."
    )


def _ratings(score: str, ratings: Sequence[str]) -> str:
    return f"The ratings of {score} are, from the lowest up, {listing(ratings)}."


def _tied_beyond_limit(subjects: int) -> str:
    return (
        "The order of scores beyond a limit of detection is unknown, so those that are given as "
        f"beyond it rank as tied with {plural(subjects, 'other score')} there."
    )


def _chosen(selections: _Selections) -> str:
    return " and ".join(f"{name} {listing(labels, 30)}" for name, labels in selections)


def _subset(cases: _Selections) -> str:
    return f"Only the cases with {_chosen(cases)} are counted, with all controls."


def _dropped_totals(totals: Sequence[tuple[str, str]]) -> str:
    lines = ", ".join(f"{side} {label!r}" for side, label in totals)
    return f"Left out as {'a total' if len(totals) == 1 else 'totals'}: the table's {lines}."


LEFT_OUT = Note(_left_out)
GIVEN_THRESHOLD = Note(_given_threshold)
TIES = Note(_ties)
SET_THRESHOLD = Note(_set_threshold)
RATINGS = Note(_ratings)
TIED_BEYOND_LIMIT = Note(_tied_beyond_limit)
TIED_FIRST_ORIGIN = Note(_tied_first_origin)
TIED_SECOND_ORIGIN = Note(_tied_second_origin)
LACKING_ORIGINS = Note(_lacking_origins)
SELECTIVELY_VERIFIED = Note(_selectively_verified)
TRAINING = Note(_training)
SUBSET = Note(_subset)
DROPPED_TOTALS = Note(_dropped_totals)
TOP_TWO = Note(
    "A detected case counts as right if its target is the test's first or second choice (top two)."
)
