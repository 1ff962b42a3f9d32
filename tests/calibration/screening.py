"""Coverage of the intervals for repeated screening, in simulated cohorts with known rates.

With a target FPR, the truth is each rate at the threshold that truly has that FPR, and for the FPR
itself, that at the threshold found. Coverage is among the cohorts that have an estimate.
"""

from functools import partial

import numpy as np

import tspp_frames as tspp
from tests.calibration.cohorts import WINDOW, Cohort
from tests.calibration.figures import COVERS, Figure, covers

CALIBRATED = ["performance", "curve", "validate"]
# Fewer resamples than the defaults make the limits noisier, and so cover a little less.
OPTIONS = {**WINDOW, "replicates": 250, "progress": False}


def simulated(cohort, studies):
    """Each study is a group. All start from one seed, which draws different patients in each."""
    return cohort.draw(studies, np.random.default_rng(0)).tspp.screening().groupby("study")


def figures(call, design, result, truths):
    truth = np.select([result["measure"] == name for name in truths], list(truths.values()))
    covered = covers(result["conf_low"], result["conf_high"], truth)[result["estimate"].notna()]
    return [
        Figure(call, "default", f"{measure}, {design}", COVERS, value)
        for measure, value in covered.groupby(result["measure"], sort=False).mean().items()
    ]


def at_threshold(call, cohort, fpr, studies):
    threshold = cohort.threshold(fpr)
    result = getattr(simulated(cohort, studies), call)("y", threshold=threshold, **OPTIONS)
    return figures(call, f"{cohort}, fixed at {fpr:.1%} FPR", result, cohort.truth(threshold))


def at_target(call, cohort, fpr, studies):
    result = getattr(simulated(cohort, studies), call)("y", fpr=fpr, **OPTIONS)
    found = result["threshold"].to_numpy()
    truths = cohort.truth(cohort.threshold(fpr)) | {"fpr": cohort.truth(found)["fpr"]}
    return figures(call, f"{cohort}, target of {fpr:.1%} FPR", result, truths)


def along_curve(cohort, percentiles, studies):
    result = simulated(cohort, studies).curve("y", percentiles=percentiles, **OPTIONS)
    following = result.groupby(["study", "measure"])["threshold"].shift(-1).fillna(np.inf)
    truths = cohort.truth(result["threshold"].to_numpy(), following.to_numpy())
    place = result.groupby(["study", "measure"]).cumcount()
    return [
        figure
        for i, percentile in enumerate(percentiles)
        for figure in figures(
            "curve",
            f"{cohort}, percentile {percentile}",
            result[place == i],
            {name: truth[place == i] for name, truth in truths.items()},
        )
    ]


def with_risk_model(cohort, fpr, studies):
    """A model of the marker alone ranks screens as the marker does, and so has its truth."""
    model, options = tspp.RiskModel("y", within=WINDOW["within"]), OPTIONS | {"replicates": 40}
    screening = simulated(cohort, studies)
    result = screening.validate(model, fpr=fpr, **options)
    found = screening.performance("y", fpr=fpr, **options)["threshold"].to_numpy()
    truths = cohort.truth(cohort.threshold(fpr)) | {"fpr": cohort.truth(found)["fpr"]}
    return figures("validate", f"{cohort}, risk model at {fpr:.1%} FPR", result, truths)


def with_peb(cohort, fpr, studies):
    """The truth is that of PEB with the true parameters, counted in a million patients."""
    result = simulated(cohort, studies).validate(
        tspp.PEB("y"), fpr=fpr, **OPTIONS | {"replicates": 40}
    )
    truths = cohort.truth_of_peb(fpr, np.random.default_rng(1))
    return figures("validate", f"{cohort}, PEB at {fpr:.1%} FPR", result, truths)


HANDFUL = Cohort(60, 5)
ALL_FOUND = Cohort(150, 6, shift=4)
NONE_FOUND = Cohort(150, 8, shift=0.3)
TINY = Cohort(15, 5, correlation=0.95)
INDEPENDENT = Cohort(200, 40, "2", correlation=0)
UNEQUAL = Cohort(300, 45, "1 to 30", correlation=0.9)
MANY_CASES = Cohort(300, 150, correlation=0.85)
RATINGS = Cohort(300, 80, rated=True)
MIDDLING = Cohort(200, 90, shift=2)
AMPLE = Cohort(800, 160)
DESIGNS = [
    (HANDFUL, 0.1),
    (ALL_FOUND, 0.01),
    (NONE_FOUND, 0.02),
    (TINY, 0.3),
    (INDEPENDENT, 0.003),
    (UNEQUAL, 0.1),
    (MANY_CASES, 0.01),
    # A rating above 1 has an FPR of 2.28%, so at this target the threshold is in doubt.
    (RATINGS, 0.0215),
    (MIDDLING, 0.1),
    (AMPLE, 0.1),
]

CUTS = (at_threshold, at_target)
JOBS = [partial(job, "performance", *design, 500) for design in DESIGNS for job in CUTS]
# Out-of-bag limits are wider, so fewer studies tell whether they hold.
JOBS += [partial(job, "validate", *design, 150) for design in DESIGNS for job in CUTS]
JOBS += [partial(along_curve, cohort, [0.1, 0.8, 0.98], 600) for cohort in (HANDFUL, UNEQUAL)]
JOBS += [partial(job, HANDFUL, 0.1, 80) for job in (with_risk_model, with_peb)]
CORNERS = [
    partial(at_threshold, "performance", TINY, 0.3, 200),
    partial(at_target, "performance", ALL_FOUND, 0.01, 50),
    partial(along_curve, HANDFUL, [0.98], 100),
    partial(at_target, "validate", RATINGS, 0.0215, 40),
]
