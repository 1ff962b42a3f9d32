"""Simulated cohorts in repeated screening, and their true rates by integration.

Patients are screened every 6 months, and a diagnosis comes a month after the last screen. With
`WINDOW`, that screen is too late, the two before it are in time, and the rest are control screens.
The marker is standard normal, and `shift` higher in those last three screens.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

WINDOW = {"within": 18, "lead": 3}
SCREENS = {
    "2": {2: 1},
    "2 to 8": dict.fromkeys(range(2, 9), 1 / 7),
    "1 to 30": {1: 0.3, 2: 0.3, 4: 0.25, 10: 0.1, 30: 0.05},
}
"""How many screens a patient has, with what chance."""
_LEVELS, _WEIGHTS = special.roots_hermitenorm(120)


@dataclass(frozen=True)
class Cohort:
    patients: int
    cases: int
    """The number expected."""
    screens: str = "2 to 8"
    correlation: float = 0.6
    """Between two screens of one patient."""
    shift: float = 1.5
    rated: bool = False
    """The score is the marker rounded down, as a rating with many ties is."""

    def __str__(self):
        return (
            f"{self.cases} cases in {self.patients:,} patients with {self.screens} screens, "
            f"correlation {self.correlation}, shift {self.shift}" + ", ratings" * self.rated
        )

    def draw(self, studies, rng):
        """Some independent studies in one frame."""
        chances, patients = SCREENS[self.screens], studies * self.patients
        sizes = rng.choice(list(chances), patients, p=list(chances.values()))
        subject = np.arange(patients).repeat(sizes)
        from_last = np.cumsum(sizes)[subject] - 1 - np.arange(len(subject))
        diagnosed = (rng.random(patients) < self.cases / self.patients)[subject]
        marker = (
            np.sqrt(self.correlation) * rng.normal(size=patients)[subject]
            + np.sqrt(1 - self.correlation) * rng.normal(size=len(subject))
            + self.shift * (diagnosed & (from_last < 3))
        )
        columns = {"study": subject // self.patients, "subject": subject, "time": -6 * from_last}
        columns |= {"diagnosis": np.where(diagnosed, 1, np.nan)}
        return pd.DataFrame({**columns, "y": np.floor(marker) if self.rated else marker})

    def threshold(self, fpr):
        """The lowest whose true false-positive rate is at most `fpr`."""
        exact = -special.ndtri(fpr)
        return np.ceil(exact) - 1 if self.rated else exact

    def truth(self, threshold, upto=np.inf):
        """Each measure at an array of thresholds. `risk` is for scores from there `upto`."""
        cut, top = (np.floor(x) + 1 if self.rated else np.asarray(x) for x in (threshold, upto))
        size, chance = np.array(list(SCREENS[self.screens].items())).T
        share, in_time = self.cases / self.patients, np.clip(size - 1, 0, 2)
        control = chance @ ((1 - share) * size + share * np.maximum(size - 3, 0))
        timely, raised = share * chance @ in_time, share * chance @ np.minimum(size, 3)
        false, true = special.ndtr(-cut), special.ndtr(self.shift - cut)
        false_in_band = false - special.ndtr(-top)
        true_in_band = true - special.ndtr(self.shift - top)

        given_level = cut[..., None] - self.shift - np.sqrt(self.correlation) * _LEVELS
        negative = special.ndtr(given_level / np.sqrt(1 - self.correlation))
        missed = sum(c * negative**k for c, k in zip(chance, in_time, strict=True) if k)
        with np.errstate(invalid="ignore"):
            return {
                "tpr": 1 - missed @ _WEIGHTS / _WEIGHTS.sum() / chance[in_time > 0].sum(),
                "fpr": false,
                "ppv": timely * true / (raised * true + control * false),
                "npv": control * (1 - false) / (raised * (1 - true) + control * (1 - false)),
                "risk": timely * true_in_band / (raised * true_in_band + control * false_in_band),
            }

    def truth_of_peb(self, fpr, rng):
        """The rates of PEB with the true parameters, counted in about a million screens."""
        frame = self.draw(200_000 // self.patients, rng)
        markers, share = frame.groupby("subject")["y"], self.correlation
        earlier, total = markers.cumcount(), markers.cumsum() - frame["y"]
        shrunk = share / (1 - share + earlier * share)
        score = (frame["y"] - shrunk * total) / np.sqrt(1 - share + share * (1 - shrunk * earlier))
        positive, gap = score > -special.ndtri(fpr), frame["diagnosis"] - frame["time"]
        timely, control = gap.between(WINDOW["lead"], WINDOW["within"]), ~(gap <= WINDOW["within"])
        return {
            "tpr": positive[timely].groupby(frame["subject"]).any().mean(),
            "fpr": fpr,
            "ppv": timely[positive].mean(),
            "npv": control[~positive].mean(),
        }
