"""Small studies with scores, and their measures worked out pair by pair."""

import numpy as np
import pandas as pd
from scipy import optimize, stats


def scored(controls, **diseases):
    """One row a subject, from the controls' scores and each disease's."""
    groups = {"Control": controls, **diseases}
    rows = [(name, float(score)) for name, scores in groups.items() for score in scores]
    return pd.DataFrame(rows, columns=["disease", "score"])


def untidy(seed=0, size=900, digits=1):
    """Tied scores, two sexes, two stages and three diseases, of which one is rare."""
    rng = np.random.default_rng(seed)
    disease = rng.choice(["Control", "Liver", "Lung", "Rare"], size, p=[0.6, 0.15, 0.22, 0.03])
    case = disease != "Control"
    return pd.DataFrame(
        {
            "disease": disease,
            "stage": np.where(case, rng.choice(["I", "II"], size), None),
            "sex": rng.choice(["Female", "Male"], size),
            "score": rng.normal(1.3 * case, 1 + 0.5 * case).round(digits),
        }
    )


def split(frame, disease="Any"):
    """The controls' scores, and those of a disease."""
    control = frame["disease"] == "Control"
    cases = ~control if disease == "Any" else frame["disease"] == disease
    return frame.loc[control, "score"].to_numpy(), frame.loc[cases, "score"].to_numpy()


def wins(controls, cases):
    """(case, control): 1 if the case scores higher, and a half if they tie."""
    return (1 + np.sign(cases[:, None] - controls)) / 2


def delong_variance(pairs):
    cases, controls = pairs.shape
    return pairs.mean(axis=1).var(ddof=1) / cases + pairs.mean(axis=0).var(ddof=1) / controls


def partial_area(controls, cases, width, weights=None):
    """By trapezoids. `weights` are those of the controls and of the cases."""
    of_controls, of_cases = weights or (None, None)
    cuts = np.append(np.inf, np.unique([*controls, *cases])[::-1])[:, None]
    fpr = np.average(controls >= cuts, axis=1, weights=of_controls)
    tpr = np.average(cases >= cuts, axis=1, weights=of_cases)
    x = np.append(fpr[fpr < width], width)
    last = len(x) - 2
    y = np.append(tpr[: last + 1], np.interp(width, fpr[last : last + 2], tpr[last : last + 2]))
    return np.sum(np.diff(x) * (y[1:] + y[:-1]) / 2)


def mid_p(events, total, tail=0.025):
    def beyond(p):
        return stats.binom.sf(events, total, p) + stats.binom.pmf(events, total, p) / 2

    return (
        optimize.brentq(lambda p: beyond(p) - tail, 0, 1) if events else 0,
        optimize.brentq(lambda p: beyond(p) - 1 + tail, 0, 1) if events < total else 1,
    )


def rank(controls, specificity, chance):
    def excess(j):
        return stats.beta.sf(1 - specificity, j, controls - j + 1) - chance

    return optimize.brentq(excess, 1e-9, controls)
