"""Repeated screening."""

from functools import partial

import numpy as np
import pandas as pd

import tspp_frames as tspp
from tests.benchmarks.timing import best, ratio, speed_up


def screens(rows):
    rng, patients = np.random.default_rng(0), rows // 8
    subject, visit = np.divmod(rng.permutation(rows), 8)
    diagnosis = np.where(rng.random(patients) < 0.1, 48, np.nan)[subject]
    marker = rng.normal(size=patients)[subject] + rng.normal(size=rows)
    return pd.DataFrame(
        {"subject": subject, "time": 6 * visit, "diagnosis": diagnosis, "y": marker}
    )


def repeated_screening():
    model = tspp.PEB("y").fit(screens(4000).tspp.screening())
    large, small = (screens(rows).tspp.screening() for rows in (1_000_000, 100_000))
    options = {"within": 12, "progress": False}
    for name, work, repeats in (
        ("performance", lambda s: s.performance("y", fpr=0.1, **options), 3),
        ("curve", lambda s: s.curve("y", **options), 3),
        ("score", model.score, 20),
    ):
        times = best(*(lambda s=s, work=work: work(s) for s in (large, small)), repeats=repeats)
        yield ratio(f"`{name}`, 1,000,000 screens / 100,000", *times, 13)


def surveillance(patients=12_000):
    """A simulated cohort of the paper's size, with about 35,000 screens and 900 diagnoses."""
    rng = np.random.default_rng(0)
    sizes = 1 + rng.poisson(1.92, patients)
    subject = np.arange(patients).repeat(sizes)
    time = 6 * (np.arange(len(subject)) - (np.cumsum(sizes) - sizes)[subject])
    diagnosis = np.where(rng.random(patients) < 0.075, 6 * sizes - 3, np.nan)[subject]
    level, alt, platelets = rng.normal(size=(3, patients))[:, subject]
    noise = rng.normal(0, 0.5, (3, len(subject)))
    age = rng.integers(45, 66, patients)[subject] + time / 12
    columns = {"subject": subject, "time": time, "diagnosis": diagnosis, "age": age}
    columns |= {"alt": 6 + alt + noise[0], "platelets": 130 + 40 * (platelets + noise[1])}
    columns |= {"y": 3 + level + 0.3 * (alt + noise[0]) + noise[2] + 1.5 * (diagnosis - time <= 12)}
    columns |= {"race": rng.choice(["White", "Black", "Other"], patients)[subject]}
    return pd.DataFrame({**columns, "age_band": pd.cut(age, [0, 50, 55, 60, 99], right=False)})


def mixed_model(controls):
    """The coefficients, σ² and τ² by statsmodels, with the model for judging other estimates."""
    from statsmodels.regression.mixed_linear_model import MixedLM

    terms = controls[["alt", "platelets"]].assign(intercept=1)[["intercept", "alt", "platelets"]]
    fit = MixedLM(controls["y"].to_numpy(), terms.to_numpy(), controls["subject"].to_numpy()).fit()
    return np.append(fit.fe_params, [fit.scale, fit.cov_re.item()]), fit


def agreement(work, parameters, references):
    """A line of the table: the same estimates to 4 digits, or else a higher likelihood."""
    from statsmodels.regression.mixed_linear_model import MixedLMParams

    worst, met = 0, True
    estimates = parameters[["intercept", "alt", "platelets", "sigma2", "tau2"]].to_numpy()
    for ours, (theirs, fit) in zip(estimates, references, strict=True):
        point = MixedLMParams.from_components(ours[:3], np.array([[ours[4] / ours[3]]]))
        apart = abs(ours / theirs - 1).max()
        worst = max(worst, apart)
        met &= apart < 5e-5 or fit.model.loglike(point, profile_fe=False) >= fit.llf
    return work, "", f"{worst:.1g}", "< 5e-05, or likelier", met


def models_at_the_papers_size():
    frame, subgroups = surveillance(), ["age_band", "race"]
    screening, controls = frame.tspp.screening(), frame[frame["diagnosis"].isna()]
    mixed_model(controls[:300])  # Leaves the imports out of the times.
    parts = [rows for _, rows in controls.groupby(subgroups, observed=True)]
    slow = []
    for name, by, frames in (
        ("covariates", [], [controls]),
        ("and 12 subgroups", subgroups, parts),
    ):
        model, fits = tspp.PEB("y", covariates=["alt", "platelets"], by=by), []
        slow.extend(best(partial(fits.extend, map(mixed_model, frames)), repeats=1))
        [fast] = best(partial(model.fit, screening))
        yield speed_up(f"`MixedLM` / `PEB.fit`, 35,000 screens, {name}", slow[-1], fast, 100)
        ours = model.fit(screening).parameters
        ours = ours.set_index(by).loc[[tuple(rows[by].iloc[0]) for rows in frames]] if by else ours
        yield agreement("Their largest relative difference", ours, fits)

    risk = tspp.RiskModel("y * alt + y * platelets + change(y) + age + race", within=6)
    for name, model in {
        "plain PEB": tspp.PEB("y"),
        "PEB with covariates": tspp.PEB("y", covariates=["alt", "platelets"]),
        "PEB with 12 subgroups": tspp.PEB("y", by=subgroups),
        "PEB with 12 subgroups, carried": tspp.PEB("y", by=subgroups, carry=True),
        "PEB of a risk model": tspp.PEB(risk),
        "a risk model of 10 terms": risk,
    }.items():
        work = partial(screening.validate, model, fpr=0.1, within=6, progress=False)
        yield ratio(
            f"`validate`, 300 replicates of {name} / `MixedLM`", *best(work, repeats=1), slow[0], 3
        )


PARTS = [repeated_screening, models_at_the_papers_size]
