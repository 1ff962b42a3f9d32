"""Refusing a key of an incidence table that holds diseases or stages, and so is no risk group.

Risk groups are populations of their own. Taken for them, each disease or stage would have a
predictive value as if nobody had any other.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.engines.tally import MAX_LABELS, SPELLINGS
from tspp_frames.errors import TsppError, listing, warn, words
from tspp_frames.labels.matching import Label, label_key, label_positions
from tspp_frames.labels.stages import is_numbered, stage_key
from tspp_frames.labels.vocabulary import NO, YES, looks_unknown, plain
from tspp_frames.population.incidence import Incidence

_OF_ANY_COLUMN = YES | NO | {"other", "others", "none", "all"}


def check_not_diseases(key: Hashable, labels: Sequence[Label], counts: Counts) -> None:
    """For a key that would name risk groups, in a table with no disease column."""
    diseases = label_positions(counts.diseases[1:])
    shared = [x for x in labels if label_key(x) in diseases]
    names = label_positions(filter(_is_telling, (*counts.diseases[1:], *counts.readouts[1:])))
    telling = [x for x in labels if label_key(x) in names]
    if telling or len(shared) > 1:
        raise TsppError(
            f"The incidence table's column {key!r} holds the study's diseases, such as "
            f"{listing(telling or shared, 3)}, but would be taken for risk groups. Call it "
            "disease, or if it does hold risk groups, give them other labels."
        )
    # A registry's names are often longer, as "Lung and bronchus" is.
    first = {said[0] for name in names if (said := words(name))}
    longer = {said[0]: x for x in labels[:MAX_LABELS] if (said := words(x)) and said[0] in first}
    if len(longer) > 1:
        warn(
            f"The incidence table's column {key!r} is taken for risk groups, but "
            f"{listing(longer.values(), 3)} look like the study's diseases. If they are, call the "
            "column disease, and make the labels match."
        )


def check_not_stages(incidence: Incidence, data: Data) -> None:
    """For the keys that are neither group keys nor other columns of the study."""
    if incidence.stage is not None or not incidence.keys:
        return
    known = label_positions([*data.by, *data.source.columns, "incidence"])
    keys = {k: c.values for k, c in incidence.keys.items() if label_key(k) not in known}
    keys = {key: values for key, values in keys.items() if len(values) <= SPELLINGS * MAX_LABELS}
    stage = data.columns.stage if keys else None
    own = [] if stage is None else data.source.tally({stage: None}).columns[stage].values
    stages = {stage_key(label) for label in own if not looks_unknown(label)}
    for key, values in keys.items():
        labels = {stage_key(x): x for x in values if not looks_unknown(x)}
        shared = [label for name, label in labels.items() if name in stages]
        spelt_out = [x for x in shared if not _is_a_number(x) and plain(x) not in _OF_ANY_COLUMN]
        named = "stage" in words(key)
        if len(spelt_out) > 1 or (shared and named) or (spelt_out and len(shared) == len(labels)):
            raise TsppError(
                f"The incidence table's column {key!r} holds the study's stages, such as "
                f"{listing(shared, 3)}, but would be taken for risk groups. Call it stage, or if "
                "it does hold risk groups, give them other labels."
            )
        if _may_be_stages(list(labels.values()), set(labels) == stages or named):
            warn(
                f"The incidence table's column {key!r} is taken for risk groups, but its labels "
                f"{listing(labels.values(), 4)} look like stages. If they are, call it stage."
            )


def _may_be_stages(labels: Sequence[Label], hinted: bool) -> bool:
    """Quartiles are 1 to 4 too, so plain numbers need another hint."""
    numbered = [x for x in labels if is_numbered(x) and (hinted or not _is_a_number(x))]
    return len(numbered) > 1 and len(numbered) >= len(labels) - 1


def _is_telling(label: Label) -> bool:
    """Whether a label could hardly be a risk group's by chance, as Other or 1 could."""
    if label is None or plain(label) in _OF_ANY_COLUMN or looks_unknown(label):
        return False
    return len(plain(label)) > 1 and not _is_a_number(label)


def _is_a_number(label: Label) -> bool:
    return (label_key(label) or "").replace(".", "", 1).lstrip("-").isdigit()
