"""The methods that a protocol names, and goals, down to studies that expect no event.

A named method serves every row, so it may miss where its row has a caution, and nowhere else.
"""

import itertools
from functools import partial

import numpy as np
import pandas as pd

from tests.calibration import figures
from tests.calibration.figures import confirmed, covers
from tests.calibration.scoring import Scorer, always
from tests.calibration.uneven import detected, in_runs, limits
from tspp_frames.measures.wording import comparisons
from tspp_frames.measures.wording import estimates as say

CALIBRATED = set()
_CAUTIONS = [say.SPARSE, say.SMALL_COUNTS, say.FEW_EVENTS]
_CAUTIONS += [comparisons.SMALL_SAMPLES, comparisons.RARE_MEAN]
_INCIDENCE = 0.01


def judged(measure, method, design, call, usual, truth, *, is_difference=False):
    """`call` takes the method, and gives one row for each replicate."""
    result, scorer = call(conf_method=method), Scorer(f"{method}, {measure}", method, design)
    ours, truth = limits(result, len(result)), np.array([truth])
    notes = result["note"].fillna("").to_numpy()[:, None]
    cautioned = np.vectorize(lambda note: any(str(one) in note for one in _CAUTIONS))(notes)
    missed = ~covers(*ours, truth) & ~cautioned
    theirs, keeps_size = (
        limits(call(conf_method=usual), len(result)),
        always if is_difference else None,
    )
    return [
        *scorer.share(figures.MISSES_UNSAID, missed, ~np.isnan(ours[0])),
        *scorer.against_usual(ours, theirs, truth, keeps_size=keeps_size),
    ]


def _sites(cases, rates):
    return f"sites of {in_runs(cases)} cases, at rates of {in_runs(rates)}"


def difference(method, cases, rates, replicates, wanted=None):
    """Newcombe's interval and the score interval are each held to the other."""
    study = detected("site", cases, rates, replicates)
    call = partial(study.compare, "site", measure="crude_sensitivity", reference=1)
    usual = "newcombe" if method == "score" else "score"
    truth = rates[1] - rates[0]
    return judged("compare", method, _sites(cases, rates), call, usual, truth, is_difference=True)


def mean(cases, rates, replicates, wanted=None):
    study = detected("site", cases, rates, replicates).groupby("site")
    call = partial(study.crude_sensitivity, over="site")
    return judged("over", "score", _sites(cases, rates), call, "logit", np.mean(rates))


def factorial(cases, rates, replicates, wanted=None):
    """The score test's size, and its power against the default's."""

    def rejects(rates, method):
        study = detected("site", cases, rates, replicates)
        result = study.anova("site", measure="crude_sensitivity", conf_method=method)
        return result[["p_value"]].to_numpy() < 0.05

    scorer, alike = Scorer("score, anova", "score", _sites(cases, rates)), [rates[0]] * len(rates)
    every = np.ones((replicates, 1), bool)
    holds = scorer.holds(figures.REJECTS, rejects(alike, None), every)
    return [
        *scorer.share(figures.REJECTS, rejects(alike, "score"), every),
        *scorer.power(rejects(rates, "score"), rejects(rates, None), holds),
    ]


def _one_test(sizes, rates, replicates):
    """Controls and cases, each with their chance of a positive readout."""
    frame = pd.DataFrame({"run": np.arange(replicates).repeat(2), "n": np.tile(sizes, replicates)})
    frame["disease"] = ["Control", "Cancer"] * replicates
    frame["x"] = np.random.default_rng(replicates).binomial(frame["n"], np.tile(rates, replicates))
    return frame.tspp(count="x", total="n").groupby("run")


def _truths(rates):
    false_positives, found = (1 - _INCIDENCE) * rates[0], _INCIDENCE * rates[1]
    ppv = found / (found + false_positives)
    return {"specificity": 1 - rates[0], "crude_sensitivity": rates[1], "ppv": ppv}


def _design(sizes, rates):
    return "{:,}/{:,}, {:.1%} specific and {:.0%} sensitive".format(*sizes, 1 - rates[0], rates[1])


def pooled(sizes, rates, replicates, wanted=None):
    """The score interval of each row of `overall`, against its default."""
    study = _one_test(sizes, rates, replicates)

    def row(measure, conf_method):
        result = study.overall(_INCIDENCE, conf_method=conf_method)
        return result[result["measure"] == measure]

    return [
        figure
        for measure, truth in _truths(rates).items()
        for figure in judged(
            measure, "score", _design(sizes, rates), partial(row, measure), None, truth
        )
    ]


def goals(sizes, rates, replicates, wanted=None):
    """How often `at_least` is met at the truth; and under it, the default against `score`."""
    study, truths, found = _one_test(sizes, rates, replicates), _truths(rates), []
    easier = _truths((2 * rates[0], rates[1] - 0.08))

    def met(goal, method):
        result = study.overall(_INCIDENCE, at_least=goal, conf_method=method)
        rows = {measure: result[result["measure"] == measure] for measure in goal}
        return {
            name: own[["goal_met"]].to_numpy(bool, na_value=False) for name, own in rows.items()
        }

    wrongly = {method: met(truths, method) for method in (None, "score")}
    rightly = {method: met(easier, method) for method in (None, "score")}
    every = np.ones((replicates, 1), bool)
    for measure, method in itertools.product(truths, wrongly):
        scorer = Scorer(f"at_least, {measure}", method or "default", _design(sizes, rates))
        found += scorer.share(figures.MEETS_FALSE_GOAL, wrongly[method][measure], every)
        if method is None:
            holds = scorer.holds(figures.MEETS_FALSE_GOAL, wrongly["score"][measure], every)
            found += scorer.power(rightly[None][measure], rightly["score"][measure], holds)
    return found


_TWO_SITES = [
    ([60, 60], [0.5, 0.7]),
    ([200, 30], [0.6, 0.8]),
    ([150, 2], [0.5, 0.85]),
    ([600, 600], [0.995, 0.98]),
    ([300, 300], [0.999, 0.997]),
    ([100, 5000], [0.995, 0.995]),
]
_SITES = [
    ([200, 200, 200, 200, 6], [0.5, 0.5, 0.5, 0.5, 0.85]),
    ([600, 600, 600, 40], [0.46, 0.5, 0.54, 0.5]),
    ([30, 30, 30, 30], [0.4, 0.5, 0.65, 0.75]),
    ([300, 300, 300], [0.999, 0.997, 0.99]),
    ([2] * 10, [0.9] * 10),
]
_ONE_TEST = [
    *itertools.product(figures.SIZES[:3], [(0.02, 0.5), (0.005, 0.9), (0.001, 0.7)]),
    ((5000, 40), (0.005, 0.9)),
]
_RUNS = [
    *(partial(difference, method, *x) for method in ("score", "newcombe") for x in _TWO_SITES),
    *(partial(run, *x) for run in (mean, factorial) for x in _SITES),
    *(partial(run, *x) for run in (pooled, goals) for x in _ONE_TEST),
]
JOBS = [partial(confirmed, run, 2000, runs=2) for run in _RUNS]
CORNERS = [
    partial(difference, "newcombe", *_TWO_SITES[0], 1000),
    partial(goals, figures.SIZES[1], (0.02, 0.5), 1000),
]
