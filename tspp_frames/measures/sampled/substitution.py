"""The one place where a sample's estimators take the place of the plain ones."""

from __future__ import annotations

from collections.abc import Sequence

from tspp_frames.counting.sampled_rows import SampledRows
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.curve import AreaEstimator
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.measures.estimators.proportion import ProportionEstimator
from tspp_frames.measures.estimators.share import ShareEstimator
from tspp_frames.measures.estimators.two_by_two import TwoByTwoEstimator
from tspp_frames.measures.sampled.area import SampledArea, ranked_items
from tspp_frames.measures.sampled.estimator import SampledEstimator, described_by
from tspp_frames.measures.sampled.likelihood_ratio import SampledLikelihoodRatio
from tspp_frames.measures.sampled.proportion import SampledProportion
from tspp_frames.measures.sampled.share import SampledShare
from tspp_frames.measures.sampled.weighted_cells import WeightedCells
from tspp_frames.population.share_definition import Share


def as_sampled(
    estimators: Sequence[Estimator], analysis: Analysis, rows: SampledRows
) -> list[SampledEstimator]:
    """For the measures that the catalogue says a sample can have."""
    if analysis.curves is None:
        cells = WeightedCells.of(analysis, rows)
        return [_of_cells(plain, cells) for plain in estimators]
    [plain] = estimators
    assert isinstance(plain, AreaEstimator)
    items = ranked_items(analysis.curves, rows)
    return [SampledArea(**described_by(plain), plain=plain, items=items)]


def _of_cells(estimator: Estimator, cells: WeightedCells) -> SampledEstimator:
    plain = estimator.alone()
    fields = {**described_by(plain), "items": cells.items}
    if isinstance(plain, ProportionEstimator):
        return SampledProportion(**fields, plain=plain, cells=cells)
    if isinstance(plain, ShareEstimator):
        return SampledShare(**fields, plain=plain, cells=cells)
    assert isinstance(plain, TwoByTwoEstimator)
    a, b, c, d = plain.tables.cells
    of_positives = plain.statistic.likelihood_ratio_of == 0
    of_ill, of_well = (
        _of_cells(ShareEstimator(**described_by(plain), share=share), cells)
        for share in ((Share(a, b), Share(c, d)) if of_positives else (Share(b, a), Share(d, c)))
    )
    return SampledLikelihoodRatio(**fields, plain=plain, of_ill=of_ill, of_well=of_well)
