"""A study's measures that take incidence."""

from __future__ import annotations

from typing import Unpack

import pandas as pd

from tspp_frames.inference import estimate as results
from tspp_frames.measures.options import Options
from tspp_frames.population.incidence import IncidenceLike
from tspp_frames.study.topic import Topic


class PredictiveValues(Topic):
    __slots__ = ()

    def pvp(self, incidence: IncidenceLike, **options: Unpack[Options]) -> pd.DataFrame:
        """Predictive value positive: P(target disease | readout), for each positive readout.

        By Bayes' rule, P(readout | target) P(target) / Σ P(readout | state) P(state), over the
        control and every disease. Grouped by stage, it is P(target and stage | readout).

        >>> import tspp_frames as tspp
        >>> df, incidence = tspp.datasets.load("liu2020"), tspp.datasets.load("liu2020_incidence")
        >>> print(df.tspp.pvp(incidence).set_index("readout").loc["Lung", "estimate"].round(3))
        0.526
        """
        return results.result(self._data, "pvp", incidence, options)

    def pvn(self, incidence: IncidenceLike, **options: Unpack[Options]) -> pd.DataFrame:
        """Predictive value negative: P(no disease | readout). Negative's row is the NPV.

        >>> import tspp_frames as tspp
        >>> print(tspp.datasets.load("liu2020").tspp.pvn(0.0133)["estimate"][0].round(3))
        0.994
        """
        return results.result(self._data, "pvn", incidence, options)

    def readout_distribution(
        self, incidence: IncidenceLike, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """P(readout) in the population: Σ P(readout | state) P(state).

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.readout_distribution(0.01327)
        >>> print(result["estimate"][0].round(4))
        0.9785
        """
        return results.result(self._data, "readout_distribution", incidence, options)

    def differential(self, incidence: IncidenceLike, **options: Unpack[Options]) -> pd.DataFrame:
        """P(disease | readout), for every readout and disease: where to look next.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.differential(0.0133)
        >>> result[result["readout"] == "Lung"].nlargest(3, "estimate")["disease"].tolist()
        ['Lung', 'Control', 'Others']
        """
        return results.result(self._data, "differential", incidence, options)

    def overall(
        self, incidence: IncidenceLike | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """The aggregates over all diseases and readouts.

        `specificity`; `crude_sensitivity`; `intrinsic_accuracy`, among cases that a readout
        targets; and `origin_accuracy`, among those of them who are detected. These reflect the
        study's case mix. With incidence: `ppv`, P(any disease | positive); `npv`; and `pvp`,
        P(the readout is right | positive). These pool the readouts first, so they are adjusted
        only with `adjust=True`, and take `mover` where counts are under 10.

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("liu2020").tspp.overall(0.0133)["measure"].tolist()[4:]
        ['ppv', 'npv', 'pvp']
        """
        return results.result(self._data, "overall", incidence, options)

    def summary(
        self, incidence: IncidenceLike | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """Accuracy and false-negative rate; with incidence also PVP, PVN and readout distribution.

        The data is counted once. `conf_method` applies to the rows that take it.

        >>> import tspp_frames as tspp
        >>> tspp.datasets.load("liu2020").tspp.summary(0.0133)["measure"].nunique()
        5
        """
        return results.result(self._data, "summary", incidence, options)

    def cost_benefit(
        self,
        incidence: IncidenceLike,
        *,
        min_benefit: float = 0.5,
        max_cost: float = 0.5,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """Each disease's `benefit` (its accuracy) and `cost` (1 − its readout's PVP).

        `in_target` says whether both estimates, not their intervals, are within the bounds.

        >>> import tspp_frames as tspp
        >>> df, incidence = tspp.datasets.load("liu2020"), tspp.datasets.load("liu2020_incidence")
        >>> result = df.tspp.cost_benefit(incidence)
        >>> result.loc[result["in_target"], "disease"].tolist()
        ['Lung', 'Lung']
        """
        return results.cost_benefit(self._data, incidence, min_benefit, max_cost, options)

    def one_vs_rest(self, incidence: IncidenceLike, **options: Unpack[Options]) -> pd.DataFrame:
        """The measures of a 2 × 2 table in the population, for each readout and `Any` positive.

        A readout's table is its target disease against everyone else, by that readout against
        all others. The measures are `sensitivity`, `specificity`, `positivity`, `ppv`, `npv`,
        `lr_positive` and `lr_negative`. They are in the incidence's mix of diseases and stages.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("liu2020").tspp.one_vs_rest(0.0133)
        >>> result.query("readout == 'Any'")["estimate"].round(3).tolist()
        [0.532, 0.993, 0.014, 0.522, 0.994, 81.147, 0.471]
        """
        return results.result(self._data, "one_vs_rest", incidence, options)

    def risk_stratification(
        self, incidence: IncidenceLike, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """How far each readout, and `Any` positive, moves the risk of its target disease.

        `mrs` is the mean change in risk, 2 J p (1 − p), for Youden's index J and prevalence p.
        `nntest`, 2 / MRS, is the number to test to find one more case than chance would. The
        others are `max_mrs`, `youden`, `auc`, `risk_difference` and `odds_ratio`. `conf_method`
        is `wald`, `wald-t` or `mover`; by default `wald`, or `mover` where counts are under 10.

        >>> import tspp_frames as tspp
        >>> result = tspp.datasets.load("coronary").tspp.risk_stratification("observed")
        >>> result["estimate"].head(2).round(2).tolist()
        [0.37, 5.41]
        """
        return results.result(self._data, "risk_stratification", incidence, options)
