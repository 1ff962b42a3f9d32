"""A study's measures of a score, which need no threshold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from tspp_frames.inference import curve_results
from tspp_frames.measures.options import Options
from tspp_frames.study.topic import Topic


class Scores(Topic):
    __slots__ = ()

    def roc(
        self, specificity: float | Sequence[float] | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """The sensitivity at each specificity, for all cases (`Any`) and for each disease.

        Each group's `threshold` is the most sensitive one at which its own controls reach the
        `specificity`. The interval is for the sensitivity at the true specificity, so it allows
        for the threshold being an estimate. For the test locked at the threshold that was found,
        use the role `specificity` and `crude_sensitivity`. The options are `conf_level`, and `over`
        for the mean of a group key's levels, such as readers.

        Parameters
        ----------
        specificity
            One or several. By default a grid that is dense near 1, and goes as far as the
            controls allow one false positive.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_scores").tspp(score="score")
        >>> result = study.groupby("classifier").roc(specificity=0.99)
        >>> result.query("disease == 'Any'")[["classifier", "events", "total", "threshold"]]
            classifier  events  total  threshold
        0    Fragments     504   1000     0.5815
        6  Methylation     618   1000     0.5866
        """
        return curve_results.roc(self._data, specificity, options)

    def auc(
        self, specificity: float | Sequence[float] | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """The area under the ROC curve, for all cases (`Any`) and for each disease.

        It is the chance that a case scores as more positive than a control, with a tie counted as
        half. `std_error` is DeLong's. The interval is `logit`, or `mover` where few subjects
        decide the area; `conf_method` also takes `wald`. The other options are `conf_level`, and
        `over` for the mean of a group key's levels, such as readers.

        Parameters
        ----------
        specificity
            Gives the `partial_auc`, from this specificity to 1. It is not rescaled, so a perfect
            score has 1 − specificity.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_scores").tspp(score="score")
        >>> result = study.groupby("classifier").auc()
        >>> result.query("disease == 'Any'")["estimate"].round(3).tolist()
        [0.891, 0.927]
        """
        return curve_results.auc(self._data, specificity, options)
