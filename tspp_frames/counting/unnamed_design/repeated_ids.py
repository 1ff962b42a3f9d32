"""Warnings for IDs that tie rows together, where the roles take those rows as independent."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts, SharedIds
from tspp_frames.counting.unnamed_design.advice import on_repeats, quoted
from tspp_frames.counting.unnamed_design.glimpse import Glimpse, letters_of
from tspp_frames.engines.pandas_rows import FrameSource, encode, subject_codes
from tspp_frames.engines.tally import FIRST, counts_in
from tspp_frames.errors import listing, warn
from tspp_frames.labels.near_miss_ids import examples_of, near_misses_among
from tspp_frames.labels.vocabulary import is_number, looks_unknown
from tspp_frames.stats.arrays import Array

# A whole name must match, so that the ID of a site, a reader or a study does not.
_PERSON = r"(patient|subject|subj|participant|person|individual|donor|volunteer|woman|animal)"
_SHORT = r"(pat|pt|sub|ppt|case|child|mouse|member|cluster)"
_ID = r"(u?id|identifier|no|nr|num|number|code|key|name|barcode)"
_HIDDEN = r"(study|unique|anon|anonymi[sz]ed|masked|hashed|pseudo|deid)?"
_IN_ALL_SITES = re.compile(rf"usubjid|unique{_PERSON}{_ID}")
_OF_PEOPLE = re.compile(
    rf"{_HIDDEN}({_PERSON}(study)?{_ID}?|{_SHORT}(id|no|nr|num|number)|id({_PERSON}|{_SHORT})"
    r"|pid|partid|eid|seqn|(patient)?mrn|(medicalrecord|nhs|hospital)(no|num|number))"
)
_OF_ANYTHING = re.compile(r"(record|unique|anon)?id")
_OF_SAMPLES = re.compile(r"(sample|specimen|image|exam|scan|slide)id|accession(id|no|number)?")
_KINDS = (_IN_ALL_SITES, _OF_PEOPLE, _OF_ANYTHING, _OF_SAMPLES)
"""Only the first that the data has counts: SUBJID may start afresh at each site."""
_ANY = re.compile("|".join(kind.pattern for kind in _KINDS))
_OF_ANY_PEOPLE = re.compile(f"{_IN_ALL_SITES.pattern}|{_OF_PEOPLE.pattern}")
_MOST_CLUSTERS_READ = 1_000
_MOST_KINDS_OF_PEOPLE = 4
"""A column called patient may say yes or no, or what kind of patient."""
_IF_NOT = "If it does not identify subjects, use df.tspp(subject=None)."
_IF_NOT_PEOPLE = "If it does not identify people, drop or rename it."


def notice_repeated_ids(
    glimpse: Glimpse, strata: Mapping[Hashable, Hashable], cell: Array
) -> SharedIds | None:
    """Warn of IDs that repeat within a group. Return those that repeat only across groups.

    `strata` gives the column of each group key. `cell` is −1 for a tallied row that is left out.
    """
    columns, roles = glimpse.subjects.columns, glimpse.subjects.roles
    if roles.subject is None or columns.cluster is not None:
        return None
    has_subject, shared = columns.subject is not None, None
    if has_subject and _OF_ANY_PEOPLE.fullmatch(letters_of(str(columns.subject))):
        return None
    # A subject that is a lesion or a sample still belongs to a patient.
    suspicious, if_not = (_OF_ANY_PEOPLE, _IF_NOT_PEOPLE) if has_subject else (_ANY, _IF_NOT)
    for name in _likeliest(glimpse.unused(suspicious.fullmatch)):
        if (found := _repeats(glimpse, name, cell)) is None:
            continue
        rows, ids, results = found
        groups = {key: _labels(glimpse, column)[rows] for key, column in strata.items()}
        if (is_twice := _is_twice(ids, groups.values()) | (results > 1)).any():
            example = listing(glimpse.column(name).iloc[rows[is_twice][:1]].tolist())
            warn(
                f"Each result counts as an independent subject, but column {name!r} looks like "
                f"IDs and repeats, as {example} does. {on_repeats(name, roles, is_subject=False)} "
                "If they are of several tests or readers, keep one of those, or group by the "
                f"column that tells them apart. {if_not}"
            )
            return None
        if has_subject:
            continue
        others = {key: [groups[k] for k in groups if k != key] for key in groups}
        across = [key for key in groups if _is_twice(ids, others[key]).any()]
        shared = shared or SharedIds(name, tuple(across or groups))
    if shared is not None and roles.verified_by:
        warn(
            f"Column {shared.column!r} looks like IDs and repeats across {listing(shared.across)}. "
            "If any of a subject's results could send them for verification, the estimates are "
            f"biased until you use df.tspp(subject={quoted(shared.column)}). {_IF_NOT}"
        )
        return None
    return shared


def warn_of_split_clusters(glimpse: Glimpse) -> None:
    """For IDs of clusters that differ only in how they are written."""
    name = glimpse.subjects.columns.cluster
    if name is None or (ids := glimpse.column(name)).dtype.kind in "iuf":
        return
    if twins := near_misses_among(subject_codes(ids)[0][:_MOST_CLUSTERS_READ]):
        warn(
            f"Column {name!r} has IDs that differ only in how they are written, as "
            f"{examples_of(twins)}. They count as separate clusters. If they are one, write them "
            "alike, or the intervals will be too narrow."
        )


def warn_of_unpaired_levels(counts: Counts) -> None:
    """For the groups of a result. A key that they no longer have was compared or averaged."""
    if (shared := counts.shared_ids) is None:
        return
    kept = [key for axis in counts.strata for key in axis]
    if factors := [key for key in shared.across if key not in kept]:
        warn(
            f"The levels of {listing(factors)} are taken to share no subject, but column "
            f"{shared.column!r} looks like IDs and repeats across them. To pair them, use "
            f"df.tspp(subject={quoted(shared.column)}). {_IF_NOT}"
        )


def _likeliest(names: list[str]) -> list[str]:
    of_kinds = ([x for x in names if kind.fullmatch(letters_of(x))] for kind in _KINDS)
    return next(filter(None, of_kinds), []) if names else []


def _repeats(glimpse: Glimpse, name: str, cell: Array) -> tuple[Array, Array, Array] | None:
    """The counted rows whose ID has several results, each with its ID's code and its results."""
    try:
        ids, codes = subject_codes(glimpse.column(name))
    except (TypeError, NotImplementedError):  # Such as lists, which are no IDs.
        return None
    is_plain_word = re.fullmatch(f"{_PERSON}(code)?", letters_of(name))
    if len(ids) <= (_MOST_KINDS_OF_PEOPLE if is_plain_word else 1):
        return None
    results = _results(glimpse, len(codes)) * (codes >= 0)
    # The id of a row of counts is that of the row, or of a study.
    if results.max() > 1 and _OF_ANYTHING.fullmatch(letters_of(name)):
        return None
    if not (repeated := np.flatnonzero(np.bincount(codes + 1, results)[1:] > 1)).size:
        return None
    # A few IDs that repeat may all be words such as Unknown.
    blanks = [i for i in repeated[:FIRST] if not is_number(ids[i]) and looks_unknown(ids[i])]
    results = results * ~np.isin(codes, blanks) * _is_counted(glimpse, cell)
    rows = np.flatnonzero((results > 0) & (np.bincount(codes + 1, results)[codes + 1] > 1))
    return (rows, codes[rows], results[rows]) if rows.size else None


def _results(glimpse: Glimpse, rows: int) -> Array:
    columns = glimpse.subjects.columns
    if (name := columns.count if columns.total is None else columns.total) is None:
        return np.ones(rows, np.int64)
    return counts_in(encode(glimpse.column(name), name))


def _is_counted(glimpse: Glimpse, cell: Array) -> Array | bool:
    """A failed test and its retest are one result. Only pandas knows which rows were left out."""
    subjects = glimpse.subjects
    is_left_out = subjects.is_training.any() or ((cell < 0) & (subjects.all_weights > 0)).any()
    if not is_left_out or not isinstance(glimpse.source, FrameSource):
        return not is_left_out
    return np.asarray(subjects.raw.by_row(subjects.of_raw_rows(cell))[glimpse.places] >= 0)


def _labels(glimpse: Glimpse, name: Hashable) -> Array:
    """A number for each row's label."""
    column = glimpse.subjects.recoding.merging(encode(glimpse.column(name), name))
    return np.asarray(column.groups()[column.codes])


def _is_twice(ids: Array, labels: Iterable[Array]) -> Array:
    return pd.DataFrame(dict(enumerate([ids, *labels]))).duplicated().to_numpy()
