"""`top=2`: counting a detected case as right if the test's second choice is its target."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tspp_frames.counting.counts import NO_TARGET
from tspp_frames.counting.label_rules import Classified
from tspp_frames.counting.roles import Roles
from tspp_frames.engines.tally import Column
from tspp_frames.errors import listing, suggestion, warn
from tspp_frames.labels.matching import Label, label_key, label_positions


def with_second_choices(classified: Classified, second: Column, roles: Roles) -> Classified:
    labels, codes = second.labels()
    classified = _with_readouts(classified, labels, roles)
    position = label_positions(classified.readouts)
    choice = np.array([*(position.get(label_key(x), 0) for x in labels), 0])[codes]
    detected = (classified.disease > 0) & (classified.readout > 0)
    right = detected & (choice == classified.target[classified.disease])
    return replace(classified, readout=np.where(right, choice, classified.readout))


def warn_of_unknown_choices(classified: Classified, second: Column) -> None:
    """Warn of second choices that may be typos, since they can never be right."""
    labels, codes = second.labels()
    used = codes[classified.counted & (classified.disease > 0) & (classified.readout > 0)]
    known = label_positions([*classified.readouts, *classified.diseases])
    if odd := [labels[i] for i in np.unique(used[used >= 0]) if label_key(labels[i]) not in known]:
        warn(
            f"The second choice {listing(odd)} in column {second.name!r} is no readout and no "
            f"disease, so it is never right{suggestion(odd[0], classified.readouts[1:])} "
            "Correct it with recode=, or blank it if it means that there is none."
        )


def _with_readouts(classified: Classified, choices: list[Label], roles: Roles) -> Classified:
    """Add the readouts that name a disease, but only ever came second."""
    readouts, target = list(classified.readouts), classified.target.copy()
    new = label_positions(choices)
    settled = label_positions([*readouts, *roles.targets, *roles.exclude])
    for j, key in enumerate(map(label_key, classified.diseases)):
        if target[j] == NO_TARGET and key in new and key not in settled:
            target[j] = len(readouts)
            readouts.append(choices[new[key]])
    return replace(classified, readouts=tuple(readouts), target=target)
