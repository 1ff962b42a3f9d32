"""A study's plots and report, and how it prints."""

from __future__ import annotations

from typing import Unpack

from tspp_frames.files import PathLike
from tspp_frames.measures.options import Options
from tspp_frames.population.incidence import IncidenceLike
from tspp_frames.report import printed
from tspp_frames.report.plot_methods import Plots
from tspp_frames.report.sections import write_report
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
        **options: Unpack[Options],
    ) -> None:
        """Write a full report to an `.html`, `.docx` or `.xlsx` file.

        It says who was counted, and holds the tables, plots, methods and versions. Its subgroups
        are the group keys, or else the `stratum` column. Without incidence it has what needs none.

        >>> import tempfile
        >>> import tspp_frames as tspp
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     tspp.datasets.load("liu2020").tspp.report(f"{folder}/report.html")
        """
        write_report(self._data, path, incidence, title, options)
