"""`study.plot`: each method computes a measure and hands it to a plot."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Unpack

from tspp_frames.counting.data import Data
from tspp_frames.counting.tabulate import Grouping
from tspp_frames.docstrings.filling import documented
from tspp_frames.errors import TsppError, listing, suggestion
from tspp_frames.inference.compare import compare
from tspp_frames.inference.cost_benefit_target_region import costs_and_benefits
from tspp_frames.inference.estimate import estimate
from tspp_frames.inference.goals import Goals
from tspp_frames.inference.roc_plot_points import corners
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.measures.mrs_reference_lines import reference_lines
from tspp_frames.measures.options import (
    IntervalOptions,
    OriginOptions,
    PlottedComparisonOptions,
    PopulationOptions,
    RateName,
)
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
    """The plots of a study, as in `df.tspp.plot.accuracy()`. They need the `report` extra.

    Each method computes a measure and draws it, with a series for each group.
    """

    def __init__(self, data: Data) -> None:
        self._data = data

    @documented
    def confusion(self, *, ax: Axes | None = None) -> Axes:
        """The confusion matrix: subjects by disease and readout.

        Each cell is shaded by its share of the disease.

        Parameters
        ----------
        $ax

        Returns
        -------
        $axes

        See Also
        --------
        DataFrame.tspp.classification_rates : The same as numbers.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> ax = df.tspp.plot.confusion()
        """
        return confusion(canvas(ax), estimate(self._data, "classification_rates"))

    @documented
    def accuracy(
        self,
        *,
        measure: RateName = "intrinsic_accuracy",
        ax: Axes | None = None,
        **options: Unpack[OriginOptions],
    ) -> Axes:
        """A forest plot of a rate, with a line for each disease.

        Group the study by stage for a series for each stage.

        Parameters
        ----------
        measure : str, default "intrinsic_accuracy"
            Also `"crude_sensitivity"`, `"false_negative_rate"`, `"false_positive_rate"`,
            `"origin_accuracy"`, `"wrong_origin_rate"`, or `"overall"` for all diseases together.
        $ax
        **options
            Those of the measure. A goal is drawn as a mark on its line.

        Returns
        -------
        $axes

        See Also
        --------
        DataFrame.tspp.intrinsic_accuracy : The same as numbers.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> ax = df.tspp.plot.accuracy()
        >>> ax.get_xlabel()
        'Intrinsic accuracy, % (95% CI)'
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

    @documented
    def roc(
        self,
        specificity: float | None = None,
        *,
        ax: Axes | None = None,
        **options: Unpack[IntervalOptions],
    ) -> Axes:
        """The ROC curve of all cases in each group, with the interval of `roc` as a band.

        Parameters
        ----------
        specificity : float, optional
            Shows only the part from this specificity to 1.
        $ax $conf_level

        Returns
        -------
        $axes

        See Also
        --------
        DataFrame.tspp.roc : Points of the curve as numbers.
        DataFrame.tspp.auc : The area under it.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_scores").tspp(score="score")
        >>> ax = study.groupby("classifier").plot.roc(specificity=0.9)
        """
        return roc(canvas(ax), corners(self._data, specificity, options), specificity)

    @documented
    def pvp(
        self,
        incidence: IncidenceLike,
        *,
        ax: Axes | None = None,
        **options: Unpack[PopulationOptions],
    ) -> Axes:
        """A forest plot of each readout's predictive value.

        Parameters
        ----------
        $incidence $ax
        **options
            Those of `pvp`, such as `conf_level` and `conf_method`.

        Returns
        -------
        $axes

        See Also
        --------
        DataFrame.tspp.pvp : The same as numbers.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> incidence = tspp.datasets.load("liu2020_incidence")
        >>> ax = df.tspp.plot.pvp(incidence, conf_method="mover")
        """
        return forest(canvas(ax), estimate(self._data, "pvp", incidence, options))

    @documented
    def stages(
        self,
        incidence: IncidenceLike,
        *,
        ax: Axes | None = None,
        **options: Unpack[PopulationOptions],
    ) -> Axes:
        """Each readout's predictive value as a bar, split into the parts from each stage.

        Parameters
        ----------
        $incidence $ax
        **options
            Those of `pvp` but for goals, such as `adjust` and `over`.

        Returns
        -------
        $axes

        See Also
        --------
        DataFrame.tspp.pvp : The same as numbers, for a study that is grouped by stage.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated")
        >>> ax = df.tspp.plot.stages(0.006)
        """
        Goals.of(options).refuse("plot.stages")
        data, columns = self._data, self._data.columns
        if columns.stage is None:
            raise TsppError('The study has no stage column. Name it: df.tspp(stage="...").')
        stage_key = Grouping.find(data.source.columns, columns, data.by).stage_key
        if stage_key is None:
            data = replace(data, by=(*data.by, columns.stage))
        parts = estimate(data, "pvp", incidence, options)
        return stages(canvas(ax), parts, stage_key[1] if stage_key else columns.stage)

    @documented
    def cost_benefit(
        self,
        incidence: IncidenceLike,
        *,
        min_benefit: float = 0.5,
        max_cost: float = 0.5,
        ax: Axes | None = None,
        **options: Unpack[PopulationOptions],
    ) -> Axes:
        """Each disease's cost against its benefit, with intervals and a target region.

        Parameters
        ----------
        $incidence $bounds $ax
        **options
            Those of `cost_benefit` but for goals, such as `conf_level` and `conf_method`.

        Returns
        -------
        $axes

        See Also
        --------
        DataFrame.tspp.cost_benefit : The same as numbers.

        References
        ----------
        $DiRienzo

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("liu2020")
        >>> incidence = tspp.datasets.load("liu2020_incidence")
        >>> ax = df.tspp.plot.cost_benefit(incidence, conf_method="mover")
        """
        Goals.of(options).refuse("plot.cost_benefit")
        result = costs_and_benefits(self._data, incidence, min_benefit, max_cost, options)
        return cost_benefit(canvas(ax), result, min_benefit, max_cost)

    @documented
    def risk_stratification(
        self,
        incidence: IncidenceLike,
        *,
        against: Literal["auc", "risk_difference"] = "auc",
        lines: Sequence[float] | None = None,
        ax: Axes | None = None,
        **options: Unpack[PopulationOptions],
    ) -> Axes:
        """Each readout's mean risk stratification, against its AUC or its risk difference.

        A second axis gives the number needed to test.

        Parameters
        ----------
        $incidence
        against : {"auc", "risk_difference"}, default "auc"
            The horizontal axis.
        lines : list of float, optional
            The prevalences to draw curves for, or with the risk difference, the shares who test
            positive. By default they are those of Katki and Schiffman's figures.
        $ax
        **options
            Those of `risk_stratification` but for goals, such as `conf_level` and `conf_method`.

        Returns
        -------
        $axes

        See Also
        --------
        DataFrame.tspp.risk_stratification : The same as numbers.

        References
        ----------
        $Katki

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated")
        >>> ax = df.tspp.plot.risk_stratification(0.006)
        """
        Goals.of(options).refuse("plot.risk_stratification")
        curves = reference_lines(against, lines)
        result = estimate(self._data, "risk_stratification", incidence, options)
        return risk.risk_stratification(canvas(ax), result, curves, against)

    @documented
    def compare(
        self,
        factor: Hashable | Sequence[Hashable],
        *,
        ax: Axes | None = None,
        **arguments: Unpack[PlottedComparisonOptions],
    ) -> Axes:
        """A forest plot of the differences between tests, readers or subgroups.

        Parameters
        ----------
        factor : str or list of str
            The column whose levels to compare.
        $ax
        **arguments
            Those of `compare`, such as `measure`, `reference` and a margin in `at_least`.

        Returns
        -------
        $axes

        See Also
        --------
        DataFrame.tspp.compare : The same as numbers.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated_paired")
        >>> ax = df.tspp.plot.compare("test", over="reader")
        """
        return forest(canvas(ax), compare(self._data, factor, **arguments))
