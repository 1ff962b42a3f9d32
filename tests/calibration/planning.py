"""Planned sizes, tried on studies that are drawn here and analysed as a user would.

Also Lange and Brunner's simulation of an estimated prevalence, against their tables.
"""

import itertools
import warnings
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy import special

import tspp_frames as tspp
from tests.calibration.figures import (
    DIFFERS_FROM_PRINTED,
    EXCEEDS_WIDTH,
    LACKS_POWER,
    READOUTS,
    SPECIFICITIES,
    Figure,
)
from tests.published import estimated_prevalence

CALIBRATED = {"sample_size"}
FORMS = ["overall", "by disease", "estimated", "by disease and stage"]
INCIDENCE, REGISTRY, POWER = 0.0133, 1_000_000, 0.8


@dataclass(frozen=True)
class World:
    """Diseases of some `kinds`, from common and well detected to rare and poorly detected."""

    specificity: float
    readouts: int
    form: str
    kinds: int = 2

    def __str__(self):
        return (
            f"specificity {self.specificity:.1%}, {self.readouts} readouts, incidence {self.form}"
        )

    @cached_property
    def cases(self):
        """A row for each disease and stage, with its accuracy and its shares."""
        stages = {"I": 0.6, "IV": 1.2} if "stage" in self.form else {"IV": 1}
        rarity = np.arange(self.readouts) * self.kinds // self.readouts / (self.kinds - 1)
        table = pd.DataFrame(
            [
                (f"C{k}", stage, seen * (0.7 - 0.3 * r), seen * (2 - r), 3 - 2 * r)
                for (k, r), (stage, seen) in itertools.product(enumerate(rarity), stages.items())
            ],
            columns=["disease", "stage", "accuracy", "mix", "incidence"],
        )
        table[["mix", "incidence"]] /= table[["mix", "incidence"]].sum() / [1, INCIDENCE]
        return table

    @cached_property
    def rates(self):
        cases = self.cases
        own = pd.get_dummies(cases["disease"], dtype=float)[cases["disease"].unique()]
        rates = own.mul(cases["accuracy"], axis=0) + (1 - own) * 0.05 / (self.readouts - 1)
        rates.index = pd.MultiIndex.from_frame(cases[["disease", "stage"]])
        false_positives = (1 - self.specificity) * (cases["incidence"] @ own) / INCIDENCE
        rates.loc[("Control", "IV"), :] = false_positives
        return rates.assign(Negative=1 - rates.sum(axis=1))

    @cached_property
    def incidence(self):
        table = self.cases[["disease", "incidence"]]
        counted = np.rint(table["incidence"] * REGISTRY)
        return {
            "overall": INCIDENCE,
            "by disease": table,
            "estimated": table[["disease"]].assign(cases=counted, population=REGISTRY),
            "by disease and stage": table.assign(stage=self.cases["stage"]),
        }[self.form]

    @cached_property
    def scenario(self):
        mix = self.cases.set_index(["disease", "stage"])["mix"]
        return tspp.Scenario(self.rates, mix, self.incidence)

    def studies(self, controls, cases, replicates, rng):
        """Grouped by run."""
        sizes = np.c_[
            rng.multinomial(cases, self.cases["mix"], replicates), [controls] * replicates
        ]
        counts = rng.multinomial(sizes, self.rates.to_numpy())
        run, row, readout = np.nonzero(counts)
        frame = pd.DataFrame({"run": run, "n": counts[run, row, readout]})
        for name in ("disease", "stage"):
            frame[name] = pd.Categorical(self.rates.index.get_level_values(name)).take(row)
        frame["readout"] = pd.Categorical(self.rates.columns).take(readout)
        return frame.tspp(count="n").groupby("run")

    def incidences(self, replicates, rng):
        """What the runs are told: each its own counts, if incidence is estimated."""
        if self.form != "estimated":
            return self.incidence
        table = pd.DataFrame({"run": range(replicates)}).merge(self.incidence, how="cross")
        chances = [*self.incidence["cases"] / REGISTRY, 0]
        return table.assign(cases=rng.multinomial(REGISTRY, chances, replicates)[:, :-1].ravel())


def planned(world, measure, replicates, *, width=None, gap=None, method=None):
    """A plan for a width, tried on its last row; or for a bound, tried on its first too.

    The bound is `gap` logits under the lowest PVP, Negative's PVN or the specificity.
    """
    options = {"conf_method": method} if method else {}
    truth = world.scenario.truth().query("measure == @measure and stage.isna()")["truth"]
    reference = truth.min() if measure == "pvp" else truth.max()
    bound = gap and special.expit(special.logit(reference) - gap)
    plans = world.scenario.sample_size(measure, width=width, bound=bound, progress=False, **options)
    plans, rng, figures = plans.dropna(subset="n_total"), np.random.default_rng(1), []
    tried = plans.iloc[[-1] if width else [0, -1]].drop_duplicates()
    for label, plan in tried.set_index(plans.columns[0]).iterrows():
        studies = world.studies(plan["n_controls"], plan["n_cases"], replicates, rng)
        told = [] if measure == "intrinsic_accuracy" else [world.incidences(replicates, rng)]
        with warnings.catch_warnings():
            # A small study may have no case of some disease.
            warnings.simplefilter("ignore", tspp.TsppWarning)
            result = getattr(studies, measure)(*told, **options)
        result = result[result[plans.columns[0]] == label]
        if width:
            widths = (result["conf_high"] - result["conf_low"]).fillna(1)
            kind, value = EXCEEDS_WIDTH, widths.mean() / width - 1
        else:
            kind, value = LACKS_POWER, POWER - (result["conf_low"] > bound).sum() / replicates
        design = f"{world}: {measure} of {label}, {plan['n_controls']}/{plan['n_cases']}"
        figures.append(Figure("sample_size", method or "default", design, kind, value))
    return figures


def planned_pooled(world, measure, gap, method, replicates):
    """A plan for a row of `overall` to clear a bound that is `gap` logits under its true value."""
    scenario, rng = world.scenario, np.random.default_rng(1)
    [truth] = scenario.simulate(100, 100, 1, measure=measure, progress=False)["truth"]
    bound = special.expit(special.logit(truth) - gap)
    plan = scenario.sample_size(measure, bound=bound, conf_method=method, progress=False).iloc[0]
    studies = world.studies(plan["n_controls"], plan["n_cases"], replicates, rng)
    told = world.incidences(replicates, rng) if measure == "ppv" else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tspp.TsppWarning)
        result = studies.overall(told, conf_method=method, at_least={measure: bound})
    design = f"{world}: {measure}, {plan['n_controls']}/{plan['n_cases']}"
    lacking = POWER - result["goal_met"].sum() / replicates
    return [Figure("sample_size", method or "default", design, LACKS_POWER, lacking)]


def lange_and_brunner(method):
    """The largest difference from each of Tables 1, 2, A1 and A2."""
    apart = abs(estimated_prevalence.simulated(method, 500) - estimated_prevalence.printed(method))
    if method == "wald-t":
        # Their lengths run past 0 and 1, where ours stop. Only the overall mean hardly shows it.
        apart = apart.to_frame("apart").query("figure == 'coverage' or held == 'nothing'")["apart"]
    return [
        Figure("sample_size", method, f"{figure} of {measure}", DIFFERS_FROM_PRINTED, value)
        for (measure, figure), value in apart.groupby(["measure", "figure"]).max().items()
    ]


TARGETS = [
    ("pvp", {"gap": 1}),
    ("pvp", {"gap": 1, "method": "mover"}),
    ("pvp", {"width": 0.5}),
    ("pvn", {"gap": 0.1}),
    ("pvn", {"gap": 0.4, "method": "mover"}),
    ("pvn", {"width": 0.5, "method": "mover"}),
    ("intrinsic_accuracy", {"gap": 1.5}),
]
# The forms of incidence take turns, and so does the job in five that is left out to save time.
JOBS = [
    partial(planned, World(*cell, FORMS[(i + j) % len(FORMS)]), measure, 2000, **target)
    for i, cell in enumerate(itertools.product(SPECIFICITIES, READOUTS))
    for j, (measure, target) in enumerate(TARGETS)
    if (i + j) % 5 != 3
]
# Twenty rows that all differ leave the search its fewest replicates.
JOBS += [partial(planned, World(0.999, 20, "by disease", kinds=20), "pvp", 2000, gap=2)]
JOBS += [
    partial(planned_pooled, World(specificity, 2, form), measure, gap, method, 2000)
    for specificity, form in [(0.98, "by disease"), (0.995, "overall")]
    for measure, gap in [("crude_sensitivity", 0.3), ("specificity", 1), ("ppv", 0.8)]
    for method in (None, "score")
]
JOBS += [partial(lange_and_brunner, method) for method in estimated_prevalence.METHODS]
CORNERS = [
    partial(planned_pooled, World(0.995, 2, "overall"), "ppv", 0.8, "score", 1000),
    partial(planned, World(0.98, 20, "overall"), "pvn", 1000, gap=0.075),
    partial(planned, World(0.999, 10, "by disease"), "pvp", 1000, gap=1, method="mover"),
]
