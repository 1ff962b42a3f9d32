"""A study's plots and report, and how it prints."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Unpack

from tspp_frames.files import PathLike
from tspp_frames.measures.options import Options
from tspp_frames.population.incidence import IncidenceLike
from tspp_frames.report import printed
from tspp_frames.report.plot_methods import Plots
from tspp_frames.study.comparisons import Comparisons


class Output(Comparisons):
    __slots__ = ()

    def __repr__(self) -> str:
        return printed.as_text(self._data)

    def _repr_html_(self) -> str:
        return printed.as_html(self._data)

    @property
    def plot(self) -> Plots:
        """The plots, as in `df.tspp.plot.accuracy()`."""
        return Plots(self._data, self.compare)

    def report(
        self,
        path: PathLike,
        incidence: IncidenceLike | None = None,
        *,
        title: str = "Screening test performance",
        about: Mapping[str, str] | None = None,
        subgroups: Hashable | Sequence[Hashable] | None = None,
        compare: Hashable | Sequence[Hashable] | None = None,
        **options: Unpack[Options],
    ) -> None:
        """Write a full report to an `.html`, `.docx` or `.xlsx` file.

        Its first page has the main results, their assumptions and cautions. The sections that
        follow are those that the study can fill. Without incidence it has what needs none.

        Parameters
        ----------
        about
            `{heading: text}`, such as the intended use and the reference standard.
        subgroups
            Columns that each divide the subjects on their own. The study's group keys are crossed
            into one more such factor; with neither, the `stratum` column is used.
        compare
            Columns whose levels to compare. Levels that share subjects are never pooled.
        options
            Those of the measures. `over` pools the incidence table over some of its keys, or
            standardises or averages over group keys.

        Examples
        --------
        >>> import tempfile
        >>> import tspp_frames as tspp
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     tspp.datasets.load("coronary").tspp.report(f"{folder}/report.html")
        """
        from tspp_frames.report.outline import report_study
        from tspp_frames.report.scope import ReportRequest

        others = {name: value for name, value in options.items() if name != "over"}
        request = ReportRequest(title, about, subgroups, compare, options.get("over"), others)
        report_study(self._data, path, incidence, request)
