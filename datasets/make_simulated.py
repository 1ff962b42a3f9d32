"""Write the simulated data sets. Every number here is invented, and the seeds are fixed."""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent

STAGES = ["I", "II", "III", "IV"]
DETECTION = np.array([0.25, 0.55, 0.80, 0.92])
# Incidence per 100,000, stage mix, and what detection is multiplied by.
CANCERS = {
    "Colorectal": (120, [0.25, 0.28, 0.27, 0.20], 1.00),
    "Liver": (35, [0.35, 0.20, 0.22, 0.23], 1.05),
    "Lung": (170, [0.25, 0.10, 0.22, 0.43], 0.95),
    "Lymphoma": (55, [0.25, 0.18, 0.20, 0.37], 0.75),
    "Pancreas": (45, [0.12, 0.25, 0.13, 0.50], 1.00),
}
RISK = {"Average risk": 1.0, "High risk": 2.5}
# What incidence is multiplied by, and each sex's person-years in the registry.
SEXES = {"Female": 0.85, "Male": 1.15}
AGES = {
    "50-59": (0.5, {"Female": 2_150_000, "Male": 2_080_000}),
    "60-69": (1.1, {"Female": 1_900_000, "Male": 1_730_000}),
    "70-79": (1.9, {"Female": 1_210_000, "Male": 1_020_000}),
}


def subjects(rng: np.random.Generator, controls: int, cases: int) -> pd.DataFrame:
    weights = np.sqrt([incidence for incidence, _, _ in CANCERS.values()])
    diseases = rng.choice(list(CANCERS), cases, p=weights / weights.sum()).tolist()
    stages = [rng.choice(STAGES, p=CANCERS[disease][1]) for disease in diseases]
    frame = pd.DataFrame(
        {"disease": ["Control"] * controls + diseases, "stage": [None] * controls + stages}
    )
    frame = frame.iloc[rng.permutation(len(frame))].reset_index(drop=True)
    frame.insert(0, "subject", [f"S{number:04d}" for number in range(1, len(frame) + 1)])
    return frame


def readouts(
    rng: np.random.Generator, frame: pd.DataFrame, signal: np.ndarray, gain: float, false: float
) -> np.ndarray:
    """Detect those whose uniform `signal` is under their chance, and name 88% rightly."""
    chance = np.array(
        [
            false if name == "Control" else gain * CANCERS[name][2] * DETECTION[STAGES.index(stage)]
            for name, stage in zip(frame["disease"], frame["stage"], strict=True)
        ]
    )
    right = (frame["disease"] != "Control") & (rng.random(len(frame)) < 0.85)
    origin = np.where(right, frame["disease"], rng.choice(list(CANCERS), len(frame)))
    return np.where(signal < chance, origin, "Negative")


def study() -> pd.DataFrame:
    rng = np.random.default_rng(1)
    frame = subjects(rng, 4000, 1200)
    case = (frame["disease"] != "Control").to_numpy()
    frame.insert(2, "readout", readouts(rng, frame, rng.random(len(frame)), 1.0, 0.02))
    high = rng.random(len(frame)) < np.where(case, 0.57, 0.35)
    frame["stratum"] = np.where(high, "High risk", "Average risk")
    frame["sex"] = rng.choice(["Female", "Male"], len(frame))
    frame["age"] = np.clip(rng.normal(62 + 4 * case, 7), 50, 79).round().astype(int)
    return frame


def incidence() -> pd.DataFrame:
    rows = [
        (stratum, name, stage, round(risk * rate * share, 3))
        for stratum, risk in RISK.items()
        for name, (rate, mix, _) in CANCERS.items()
        for stage, share in zip(STAGES, mix, strict=True)
    ]
    return pd.DataFrame(rows, columns=["stratum", "disease", "stage", "per_100k"])


def paired() -> pd.DataFrame:
    """Three readers and two tests on the same subjects. The updated test detects more."""
    rng = np.random.default_rng(2)
    frame = subjects(rng, 500, 300)
    frame["sex"] = rng.choice(["Female", "Male"], len(frame))
    own = rng.random(len(frame))
    reads = []
    for test, gain in (("Original", 0.85), ("Updated", 1.0)):
        for reader in ("R1", "R2", "R3"):
            signal = np.where(rng.random(len(frame)) < 0.8, own, rng.random(len(frame)))
            readout = readouts(rng, frame, signal, gain, 0.1)
            reads.append(frame.assign(test=test, reader=reader, readout=readout))
    return pd.concat(reads, ignore_index=True)


def screening() -> pd.DataFrame:
    """800 patients screened about twice a year. Their marker rises before a diagnosis."""
    rng = np.random.default_rng(3)
    patients = []
    for number in range(1, 801):
        month = np.cumsum(rng.integers(4, 9, rng.integers(3, 12))) - 4
        diagnosed = month[-1] + rng.integers(0, 9) if rng.random() < 0.2 else np.nan
        rise = rng.exponential(1.3) * np.clip(1 - (diagnosed - month) / 24, 0, 1)
        log_alt = rng.normal(3.8, 0.4) + rng.normal(0, 0.3, len(month))
        level = rng.normal(1.6, 0.7) + 0.3 * (log_alt - 3.8) + np.nan_to_num(rise)
        afp = np.exp(rng.normal(level, 0.3)).round(1)
        columns = {"id": number, "month": month, "diagnosed_month": diagnosed, "afp": afp}
        columns |= {"log_afp": np.log(afp).round(3), "log_alt": log_alt.round(2)}
        columns |= {
            "age": rng.integers(45, 70) + month // 12,
            "sex": rng.choice(["Female", "Male"]),
        }
        patients.append(pd.DataFrame(columns))
    return pd.concat(patients, ignore_index=True)


def signals(rng: np.random.Generator, frame: pd.DataFrame) -> np.ndarray:
    """What each subject's cancer adds to a score's logit. It grows with the stage."""
    shedding = frame["disease"].map({name: cancer[2] for name, cancer in CANCERS.items()})
    burden = frame["stage"].map(dict(zip(STAGES, [1.3, 2.6, 3.8, 4.8], strict=True)))
    return (shedding * burden).fillna(0).to_numpy() * rng.gamma(5, 0.2, len(frame))


def origins(rng: np.random.Generator, frame: pd.DataFrame, signal: np.ndarray) -> np.ndarray:
    """The two likeliest origins of each subject. A strong signal points to the right one."""
    names = np.array(list(CANCERS))
    own = frame["disease"].to_numpy()[:, None] == names
    evidence = rng.normal(size=own.shape) + own * (1 + 0.45 * signal[:, None])
    return names[np.argsort(-evidence, axis=1)[:, :2]]


def scores() -> pd.DataFrame:
    """Two classifiers on the same subjects. Older controls and men's cancers score higher."""
    rng = np.random.default_rng(4)
    frame = subjects(rng, 2000, 1000)
    case = (frame["disease"] != "Control").to_numpy()
    male = rng.random(len(frame)) < np.where(case, 0.56, 0.38)
    age = rng.binomial(2, np.where(case, 0.58, 0.36))
    frame["sex"] = np.where(male, "Male", "Female")
    frame["age"] = np.array(list(AGES))[age]
    signal = signals(rng, frame) * np.where(male, 1.08, 0.92)
    shared = rng.normal(0.1 * age, 0.8)
    reads = []
    for classifier, gain in (("Methylation", 1.0), ("Fragments", 0.8)):
        level = gain * signal + shared + rng.normal(0, 0.6, len(frame))
        first, second = origins(rng, frame, gain * signal).T
        score = (1 / (1 + np.exp(2 - level))).round(4)
        reads.append(
            frame.assign(classifier=classifier, score=score, origin=first, second_origin=second)
        )
    return pd.concat(reads, ignore_index=True)


def registry() -> pd.DataFrame:
    """A year's new cases, with the population of their sex and age on each row."""
    rng = np.random.default_rng(5)
    rows = [
        (sex, age, name, stage, by_sex * by_age * rate * share / 1e5, population[sex])
        for sex, by_sex in SEXES.items()
        for age, (by_age, population) in AGES.items()
        for name, (rate, mix, _) in CANCERS.items()
        for stage, share in zip(STAGES, mix, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["sex", "age", "disease", "stage", "cases", "population"])
    return table.assign(cases=rng.poisson(table["cases"] * table["population"]))


def cohort() -> pd.DataFrame:
    """50,000 people, as if all their blood had been tested. Older controls score higher."""
    rng = np.random.default_rng(6)
    age = rng.choice(len(AGES), 50_000, p=[0.5, 0.35, 0.15])
    by_age = np.array([times for times, _ in AGES.values()])
    rates = np.array([rate for rate, _, _ in CANCERS.values()])
    # Three years of follow-up.
    case = rng.random(len(age)) < 3 * by_age[age] * rates.sum() / 1e5
    frame = pd.DataFrame({"subject": [f"S{number:05d}" for number in range(1, len(age) + 1)]})
    frame["age"] = np.array(list(AGES))[age]
    diseases = rng.choice(list(CANCERS), len(age), p=rates / rates.sum())
    frame["disease"] = np.where(case, diseases, "Control")
    frame["stage"] = [
        rng.choice(STAGES, p=CANCERS[name][1]) if name in CANCERS else None
        for name in frame["disease"]
    ]
    signal = signals(rng, frame)
    frame["score"] = (1 / (1 + np.exp(2.2 - signal - rng.normal(0.35 * age, 1)))).round(4)
    origin = origins(rng, frame, signal)[:, 0]
    frame["readout"] = np.where(frame["score"] > 0.5, origin, "Negative")
    return frame


def case_cohort() -> pd.DataFrame:
    """All of the cohort's cases, and a sample of each age's controls that favours the old."""
    rng, frame = np.random.default_rng(7), cohort()
    frame["weight"] = np.where(frame["disease"] == "Control", np.nan, 1)
    for age, tested in zip(AGES, (350, 500, 550), strict=True):
        controls = frame.index[(frame["disease"] == "Control") & (frame["age"] == age)]
        drawn = rng.choice(controls, tested, replace=False)
        frame.loc[drawn, "weight"] = round(len(controls) / tested, 4)
    return frame.dropna(subset="weight")


def tables() -> dict[str, pd.DataFrame]:
    return {
        "simulated": study(),
        "simulated_incidence": incidence(),
        "simulated_paired": paired(),
        "simulated_screening": screening(),
        "simulated_scores": scores(),
        "simulated_registry": registry(),
        "simulated_case_cohort": case_cohort(),
    }


if __name__ == "__main__":
    for name, table in tables().items():
        table.to_csv(HERE / f"{name}.csv", index=False, lineterminator="\n")
