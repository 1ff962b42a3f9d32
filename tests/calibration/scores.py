"""`roc`, `auc` and their comparisons, on scores whose true curve is known in closed form.

Replicates are the groups of one study. Each has diseases of 2, 10 and 30 cases beside the rest.
"""

import warnings
import zlib
from dataclasses import dataclass, is_dataclass, replace
from functools import partial
from operator import methodcaller

import numpy as np
import pandas as pd
from scipy import integrate, special

import tspp_frames as tspp
from tests.calibration.figures import (
    COVERS,
    COVERS_ON_AVERAGE,
    REJECTS,
    SIZES,
    SPECIFICITIES,
    Figure,
    confirmed,
    covers,
)
from tests.calibration.scoring import Scorer, always

MEASURES = ["roc", "auc", "partial_auc"]
CALIBRATED = [*MEASURES, "compare: auc", "compare: roc"]
RARE = {"2 cases": 2, "10 cases": 10, "30 cases": 30}
LABELS = ["Control", *RARE, "Common"]
APART = 1000
MOST_ROWS = 2_000_000
NO_LIMITS = {"conf_low": np.nan, "conf_high": np.nan}
_COMPARED_AT = 0.95


@dataclass(frozen=True)
class Score:
    """Controls are N(0, 1). So are the `silent` cases, and the others are N(shift, spread²)."""

    name: str
    shift: float
    spread: float = 1
    silent: float = 0
    cuts: tuple = ()
    """If given, the score is a rating: the number of these that the normal value exceeds."""

    def draw(self, rng, normal, is_case):
        """Scores from standard normal values, so that correlated values give paired scores."""
        sheds = is_case & (rng.random(normal.shape) >= self.silent if self.silent else True)
        values = np.where(sheds, self.shift + self.spread * normal, normal)
        return np.digitize(values, self.cuts).astype(float) if self.cuts else values

    def tpr(self, cut):
        shedding = special.ndtr((self.shift - cut) / self.spread)
        return self.silent * special.ndtr(-cut) + (1 - self.silent) * shedding

    def sensitivity(self, specificity):
        """At the most sensitive threshold whose true specificity is at least this."""
        cut = special.ndtri(specificity)
        return self.tpr(min(c for c in (*self.cuts, np.inf) if c >= cut) if self.cuts else cut)

    def area(self, specificity=0):
        if not self.cuts:
            return integrate.quad(self.sensitivity, specificity, 1, epsabs=1e-12, limit=200)[0]
        cuts = np.array([np.inf, *reversed(self.cuts), -np.inf])
        fpr = np.minimum(special.ndtr(-cuts), 1 - specificity)
        tpr = np.interp(fpr, special.ndtr(-cuts), self.tpr(cuts))
        return integrate.trapezoid(tpr, fpr)


def ratings(*fprs):
    return tuple(-special.ndtri(fprs))


NORMAL = Score("normal, AUC 0.80", 1.2)
STRONG = Score("normal, AUC 0.95", 2.33)
NEAR_ONE = Score("normal, AUC 0.999", 4.4)
HALF_SILENT = Score("half of the cases silent", 4, 1.5, silent=0.5)
FEW_SILENT = Score("separated but for 2% silent", 8, silent=0.02)
ROUNDED = Score("rounded to 0.1", 2, 1.5, cuts=tuple(np.arange(-30, 80) / 10 + 0.03))
FIVE_POINT = Score("five ratings", 2, 1.2, cuts=ratings(0.5, 0.2, 0.05, 0.003))
MOSTLY_ZERO = Score("0 but for 1% of controls and 11% of cases", 1.1, cuts=ratings(0.01))
# The hardest ratings have a step just beside the specificity that is asked for.
JUST_UNDER = Score("ratings just under", 2.5, cuts=ratings(0.3, 0.0199, 0.00498, 0.000995))
JUST_OVER = Score("ratings just over", 2.5, cuts=ratings(0.3, 0.0201, 0.00502, 0.001005))
CONTINUOUS = [NORMAL, STRONG, NEAR_ONE, HALF_SILENT, FEW_SILENT]
TIED = [ROUNDED, FIVE_POINT, MOSTLY_ZERO, JUST_UNDER, JUST_OVER]


@dataclass(frozen=True)
class Level:
    """A classifier or reader, and its subjects: so many controls and cases, from the `first`."""

    score: Score
    controls: int
    cases: int
    first: float = 0
    """As a share of its own size: 0 is paired with other levels, and `APART` shares nobody."""

    def subjects(self):
        """Their IDs, and their diseases as positions in `LABELS`."""
        sizes = [self.controls, *RARE.values(), self.cases - sum(RARE.values())]
        kind = np.repeat(np.arange(len(sizes)), sizes)
        within = np.concatenate([np.arange(size) + round(self.first * size) for size in sizes])
        return within * len(sizes) + kind, kind


def counted(rng, level, replicates):
    """A row for each rating of each disease, which is quick at any size."""
    cuts, sizes = np.array([-np.inf, *level.score.cuts, np.inf]), np.bincount(level.subjects()[1])
    chances = -np.diff([special.ndtr(-cuts), *[level.score.tpr(cuts)] * (len(sizes) - 1)])
    counts = rng.multinomial(sizes, chances, (replicates, len(sizes)))
    replicate, kind, score = np.nonzero(counts)
    disease = pd.Categorical.from_codes(kind, LABELS)
    return pd.DataFrame(
        {"replicate": replicate, "disease": disease, "score": score, "n": counts[counts > 0]}
    )


def _spelt(value):
    """A design's `repr` seeds its draws, and NumPy 1 would print its numbers otherwise."""
    if is_dataclass(value):
        fields = ", ".join(f"{name}={_spelt(own)}" for name, own in vars(value).items())
        return f"{type(value).__name__}({fields})"
    if isinstance(value, list | tuple):
        parts = ", ".join(map(_spelt, value))
        return f"[{parts}]" if isinstance(value, list) else f"({parts}{',' * (len(value) == 1)})"
    return f"np.float64({float(value)})" if isinstance(value, np.float64) else repr(value)


def studies(levels, replicates, correlation=0.0):
    """The replicates, in as few studies as fit in memory."""
    rng = np.random.default_rng(zlib.crc32(_spelt((levels, replicates, correlation)).encode()))
    if len(levels) == 1 and levels[0].score.cuts:
        yield (
            counted(rng, levels[0], replicates).tspp(score="score", count="n").groupby("replicate")
        )
        return
    ids, kinds = zip(*(level.subjects() for level in levels), strict=True)
    distinct, subject = np.unique(np.concatenate(ids), return_inverse=True)
    batches = -(-replicates * len(subject) // MOST_ROWS)
    for size in map(len, np.array_split(np.arange(replicates), batches)):
        shared = rng.normal(0, np.sqrt(correlation), (size, len(distinct))) if correlation else None
        scores = []
        for level, own, kind in zip(levels, ids, kinds, strict=True):
            normal = rng.normal(0, np.sqrt(1 - correlation), (size, len(own)))
            normal += 0 if shared is None else shared[:, np.searchsorted(distinct, own)]
            scores.append(level.score.draw(rng, normal, kind > 0))
        frame = pd.DataFrame(
            {
                "replicate": np.arange(size).repeat(len(subject)),
                "disease": pd.Categorical.from_codes(np.tile(np.concatenate(kinds), size), LABELS),
                "score": np.hstack(scores).ravel(),
            }
        )
        if len(levels) > 1:
            frame["level_of"] = np.tile(np.repeat(range(len(ids)), [*map(len, ids)]), size)
            frame["subject"] = np.tile(subject, size)
        yield frame.tspp(score="score").groupby("replicate")


def results(levels, replicates, correlation, **analyses):
    """Each analysis of every replicate."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tspp.TsppWarning)  # An AUC may be under 0.5 by chance.
        parts = [
            [analyse(study) for analyse in analyses.values()]
            for study in studies(levels, replicates, correlation)
        ]
    whole = (pd.concat(frames, ignore_index=True) for frames in zip(*parts, strict=True))
    return dict(zip(analyses, whole, strict=True))


def by_row(result, *columns):
    """Each row's name, with those columns by (column, replicate). `Common` would repeat `Any`."""
    keys = [key for key in ("disease", "specificity") if key in result]
    for key, rows in result[result["disease"] != "Common"].groupby(keys, sort=False):
        yield ", ".join(map(str, key)), rows[list(columns)].to_numpy(float).T[..., None]


def beside(ours, usual, truth):
    """The default's limits, with the usual method's and the true values."""
    return ours.assign(usual_low=usual["conf_low"], usual_high=usual["conf_high"], truth=truth)


def interval_figures(measure, design, result, *, is_difference=False):
    columns = ("conf_low", "conf_high", "usual_low", "usual_high", "truth")
    for row, (*limits, truth) in by_row(result, *columns):
        scorer, ours = Scorer(measure, "default", f"{design}; {row}"), limits[:2]
        covered, everyone = covers(*ours, truth), np.ones(truth.shape, bool)
        if is_difference and np.abs(truth).max() < 1e-9:
            yield from scorer.share(REJECTS, ~covered, everyone)
        else:
            yield from scorer.share(COVERS, covered, everyone)
            keeps_size = always if is_difference else None
            yield from scorer.against_usual(ours, limits[2:], truth, keeps_size=keeps_size)


def true_value(name, scores, weights, result):
    """For each row, the weighted sum of the scores' true sensitivities or areas."""
    true = Score.sensitivity if name == "roc" else Score.area
    asked = result.get("specificity", pd.Series(0, result.index))
    return asked.map({s: np.dot(weights, [true(x, s) for x in scores]) for s in asked.unique()})


def coverage(scores, size, replicates, wanted=None, correlation=0.0):
    """Of one score; or of the mean of several, which are readers of the same subjects."""
    # With fewer controls than allow one false positive, there is no estimate.
    at = [s for s in SPECIFICITIES if size[0] * (1 - s) >= 1]
    by = ["level_of"] if len(scores) > 1 else []
    calls = {
        "roc": lambda study, **options: study.groupby(by).roc(at, over=by),
        "auc": lambda study, **options: study.groupby(by).auc(over=by, **options),
        "partial_auc": lambda study, **options: study.groupby(by).auc(at, over=by, **options),
    }
    labels = {name: f"over: {name}" if by else name for name in calls}
    names = [name for name in calls if wanted is None or (labels[name], "default") in wanted]
    analyses = {name: calls[name] for name in names}
    # The field has no usual interval for `roc` that allows for the threshold.
    analyses |= {f"{n} logit": partial(calls[n], conf_method="logit") for n in names if n != "roc"}
    found = results([Level(score, *size) for score in scores], replicates, correlation, **analyses)
    design = f"{size[0]}/{size[1]}; {' and '.join(dict.fromkeys(x.name for x in scores))}"
    figures = []
    for name in names:
        truth = true_value(name, scores, [1 / len(scores)] * len(scores), found[name])
        result = beside(found[name], found.get(f"{name} logit", NO_LIMITS), truth)
        if size[1] >= 1000 and not scores[0].cuts:  # Few replicates can't judge a few cases.
            result = result.query("disease == 'Any'")
        figures += interval_figures(labels[name], design, result)
    return figures


def largest(scores, replicates):
    """Coverage in the largest design, and its average there at 98% specificity."""
    figures = [figure for score in scores for figure in coverage([score], SIZES[-1], replicates)]
    for name in MEASURES:
        pooled = [
            figure.value
            for figure in figures
            if (figure.measure, figure.kind) == (name, COVERS)
            and figure.design.endswith(("Any", "Any, 0.98"))
        ]
        figures.append(Figure(name, "default", "20000/5000", COVERS_ON_AVERAGE, np.mean(pooled)))
    return figures


def comparison(design, name, replicates, wanted=None):
    """The second level against the first; or for more levels, the size of `anova`."""
    levels, correlation = COMPARISONS[design]
    options = {"measure": name.removeprefix("partial_")}
    options |= {} if name == "auc" else {"specificity": _COMPARED_AT}
    if len(levels) > 2:
        test = methodcaller("anova", "level_of", **options)
        result = results(levels, replicates, correlation, test=test)["test"]
        return [
            figure
            for row, [p_value] in by_row(result, "p_value")
            for figure in Scorer(f"anova: {name}", "default", f"{design}; {row}").share(
                REJECTS, ~(p_value >= 0.05), np.ones(p_value.shape, bool)
            )
        ]
    ours, wald = results(
        levels,
        replicates,
        correlation,
        ours=methodcaller("compare", "level_of", reference=0, **options),
        wald=methodcaller("compare", "level_of", reference=0, conf_method="wald", **options),
    ).values()
    truth = true_value(name, [level.score for level in levels], [-1, 1], ours)
    result = beside(ours, wald, truth)
    return list(interval_figures(f"compare: {name}", design, result, is_difference=True))


def normal(area):
    return Score(f"normal, AUC {area}", np.sqrt(2) * special.ndtri(area))


def like(score):
    """A normal score with the same AUC, whose curve has another shape."""
    return Score("normal", np.sqrt(2) * special.ndtri(score.area()))


def pair(one, other, size=SIZES[0], other_size=None, first=0):
    return [Level(one, *size), Level(other, *(other_size or size), first)]


COMPARISONS = {
    "paired": (pair(NORMAL, NORMAL), 0.7),
    "paired, nearly the same scores": (pair(STRONG, STRONG), 0.98),
    "paired, near 1": (pair(NEAR_ONE, NEAR_ONE), 0.7),
    "paired ratings": (pair(FIVE_POINT, FIVE_POINT), 0.9),
    "paired, mostly 0": (pair(MOSTLY_ZERO, replace(MOSTLY_ZERO, shift=0.5)), 0.7),
    "paired, curves cross": (pair(FEW_SILENT, like(FEW_SILENT)), 0.7),
    "paired, different": (pair(NORMAL, STRONG), 0.9),
    "paired, the same but for 3% silent": (pair(STRONG, replace(STRONG, silent=0.03)), 0.9999),
    "partly paired": (pair(HALF_SILENT, like(HALF_SILENT), first=0.5), 0.9),
    "independent": (pair(NORMAL, NORMAL, first=APART), 0),
    "100 against 5000 controls": (pair(STRONG, STRONG, (5000, 60), (100, 150), APART), 0),
    "50 against 1000 cases": (pair(NORMAL, NORMAL, (610, 1000), (200, 50), APART), 0),
    "unequal, different": (pair(STRONG, HALF_SILENT, (610, 654), (100, 60), APART), 0),
    **{
        f"50 against 500 cases, AUC {one} against {other}": (
            pair(normal(one), normal(other), (800, 500), (100, 50), APART),
            0,
        )
        for one, other in [(0.98, 0.98), (0.95, 0.95), (0.97, 0.92)]
    },
    "paired, middle size": (pair(HALF_SILENT, like(HALF_SILENT), SIZES[1]), 0.7),
    **{
        f"paired, AUC {one} against {other}": (pair(normal(one), normal(other), (400, 100)), 0.9)
        for one, other in [(0.8, 0.825), (0.9, 0.92), (0.961, 0.974), (0.97, 0.98), (0.98, 0.98)]
    },
    "three levels": ([Level(NORMAL, *SIZES[0])] * 3, 0.7),
    "three unequal levels": (
        [*pair(NORMAL, NORMAL, (610, 654), (100, 60), APART), Level(NORMAL, 200, 150, 10 * APART)],
        0,
    ),
}
AT_A_SPECIFICITY = [
    *("paired", "paired ratings", "paired, different", "partly paired", "independent"),
    *("paired, middle size", "paired, AUC 0.9 against 0.92", "three levels"),
]
READERS = [
    ([NORMAL, STRONG, HALF_SILENT], SIZES[0], 0.7),
    ([STRONG] * 4, SIZES[0], 0.1),
    ([JUST_UNDER] * 3, SIZES[0], 0.5),
    ([NORMAL, STRONG], (610, 150), 0.5),
]

JOBS = [
    *(
        partial(confirmed, partial(coverage, [score], size), replicates)
        for size, replicates in zip(SIZES[:3], (2000, 1000, 500), strict=True)
        for score in CONTINUOUS
    ),
    *(
        partial(confirmed, partial(coverage, [score], size), 3000)
        for size in SIZES
        for score in TIED
    ),
    partial(largest, [NORMAL, HALF_SILENT], 700),
    *(
        partial(confirmed, partial(coverage, scores, size, correlation=correlation), 400)
        for scores, size, correlation in READERS
    ),
    *(
        partial(confirmed, partial(comparison, design, "auc"), 600, runs=2)
        for design in COMPARISONS
    ),
    *(
        partial(confirmed, partial(comparison, design, name), 600, runs=2)
        for design in AT_A_SPECIFICITY
        for name in ("roc", "partial_auc")
    ),
]


def of_all_cases(run):
    """A corner's few replicates can't judge the jagged coverage of a few cases."""
    return [figure for figure in run() if "; Any" in figure.design]


CORNERS = [
    partial(confirmed, partial(coverage, [FEW_SILENT], SIZES[0]), 2000),
    partial(confirmed, partial(coverage, [JUST_UNDER], SIZES[0]), 3000),
    partial(coverage, [MOSTLY_ZERO], SIZES[0], 500),
    partial(coverage, [STRONG], SIZES[1], 300),
    partial(of_all_cases, partial(coverage, [JUST_UNDER] * 2, SIZES[0], 150, correlation=0.5)),
    partial(of_all_cases, partial(comparison, "paired, AUC 0.961 against 0.974", "auc", 200)),
    partial(of_all_cases, partial(comparison, "unequal, different", "auc", 200)),
]
