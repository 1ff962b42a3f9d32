"""Totals, disguised keys and gaps in an incidence table."""

import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import LIMITS, from_matrix
from tspp_frames.population.incidence import read_incidence
from tspp_frames.population.matching_incidence import align

STUDY = from_matrix(
    [[180, 10, 10], [15, 40, 5], [15, 0, 25]],
    ["Control", "Lung", "Colon"],
    ["Negative", "Lung", "Colon"],
)
UNSEEN = "ignore:There is incidence but no case"


def registry(**rates):
    return pd.DataFrame({"disease": list(rates), "per_100k": list(rates.values())})


def with_total(table, key, name, parts=None):
    rows = table if parts is None else table[table[key].isin(parts)]
    others = [column for column in table if column not in (key, "per_100k")]
    total = rows.groupby(others, as_index=False)["per_100k"].sum().assign(**{key: name})
    return pd.concat([table, total])


@pytest.mark.parametrize("name", ["Grand Total", "Alle Krebsarten", "全部位", "C00-C97"])
def test_a_row_that_sums_the_others_is_refused_whatever_its_name(name):
    with pytest.raises(tspp.TsppError, match=f"{name}.*on top of its parts"):
        STUDY.tspp.pvp(registry(Lung=60, Colon=40, **{name: 100}))


@pytest.mark.parametrize(
    "name", ["All Cancer Sites Combined", "All cancers excl. non-melanoma skin cancer", "Total"]
)
def test_a_named_total_is_refused_also_with_sites_that_the_table_lacks(name):
    with pytest.raises(tspp.TsppError, match="names a total"):
        STUDY.tspp.pvp(registry(Lung=60, Colon=40, **{name: 450}))


@pytest.mark.filterwarnings(UNSEEN)
@pytest.mark.parametrize(
    ("name", "rate"), [("ALL", 2), ("All blood cancers", 30), ("All other sites", 100)]
)
def test_a_disease_may_sound_like_a_total(name, rate):
    ours = STUDY.tspp.pvn(registry(Lung=60, Colon=40, **{name: rate}))["estimate"][0]
    healthy = 0.9 * (1e5 - 100 - rate)
    assert ours == pytest.approx(healthy / (healthy + 15 + 15 + rate))


def test_a_total_is_found_through_rounding_and_in_cases(liu, liu_incidence):
    rounded = pd.concat([liu_incidence, registry(Insgesamt=1326.2)])
    counted = rounded.assign(cases=(rounded["per_100k"] * 30).round(), population=3e6)
    counted.iloc[-1, 2] = counted["cases"][:-1].sum()
    for table in (rounded, counted.drop(columns="per_100k")):
        with pytest.raises(tspp.TsppError, match="'Insgesamt', which is the sum of"):
            liu.tspp.pvp(table)


def test_subtotals_of_diseases_and_of_stages_are_refused_together(staged, staged_incidence):
    table = with_total(staged_incidence, "disease", "Verdauung", ["Colorectal", "Liver"])
    table = with_total(table, "stage", "Früh", ["I", "II"])
    for study in (staged.tspp, staged.tspp(stage=None)):
        with pytest.raises(
            tspp.TsppError, match=r"'Verdauung'.*'Früh', which is the sum of 'I', 'II'"
        ):
            study.pvp(table)


def test_a_total_may_have_one_row_for_all_stages(staged, staged_incidence):
    total = staged_incidence.groupby("stratum", as_index=False)["per_100k"].sum()
    with pytest.raises(tspp.TsppError, match="'Gesamt', which is the sum"):
        staged.tspp.pvp(pd.concat([staged_incidence, total.assign(disease="Gesamt")]))


def test_the_parts_of_a_studys_disease_are_refused_beside_it(staged, staged_incidence):
    whole = staged_incidence.query("disease == 'Colorectal'")
    rectum = whole.assign(disease="Rectum", per_100k=np.arange(8) + 1.5)
    colon = whole.assign(disease="Colon", per_100k=whole["per_100k"] - rectum["per_100k"])
    with pytest.raises(tspp.TsppError, match="'Colorectal', which is the sum of 'Colon', 'Rectum'"):
        staged.tspp.pvp(pd.concat([staged_incidence, colon, rectum]))


@pytest.mark.filterwarnings(UNSEEN)
def test_a_small_table_that_may_add_up_by_chance_is_kept_with_a_warning():
    with pytest.warns(tspp.TsppWarning, match="'Brain', which is the sum of.*chance"):
        ours = STUDY.tspp.pvn({"Lung": 0.01, "Colon": 0.02, "Brain": 0.03})
    assert ours["estimate"][0] == pytest.approx(0.846 / (0.846 + 0.0025 + 0.0075 + 0.03))


def test_diseases_with_cases_and_a_fixed_stage_mix_are_no_totals(liu, liu_incidence):
    assert len(liu.tspp.pvp(liu_incidence.assign(per_100k=[100] * 9 + [900]))) == 10
    mix = (
        {"I": 0.1, "II": 0.2, "III": 0.3, "IV": 0.4},
        {"Local": 0.4, "Near": 0.1, "Far": 0.3, "Wide": 0.2},
    )
    for shares in mix:
        parts = [
            liu_incidence.assign(stage=k, per_100k=liu_incidence["per_100k"] * x)
            for k, x in shares.items()
        ]
        ours = liu.tspp.pvp(pd.concat(parts))["estimate"]
        assert ours.tolist() == pytest.approx(liu.tspp.pvp(liu_incidence)["estimate"].tolist())


def test_an_unstaged_disease_may_have_one_row_for_all_stages():
    table = registry(Lung=20, Colon=40).assign(stage=["I", "All stages"])
    table = pd.concat([table, registry(Lung=40).assign(stage="II")])
    assert STUDY.tspp.pvp(table)["estimate"].equals(
        STUDY.tspp.pvp(registry(Lung=60, Colon=40))["estimate"]
    )


def verdicts(tables, digits):
    """For registries with 1 to 10 sites that the study lacks, and no total."""
    rng, counts, said = np.random.default_rng(digits), STUDY.tspp._data.counts(), []
    for _ in range(tables):
        names = ["Lung", "Colon", *(f"site {i}" for i in range(rng.integers(1, 11)))]
        rates = (1 + rng.lognormal(3, 1, len(names))).round(digits)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                align(read_incidence(registry(**dict(zip(names, rates, strict=True)))), counts)
                said.append("warned" if caught else "silent")
            except tspp.TsppError:
                said.append("refused")
    return pd.Series(said).value_counts(normalize=True)


def test_ordinary_registries_raise_no_alarm():
    assert verdicts(150, 1)["silent"] >= 0.99


def test_a_column_of_diseases_is_no_risk_group():
    with pytest.raises(tspp.TsppError, match=r"'Site' holds the study's diseases, such as 'Lung'"):
        STUDY.tspp.pvp(pd.DataFrame({"Site": ["Lung", "Colon and Rectum"], "per_100k": [60, 40]}))
    with pytest.warns(tspp.TsppWarning, match="'Site' is taken for risk groups"):
        STUDY.tspp.pvp(
            pd.DataFrame({"Site": ["Lung and bronchus", "Colon and Rectum"], "per_100k": 9})
        )


@pytest.mark.parametrize(
    "labels", [["White", "Other"], [1, 2, 3], ["Prior lung disease", "No lung disease"]]
)
def test_a_risk_group_may_share_a_common_label_with_a_disease(labels):
    table = pd.DataFrame({"group": labels, "incidence": 0.01})
    ours = STUDY.replace("Colon", "Other").tspp.pvp(table)
    assert set(ours["group"]) == set(labels)


@pytest.mark.parametrize("spelt", [{}, {"I": "Stage 1"}, {"I": "Local", "II": "Near"}])
def test_a_column_of_stages_is_no_risk_group(staged, staged_incidence, spelt):
    table = staged_incidence.replace(spelt).rename(columns={"stage": "AJCC"})
    with pytest.raises(tspp.TsppError, match="'AJCC' holds the study's stages"):
        staged.replace(spelt).tspp.pvp(table)


def test_a_risk_group_may_be_coded_as_a_lone_disease_is():
    data = from_matrix([[90, 10], [2, 8]], [0, 1], [0, 1])
    ours = data.tspp.pvp(pd.DataFrame({"smoker": [0, 1], "incidence": [0.1, 0.5]}))
    assert ours["estimate"].tolist() == pytest.approx([0.08 / 0.17, 0.4 / 0.45])


def test_numerals_that_may_be_stages_warn(staged, liu):
    table = pd.DataFrame({"class": [1, 2, 3, 4], "incidence": 0.01})
    assert len(liu.tspp.pvp(table)) == 40
    assert len(staged.tspp.pvp(table[:3])) == 15
    for study, labels in ((staged, [1, 2, 3, 4]), (liu, ["I", "II", "III", "IV"])):
        with pytest.warns(tspp.TsppWarning, match="look like stages"):
            study.tspp.pvp(table.assign(**{"class": labels}))


def test_a_level_that_sums_the_others_is_not_averaged_in():
    table = pd.DataFrame({"sex": ["F", "M", "Beide"], "cases": [310, 420, 730]})
    table["population"] = [51_234, 49_871, 101_105]
    assert len(STUDY.tspp.pvp(table)) == 6
    for study in (STUDY.tspp, STUDY.assign(sex=["F", "M"] * 150).tspp.groupby("sex")):
        with pytest.raises(tspp.TsppError, match="sex 'Beide' is that of 'F', 'M' together"):
            study.pvp(table, over="sex")
    with pytest.warns(tspp.TsppWarning, match="'Beide'.*chance"):
        STUDY.tspp.pvp(table.assign(population=[2e4, 3e4, 5e4]), over="sex")
    ages = pd.DataFrame({"age": [50, 60, 70], "per_100k": [1, 2, 4], "population": [0.5, 0.3, 0.2]})
    assert_frame_equal(STUDY.tspp.pvp(ages, over="age")[LIMITS], STUDY.tspp.pvp(1.9e-5)[LIMITS])


def test_every_gap_is_named_at_once(staged, staged_incidence):
    table = staged_incidence.query("stage != 'IV' and disease != 'Liver'")
    table = table.replace("Lung", "Lung and bronchus").drop(index=0)
    with pytest.raises(tspp.TsppError) as error:
        staged.tspp.groupby("sex").pvp(table)
    assert "the disease 'Liver', 'Lung'; stage 'IV'; the disease 'Colorectal', stage 'I', " in str(
        error.value
    )
    assert "It may have 'Lung and bronchus' for 'Lung'." in str(error.value)
    with pytest.raises(tspp.TsppError, match="no row for sex 'Female'; sex 'Male'\\."):
        staged.tspp.groupby(["stratum", "sex"]).pvp(
            pd.DataFrame({"sex": ["F", "M"], "per_100k": 9})
        )


def test_the_cell_at_fault_is_blamed():
    with pytest.raises(tspp.TsppError, match=r"incidence '\^' for disease 'Eye' is not a number"):
        STUDY.tspp.pvp(registry(Lung="60,5", Colon="40,1", Eye="^"))
    table = pd.DataFrame(
        {"disease": ["Lung", "Colon"], "cases": ["1,200", "<16"], "population": 1e6}
    )
    with pytest.raises(tspp.TsppError, match="'cases' holds '<16' for disease 'Colon', but"):
        STUDY.tspp.pvp(table)


def test_the_levels_of_an_index_are_keys_in_their_order():
    table = pd.DataFrame({"age": [1, 2], "sex": ["F", "M"], "per_100k": [60, 40]})
    assert_frame_equal(STUDY.tspp.pvp(table.set_index("age")), STUDY.tspp.pvp(table))


if __name__ == "__main__":
    for digits in (0, 1, 2):
        print(digits, verdicts(2000, digits).to_dict())
