"""`origin_scores`: a column of scores for each origin, in place of the readout."""

from __future__ import annotations

import numpy as np

from tspp_frames.counting.columns import Columns, role_column
from tspp_frames.counting.history import DoubtKind
from tspp_frames.counting.label_rules import Classified
from tspp_frames.counting.roles import AUTO, Roles
from tspp_frames.engines import origin_queries
from tspp_frames.engines.tally import MAX_LABELS, Source, Tally, check_labels
from tspp_frames.errors import TsppError, plural, warn
from tspp_frames.labels.vocabulary import NEGATIVES, plain
from tspp_frames.stats.arrays import Array


def with_origins(source: Source, roles: Roles) -> Source:
    """The source with the columns that `Columns` has as the readout and the second choice."""
    check_labels("origin_scores", len(roles.origin_scores), MAX_LABELS, merged=True)
    names = source.columns
    origins = {
        origin: role_column(names, "origin_scores", column)
        for origin, column in roles.origin_scores.items()
    }
    has_negative = roles.negative is not AUTO or not NEGATIVES.isdisjoint(map(plain, origins))
    if not (has_negative or roles.recode or roles.given("score", "detected", "total")):
        raise TsppError(
            "origin_scores= gives everyone an origin, and nothing says who is detected. Name that "
            "column with detected= or score=, or list the score for no disease as the origin "
            "'Negative'. If the rows are only those who were detected, use df.tspp(negative=None)."
        )
    return origin_queries.with_origins(source, origins)


def doubtful_origins(
    tally: Tally, classified: Classified, columns: Columns
) -> dict[DoubtKind, Array]:
    """The tallied rows whose origin counts, and was not settled by their scores alone."""
    column = tally.columns[origin_queries.FLAGS]
    flags = np.array(column.values, np.intp)[column.codes]
    is_gated = any(name is not None for name in (columns.score, columns.detected, columns.total))
    is_positive = classified.readout > 0
    flags = flags * (classified.counted & (is_positive | (not is_gated)))
    uses_second = is_positive & (classified.disease > 0) & (columns.second is not None)
    return {
        DoubtKind.TIED_FIRST_ORIGIN: flags & origin_queries.TIED_FIRST > 0,
        DoubtKind.TIED_SECOND_ORIGIN: (flags & origin_queries.TIED_SECOND > 0) & uses_second,
        DoubtKind.LACKING_ORIGINS: flags & origin_queries.LACKING > 0,
    }


def warn_of_lacking_scores(tally: Tally, rows: Array) -> None:
    if rows.any():
        warn(
            f"Some of origin_scores are missing in {plural(int(tally.rows[rows].sum()), 'row')}"
            f"{tally.where(rows)}, which take the highest of the rest. If a blank means that the "
            "origin can't apply, fill it with the lowest score; otherwise find the value."
        )
