"""A study's comparisons between tests, readers and subgroups."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, Unpack

import pandas as pd

from tspp_frames.inference import anova
from tspp_frames.inference import compare as differences
from tspp_frames.measures.options import ComparisonOptions
from tspp_frames.population.incidence import IncidenceLike
from tspp_frames.study.topic import Topic


class Comparisons(Topic):
    __slots__ = ()

    def compare(
        self,
        factor: Hashable | Sequence[Hashable],
        *,
        measure: str = "intrinsic_accuracy",
        incidence: IncidenceLike | None = None,
        reference: Any = None,
        contrast: Mapping[Any, Any] | None = None,
        over: Hashable | Sequence[Hashable] | None = None,
        scale: Literal["identity", "logit"] = "identity",
        **options: Unpack[ComparisonOptions],
    ) -> pd.DataFrame:
        """The difference in a measure between each pair of levels: level minus reference.

        Subjects that levels share are paired. Each row takes Wald's test where its counts are
        ample, and otherwise Tango's or one recovered from the levels' own limits; `conf_method`
        says which. The p-value agrees with the interval, `statistic` is its z, and `p_adjusted`
        is Holm's over the rows of each group. The options are `conf_level`, `adjust`, and
        `conf_method`: `"wald"` or `"mover"` for every row.

        Parameters
        ----------
        factor
            The column of levels, such as the test or the stage; or several, whose combinations
            are the levels.
        measure
            `intrinsic_accuracy`, `crude_sensitivity`, `false_negative_rate`,
            `false_positive_rate`, `origin_accuracy`, `wrong_origin_rate` or `auc`; `overall`, with
            or without `incidence`; or `pvp`, `pvn` or `mrs`, which need it.
        reference
            Compare the other levels with this one alone.
        contrast
            `{level: weight}`, adding up to 0; or several by name.
        over
            A factor to average over with equal weights, such as readers. It is a fixed effect.
        scale
            With `"logit"`, estimates are log odds ratios.

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> study = tspp.datasets.load("simulated_paired").tspp
        >>> study.compare("test", over="reader").loc[0, ["level", "reference"]].tolist()
        ['Updated', 'Original']
        """
        return differences.compare(
            self._data, factor, measure, incidence, reference, contrast, over, scale, options
        )

    def anova(
        self,
        factors: Hashable | Sequence[Hashable],
        *,
        measure: str = "intrinsic_accuracy",
        incidence: IncidenceLike | None = None,
        scale: Literal["identity", "logit"] = "identity",
        **options: Unpack[ComparisonOptions],
    ) -> pd.DataFrame:
        """Test each main effect and interaction of crossed factors, which are fixed effects.

        `statistic` is the ANOVA-type statistic, which is about F(`df`, ∞) under the null. Where
        counts are too few for that, the p-value is Bonferroni's over the term's contrasts, and
        the note says so. The arguments are those of `compare`, with `adjust` and `conf_method`.

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("simulated_paired").tspp.anova(["reader", "test"])["term"][2]
        'reader:test'
        """
        return anova.anova(self._data, factors, measure, incidence, scale, options)
