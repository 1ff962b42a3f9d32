"""The forms and the range of an incidence, and what its errors say."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from tests.population.small_study import (
    doubts,
    estimates,
    negatives,
    pvn,
    pvn_of_any,
    refusal,
    table,
)

BOTH = ["Lung", "Colon"]


@pytest.mark.parametrize("given", [Decimal("0.25"), np.float32(0.25), [0.25], np.array([0.25])])
def test_any_kind_of_number_is_an_incidence(given):
    assert estimates(given) == [0.675 / 0.75]


def test_observed_is_read_in_any_case_and_spacing():
    assert estimates(" Observed ") == [180 / 210]


@pytest.mark.parametrize("given", ["abc", "zoo", [], [[0.1, 0.2]], np.array(0.1), {0.1}])
def test_other_forms_are_refused_and_only_text_is_taken_for_a_file(given):
    said = refusal(given)
    assert said.startswith(f"incidence={given!r} is not a number such as 0.013")
    assert ("tspp.read" in said) == isinstance(given, str)


def test_a_long_list_of_incidences_keeps_its_order():
    values = np.linspace(0.3, 0.001, 300)
    assert estimates(values) == pvn_of_any(values).tolist()


@pytest.mark.parametrize("value", [1e-9, 0.999999])
def test_an_incidence_may_be_close_to_0_or_1(value):
    assert estimates(value) == [pvn_of_any(value)]


@pytest.mark.parametrize(
    ("given", "start"),
    [
        (1, "1 is not between 0 and 1."),
        (-0.1, "-0.1 is not between 0 and 1."),
        ([2], "2 is not between 0 and 1."),
        ([0.1, 0], "0 (entry 2) is not between 0 and 1."),
        ([0.1, 0.2, 0.3, 4], "4 (entry 4) is not between 0 and 1."),
        ([0.1, None], "None (entry 2) is not a number."),
        (["x", 0.1], "'x' (entry 1) is not a number."),
        ({"Lung": 0.1, "Colon": -0.1}, "-0.1 for disease 'Colon' is not between 0 and 1."),
        ({"Lung": 1.0, "Colon": 0}, "1.0 for disease 'Lung' is not between 0 and 1."),
        (table(per_100k=[100_000]), "100000 is not between 0 and 100,000."),
        (table(sex=["F", "M"], per_100k=[5, 0]), "0 for sex 'M' is not between 0 and 100,000."),
        (table(sex=["F", None], per_100k=[5, 0]), "0 for sex None is not between"),
        (table(cases=[0], population=[10]), "0.0 is not between 0 and 1."),
    ],
)
def test_a_value_out_of_range_is_named_with_its_place(given, start):
    assert refusal(given).startswith(f"The incidence {start}")


def test_a_stage_may_have_no_incidence():
    assert estimates(table(stage=["I", "II"], incidence=[0, 0.1])) == [pvn_of_any(0.1)]


@pytest.mark.parametrize("header", ["Per 100,000", "per100K", "PER-100 000"])
def test_a_rate_column_is_known_by_its_letters(header):
    assert estimates(pd.DataFrame({header: [2000]})) == [pvn_of_any(0.02)]


@pytest.mark.parametrize("empty", [{}, table(incidence=[]), pd.DataFrame(index=range(2))])
def test_a_table_without_rows_or_columns_is_called_empty(empty):
    assert refusal(empty).startswith("The incidence table is empty.")


@pytest.mark.parametrize(
    "names", [["cases"], ["population"], ["incidence", "Incidence"], ["incidence", "cases"]]
)
def test_an_unclear_value_column_is_refused_with_the_tables_columns(names):
    said = refusal(pd.DataFrame(dict.fromkeys(names, (0.1,))))
    assert f"Its columns are {', '.join(map(repr, names))}. Rename" in said


def test_two_columns_for_the_disease_are_refused():
    study = pd.DataFrame({"dx": ["Control", "Lung"], "readout": ["Negative", "Lung"]})
    said = refusal(table(dx=["Lung"], disease="Lung", incidence=0.1), study.tspp(disease="dx"))
    assert said.startswith("The incidence table has two disease columns")
    assert "'dx'" in said


def test_a_series_with_two_levels_keeps_their_names():
    given = table(sex=list("FFMM"), disease=BOTH * 2, x=[0.01, 0.02, 0.03, 0.04])
    ours = estimates(given.set_index(["sex", "disease"])["x"])
    assert ours == [pvn(0.01, 0.02), pvn(0.03, 0.04)]


def test_cases_must_be_fewer_than_their_population():
    given = table(sex=["F", "M"], cases=[10, 2000], population=[1000, 2000])
    assert "has 2,000 cases in a population of 2,000 for sex 'M'." in refusal(given)
    assert estimates(given.assign(cases=[10, 1999])) == [pvn_of_any(0.01), pvn_of_any(0.9995)]


@pytest.mark.parametrize(
    ("column", "rates", "warns"),
    [
        ("per_100k", [0.5, 0.49], True),
        ("per_100k", [0.5, 0.5], False),
        ("incidence", [1e-6, 2e-6], False),
    ],
)
def test_only_rates_that_sum_to_under_1_per_100k_are_doubted(column, rates, warns):
    said = doubts(pd.DataFrame({"disease": BOTH, column: rates}))
    assert [x.partition(".")[0] for x in said] == warns * [
        "Column 'per_100k' adds up to less than 1 per 100,000"
    ]


def test_rates_of_zero_are_refused_without_a_doubt_about_their_unit():
    assert refusal(table(disease=BOTH, per_100k=0)).startswith("The incidences add up to 0, ")


@pytest.mark.parametrize("size", [0, -1, np.inf, "urban"])
def test_a_population_beside_a_rate_must_be_a_number_above_0(size):
    said = refusal(table(sex=["F", "M"], incidence=0.1, Population=pd.array([1, size], object)))
    assert f"'Population' holds {size!r} for sex 'M', which is not a number above 0." in said


def test_the_diseases_of_a_stratum_must_leave_some_people_healthy():
    given = table(sex=list("FFMM"), disease=BOTH * 2)
    for colon, total in [(0.5, "1"), (0.5 - 1e-13, "1"), (0.7345678, "1.23457")]:
        said = refusal(given.assign(incidence=[0.1, 0.1, 0.5, colon]))
        assert said.startswith(f"The incidences for sex 'M' add up to {total}, which")
    assert doubts(given.assign(incidence=[0.1, 0.1, 0.5, 0.5 - 1e-11])) == []


def test_rows_without_a_disease_are_counted_from_1():
    said = refusal(table(disease=["Lung", None, "Colon", None], incidence=0.01))
    assert said.startswith("The incidence table has no disease in row 2, 4.")


def test_each_repeated_row_is_named_once_in_the_tables_order():
    given = table(sex=list("MMMFFF"), disease=["Lung"] * 3 + ["Lung", "Colon", "Colon"])
    said = refusal(given.assign(incidence=0.01))
    assert "repeated rows for sex 'M', disease 'Lung'; for sex 'F', disease 'Colon'. Add" in said
    assert "has repeated rows. Add" in refusal(table(incidence=[0.1, 0.2]))


def test_unused_categories_of_a_table_are_no_diseases():
    diseases = pd.Categorical(BOTH, ["Total", "Lung", "Control", "Colon"])
    assert estimates(table(disease=diseases, incidence=[0.01, 0.02])) == [pvn(0.01, 0.02)]


def test_a_missing_key_is_a_risk_group_of_its_own_and_comes_last():
    given = table(sex=[None, "M", "F", "M"], age=[1, 2, 2, 1], incidence=[0.1, 0.2, 0.3, 0.4])
    result = negatives(given)
    assert result["sex"][:3].tolist() == ["F", "M", "M"]
    assert result["sex"].isna().tolist() == [False, False, False, True]
    assert result["age"].tolist() == [2, 1, 2, 1]
    assert estimates(given) == [pvn_of_any(x) for x in (0.3, 0.4, 0.2, 0.1)]


def test_the_control_is_named_when_the_incidence_has_it():
    said = refusal({"Lung": 0.1, "Colon": 0.1, "control": 0.8})
    assert said.startswith("The incidence names the control, 'Control'.")
