"""Each readout against all the others, and any positive against Negative, as 2 × 2 tables.

A readout's table has the population masses a (target disease, that readout), b (target, another
readout), c (anyone else, that readout) and d (the rest).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.labels.vocabulary import ANY
from tspp_frames.measures import missing_origin_notes, no_negative_notes
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.measures.estimators.share import ShareEstimator
from tspp_frames.measures.estimators.two_by_two import TwoByTwoEstimator
from tspp_frames.measures.estimators.two_by_two_tables import TwoByTwoTables
from tspp_frames.measures.notes import Note, Notes
from tspp_frames.measures.predictive_values import target_notes
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.cell_sets import Cells
from tspp_frames.population.share_definition import Share
from tspp_frames.stats import two_by_two
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.two_by_two import Statistic


def statistics(**named: Statistic) -> Callable[[Analysis], list[Estimator]]:
    """The measure that gives these statistics for every table."""

    def estimators(analysis: Analysis) -> list[Estimator]:
        return [rows.statistic(*one) for rows in _rows(analysis) for one in named.items()]

    return estimators


def one_vs_rest(analysis: Analysis) -> list[Estimator]:
    """The usual measures of a test with two results."""
    estimators: list[Estimator] = []
    for rows in _rows(analysis):
        a, b, c, d = rows.tables.cells
        nobody_ill = {say.NOBODY_HAS_TARGET: rows.tables.one_sided[say.NOBODY_HAS_TARGET]}
        estimators += [
            replace(rows.share("sensitivity", Share(a, b)), undefined=rows.undefined | nobody_ill),
            rows.share("specificity", Share(d, c)),
            rows.share("positivity", Share(replace(a, diseases=np.ones_like(a.diseases)))),
            rows.share("ppv", Share(a, c)),
            rows.share("npv", Share(d, b)),
            rows.statistic("lr_positive", two_by_two.LR_POSITIVE),
            rows.statistic("lr_negative", two_by_two.LR_NEGATIVE),
        ]
    return estimators


@dataclass(frozen=True)
class _Rows:
    """Some tables, as the rows of a result."""

    analysis: Analysis
    tables: TwoByTwoTables
    labels: Mapping[str, Sequence[Label]]
    undefined: dict[Note, Array]
    notes: Sequence[Notes] = ()

    def share(self, measure: str, share: Share) -> ShareEstimator:
        return ShareEstimator(
            measure=measure,
            analysis=self.analysis,
            rows=self.labels,
            undefined=self.undefined,
            notes=self.notes,
            share=share,
        )

    def statistic(self, measure: str, statistic: Statistic) -> TwoByTwoEstimator:
        return TwoByTwoEstimator(
            measure=measure,
            analysis=self.analysis,
            rows=self.labels,
            undefined=self.undefined,
            notes=self.notes,
            statistic=statistic,
            tables=self.tables,
        )


def _rows(analysis: Analysis) -> list[_Rows]:
    """The readouts' tables, and that of any positive, which pools them."""
    counts, positive = analysis.counts, analysis.positive_readouts
    readouts = [counts.readouts[k] for k in positive]
    if label_key(ANY) in map(label_key, readouts):
        raise TsppError(f"The readout {ANY!r} has the name of the row for any positive. Rename it.")
    own = analysis.cells(analysis.is_target, positive)
    undefined, notes = target_notes(analysis, own.diseases)
    notes = [*missing_origin_notes.of_readouts(counts, positive), *notes]

    pooled, level = analysis.pooling(), analysis.settings.conf_level
    any_positive = Cells(~analysis.is_control, np.arange(len(counts.readouts))[:, None] > 0)
    of_any = TwoByTwoTables(pooled.population, any_positive, level)
    return [
        _Rows(
            analysis,
            TwoByTwoTables(analysis.population, own, level),
            {"readout": readouts},
            undefined,
            notes,
        ),
        _Rows(pooled, of_any, {"readout": [ANY]}, no_negative_notes.without_negative(counts)),
    ]
