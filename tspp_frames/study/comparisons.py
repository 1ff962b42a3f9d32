"""A study's comparisons between tests, readers and subgroups."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, Unpack

import pandas as pd

from tspp_frames.comparison import results as comparison
from tspp_frames.measures.options import Options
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
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """The difference in a measure between each pair of levels: level minus reference.

        Subjects that levels share are paired. `statistic` is a large-sample z, and `p_adjusted`
        is Holm's over the rows of each group. The options are `conf_level` and `adjust`.

        Parameters
        ----------
        factor
            The column of levels, such as the test; or several, whose combinations are the levels.
        measure
            `intrinsic_accuracy`, `crude_sensitivity`, `false_negative_rate`,
            `false_positive_rate`, `pvp`, `pvn` or `mrs`. The last three need `incidence`.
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
        return comparison.compare(
            self._data, factor, measure, incidence, reference, contrast, over, scale, options
        )

    def anova(
        self,
        factors: Hashable | Sequence[Hashable],
        *,
        measure: str = "intrinsic_accuracy",
        incidence: IncidenceLike | None = None,
        scale: Literal["identity", "logit"] = "identity",
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """Test each main effect and interaction of crossed factors, which are fixed effects.

        `statistic` is the ANOVA-type statistic, which is about F(`df`, ∞) under the null. The
        arguments are those of `compare`, and the one option is `adjust`.

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("simulated_paired").tspp.anova(["reader", "test"])["term"][2]
        'reader:test'
        """
        return comparison.anova(self._data, factors, measure, incidence, scale, options)
