"""How a study prints in a terminal and a notebook."""

from __future__ import annotations

import html

import pandas as pd

from tspp_frames.counting.counts import NO_TARGET, count_table
from tspp_frames.counting.data import Data
from tspp_frames.errors import TsppError, listing, plural
from tspp_frames.labels.matching import label_key
from tspp_frames.measures.exclusion_and_threshold_notes import notes_of_study, rule_of

_MOST = 8


def as_text(data: Data) -> str:
    lines, table = _describe(data)
    if table is not None:
        lines += ["", table.to_string(max_rows=30, max_cols=14)]
    return "\n".join(lines)


def as_html(data: Data) -> str:
    lines, table = _describe(data)
    text = "<br>".join(html.escape(line) for line in lines)
    return f"<div><p>{text}</p>{'' if table is None else table.to_html(max_rows=60)}</div>"


def _describe(data: Data) -> tuple[list[str], pd.DataFrame | None]:
    if data.source.lazy:
        return [f"Study of the columns {listing(data.source.columns)}, not yet counted"], None
    # A score with no threshold is a whole study for roc and auc.
    undecided = data.roles.given("score", "threshold", "specificity") == ["score"]
    try:
        counts = (data.without_threshold() if undecided else data).counts(quiet=True)
    except TsppError as error:
        return ["Study that can't be counted yet:", str(error)], None
    sizes = counts.values.sum(axis=(0, 1, 3))
    unit = "result" if counts.paired else "subject"
    roles = [f"{role}={name!r}" for role, name in vars(data.columns).items() if name is not None]
    lines = [
        f"Study of {plural(int(sizes.sum()), unit)}: {plural(int(sizes[0]), 'control')} and "
        f"{plural(int(sizes[1:].sum()), 'case')} of {plural(len(sizes) - 1, 'disease')}",
        f"Columns: {', '.join(roles)}",
        f"Labels: control={counts.diseases[0]!r}"
        + f", negative={counts.readouts[0]!r}" * (not undecided),
    ]
    targets = [
        f"{disease} → {'none' if k == NO_TARGET else counts.readouts[k]}"
        for disease, k in zip(counts.diseases[1:], counts.target[1:], strict=True)
        if k == NO_TARGET or label_key(disease) != label_key(counts.readouts[k])
    ]
    if targets and not undecided:
        lines.append(f"Targets: {', '.join(targets)}")
    if data.by:
        lines.append(f"Grouped by: {listing(data.by)}")
    shaping = counts.shaping
    for name, old, new in shaping.renamings:
        entries = [f"{one} → {other}" for one, other in zip(old, new, strict=True)]
        more = f" and {len(entries) - _MOST:,} more" if len(entries) > _MOST else ""
        lines.append(f"Recoded {name}: {', '.join(entries[:_MOST])}{more}")
    given = [rule_of(x) for x in shaping.thresholds if not x.were_set and x.cuts]
    lines += map(str, [*given, *notes_of_study(counts)])
    if undecided:
        lines.append("The score has no threshold, which every measure but roc and auc needs.")
        return lines, count_table(counts).set_axis(["subjects"], axis=1)
    return lines, count_table(counts)
