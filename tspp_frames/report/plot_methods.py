"""`study.plot`: each method computes a measure and hands it to a plot."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Unpack

from tspp_frames.counting.data import Data
from tspp_frames.counting.tabulate import Grouping
from tspp_frames.errors import TsppError, listing, suggestion
from tspp_frames.inference.compare import compare
from tspp_frames.inference.cost_benefit_target_region import costs_and_benefits
from tspp_frames.inference.estimate import estimate
from tspp_frames.inference.goals import Goals
from tspp_frames.inference.roc_plot_points import corners
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.measures.mrs_reference_lines import reference_lines
from tspp_frames.measures.options import Options
from tspp_frames.population.incidence import IncidenceLike
from tspp_frames.render.plots import risk
from tspp_frames.render.plots.confusion import confusion
from tspp_frames.render.plots.cost_benefit import cost_benefit
from tspp_frames.render.plots.forest import forest
from tspp_frames.render.plots.roc import roc
from tspp_frames.render.plots.stages import stages
from tspp_frames.render.plots.style import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_PLOTTED = [name for name, measure in MEASURES.items() if measure.plotted]


class Plots:
    """Plots of a study. Each draws on `ax`, or on a new figure, and returns the axes.

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> tspp.datasets.load("liu2020").tspp.plot.accuracy().get_xlabel()
    'Intrinsic accuracy, % (95% CI)'
    """

    def __init__(self, data: Data) -> None:
        self._data = data

    def confusion(self, *, ax: Axes | None = None) -> Axes:
        """Subjects by disease and readout, shaded by their share of the disease."""
        return confusion(canvas(ax), estimate(self._data, "classification_rates"))

    def accuracy(
        self,
        *,
        measure: str = "intrinsic_accuracy",
        ax: Axes | None = None,
        **options: Unpack[Options],
    ) -> Axes:
        """A forest plot of a measure that needs no incidence, with a series for each group.

        `measure="crude_sensitivity"` gives the detection sensitivity of each disease, and
        `measure="overall"` the rates of all diseases together. Group by stage for each stage.
        """
        if not isinstance(measure, str) or measure not in _PLOTTED:
            raise TsppError(
                f"measure={measure!r} is not one that plot.accuracy draws"
                f"{suggestion(measure, _PLOTTED)} Choose from {listing(_PLOTTED)}."
            )
        result = estimate(self._data, measure, None, options)
        if measure == "overall":  # A test that names no origin would have empty lines.
            estimated = result["measure"][result["estimate"].notna()]
            result = result.where(result["measure"].isin(estimated))
        return forest(canvas(ax), result)

    def roc(
        self,
        specificity: float | None = None,
        *,
        ax: Axes | None = None,
        **options: Unpack[Options],
    ) -> Axes:
        """The ROC curve of all cases in each group, with the interval of `roc` as a band.

        `specificity` zooms in on the part from there to 1.
        """
        return roc(canvas(ax), corners(self._data, specificity, options), specificity)

    def pvp(
        self, incidence: IncidenceLike, *, ax: Axes | None = None, **options: Unpack[Options]
    ) -> Axes:
        """A forest plot of `pvp`, with a series for each group."""
        return forest(canvas(ax), estimate(self._data, "pvp", incidence, options))

    def stages(
        self, incidence: IncidenceLike, *, ax: Axes | None = None, **options: Unpack[Options]
    ) -> Axes:
        """Each readout's PVP, stacked by stage."""
        Goals.of(options).refuse("plot.stages")
        data, columns = self._data, self._data.columns
        if columns.stage is None:
            raise TsppError('The study has no stage column. Name it: df.tspp(stage="...").')
        stage_key = Grouping.find(data.source.columns, columns, data.by).stage_key
        if stage_key is None:
            data = replace(data, by=(*data.by, columns.stage))
        parts = estimate(data, "pvp", incidence, options)
        return stages(canvas(ax), parts, stage_key[1] if stage_key else columns.stage)

    def cost_benefit(
        self,
        incidence: IncidenceLike,
        *,
        min_benefit: float = 0.5,
        max_cost: float = 0.5,
        ax: Axes | None = None,
        **options: Unpack[Options],
    ) -> Axes:
        """Each disease's cost against its benefit, with intervals and the target region.

        The default region is the paper's example, and the legend says whose it is.
        """
        Goals.of(options).refuse("plot.cost_benefit")
        result = costs_and_benefits(self._data, incidence, min_benefit, max_cost, options)
        return cost_benefit(canvas(ax), result, min_benefit, max_cost)

    def risk_stratification(
        self,
        incidence: IncidenceLike,
        *,
        against: Literal["auc", "risk_difference"] = "auc",
        lines: Sequence[float] | None = None,
        ax: Axes | None = None,
        **options: Unpack[Options],
    ) -> Axes:
        """Each readout's MRS and number needed to test, against its AUC or risk difference.

        `lines` are the prevalences (with AUC) or test positivities to draw curves for; by default
        those of Katki and Schiffman's figures.
        """
        Goals.of(options).refuse("plot.risk_stratification")
        curves = reference_lines(against, lines)
        result = estimate(self._data, "risk_stratification", incidence, options)
        return risk.risk_stratification(canvas(ax), result, curves, against)

    def compare(
        self, factor: Hashable | Sequence[Hashable], *, ax: Axes | None = None, **arguments: Any
    ) -> Axes:
        """A forest plot of `Study.compare`, whose arguments it takes."""
        return forest(canvas(ax), compare(self._data, factor, **arguments))
