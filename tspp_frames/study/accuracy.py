"""A study's measures that need no incidence."""

from __future__ import annotations

from typing import Unpack

import pandas as pd

from tspp_frames.inference import estimate as results
from tspp_frames.measures.options import Options
from tspp_frames.study.topic import Topic


class Accuracy(Topic):
    __slots__ = ()

    def intrinsic_accuracy(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(own readout | disease), for each disease. The control's row is the specificity.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.intrinsic_accuracy()
        >>> result.set_index("disease").loc["Lung", ["events", "total"]].tolist()
        [71, 111]
        """
        return results.result(self._data, "intrinsic_accuracy", None, options)

    def false_negative_rate(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(Negative | disease), for each disease.

        >>> import tspp_frames as tspp
        >>> int(tspp.datasets.load("liu2020").tspp.false_negative_rate()["events"].sum())
        306
        """
        return results.result(self._data, "false_negative_rate", None, options)

    def crude_sensitivity(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(any positive readout | disease), right or wrong: 1 − the false-negative rate.

        >>> import tspp_frames as tspp
        >>> int(tspp.datasets.load("liu2020").tspp.crude_sensitivity()["events"].sum())
        348
        """
        return results.result(self._data, "crude_sensitivity", None, options)

    def origin_accuracy(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(own readout | disease and any positive readout), for each disease.

        It is how often a detected case is sent to the right organ. With the role `second`,
        `top=2` also counts a right second choice. A test that names no origin has none.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.origin_accuracy()
        >>> result.set_index("disease").loc["UGI", ["events", "total"]].tolist()
        [17, 21]
        """
        return results.result(self._data, "origin_accuracy", None, options)

    def wrong_origin_rate(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(a positive readout that is not its own | disease), for each disease.

        With the intrinsic accuracy and the false-negative rate it adds up to 1.

        >>> import tspp_frames as tspp
        >>> int(tspp.datasets.load("liu2020").tspp.wrong_origin_rate()["events"].sum())
        25
        """
        return results.result(self._data, "wrong_origin_rate", None, options)

    def false_positive_rate(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(readout | control), for each positive readout. It is never adjusted.

        >>> import tspp_frames as tspp
        >>> int(tspp.datasets.load("liu2020").tspp.false_positive_rate()["events"].sum())
        4
        """
        return results.result(self._data, "false_positive_rate", None, options)

    def classification_rates(self, **options: Unpack[Options]) -> pd.DataFrame:
        """P(readout | disease), for every disease and readout.

        >>> import tspp_frames as tspp
        >>> len(tspp.datasets.load("liu2020").tspp.classification_rates())
        121
        """
        return results.result(self._data, "classification_rates", None, options)
