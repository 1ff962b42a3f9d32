"""Seeded, simulated studies that are as sparse and as untidy as real ones."""

import numpy as np
import pandas as pd

STAGES = ["I", "II", "III"]
SITES = ["North", "South", "West"]
FORMS = (
    "overall",
    "risk groups",
    "by disease",
    "by stage",
    "by disease and stage",
    "estimated",
    "estimated by stage",
    "standardised",
    "standardised and estimated",
    "cohort",
)


def subjects(rng):
    """One row a subject. Some diseases have a case or two, and the last may have no readout."""
    diseases = [f"D{j}" for j in range(1, rng.choice([2, 3, 4, 7]))]
    controls, cases = rng.choice([25, 200, 600, 3000]), rng.choice([4, 30, 150, 900])
    mix = rng.dirichlet(np.full(len(diseases), 0.8))
    frame = pd.DataFrame(
        {
            "disease": ["Control"] * controls + list(rng.choice(diseases, cases, p=mix)),
            "stage": [None] * controls + list(rng.choice(STAGES, cases, p=[0.6, 0.33, 0.07])),
            "site": rng.choice(SITES, controls + cases, p=[0.62, 0.35, 0.03]),
        }
    )
    frame["marker"] = rng.normal(size=len(frame)) + rng.choice([1, 2.5, 5]) * frame["stage"].notna()
    return frame.rename_axis("subject").reset_index()


def readings(rng, people):
    """A row for each subject, test and reader. Subjects may be in all levels, some or one."""
    diseases = sorted(set(people["disease"]) - {"Control"})
    origins = diseases[:-1] if len(diseases) > 2 and rng.random() < 0.5 else diseases
    noise, present = rng.choice([0.02, 0.3, 1]), rng.choice([1, 1, 0.97, 0.7])
    cut, digits = rng.choice([1, 2.3, 3.2]), rng.choice([0, 1, 4])
    parts = []
    for gain, test in enumerate(["A", "B"]):
        for reader in ["R1", "R2", "R3"]:
            part = people[rng.random(len(people)) < present].assign(test=test, reader=reader)
            score = part["marker"] * (1 + 0.1 * gain) + noise * rng.normal(size=len(part))
            is_right = part["disease"].isin(origins) & (rng.random(len(part)) < 0.85)
            origin = part["disease"].where(is_right, rng.choice(origins, len(part)))
            readout = origin.where(score > cut, "Negative")
            parts.append(part.assign(score=score.round(digits), readout=readout))
    return pd.concat(parts, ignore_index=True).drop(columns="marker")


def incidence(rng, people, form):
    """In one of `FORMS`. A table may have a disease that nobody in the study has."""
    if form in ("overall", "risk groups", "cohort"):
        return {"overall": rng.choice([0.013, 0.5]), "risk groups": [0.01, 0.2]}.get(
            form, "observed"
        )
    diseases = sorted(set(people["disease"]) - {"Control"}) + ["Unseen"] * (rng.random() < 0.3)
    levels = {}
    if form.startswith("standardised"):
        levels["site"] = SITES
    if form != "by stage":
        levels["disease"] = diseases
    if "stage" in form:
        levels["stage"] = STAGES
    table = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    people_by_site = {"North": 41_300, "South": 27_900, "West": 52_700}
    population = table["site"].map(people_by_site) if "site" in table else 61_700
    cases = 1 + rng.poisson(rng.choice([3, 90]) * rng.exponential(size=len(table)))
    if "estimated" in form:
        return table.assign(cases=cases, population=population)
    table["incidence"] = cases / population * rng.uniform(0.9, 1.1, len(table))
    return table.assign(population=population) if "site" in table else table
