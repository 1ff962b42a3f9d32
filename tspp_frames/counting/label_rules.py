"""The label rules: which rows are controls, Negative or left out, and what each readout targets."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.columns import Columns
from tspp_frames.counting.counts import NO_TARGET, UNKNOWN_STAGE, UNLOCALIZED
from tspp_frames.counting.role_hints import role_for
from tspp_frames.counting.roles import Auto, Roles
from tspp_frames.counting.unnamed_design.advice import on_unverified
from tspp_frames.engines.tally import MAX_LABELS, Column, Tally, check_labels, stage_labels
from tspp_frames.engines.written_scores import is_blank
from tspp_frames.errors import TsppError, listing, plural, spelt_like
from tspp_frames.labels.matching import Key, Label, label_key, label_positions
from tspp_frames.labels.stages import stage_key
from tspp_frames.labels.vocabulary import CONTROLS, NEGATIVES, NO, YES, looks_invalid, plain
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Classified:
    """The labels of a study, and each tallied row's place among them."""

    diseases: tuple[Label, ...]
    readouts: tuple[Label, ...]
    target: Array
    disease: Array
    readout: Array
    excluded: Array
    dropped: Array
    excluded_readouts: str
    unverified: Array
    """With `verified_by`, the rows that have a result and no disease."""
    first_choice: Array
    """The readout, before any second choice takes its place."""
    lacks_only_disease: Array
    """The dropped rows that have a result."""
    is_no_origin: Array
    """The rows whose readout column has Negative, or a label that is no positive readout."""

    @property
    def counted(self) -> Array:
        return ~(self.excluded | self.dropped | self.unverified)


def classify(tally: Tally, weights: Array, columns: Columns, roles: Roles) -> Classified:
    """Apply the roles to a tally whose rows stand for `weights` subjects."""
    diseases, disease = _labels(tally.columns[columns.disease], weights)
    readouts: list[Label] = []
    readout = np.full(len(weights), -1)
    if columns.readout is not None:
        column = tally.columns[columns.readout]
        # A disease mapped to its own name declares a readout that the test may never have given.
        declared = [k for j, k in roles.targets.items() if label_key(j) == label_key(k)]
        readouts, readout = _labels(replace(column, values=[*column.values, *declared]), weights)
    calls: list[Label] = []
    call = np.full(len(weights), -1)
    if columns.detected is not None:
        column, named = tally.columns[columns.detected], label_positions(roles.exclude)
        # NA may be a readout's label, but among yes and no it is a blank.
        said = [None if is_blank(x) and label_key(x) not in named else x for x in column.values]
        calls, call = _labels(replace(column, values=said), weights)

    either = [*readouts, *calls]
    source = columns.detected if columns.readout is None else columns.readout
    left = _named("exclude", roles.exclude, either, source)
    keys = {label_key(either[i]) for i in left}
    out = [i for i, label in enumerate(readouts) if label_key(label) in keys]
    calls_out = [i for i, label in enumerate(calls) if label_key(label) in keys]
    excluded = (
        np.isin(readout, out) | np.isin(call, calls_out) if left else np.zeros(len(call), bool)
    )

    blanks = {} if roles.verified_by else {columns.disease: disease < 0}
    result = columns.readout if columns.detected is None else columns.detected
    blanks[result] = (readout if columns.detected is None else call) < 0
    dropped = _missing(tally, blanks, ~excluded, weights, roles, columns.disease)

    controls = _special("control", roles.control, diseases, columns.disease, disease)
    diseases, disease = _put_first(diseases, disease, controls)
    readouts, readout = _without(readouts, readout, out)
    optional = columns.detected is not None
    negatives = _special("negative", roles.negative, readouts, source, readout, optional=optional)
    readouts, readout = _put_first(readouts, readout, negatives)
    is_no_origin = readout == 0
    if columns.detected is not None:
        given_labels, given = readouts, readout
        yes = _detected(calls, call[~excluded], columns.detected)[call]
        kept = ~(excluded | dropped)
        readouts, readout = _gate(tally, columns, roles, diseases, readouts, readout, yes, kept)
        origins = label_positions(readouts[1:])
        others = [i for i, label in enumerate(given_labels) if label_key(label) not in origins]
        is_no_origin = np.isin(given, others)

    lone = _lone(diseases, disease), _lone(readouts, readout)
    target = _targets(diseases, readouts, lone, roles, columns)
    names = ", ".join(str(either[i]) for i in left)
    unverified = (disease < 0) & ~excluded & ~dropped
    labels = tuple(diseases), tuple(readouts), target
    lacks_only_disease = dropped & ~blanks[result]
    return Classified(
        *labels,
        disease,
        readout,
        excluded,
        dropped,
        names,
        unverified,
        first_choice=readout,
        lacks_only_disease=lacks_only_disease,
        is_no_origin=is_no_origin,
    )


def stage_slots(
    column: Column, weights: Array, classified: Classified
) -> tuple[tuple[Label, ...], Array]:
    """The stages, after the controls' slot, and each tallied row's place among them."""
    case = classified.counted & (classified.disease > 0)
    stages, stage = stage_labels(column, weights * case)
    check_labels(column.name, len(stages), MAX_LABELS, merged=True)
    of_controls = set(stage[classified.disease == 0].tolist())
    used = set(stage[case].tolist())
    unused = [
        i for i in range(len(stages)) if i not in used and (i in of_controls or not column.declared)
    ]
    stages, stage = _without(stages, stage, unused)
    if not stages or (case & (stage < 0) & (weights > 0)).any():
        stages, stage = fill(stages, stage, stage < 0, UNKNOWN_STAGE, stage_key)
    return (None, *stages), np.where(case, stage + 1, 0)


def _labels(column: Column, weights: Array) -> tuple[list[Label], Array]:
    labels, codes = column.labels(weights)
    check_labels(column.name, len(labels), MAX_LABELS, merged=True)
    return labels, codes


def _named(role: str, given: Sequence[Label], labels: Sequence[Label], name: Hashable) -> list[int]:
    """The positions of labels that the user named."""
    if not given:
        return []
    positions = label_positions(labels)
    lacking = [label for label in given if label_key(label) not in positions]
    if lacking:
        or_omit = "leave it out, or " * (role == "exclude")
        raise TsppError(
            f"{role} names {listing(lacking)}, which column {name!r} lacks. Its labels are "
            f"{listing((x for x in labels if x is not None), 40)}. Correct the name; or, if "
            f"nobody has that label, {or_omit}make the column categorical with it as a category."
        )
    return list(dict.fromkeys(positions[label_key(label)] for label in given))


def _special(
    role: str,
    given: tuple[Label, ...] | Auto,
    labels: Sequence[Label],
    name: Hashable,
    codes: Array,
    *,
    optional: bool = False,
) -> list[int]:
    """The positions of the control's labels, or of Negative's."""
    if not isinstance(given, Auto):
        return _named(role, given, labels, name)
    known = CONTROLS if role == "control" else NEGATIVES
    found = [i for i, label in enumerate(labels) if plain(label) in known]
    if len(found) > 1:  # A category that no row has is no rival.
        found = [i for i in found if i in codes] or found
    if len(found) > 1:
        matches = ", ".join(_literal(labels[i]) for i in found)
        raise TsppError(
            f"Several labels in column {name!r} could be the {role}. Its labels are "
            f"{listing(labels, 40)}. Name one, or all that are: df.tspp({role}=[{matches}])."
        )
    if not found and not optional:
        raise TsppError(
            f"No {role} label found in column {name!r}. Its labels are {listing(labels, 40)}. "
            f'Name it: df.tspp({role}="..."), or say that there is none: df.tspp({role}=None).'
            + (role_for(name, labels, "readout") if role == "negative" else "")
        )
    return found


def _literal(label: Label) -> str:
    return f'"{label}"' if isinstance(label, str) else str(label)


def _without(labels: list[Label], codes: Array, gone: Sequence[int]) -> tuple[list[Label], Array]:
    """Remove labels. Their rows become missing."""
    if not gone:
        return labels, codes
    kept = [i for i in range(len(labels)) if i not in gone]
    moved = np.full(len(labels) + 1, -1)
    moved[kept] = np.arange(len(kept))
    return [labels[i] for i in kept], moved[codes]


def _put_first(labels: list[Label], codes: Array, first: list[int]) -> tuple[list[Label], Array]:
    """Merge some labels into position 0, under the first one's name."""
    others, moved = _without(labels, codes, first)
    return [labels[first[0]] if first else None, *others], np.where(codes < 0, -1, moved + 1)


def fill(
    labels: list[Label], codes: Array, rows: Array, label: str, key: Key = label_key
) -> tuple[list[Label], Array]:
    """Give rows a label, which is added last if it is new."""
    position = label_positions(labels, key).get(key(label), len(labels))
    return (labels if position < len(labels) else [*labels, label]), np.where(rows, position, codes)


def _missing(
    tally: Tally,
    blanks: dict[Hashable, Array],
    among: Array,
    weights: Array,
    roles: Roles,
    disease: Hashable,
) -> Array:
    dropped = np.zeros(len(weights), bool)
    said = {}
    for name, blank in blanks.items():
        rows = blank & among & (weights > 0)
        if roles.missing == "raise" and rows.any():
            number = plural(int(tally.rows[rows].sum()), "row")
            said[name] = f"{name!r} is missing in {number}{tally.where(rows)}"
        dropped |= blank & among
    if said:
        way_out = ", or"
        if disease in said:
            way_out = f". {on_unverified(roles)} Only if they are missing by chance,"
        raise TsppError(
            f"Column {', and column '.join(said.values())}. Fill them in{way_out} leave them out: "
            'df.tspp(missing="drop").'
        )
    return dropped


def _detected(calls: Sequence[Label], codes: Array, name: Hashable) -> Array:
    """Whether each label of the `detected` column means yes, and a last entry for blanks."""
    used = [calls[i] for i in np.unique(codes[codes >= 0])]
    if odd := [call for call in used if plain(call) not in YES | NO]:
        raise TsppError(
            f"Column {name!r} holds {listing(odd)}, which is neither yes nor no. Recode it as "
            "True/False, 1/0, Positive/Negative or Detected/Not detected, or name it in exclude=."
            + role_for(name, used, "detected")
        )
    return np.array([*(plain(call) in YES for call in calls), False])


def _gate(
    tally: Tally,
    columns: Columns,
    roles: Roles,
    diseases: Sequence[Label],
    readouts: list[Label],
    readout: Array,
    yes: Array,
    kept: Array,
) -> tuple[list[Label], Array]:
    """Let the `detected` column decide who is Negative."""
    clash = yes & kept & (readout == 0)
    if clash.any():
        raise TsppError(
            f"Column {columns.detected!r} says detected, but the readout is {readouts[0]!r}, in "
            f"{plural(int(tally.rows[clash].sum()), 'row')}{tally.where(clash)}. Correct one of "
            f"them; a blank readout counts as {UNLOCALIZED!r}."
        )
    if readouts[0] is None:
        readouts = ["Negative", *readouts[1:]]
    if columns.readout is not None:
        # A label that only undetected subjects have is a readout if it names a disease;
        # otherwise it is a filler, such as a dash.
        real = set(label_positions([*diseases, *roles.targets.values()]))
        fillers = set(readout[~yes].tolist()) - set(readout[yes].tolist()) - {-1, 0}
        gone = [i for i in fillers if label_key(readouts[i]) not in real]
        readouts, readout = _without(readouts, readout, gone)
    readout = np.where(yes, readout, 0)
    if (kept & (readout < 0)).any():
        readouts, readout = fill(readouts, readout, readout < 0, UNLOCALIZED)
    return readouts, readout


def _targets(
    diseases: Sequence[Label],
    readouts: Sequence[Label],
    lone: tuple[int | None, int | None],
    roles: Roles,
    columns: Columns,
) -> Array:
    """`lone` has the positions of a lone disease and a lone positive readout, which pair up."""
    positive = {key: i + 1 for key, i in label_positions(readouts[1:]).items()}
    target = np.array([0, *(positive.get(label_key(d), NO_TARGET) for d in diseases[1:])])
    if None not in lone and target[lone[0]] == NO_TARGET:
        target[lone[0]] = lone[1]
    if not roles.targets:
        return target
    known, mapped = label_positions(diseases), label_positions(roles.targets)
    unmapped = [disease for disease in diseases[1:] if label_key(disease) not in mapped]
    # A protocol's list may name diseases that nobody had, but a near miss is a typo.
    pairs = {
        disease: readout
        for disease, readout in roles.targets.items()
        if label_key(disease) in known or spelt_like(disease, unmapped, 0.8) is not None
    }
    named = [readout for readout in pairs.values() if label_key(readout) is not None]
    _named("targets", list(pairs), diseases, columns.disease)
    _named("targets", list(dict.fromkeys(named)), readouts, columns.readout)
    places = label_positions(readouts) | {None: NO_TARGET}
    for disease, readout in pairs.items():
        row, column = known[label_key(disease)], places[label_key(readout)]
        if (row == 0) != (column == 0):
            raise TsppError(
                f"targets pairs {disease!r} with {readout!r}, but the control goes with Negative "
                "and each disease with a positive readout. Remove that entry."
            )
        target[row] = column
    return target


def _lone(labels: Sequence[Label], codes: Array) -> int | None:
    """The only position after the first. Unused codes such as Unknown, from SPSS, do not count."""
    if len(labels) == 2:
        return 1
    real = (i for i in range(1, len(labels)) if not looks_invalid(labels[i]) or i in codes)
    first, second = next(real, None), next(real, None)
    return first if second is None else None
