"""`study.plot`: each method computes a measure and hands it to a plot."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Unpack

import pandas as pd

from tspp_frames.counting.data import Data
from tspp_frames.counting.tabulate import Grouping
from tspp_frames.errors import TsppError
from tspp_frames.measures import catalogue
from tspp_frames.measures.options import Options
from tspp_frames.measures.risk import reference_lines
from tspp_frames.population.incidence import IncidenceLike
from tspp_frames.render.plots import risk
from tspp_frames.render.plots.confusion import confusion
from tspp_frames.render.plots.cost_benefit import cost_benefit
from tspp_frames.render.plots.forest import forest
from tspp_frames.render.plots.stages import stages
from tspp_frames.render.plots.style import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plots:
    """Plots of a study. Each draws on `ax`, or on a new figure, and returns the axes.

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> tspp.datasets.load("liu2020").tspp.plot.accuracy().get_xlabel()
    'Intrinsic accuracy, % (95% CI)'
    """

    def __init__(self, data: Data, compare: Callable[..., pd.DataFrame]) -> None:
        self._data, self._compare = data, compare

    def confusion(self, *, ax: Axes | None = None) -> Axes:
        """Subjects by disease and readout, shaded by their share of the disease."""
        return confusion(canvas(ax), catalogue.result(self._data, "classification_rates"))

    def accuracy(self, *, ax: Axes | None = None, **options: Unpack[Options]) -> Axes:
        """A forest plot of `intrinsic_accuracy`, with a series for each group."""
        result = catalogue.result(self._data, "intrinsic_accuracy", None, options)
        return forest(canvas(ax), result)

    def pvp(
        self, incidence: IncidenceLike, *, ax: Axes | None = None, **options: Unpack[Options]
    ) -> Axes:
        """A forest plot of `pvp`, with a series for each group."""
        return forest(canvas(ax), catalogue.result(self._data, "pvp", incidence, options))

    def stages(
        self, incidence: IncidenceLike, *, ax: Axes | None = None, **options: Unpack[Options]
    ) -> Axes:
        """Each readout's PVP, stacked by stage."""
        data, columns = self._data, self._data.columns
        if columns.stage is None:
            raise TsppError('The study has no stage column. Name it: df.tspp(stage="...").')
        stage_key = Grouping.find(data.source.columns, columns, data.by).stage_key
        if stage_key is None:
            data = replace(data, by=(*data.by, columns.stage))
        parts = catalogue.result(data, "pvp", incidence, options)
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
        """Each disease's cost against its benefit, with intervals and the target region."""
        result = catalogue.cost_benefit(self._data, incidence, min_benefit, max_cost, options)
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
        curves = reference_lines(against, lines)
        result = catalogue.result(self._data, "risk_stratification", incidence, options)
        return risk.risk_stratification(canvas(ax), result, curves, against)

    def compare(
        self, factor: Hashable | Sequence[Hashable], *, ax: Axes | None = None, **arguments: Any
    ) -> Axes:
        """A forest plot of `Study.compare`, whose arguments it takes."""
        return forest(canvas(ax), self._compare(factor, **arguments))
