"""Samples with weights, clusters or partial verification, and readers who are a random sample.

A subject is positive if a normal score is above 0, so every true value has a closed form. The
replicates are the groups of one study.
"""

import itertools
import warnings
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import tspp_frames as tspp
from tests.calibration import figures
from tests.calibration.figures import confirmed, covers
from tests.calibration.scoring import Scorer, always

CALIBRATED = set()
INCIDENCE = {"Lung": 0.006, "Colon": 0.004}
_RIGHT_ORIGIN = 0.85
_ALIKE = 0.7
"""The correlation of two tests' scores."""


class Stratum(NamedTuple):
    size: int
    rate: float
    weight: float = 1

    def __str__(self):
        return f"{self.size:,} at {100 * self.rate:g}%" + f" × {self.weight:g}" * (self.weight != 1)


@dataclass(frozen=True)
class Sample:
    controls: tuple
    cases: tuple
    icc: float | None = None
    """Of the scores in clusters, which hold both cases and controls."""
    cluster_sizes: tuple = (1, 6)
    verified: float | None = None
    """The share of the negatives."""
    verified_positives: float = 1
    gain: float | None = None
    """If there is a second test, what it adds to the cases' scores and takes from the controls'."""
    paired: bool = True
    smaller_by: int = 1
    """The second test has this many times fewer subjects of each stratum."""

    def __str__(self):
        said = [" and ".join(map(str, own)) for own in (self.controls, self.cases)]
        said = [f"controls {said[0]}, cases {said[1]}"]
        said += [f"clusters with a correlation of {self.icc}"] * (self.icc is not None)
        said += ["{} to {} in each".format(*self.cluster_sizes)] * (self.cluster_sizes != (1, 6))
        said += [f"{100 * (self.verified or 0):g}% of negatives verified"] * bool(self.verified)
        said += [f"{self.verified_positives:.0%} of positives"] * (self.verified_positives < 1)
        pairing = "paired" if self.paired else "independent"
        said += [f"{pairing}, gain {self.gain}"] * (self.gain is not None)
        return "; ".join(said + [f"sizes {self.smaller_by} to 1"] * (self.smaller_by > 1))

    @property
    def has_weights(self):
        return any(stratum.weight != 1 for stratum in (*self.controls, *self.cases))

    def study(self, replicates, **roles):
        rng, strata = np.random.default_rng(replicates), (*self.controls, *self.cases)
        stratum = rng.permutation(np.arange(len(strata)).repeat([s.size for s in strata]))
        is_case, tests = stratum >= len(self.controls), 1 if self.gain is None else 2
        shape = (replicates, tests, len(stratum))
        sizes = rng.integers(*self.cluster_sizes, shape[2], endpoint=True)
        cluster = np.arange(shape[2]).repeat(sizes)[: shape[2]]

        def noise(size):
            alike = _ALIKE * self.paired
            common, own = (
                rng.normal(size=(replicates, 1, size)),
                rng.normal(size=(*shape[:2], size)),
            )
            return np.sqrt(alike) * common + np.sqrt(1 - alike) * own

        score = ndtri([s.rate for s in strata])[stratum] + np.sqrt(1 - (self.icc or 0)) * noise(
            shape[2]
        )
        score += np.sqrt(self.icc or 0) * noise(cluster[-1] + 1)[:, :, cluster]
        score[:, 1:] += (self.gain or 0) * np.where(is_case, 1, -1)
        disease = np.broadcast_to(is_case * (1 + np.arange(shape[2]) % 2), shape)
        is_right = rng.random(shape) < np.where(is_case, _RIGHT_ORIGIN, 0.5)
        origin = np.where(is_right, np.maximum(disease, 1), 3 - np.maximum(disease, 1))
        if self.verified:
            draw = rng.random((replicates, 1 if self.paired else tests, shape[2]))
            positive = (score > 0).any(axis=1, keepdims=True) if self.paired else score > 0
            chance = np.where(positive, self.verified_positives, self.verified)
            disease = np.where(draw < chance, disease, -1)

        run, test, subject = np.indices(shape).reshape(3, -1)
        apart = (run * tests + test * (not self.paired)) * shape[2]
        frame = pd.DataFrame({"run": run, "test": test, "score": score.ravel()})
        frame["disease"] = pd.Categorical.from_codes(disease.ravel(), ["Control", *INCIDENCE])
        frame["origin"] = pd.Categorical.from_codes(origin.ravel() - 1, list(INCIDENCE))
        if tests > 1:
            frame["subject"] = apart + subject
        if self.has_weights:
            frame["w"], roles["weight"] = (
                np.array([s.weight for s in strata])[stratum][subject],
                "w",
            )
        if self.icc is not None:
            frame["patient"], roles["cluster"] = apart + cluster[subject], "patient"
        if self.verified:
            roles["verified_by"] = "readout"
        place_in_stratum = pd.Series(stratum).groupby(stratum).cumcount().to_numpy()
        frame = frame[(test == 0) | (place_in_stratum % self.smaller_by == 0)[subject]]
        return frame.tspp(score="score", threshold=0, **roles).groupby("run")

    def truths(self, gain=0):
        """By the call, and then by the row's measure."""

        def weighted(strata, shift):
            weights = np.array([s.size * s.weight for s in strata], float)
            return weights, ndtri([s.rate for s in strata]) + shift

        (well, low), (ill, high) = weighted(self.controls, -gain), weighted(self.cases, gain)
        false, found = np.average(ndtr(low), weights=well), np.average(ndtr(high), weights=ill)

        def predictive(p):
            ppv = p * found / (p * found + (1 - p) * false)
            return {"ppv": ppv, "npv": (1 - p) * (1 - false) / (1 - p * found - (1 - p) * false)}

        lung, colon = INCIDENCE.values()
        right = lung * found * _RIGHT_ORIGIN
        wrong = colon * found * (1 - _RIGHT_ORIGIN) + (1 - lung - colon) * false / 2
        ratios = {"lr_positive": found / false, "lr_negative": (1 - found) / (1 - false)}
        pairs = ndtr((high[:, None] - low) / np.sqrt(2))
        return {
            "cohort": {"specificity": 1 - false, "crude_sensitivity": found}
            | predictive(ill.sum() / (ill.sum() + well.sum())),
            "incidence": predictive(lung + colon),
            "readout": {"pvp": right / (right + wrong)},
            "ratios": ratios,
            "auc": {"auc": ill @ pairs @ well / (ill.sum() * well.sum())},
        }


def _rows(result, measure):
    for key, label in (("disease", "Any"), ("readout", "Any"), ("readout", "Lung")):
        if key in result and (result[key] == label).any():
            result = result[result[key] == label]
    rows = result[result["measure"] == measure]
    return rows[["conf_low", "conf_high"]].to_numpy().T.reshape(2, rows["run"].nunique(), -1)


def _quietly(call, method):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tspp.TsppWarning)  # Some replicates lack a kind of subject.
        return call(conf_method=method)


def judged(name, design, call, usual, truths, *, is_difference=False, with_no_gain=None):
    """`call` takes the method. A difference whose truth is 0 is judged by its test's size.

    `with_no_gain` is the same call under the null, which shows whether the usual test holds.
    """
    by_default, by_usual = _quietly(call, None), _quietly(call, usual)
    under_null = cache(lambda: _quietly(with_no_gain, usual))

    def keeps_size(scorer, measure):
        low, high = _rows(under_null(), measure)
        return scorer.holds(figures.REJECTS, ~covers(low, high, 0), ~np.isnan(low))

    for measure, truth in truths.items():
        scorer = Scorer(f"{name}, {measure}", "default", design)
        ours, theirs = _rows(by_default, measure), _rows(by_usual, measure)
        covered, known = covers(*ours, truth), ~np.isnan(ours[0])
        if is_difference and abs(truth) < 1e-12:
            yield from scorer.share(figures.REJECTS, ~covered, known)
            continue
        yield from scorer.share(figures.COVERS, covered, known)
        if is_difference:
            holds = partial(keeps_size, scorer, measure) if with_no_gain else always
            yield from scorer.against_usual(ours, theirs, truth, keeps_size=holds)
        else:
            yield from scorer.against_usual_of(measure, ours, theirs, truth)


def _role(sample):
    return "verified_by" if sample.verified else "weight" if sample.has_weights else "cluster"


def estimates(sample, replicates, wanted=None):
    """With weights, a proportion's usual interval is Korn and Graubard's."""
    study, truths, name = sample.study(replicates), sample.truths(), _role(sample)
    of_proportions = "korn-graubard" if sample.has_weights else "logit"
    calls = {
        "cohort": (partial(study.overall, "observed"), of_proportions),
        "incidence": (partial(study.overall, sum(INCIDENCE.values())), "logit"),
        "readout": (partial(study(readout="origin").pvp, INCIDENCE), "logit"),
        "ratios": (partial(study.one_vs_rest, "observed"), "log"),
        "auc": (study.auc, "logit"),
    }
    for kind, (call, usual) in calls.items():
        yield from judged(f"{name}, {kind}", str(sample), call, usual, truths[kind])


def two_tests(sample, replicates, wanted=None):
    """Their difference, and with a gain their mean too."""
    study, name = sample.study(replicates), _role(sample)
    first, second = sample.truths(), sample.truths(sample.gain)
    arguments = {
        "cohort": {"measure": "overall", "incidence": "observed"},
        "incidence": {"measure": "overall", "incidence": sum(INCIDENCE.values())},
        "auc": {"measure": "auc"},
    }

    if sample.verified and sample.paired:
        arguments["ratio"] = {"measure": "crude_sensitivity", "scale": "log"}
        for truths in (first, second):
            truths["ratio"] = {"crude_sensitivity": np.log(truths["cohort"]["crude_sensitivity"])}

    def with_no_gain(**given):
        return replace(sample, gain=0).study(replicates).compare("test", reference=0, **given)

    for kind, given in arguments.items():
        call = partial(study.compare, "test", reference=0, **given)
        truths = {key: second[kind][key] - value for key, value in first[kind].items()}
        yield from judged(
            f"{name}, compare, {kind}",
            str(sample),
            call,
            "wald",
            truths,
            is_difference=True,
            with_no_gain=partial(with_no_gain, **given),
        )
    if sample.gain:
        call = partial(study.groupby("test").overall, "observed", over="test")
        truths = {key: (second["cohort"][key] + x) / 2 for key, x in first["cohort"].items()}
        yield from judged(f"{name}, over", str(sample), call, "logit", truths)


@dataclass(frozen=True)
class Readers:
    """Roe and Metz's model: scores vary by subject, by reader, and by both with the test."""

    readers: int
    controls: Stratum
    cases: Stratum
    spread: float
    """The standard deviation of the readers' skill, and that of its change with the test."""
    gain: float = 0
    read: float = 1
    """The share of the subjects that each reader reads."""
    sites: int | None = None
    """Clusters, whose subjects share a quarter of what they give to all readers' scores."""

    def __str__(self):
        said = f"{self.readers} readers, who vary by {self.spread}; controls {self.controls}, "
        return (
            said
            + f"cases {self.cases}; gain {self.gain}"
            + f"; {self.read:.0%} read" * (self.read < 1)
            + f"; {self.sites} sites" * bool(self.sites)
        )

    def study(self, replicates):
        rng = np.random.default_rng(replicates)
        is_case = np.arange(self.controls.size + self.cases.size) >= self.controls.size
        shape = (replicates, 2, self.readers, len(is_case))

        def noise(share, tests, readers):
            own = rng.normal(0, np.sqrt(share), (replicates, tests, readers, len(is_case)))
            if self.sites is None or readers > 1:
                return own
            of_sites = rng.normal(0, np.sqrt(share), (replicates, tests, 1, self.sites))
            return np.sqrt(0.75) * own + 0.5 * of_sites[..., np.arange(len(is_case)) % self.sites]

        score = sum(
            noise(share, *own)
            for share, own in [
                (0.4, (1, 1)),
                (0.2, (2, 1)),
                (0.2, (1, self.readers)),
                (0.2, shape[1:3]),
            ]
        )
        skill = sum(rng.normal(0, self.spread, (replicates, n, self.readers, 1)) for n in (1, 2))
        score += np.where(is_case, ndtri(self.cases.rate) + skill, ndtri(self.controls.rate))
        score[:, 1] += self.gain * is_case
        columns = ["run", "test", "reader", "subject"]
        frame = pd.DataFrame(np.indices(shape).reshape(4, -1).T, columns=columns)
        frame["disease"] = pd.Categorical.from_codes(
            is_case[frame["subject"]] * 1, ["Control", "Cancer"]
        )
        is_read = np.broadcast_to(rng.random((replicates, 1, *shape[2:])) < self.read, shape)
        frame = frame.assign(score=score.ravel())[is_read.ravel()]
        roles = {}
        if self.sites:
            frame["subject"] += frame["run"] * len(is_case)
            frame["site"] = frame["run"] * self.sites + frame["subject"] % len(is_case) % self.sites
            roles["cluster"] = "site"
        return frame.tspp(score="score", threshold=0, **roles).groupby("run")

    def truths(self, gain):
        """The means over all readers, by Gauss and Hermite's rule."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(30)
        high = ndtri(self.cases.rate) + gain + np.sqrt(2) * self.spread * nodes
        found, false, p = ndtr(high), self.controls.rate, sum(INCIDENCE.values())
        each = {
            "specificity": np.full(len(nodes), 1 - false),
            "crude_sensitivity": found,
            "ppv": p * found / (p * found + (1 - p) * false),
            "auc": ndtr((high - ndtri(false)) / np.sqrt(2)),
        }
        return {name: np.average(values, weights=weights) for name, values in each.items()}


def random_readers(design, replicates, wanted=None):
    study, usual = design.study(replicates), "obuchowski-rockette"
    first, second = design.truths(0), design.truths(design.gain)
    options = {"over": "reader", "random": True}
    for measure, incidence in (("overall", [sum(INCIDENCE.values())]), ("auc", [])):
        names = [name for name in first if (name == "auc") == (measure == "auc")]
        given = {"measure": measure, "incidence": incidence[0] if incidence else None}
        call = partial(study.compare, "test", reference=0, **given, **options)
        truths = {name: second[name] - first[name] for name in names}
        yield from judged("random, compare", str(design), call, usual, truths, is_difference=True)
        if not design.gain:
            mean = partial(
                getattr(study.groupby(["test", "reader"]), measure), *incidence, **options
            )
            yield from judged(
                "random, over", str(design), mean, usual, {n: first[n] for n in names}
            )


_CASES = (Stratum(150, 0.6),)
_SAMPLES = [
    Sample((Stratum(600, 0.005), Stratum(200, 0.005, 8)), _CASES),
    Sample((Stratum(1000, 0.01), Stratum(100, 0.01, 20)), _CASES),
    Sample((Stratum(600, 0.1), Stratum(200, 0.1, 8)), (Stratum(300, 0.7), Stratum(100, 0.5, 3))),
    Sample((Stratum(500, 0.02, 80), Stratum(500, 0.03, 40), Stratum(500, 0.05, 20)), _CASES),
    Sample((Stratum(2000, 0.003, 25),), (Stratum(30, 0.95), Stratum(10, 0.9, 4))),
    Sample((Stratum(70, 0.5),), (Stratum(70, 0.5),), icc=0.4),
    Sample((Stratum(140, 0.1),), (Stratum(140, 0.9),), icc=0.4),
    Sample((Stratum(25, 0.2),), (Stratum(25, 0.7),), icc=0.6),
    Sample((Stratum(900, 0.005),), _CASES, icc=0.4),
    Sample((Stratum(600, 0.1),), (Stratum(400, 0.7),), icc=0.6),
    Sample((Stratum(400, 0.1), Stratum(200, 0.1, 4)), (Stratum(300, 0.7),), icc=0.4),
    Sample((Stratum(1500, 0.05),), (Stratum(60, 0.9),), verified=0.1),
    Sample((Stratum(1500, 0.003),), (Stratum(60, 0.5),), verified=0.1),
    Sample((Stratum(1200, 0.1),), (Stratum(400, 0.6),), verified=0.3),
    Sample((Stratum(1500, 0.05),), (Stratum(200, 0.9),), verified=0.1),
    Sample((Stratum(300, 0.05), Stratum(100, 0.1, 4)), (Stratum(12, 0.8), Stratum(6, 0.7, 2))),
    # These expect one false positive and one missed case.
    Sample((Stratum(150, 0.005), Stratum(50, 0.005, 8)), (Stratum(8, 0.9), Stratum(2, 0.9, 3))),
    Sample((Stratum(200, 0.005),), (Stratum(10, 0.9),), icc=0.4),
    # The clusters are about six sites, or fifteen.
    Sample((Stratum(400, 0.1),), (Stratum(200, 0.7),), icc=0.1, cluster_sizes=(50, 150)),
    Sample((Stratum(400, 0.3),), (Stratum(200, 0.6),), icc=0.1, cluster_sizes=(20, 60)),
    Sample(
        (Stratum(300, 0.1), Stratum(100, 0.1, 4)),
        (Stratum(200, 0.7),),
        icc=0.1,
        cluster_sizes=(50, 150),
    ),
]
_TWO_TESTS = [
    replace(_SAMPLES[i], gain=gain, paired=paired)
    for i in (0, 2, 6, 7, 9, 11, 13)
    for paired, gain in [(True, 0), (True, 0.2), (False, 0), (False, 0.3)]
]
_TWO_TESTS += [
    replace(_SAMPLES[i], gain=gain, paired=False, smaller_by=10)
    for i in (0, 9, 13)
    for gain in (0, 0.3)
]
_TWO_TESTS += [replace(_SAMPLES[12], gain=gain) for gain in (0, 0.2)]
_TWO_TESTS += [replace(_SAMPLES[11], gain=gain, verified_positives=0.7) for gain in (0, 0.5)]
# Here the size of the difference rests on missed cases, of whom most studies see none.
_TWO_TESTS += [Sample((Stratum(2000, 0.05),), (Stratum(200, 0.4),), verified=0.03, gain=1.5)]
# One missed case would stand for more than all the cases who are seen.
_TWO_TESTS += [
    Sample((Stratum(2500, 0.02),), (Stratum(100, 0.4),), verified=0.015, gain=gain)
    for gain in (0, 0.4)
]
_TWO_TESTS += [replace(_SAMPLES[19], gain=gain) for gain in (0, 0.15)]
_READERS = [
    Readers(readers, controls, cases, spread, gain, read)
    for (readers, controls, cases, read), spread, gain in itertools.product(
        [
            (5, Stratum(69, 0.2), Stratum(45, 0.75), 1),
            (5, Stratum(69, 0.08), Stratum(45, 0.9), 1),
            (5, Stratum(400, 0.005), Stratum(45, 0.6), 1),
            (10, Stratum(120, 0.2), Stratum(80, 0.7), 0.5),
        ],
        (0.05, 0.2),
        (0, 0.4),
    )
]
_READERS += [
    Readers(5, Stratum(140, 0.2), Stratum(140, 0.6), 0.02, gain, sites=14) for gain in (0, 0.3)
]


def job(kind, design, replicates):
    return confirmed(lambda *given: list(kind(design, *given)), replicates, runs=2)


JOBS = [partial(job, estimates, sample, 600) for sample in _SAMPLES]
JOBS += [partial(job, two_tests, sample, 400) for sample in _TWO_TESTS]
JOBS += [partial(job, random_readers, design, 400) for design in _READERS]
CORNERS = [partial(estimates, _SAMPLES[i], 200) for i in (0, 11)]
