"""Each measure's true value, as a ratio of sums of probabilities, without the package."""

from dataclasses import replace

import numpy as np

from tspp_frames.measures.estimators.proportion import ProportionEstimator


class Truths:
    """A method for each measure, of a row's disease `j` and readout `k`. None pools them."""

    def __init__(self, world, stage=None):
        self.population = (world.people[..., None] * world.rates).sum(axis=0)
        self.study = (world.enrolled[..., None] * world.rates).sum(axis=0)
        self.s, self.d, self.r = np.indices(self.study.shape)
        self.stage = np.True_ if stage is None else self.s == stage

    def of(self, measure, rows, count):
        def key(name, row):
            label = rows[name][row] if name in rows else None
            return None if label == "Any" else label

        method = getattr(self, measure)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.array([method(key("disease", i), key("readout", i)) for i in range(count)])

    def _rate(self, event, among):
        among = among & self.stage
        return self.study[event & among].sum() / self.study[among].sum()

    def _share(self, event, among=np.True_):
        among = np.broadcast_to(among, event.shape)
        return self.population[event & among].sum() / self.population[among].sum()

    def _ill(self, j):
        return self.d > 0 if j is None else self.d == j

    def _targeted(self, j):
        return (self.d > 0) & (self.d <= self.r.max()) if j is None else self.d == j

    def _positive(self, k):
        return self.r > 0 if k is None else self.r == k

    def intrinsic_accuracy(self, j, k):
        return self._rate(self.r == self.d, self._targeted(j))

    benefit = intrinsic_accuracy

    def false_negative_rate(self, j, k):
        return self._rate(self.r == 0, self._ill(j))

    def crude_sensitivity(self, j, k):
        return self._rate(self.r > 0, self._ill(j))

    def false_positive_rate(self, j, k):
        return self._rate(self.r == k, self.d == 0)

    def classification_rates(self, j, k):
        return self._rate(self.r == k, self.d == j)

    def origin_accuracy(self, j, k):
        return self._rate(self.r == self.d, self._targeted(j) & (self.r > 0))

    def wrong_origin_rate(self, j, k):
        return self._rate((self.r > 0) & (self.r != self.d), self.d == j)

    def specificity(self, j, k):
        return self._rate(self.r == 0, self.d == 0)

    def pvp(self, j, k):
        return self._share((self.d == self.r) & self.stage, self._positive(k))

    def cost(self, j, k):
        return self._share(self.d != j, self.r == j)

    def pvn(self, j, k):
        return self._share(self.d == 0, self.r == k)

    def readout_distribution(self, j, k):
        return self._share(self.r == k)

    def differential(self, j, k):
        return self._share(self.d == j, self.r == k)

    def ppv(self, j, k):
        return self._share(self._ill(k), self._positive(k))

    def npv(self, j, k):
        return self._share(~self._ill(k), ~self._positive(k))


class TableTruths(Truths):
    """With the measures of a readout's 2 × 2 table, which are all in the population."""

    def sensitivity(self, j, k):
        return self._share(self._positive(k), self._ill(k))

    def specificity(self, j, k):
        return self._share(~self._positive(k), ~self._ill(k))

    def positivity(self, j, k):
        return self._share(self._positive(k))

    def lr_positive(self, j, k):
        return self.sensitivity(j, k) / (1 - self.specificity(j, k))

    def lr_negative(self, j, k):
        return (1 - self.sensitivity(j, k)) / self.specificity(j, k)

    def odds_ratio(self, j, k):
        return self.lr_positive(j, k) / self.lr_negative(j, k)

    def youden(self, j, k):
        return self.sensitivity(j, k) + self.specificity(j, k) - 1

    def auc(self, j, k):
        return (self.sensitivity(j, k) + self.specificity(j, k)) / 2

    def risk_difference(self, j, k):
        return self.ppv(j, k) - (1 - self.npv(j, k))

    def max_mrs(self, j, k):
        return 2 * self._share(self._ill(k)) * self._share(~self._ill(k))

    def mrs(self, j, k):
        """The mean change in risk, as Katki and Schiffman first define it."""
        before, positive = self._share(self._ill(k)), self.positivity(j, k)
        return (self.ppv(j, k) - before) * positive + (before - 1 + self.npv(j, k)) * (1 - positive)

    def nntest(self, j, k):
        return 2 / self.mrs(j, k)


def true_values(world, estimator, stages, rows):
    """By (stage, row). With no incidence, the population is the study's own mix of subjects."""
    is_rate = isinstance(estimator, ProportionEstimator)
    if estimator.analysis.incidence is None and not is_rate:
        sizes = estimator.analysis.counts.values.sum(axis=(0, 1, 3))
        shares = np.where(np.arange(len(sizes)) == 0, sizes[0], sizes[1:].sum()) / sizes.sum()
        world = replace(world, people=world.enrolled * shares)
    kind = Truths if is_rate else TableTruths
    each = [None] if stages == 1 else range(stages)
    return np.array([kind(world, s).of(estimator.measure, estimator.rows, rows) for s in each])
