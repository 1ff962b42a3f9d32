"""From simulated intervals and tests to figures: their level, and their width and power.

Arrays are by (replicate, row), and a figure is that of the worst row.
"""

from dataclasses import dataclass

import numpy as np

from tests.calibration import figures
from tests.calibration.figures import Figure, bounds, covers

_FEWEST_ESTIMATES = 0.2
"""A row that has an estimate in a smaller share of the replicates is not scored."""
_TELLING_POWER = (0.3, 0.9)
_FARTHEST_LOG = np.log(100)
_SCALES = {
    **dict.fromkeys(("lr_positive", "lr_negative", "odds_ratio"), np.log),
    "nntest": lambda number: -2 / number,
}
"""Where a width is measured, if not on the quantity's own scale."""


def always():
    """For `keeps_size`, where the usual test is taken to hold wherever its interval does."""
    return True


@dataclass(frozen=True)
class Scorer:
    measure: str
    method: str
    design: str
    level: float = 0.95

    def share(self, kind, happened, known):
        """How often something happens, among the replicates with a result."""
        shares, replicates = _shares(happened, known)
        if np.isnan(shares).all():
            return []
        is_least = kind in (figures.COVERS, figures.COVERS_BY_PAPER)
        row = np.nanargmin(shares) if is_least else np.nanargmax(shares)
        return [self._figure(kind, shares[row], self._error_at_bound(kind, replicates[row]))]

    def average(self, covered, known):
        """What the incidence alone fixes is always covered, and is left out."""
        shares, _ = _shares(covered, known)
        if not (shares < 1).any():
            return []
        return [self._figure(figures.COVERS_ON_AVERAGE, np.nanmean(shares), 0)]

    def against_usual(self, ours, usual, truth, *, is_log=False, keeps_size=None):
        """From the limits of both methods, in the rows where the usual one holds.

        An empty cell gives a log an infinite limit, and an infinite mean width could not get
        worse. So there both methods' limits are cut at 100 times the truth, and a hundredth of it.

        A difference has `keeps_size`, which says in which rows the usual test holds under the
        null. It is called only if some row's power is to be compared.
        """
        known = ~np.isnan(ours[0] + truth)
        holds = self.holds(figures.COVERS, covers(*usual, truth), known)
        farthest = _FARTHEST_LOG if is_log else np.inf
        with np.errstate(invalid="ignore"):
            errors = [np.clip(np.subtract(x, truth), -farthest, farthest) for x in (ours, usual)]
            widths = [high - low for low, high in errors]
        found = self._ratio(figures.WIDTH, *widths, known & holds & np.isfinite(widths[1]))
        if keeps_size is not None:
            rejects = [(low > 0) | (high < 0) for low, high in (ours, usual)]
            if self.power(*rejects, holds):
                found += self.power(*rejects, holds & keeps_size())
        return found

    def against_usual_of(self, measure, ours, usual, truth):
        """The same for a quantity of the catalogue, on the scale that suits it."""
        scale = _SCALES.get(measure, np.asarray)
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.against_usual(*map(scale, (ours, usual, truth)), is_log=scale is np.log)

    def power(self, ours, usual, holds):
        """From whether each test rejects."""
        least, most = _TELLING_POWER
        telling = holds & (least <= usual.mean(axis=0)) & (usual.mean(axis=0) <= most)
        return self._ratio(figures.POWER, ours, usual, np.broadcast_to(telling, ours.shape))

    def holds(self, kind, happened, known):
        """The rows that keep their bound by more than the Monte Carlo error could account for."""
        shares, replicates = _shares(happened, known)
        low, high = bounds(kind, self.level)
        return np.minimum(shares - low, high - shares) >= 2 * self._error_at_bound(kind, replicates)

    def _ratio(self, kind, ours, usual, among):
        """Of their means, with its error by the delta method."""
        ours, usual = (np.where(among, x, 0).reshape(len(x), -1) for x in (ours, usual))
        scored = usual.sum(axis=0) > 1e-6
        if not scored.any():
            return []
        ours, usual = ours[:, scored], usual[:, scored]
        ratios = ours.sum(axis=0) / usual.sum(axis=0)
        row = ratios.argmax() if kind == figures.WIDTH else ratios.argmin()
        if np.isinf(ratios[row]):
            return [self._figure(kind, np.inf, 0)]
        residuals = ours[:, row] - ratios[row] * usual[:, row]
        error = np.sqrt((residuals**2).sum()) / usual[:, row].sum()
        return [self._figure(kind, ratios[row], error)]

    def _error_at_bound(self, kind, replicates):
        """So that it does not depend on the side of the bound that a figure fell."""
        bound = next((end for end in bounds(kind, self.level) if np.isfinite(end)), 0)
        return np.sqrt(bound * (1 - bound) / np.maximum(replicates, 1))

    def _figure(self, kind, value, error):
        names = self.measure, self.method, self.design
        return Figure(*names, kind, float(value), float(error), self.level)


def _shares(happened, known):
    """Each row's, or NaN if it is not scored; and the replicates that it is of."""
    replicates = known.sum(axis=0)
    shares = (happened & known).sum(axis=0) / np.maximum(replicates, 1)
    return np.where(replicates >= _FEWEST_ESTIMATES * len(known), shares, np.nan), replicates
