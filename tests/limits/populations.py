"""A table of counts as a study for the package, and as a population for `by_hand`.

A table is {disease or (disease, stage): its counts of the readouts Negative, A, B, ...}. An
incidence is a number, or {disease, stage or (disease, stage): proportion}.
"""

from collections import namedtuple
from dataclasses import dataclass, replace

import pandas as pd
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import NUMBERS

READOUTS = ("Negative", "A", "B", "C")
STAGES = ("I", "II", "III")
Cell = namedtuple("Cell", ["disease", "readout", "stage"])


@dataclass(frozen=True)
class Part:
    """A part of the population, and the sample of it."""

    weight: float
    counts: dict
    is_control: bool = False
    added: float = 0
    """What the adjustment adds to the sample's size."""
    people: int | None = None
    """The registry's population, if the incidence is an estimate."""
    lenders: tuple = ()
    """The parts whose pooled rates it takes, if it has no subjects."""
    stage: str | None = None
    """The stage that borrowed cells are then in."""
    assumed: bool = False
    stratum: str | None = None
    stratum_share: float = 1

    @property
    def subjects(self):
        return round(sum(self.counts.values()))

    @property
    def size(self):
        return self.subjects + self.added

    @property
    def incidence(self):
        return self.weight / self.stratum_share

    @property
    def is_sample(self):
        return not (self.lenders or self.assumed)


def cells(table):
    found = {}
    for key, counts in table.items():
        disease, stage = key if isinstance(key, tuple) else (key, None)
        found |= {Cell(disease, k, stage): n for k, n in zip(READOUTS, counts, strict=False)}
    return found


def frame(table):
    found = pd.DataFrame([{**cell._asdict(), "n": n} for cell, n in cells(table).items()])
    return found if any(isinstance(key, tuple) for key in table) else found.drop(columns="stage")


def study(table):
    return tspp.Study(frame(table), count="n")


def study_by_sex(tables):
    frames = [frame(table).assign(sex=sex) for sex, table in tables.items()]
    return tspp.Study(pd.concat(frames, ignore_index=True), count="n").groupby("sex")


def incidence_table(incidence, people=None):
    """As the package takes it: fixed, or as the cases among a registry's people."""
    lines = []
    for key, rate in incidence.items() if isinstance(incidence, dict) else [((), incidence)]:
        labels = key if isinstance(key, tuple) else [key]
        line = {"stage" if label in STAGES else "disease": label for label in labels}
        if people:
            lines.append(line | {"cases": round(rate * people), "population": people})
        else:
            lines.append(line | {"incidence": rate})
    return pd.DataFrame(lines)


def population(table, incidence, people=None):
    if incidence == "observed":
        return {"everyone": Part(1, cells(table))}
    incidence = incidence if isinstance(incidence, dict) else {"cases": incidence}
    controls = {cell: n for cell, n in cells(table).items() if cell.disease == "Control"}
    parts = {"Control": Part(1 - sum(incidence.values()), controls, is_control=True)}
    for key, weight in incidence.items():
        own = {
            cell: n
            for cell, n in cells(table).items()
            if cell not in controls
            and key in ("cases", cell.disease, cell.stage, (cell.disease, cell.stage))
        }
        parts[key] = Part(weight, own, people=people)
    return parts


def in_study_mix(table, incidence):
    """An overall incidence, shared among the diseases as the study's cases are."""
    sizes = {disease: sum(counts) for disease, counts in table.items() if disease != "Control"}
    return {disease: incidence * n / sum(sizes.values()) for disease, n in sizes.items()}


def standardised(populations, people):
    """One population of parts named (stratum, part), from each stratum's and its people."""
    shares = {stratum: n / sum(people.values()) for stratum, n in people.items()}
    return {
        (stratum, name): replace(
            part, weight=part.weight * share, stratum=stratum, stratum_share=share
        )
        for stratum, share in shares.items()
        for name, part in populations[stratum].items()
    }


def borrowing(parts, name, lenders, stage=None):
    return parts | {name: replace(parts[name], counts={}, lenders=tuple(lenders), stage=stage)}


def assuming(parts, disease, readout, stratum=None):
    """With everyone who has a disease taken to have one readout."""
    counts = {Cell(disease, readout, None): 1}
    name = disease if stratum is None else (stratum, disease)
    return parts | {name: replace(parts[name], counts=counts, assumed=True)}


def adjusted(parts, names=("Control",)):
    """With ½ added to each cell of a row, which these parts share as they do its subjects."""
    subjects, changed = sum(parts[name].subjects for name in names), {}
    for name in names:
        part = parts[name]
        half = part.subjects / subjects / 2
        added = half * len(part.counts)
        scale = part.subjects / (part.subjects + added)
        counts = {cell: (n + half) * scale for cell, n in part.counts.items()}
        changed[name] = replace(part, counts=counts, added=added)
    return parts | changed


def given_readout(disease, readout):
    """The conditions for a and b in P(disease | readout)."""
    return (
        lambda cell: cell.readout == readout and cell.disease == disease,
        lambda cell: cell.readout == readout and cell.disease != disease,
    )


def two_by_two(readout):
    """The conditions for a, b, c and d in a readout's table, or in that of `Any` positive."""

    def condition(is_ill, is_positive):
        if readout == "Any":
            return lambda cell: (
                (cell.disease != "Control", cell.readout != "Negative") == (is_ill, is_positive)
            )
        return lambda cell: (
            (cell.disease == readout, cell.readout == readout) == (is_ill, is_positive)
        )

    return [condition(ill, positive) for ill in (True, False) for positive in (True, False)]


def check(found, numbers, method, note=None):
    """A result's row has this estimate, standard error, limits and method, and any given note."""
    assert_allclose([found[name] for name in NUMBERS], numbers, rtol=1e-8, atol=1e-13)
    assert found["conf_method"] == method
    if note is not None:
        assert found["note"] == note
