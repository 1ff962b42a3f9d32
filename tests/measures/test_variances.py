"""Standard errors against numerical gradients and covariance matrices written out in full."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats

import tspp_frames as tspp
from tests.helpers import from_matrix, gradient, limits, mid_p_distances, row, rows

DISEASES, READOUTS = ["Control", "A", "B", "C"], ["Negative", "A", "B"]
# C is rare enough for P(n = 0) to matter.
MATRIX = np.array([[90, 6, 2], [5, 12, 3], [2, 1, 3], [1, 1, 1]])
REGISTRY = {"A": 0.01, "B": 0.004, "C": 0.02}


def warns_of_borrowing(percent):
    return pytest.warns(tspp.TsppWarning, match=f"no cases hold {percent}% of the population's")


def multinomial(shares, size):
    return (np.diag(shares) - np.outer(shares, shares)) / size


def appendix_std_error(k, state, registry, adjust):
    """Of P(state | readout k), in the appendix's 2J parameters."""
    controls = MATRIX[0] + 0.5 * adjust
    sizes = MATRIX[1:].sum(axis=1)
    cases, rates = sizes.sum(), MATRIX[1:, k] / sizes
    mix, n = sizes / cases, np.arange(1, cases + 1)
    mass = stats.binom.pmf(n, cases, mix[:, None])
    seen = mass.sum(axis=1)
    inverse = (mass / n).sum(axis=1) / seen
    sigma = (rates**2 * (1 - seen) + rates * (1 - rates) * inverse) / seen
    # E(n_l | n_j > 0), from E(n_l | n_j = 0), which is 0 for l = j.
    when_empty = cases * mix / (1 - mix[:, None]) * (1 - np.eye(3))
    expected = (cases * mix - (1 - seen[:, None]) * when_empty) / seen[:, None]
    eta = (rates[:, None] * (expected / cases - mix))[:, :2]
    false = controls[k] / controls.sum()
    covariance = linalg.block_diag(
        false * (1 - false) / controls.sum(),
        np.block([[np.diag(sigma), eta], [eta.T, multinomial(mix[:2], cases)]]),
    )

    def value(phi):
        weights = 0.03 * np.append(phi[4:], 1 - phi[4:].sum())
        weights = np.array(list(REGISTRY.values())) if registry else weights
        masses = phi[:4] * np.append(1 - weights.sum(), weights)
        return masses[state] / masses.sum()

    slope = gradient(value, np.array([false, *rates, *mix[:2]]))
    return np.sqrt(slope @ covariance @ slope)


@pytest.mark.parametrize("adjust", [False, True])
@pytest.mark.parametrize("registry", [False, True])
def test_standard_errors_equal_the_appendix_with_numerical_gradients(registry, adjust):
    study = from_matrix(MATRIX, DISEASES, READOUTS).tspp
    incidence = REGISTRY if registry else 0.03
    for k, readout in enumerate(READOUTS):
        expected = [appendix_std_error(k, state, registry, adjust) for state in range(4)]
        differential = study.differential(incidence, adjust=adjust)
        ours = differential.loc[differential["readout"] == readout, "std_error"]
        assert_allclose(ours, expected, rtol=1e-6)
        measure = study.pvp if k else study.pvn
        ours = row(measure(incidence, adjust=adjust), readout=readout)["std_error"]
        assert ours == pytest.approx(expected[k], rel=1e-6)


STAGED = {
    ("Control", "Negative", None): 180,
    ("Control", "A", None): 8,
    ("Control", "B", None): 12,
    **{
        (disease, readout, stage): n
        for (disease, stage), counts in {
            ("A", "I"): (20, 9, 2),
            ("A", "II"): (4, 21, 3),
            ("B", "I"): (11, 2, 7),
            ("B", "II"): (3, 1, 14),
        }.items()
        for readout, n in zip(READOUTS, counts, strict=True)
    },
}
STAGE_TABLE = pd.DataFrame(
    {"disease": list("AABB"), "stage": ["I", "II"] * 2, "incidence": [0.02, 0.01, 0.004, 0.008]}
)


def cell_delta(samples, function):
    """A function of cell masses, and its standard error. A sample is (weight, cells)."""
    keys = [key for _, cells in samples for key in cells]
    counts = [np.array([STAGED[key] for key in cells]) for _, cells in samples]
    weights = np.concatenate([[weight] * len(cells) for weight, cells in samples])
    point = np.concatenate([c / c.sum() for c in counts])
    covariance = linalg.block_diag(*(multinomial(c / c.sum(), c.sum()) for c in counts))

    def value(shares):
        return function(dict(zip(keys, shares * weights, strict=True)))

    slope = gradient(value, point)
    return value(point), np.sqrt(slope @ covariance @ slope)


@pytest.mark.parametrize("keys", [[], ["disease"], ["stage"], ["disease", "stage"]])
def test_stage_parts_follow_the_delta_method_on_multinomial_cells(keys):
    table = STAGE_TABLE.groupby(keys)["incidence"].sum().reset_index() if keys else None
    samples = [(0.958, [key for key in STAGED if key[0] == "Control"])]
    for line in [{"incidence": 0.042}] if table is None else table.to_dict("records"):
        cells = [
            (d, r, s)
            for d, r, s in STAGED
            if s and d == line.get("disease", d) and s == line.get("stage", s)
        ]
        samples.append((line["incidence"], cells))
    study = rows(STAGED, ["disease", "readout", "stage"]).tspp.groupby("stage")
    for ours in study.pvp(0.042 if table is None else table).itertuples():
        k, s = ours.readout, ours.stage
        expected = cell_delta(
            samples, lambda m, k=k, s=s: m[k, k, s] / sum(v for c, v in m.items() if c[1] == k)
        )
        assert_allclose([ours.estimate, ours.std_error], expected, rtol=1e-6)


def test_a_stage_without_cases_takes_its_diseases_pooled_rates():
    table = pd.concat([STAGE_TABLE, STAGE_TABLE[:1].assign(stage="III", incidence=0.005)])
    with warns_of_borrowing(11):  # 0.005 of 0.047
        result = rows(STAGED, ["disease", "readout", "stage"]).tspp.groupby("stage").pvp(table)
    part = 0.005 * 30 / 59
    others = 0.02 * 9 / 31 + 0.01 * 21 / 28 + 0.004 * 2 / 20 + 0.008 / 18 + 0.953 * 8 / 200
    ours = row(result, stage="III", readout="A")
    assert ours["estimate"] == pytest.approx(part / (part + others))
    assert "pooled rates" in ours["note"]


def test_mover_for_a_stage_part_allows_for_the_shared_sample():
    a, b = 0.03 * 9 / 59, 0.03 * 21 / 59 + 0.012 * 3 / 38 + 0.958 * 8 / 200
    terms = [(0.03, 21, 59), (0.012, 3, 38), (0.958, 8, 200)]
    move_a = 0.03 * mid_p_distances(9, 59)
    move_b = np.sqrt(sum((w * mid_p_distances(x, n)) ** 2 for w, x, n in terms))
    variance_b = sum(w**2 * x * (n - x) / n**3 for w, x, n in terms)
    r = -(0.03**2) * 9 * 21 / 59**3 / np.sqrt(0.03**2 * 9 * 50 / 59**3 * variance_b)

    def equation(t, side):
        u, v = (1 - t) * move_a[side], t * move_b[1 - side]
        return (1 - t) * a - t * b - (-1) ** side * np.sqrt(u**2 + v**2 - 2 * r * u * v)

    study = rows(STAGED, ["disease", "readout", "stage"]).tspp.groupby("stage")
    ours = limits(study.pvp({"A": 0.03, "B": 0.012}, conf_method="mover"), stage="I", readout="A")
    expected = [optimize.brentq(equation, 0, 1, args=(side,)) for side in (0, 1)]
    assert_allclose(ours[1:], expected, rtol=1e-7)


def test_mover_for_the_readout_distribution_adds_distances_in_squares():
    study = from_matrix(MATRIX, DISEASES, READOUTS).tspp
    ours = limits(study.readout_distribution(0.03, conf_method="mover", adjust=False), readout="B")
    centre = 0.97 * 2 / 98 + 0.03 * 7 / 29
    down, up = np.hypot(0.97 * mid_p_distances(2, 98), 0.03 * mid_p_distances(7, 29))
    assert_allclose(ours, [centre, centre - down, centre + up], rtol=1e-7)


def test_estimated_incidence_adds_its_multinomial_variance():
    study = from_matrix(MATRIX, DISEASES, READOUTS).tspp
    table = pd.DataFrame({"disease": list(REGISTRY), "cases": [10, 4, 20], "population": 1000})
    shares = np.array(list(REGISTRY.values()))
    slope = gradient(
        lambda w: study.pvp(dict(zip(REGISTRY, w, strict=True)))["estimate"][0], shares
    )
    added = study.pvp(table)["std_error"][0] ** 2 - study.pvp(REGISTRY)["std_error"][0] ** 2
    assert added == pytest.approx(slope @ multinomial(shares, 1000) @ slope, rel=1e-6)


@pytest.mark.parametrize("method", ["logit", "mover"])
def test_a_stage_without_cases_keeps_the_variance_of_its_estimated_incidence(method):
    counts = {("Control", "Negative", None): 9900, ("Control", "A", None): 100}
    counts |= {("A", "A", "I"): 800, ("A", "Negative", "I"): 200}
    study = rows(counts, ["disease", "readout", "stage"]).tspp.groupby("stage")
    table = pd.DataFrame({"disease": "A", "stage": ["I", "II"]})
    shares = np.array([0.01, 0.02])

    def pvp(conf_method=None, **columns):
        with warns_of_borrowing(67):
            return study.pvp(table.assign(**columns), conf_method=conf_method)

    slope = gradient(lambda w: pvp(incidence=w)["estimate"].to_numpy(), shares)
    added = np.diag(slope.T @ multinomial(shares, 1000) @ slope)
    ours, fixed = pvp(method, cases=[10, 20], population=1000), pvp(incidence=shares)
    assert_allclose(ours["std_error"] ** 2, fixed["std_error"] ** 2 + added, rtol=1e-6)
    assert (ours["conf_high"] - ours["conf_low"] > 3.5 * ours["std_error"]).all()


def test_a_variance_that_is_only_rounding_error_falls_back_on_mover():
    counts = {("Control", "Negative", None): 50, ("A", "A", "I"): 13, ("A", "Negative", "I"): 7}
    study = rows(counts, ["disease", "readout", "stage"]).tspp.groupby("stage")
    table = pd.DataFrame({"stage": ["I", "II"], "incidence": [0.001, 0.002]})
    with warns_of_borrowing(67):
        result = study.pvp(table, adjust=False)
    assert result["conf_method"].tolist() == ["mover", "mover"]
