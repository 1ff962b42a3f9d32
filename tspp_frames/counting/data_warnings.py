"""Warnings about data that can be counted, but may not mean what it is counted as."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Hashable, Sequence

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import Columns
from tspp_frames.counting.counts import UNLOCALIZED
from tspp_frames.counting.label_rules import Classified
from tspp_frames.counting.line_sums import SURE, chance_of, differences_from_total
from tspp_frames.counting.role_hints import role_for
from tspp_frames.counting.roles import Roles
from tspp_frames.counting.unnamed_design.advice import on_unverified, quoted
from tspp_frames.engines.tally import HasHead, Source, Tally
from tspp_frames.engines.written_scores import written_in
from tspp_frames.errors import listing, nearest, warn, words
from tspp_frames.labels import vocabulary
from tspp_frames.labels.matching import Label, label_key, label_positions
from tspp_frames.labels.totals import TotalName, total_name
from tspp_frames.stats.arrays import Array, any_along

_COUNT_NAMES = frozenset({"n", "count", "counts", "freq", "frequency", "size"})
_COUNTED = frozenset({"of", "subjects", "patients", "participants", "people", "samples"})
_ROWS_SEEN = 10_000
_MOST_SHOWN = 12


def warn_of_doubtful_labels(
    classified: Classified, weights: Array, columns: Columns, roles: Roles
) -> None:
    """Warn of labels that may be typos, blanks or totals. Labels that nobody has do no harm."""
    shape = len(classified.diseases), len(classified.readouts)
    rows = classified.counted
    cell = classified.disease[rows] * shape[1] + classified.readout[rows]
    table = np.bincount(cell, weights[rows], shape[0] * shape[1]).reshape(shape)
    has_readout, has_disease = any_along(table, 0), any_along(table, 1)
    _warn_of_absent_targets(classified, roles)
    _warn_of_readouts_without_disease(classified, has_readout, columns.readout)
    _warn_of_lone_readout(classified, has_readout, roles)
    diseases = list(itertools.compress(classified.diseases[1:], has_disease[1:]))
    _warn_of_totals(classified.diseases, table, aggregated=columns.count is not None)
    _warn_of_diseases(diseases, classified, roles)


def _warn_of_absent_targets(classified: Classified, roles: Roles) -> None:
    known = label_positions(classified.diseases) if roles.targets else {}
    if absent := [disease for disease in roles.targets if label_key(disease) not in known]:
        warn(
            f"targets names {listing(absent)}, which no subject has. If that is a typo, correct "
            f"it: the diseases are {listing(classified.diseases[1:], 40)}."
        )


def _warn_of_readouts_without_disease(classified: Classified, used: Array, name: Hashable) -> None:
    targeted = set(classified.target.tolist())
    doubts: list[str] = []
    for k, readout in enumerate(classified.readouts[1:], 1):
        if k in targeted or label_key(readout) == label_key(UNLOCALIZED):
            continue
        worth_a_search = len(doubts) < _MOST_SHOWN and not vocabulary.is_number(readout)
        near = nearest(readout, classified.diseases[1:]) if worth_a_search else None
        if used[k] or near:
            doubts.append(f"{readout!r}" + (f" (nearest disease: {near!r})" if near else ""))
    if doubts:
        more = f" and {len(doubts) - _MOST_SHOWN} more" if len(doubts) > _MOST_SHOWN else ""
        warn(
            f"No disease is the target of the readout {', '.join(doubts[:_MOST_SHOWN])}{more}, "
            "which counts as positive. Correct the label if it is a typo; otherwise name its "
            "disease with targets=, or leave it out with exclude=."
            + role_for(name, [x for x in classified.readouts if x is not None], "readout")
        )


def _warn_of_lone_readout(classified: Classified, used: Array, roles: Roles) -> None:
    """A lone disease takes a lone positive readout for its own, whatever that is called."""
    positives = np.flatnonzero(used[1:]) + 1
    if len(positives) != 1 or positives[0] not in classified.target:
        return
    readout = classified.readouts[positives[0]]
    if label_key(readout) in label_positions([*roles.targets.values(), *classified.diseases]):
        return
    said = f"The only positive readout, {readout!r}, counts as a detection, but looks like"
    if vocabulary.looks_invalid(readout):
        warn(
            f"{said} an invalid result. If it is one, leave it out with exclude=; if not, name "
            "its disease with targets=."
        )
    elif vocabulary.looks_like_negative(readout, classified.readouts[0]):
        warn(f"{said} a misspelt Negative. If it is one, correct it, or add it to negative=.")


def _warn_of_totals(diseases: Sequence[Label], table: Array, *, aggregated: bool) -> None:
    """Rows and cubes that were made from a published table may still have its totals."""
    # A study's only disease may well be called "Any cancer".
    beside_others = diseases[1:] if len(diseases) > 2 else ()
    totals = [d for d in beside_others if total_name(d) is TotalName.TOTAL]
    # The cases alone add up by chance more often, so they are tried only in a table of counts.
    for start in (0, 1) if aggregated else (0,):
        lines = table[start:]
        # A few groups of planned sizes, with no origins to tell them apart, add up too easily.
        parts = 4 if start and table.shape[1] == 2 else 2
        adds_up = ~differences_from_total(lines).any(axis=1)
        for j in (np.flatnonzero(adds_up) + start).tolist():
            if j and chance_of(table[j]) < SURE and lines.any(axis=1).sum() > parts:
                totals.append(diseases[j])
    if totals:
        warn(
            f"The disease {listing(dict.fromkeys(totals))} looks like a row of totals. If it is, "
            "drop that row."
        )


def _warn_of_diseases(diseases: Sequence[Label], classified: Classified, roles: Roles) -> None:
    # Naming a disease in targets, or having a readout of its name, shows that it is meant.
    meant, control = (
        label_positions([*roles.targets, *classified.readouts[1:]]),
        classified.diseases[0],
    )
    blank = [d for d in diseases if vocabulary.looks_unknown(d)]
    if blank := [d for d in blank if not vocabulary.is_number(d) or label_key(d) not in meant]:
        then = f' {on_unverified(roles)} Only if it is missing by chance, use missing="drop".'
        warn(
            f"The disease {listing(blank)} looks like a missing value, but counts as a disease. "
            "If it is missing, blank it in the data." + then * (not roles.verified_by)
        )
    others = [d for d in diseases if label_key(d) not in meant]
    if like := [d for d in others if vocabulary.looks_like_control(d, control)]:
        warn(
            f"The disease {listing(like)} looks like a control, but counts as a disease. If it is "
            "one, correct the label, or list every control's label in control=; if not, name it "
            "in targets=."
        )


def warn_of_unrated(tally: Tally, rows: Array) -> None:
    """A code for no result, such as SPSS's 9, stands at an end of the ratings and ranks there."""
    if (written := written_in(tally)) is None or not (ratings := written.ratings):
        return

    def is_no_rating(label: Label) -> bool:
        return not vocabulary.is_number(label) and vocabulary.looks_invalid(label)

    used = {ratings[int(place) - 1] for place in np.unique(written.numbers[rows])}
    ends = [x for way in (ratings, ratings[::-1]) for x in itertools.takewhile(is_no_rating, way)]
    if odd := [label for label in dict.fromkeys(ends) if label in used]:
        warn(
            f"The rating {listing(odd)} in column {written.name!r} looks like no result, but ranks "
            "at an end of the scale. If it is none, name it in exclude=."
        )


def warn_of_unused_counts(source: Source, columns: Columns, keys: Collection[Hashable]) -> None:
    """Counts are never guessed, but a table that seems to hold them should not pass unsaid.

    It has a column of whole numbers with a name such as n, and no two rows alike without it.
    """
    if columns.count is not None or columns.subject is not None:
        return
    names = list(source.columns)
    taken = [*vars(columns).values(), *keys]
    places = [i for i, name in enumerate(names) if _is_count_name(name) and name not in taken]
    if not places or not isinstance(source, HasHead):
        return
    first = source.head(_ROWS_SEEN)
    text = first.astype(str)
    # IDs and measurements would tell any rows apart, such as subjects with a nodal stage N.
    repeats = text.nunique(dropna=False).to_numpy() < 0.9 * len(text)
    keys_of_rows = [k for k, name in enumerate(names) if repeats[k] or name in taken]
    for i in places:
        numbers = pd.to_numeric(first.iloc[:, i].astype(object), errors="coerce").dropna()
        rest = text.iloc[:, [k for k in keys_of_rows if k != i]]
        is_count = ((numbers >= 0) & (numbers % 1 == 0)).all() and (numbers != 1).any()
        if is_count and not rest.duplicated().any():
            shown = quoted(names[i])
            warn(
                f"Each row counts as one subject, but column {names[i]!r} looks like numbers of "
                f"subjects. If it is, use df.tspp(count={shown}); if not, drop or rename it."
            )


def _is_count_name(name: Hashable) -> bool:
    """`groupby(...).size().reset_index()` calls its counts 0."""
    own = [word for word in words(name) if word not in _COUNTED]
    number_of = own in (["number"], ["no"]) and own != words(name)
    return own == ["0"] or number_of or (len(own) == 1 and own[0] in _COUNT_NAMES)
