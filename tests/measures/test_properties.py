"""What holds for every study, however small or sparse."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from tests.helpers import NUMBERS

pytestmark = [
    pytest.mark.filterwarnings("ignore:There is incidence but no case"),
    pytest.mark.filterwarnings("ignore:Strata or stages in which the study has no"),
]

LABELS = {
    "site": ["x", "y"],
    "stage": ["I", "II"],
    "disease": ["Control", "A", "B", "C"],
    "readout": ["Negative", "A", "B"],
}
BY_STAGE = pd.DataFrame(
    {"disease": list("AABBCC"), "stage": ["I", "II"] * 3, "per_100k": [90, 40, 300, 5, 700, 60]}
)
INCIDENCES = st.sampled_from(
    [
        0.02,
        "observed",
        {"A": 0.01, "B": 0.002, "C": 0.3},
        BY_STAGE,
        BY_STAGE[:2].drop(columns="disease"),
        BY_STAGE.rename(columns={"per_100k": "cases"}).assign(population=5000),
        pd.DataFrame({"cases": [3], "population": [40]}),
    ]
)
OPTIONS = st.fixed_dictionaries(
    {
        "conf_method": st.sampled_from([None, "mover", "wald", "wald-t", "logit-t", "jeffreys"]),
        "adjust": st.sampled_from(["auto", True, False, "all"]),
        "unbiased": st.booleans(),
        "ddof": st.sampled_from([0, 1]),
        "conf_level": st.sampled_from([0.2, 0.95]),
    }
)


@st.composite
def frames(draw):
    """Subjects with categorical labels, so that empty rows and columns stay in."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    size = draw(st.sampled_from([1, 2, 5, 20, 60, 400]))
    return pd.DataFrame(
        {
            name: pd.Categorical(
                rng.choice(labels, size, p=rng.dirichlet([1] * len(labels))), labels
            )
            for name, labels in LABELS.items()
        }
    )


def with_every_label(frame):
    full = pd.MultiIndex.from_product(LABELS.values(), names=list(LABELS)).to_frame(index=False)
    return pd.concat([frame.astype(object), full], ignore_index=True)


def applicable(options, incidence, *, rates):
    options = dict(options)
    if isinstance(incidence, str):
        options.update(adjust="auto", unbiased=False)
    elif options["conf_method"] == "jeffreys" and not rates:
        options["conf_method"] = None
    return options


@given(frames(), INCIDENCES, OPTIONS)
def test_limits_hold_the_estimate_and_what_is_blank_has_a_note(frame, incidence, options):
    study = frame.tspp.groupby("site")
    both, shares = (applicable(options, incidence, rates=rates) for rates in (True, False))
    results = [
        study.summary(incidence, **both),
        study.overall(incidence, **both),
        study.cost_benefit(incidence, **both),
        study.differential(incidence, **shares),
        study.groupby("stage").pvp(incidence, **shares),
        study.groupby("stage").classification_rates(unbiased=options["unbiased"]),
        study.crude_sensitivity(unbiased=options["unbiased"]),
    ]
    for result in results:
        blank = result["estimate"].isna()
        assert (result.loc[blank, "note"] != "").all()
        assert result.loc[blank, NUMBERS].isna().all(axis=None)
        known = result[~blank]
        chain = known.assign(zero=0, one=1)[["zero", "conf_low", "estimate", "conf_high", "one"]]
        assert (np.diff(chain.to_numpy(float), axis=1) >= 0).all()
        assert np.isfinite(known["std_error"]).all()


@given(frames(), INCIDENCES, OPTIONS)
def test_stage_parts_add_up_to_the_pvp(frame, incidence, options):
    options = applicable(options, incidence, rates=False)
    parts = frame.tspp.groupby("stage").pvp(incidence, **options)["estimate"].to_numpy()
    whole = frame.tspp.pvp(incidence, **options)["estimate"]
    assert_allclose(parts.reshape(-1, 2).sum(axis=0), whole, atol=1e-12)


@given(frames(), INCIDENCES, st.sampled_from([True, False, "all"]))
def test_the_measures_describe_one_population(frame, incidence, adjust):
    frame = pd.concat([frame, frame[:1].assign(disease="Control"), frame[:1].assign(disease="A")])
    frame = frame.astype({"disease": pd.CategoricalDtype(LABELS["disease"])})
    options = {} if isinstance(incidence, str) else {"adjust": adjust}
    readouts = frame.tspp.readout_distribution(incidence, **options)["estimate"].to_numpy()
    given_readout = frame.tspp.differential(incidence, **options)["estimate"].to_numpy()
    joint = np.nan_to_num(given_readout.reshape(3, 4)) * readouts[:, None]
    assert readouts.sum() == pytest.approx(1)
    assert joint.sum() == pytest.approx(1)
    if isinstance(incidence, float):
        assert joint[:, 0].sum() == pytest.approx(1 - incidence)
    if readouts[1:].any():
        ppv, _, pvp = frame.tspp.overall(incidence, **options)["estimate"][4:]
        assert ppv == pytest.approx(joint[1:, 1:].sum() / readouts[1:].sum())
        assert pvp == pytest.approx((joint[1, 1] + joint[2, 2]) / readouts[1:].sum())


@given(frames(), INCIDENCES, OPTIONS)
def test_a_group_equals_its_subset_analysed_alone(frame, incidence, options):
    options = applicable(options, incidence, rates=True)
    grouped = frame.tspp.groupby("site").summary(incidence, **options)
    for site, subset in frame.groupby("site", observed=True):
        part = grouped[grouped["site"] == site].drop(columns="site").reset_index(drop=True)
        assert_frame_equal(part, subset.tspp.summary(incidence, **options), rtol=1e-7)


@given(frames(), INCIDENCES)
def test_rows_counts_and_cubes_agree(frame, incidence):
    counted = frame.groupby(list(LABELS), observed=True).size().reset_index(name="n")
    expected = frame.tspp.groupby("site").summary(incidence)
    cube = frame.tspp.groupby("site").cube()
    for study in (counted.tspp(count="n"), cube.tspp, cube.transpose().tspp):
        assert_frame_equal(study.groupby("site").summary(incidence), expected)
    assert_frame_equal(cube.tspp.summary(incidence), frame.tspp.summary(incidence))


@given(frames(), INCIDENCES)
def test_row_order_and_dtypes_change_nothing(frame, incidence):
    frame = with_every_label(frame)
    expected = frame.tspp.groupby(["site", "stage"]).pvp(incidence)
    coded = pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))
    shuffled = frame.sample(frac=1, random_state=0)
    for dtype in (object, str, "category", "string", pd.ArrowDtype(pa.string()), coded):
        ours = shuffled.astype(dtype).tspp.groupby(["site", "stage"]).pvp(incidence)
        assert_frame_equal(ours, expected, check_exact=True)


@given(frames(), st.booleans(), st.permutations(["p", "q", "r"]), OPTIONS)
def test_label_names_and_the_order_of_diseases_change_nothing(frame, registry, names, options):
    frame, options = with_every_label(frame), applicable(options, 0.02, rates=True)
    new = dict(zip("ABC", names, strict=True))
    old = {"A": 0.01, "B": 0.002, "C": 0.03}
    expected = frame.tspp.summary(old if registry else 0.02, **options)
    renamed = frame.replace({**new, "Control": "zz", "Negative": "m"})
    incidence = {new[name]: value for name, value in old.items()} if registry else 0.02
    ours = renamed.tspp(control="zz", negative="m").summary(incidence, **options)
    ours = ours.replace({**{v: k for k, v in new.items()}, "zz": "Control", "m": "Negative"})
    keys = ["measure", "disease", "readout"]
    assert_allclose(ours.sort_values(keys)[NUMBERS], expected.sort_values(keys)[NUMBERS], atol=1e-9)


@given(frames(), INCIDENCES, st.sampled_from(["wald", "wald-t", "mover"]), st.booleans())
def test_risk_stratification_has_limits_or_a_reason(frame, incidence, method, adjust):
    options = {"conf_method": method, "adjust": adjust and not isinstance(incidence, str)}
    result = frame.tspp.groupby("site").risk_stratification(incidence, **options)
    known = result.dropna(subset="estimate")
    assert (
        (known["conf_low"] <= known["estimate"]) & (known["estimate"] <= known["conf_high"])
    ).all()
    assert (result["note"][result["estimate"].isna()] != "").all()
    assert (known.query("measure == 'max_mrs'")["estimate"] > 0).all()
