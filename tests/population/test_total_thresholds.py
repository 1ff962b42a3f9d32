"""When a line that adds up is refused, doubted or passed over.

A count of s is met by chance once in s + 1 tries, and within 1 three times as often. That chance,
times the sets of parts that could have been tried, is refused below 1 in 10,000 and doubted below
1 in 500. A line that the study lacks, and that sums all the others, is refused below 1 in 100.
"""

import pandas as pd
import pytest

from tests.population.small_study import STUDY, doubts, refusal, staged, table, verdict

PEOPLE = 2**20  # Dividing by a power of 2 is exact.


def sites(**cases):
    return table(disease=list(cases), cases=list(cases.values()), population=PEOPLE)


def stages(**cases):
    return sites(**cases).rename(columns={"disease": "stage"})


@pytest.mark.parametrize(
    ("total", "off", "expected"),
    [
        (100, 0, "refused"),
        (99, 0, "warned"),
        (300, 1, "refused"),
        (298, 1, "silent"),
        (50_000, 2, "silent"),
    ],
)
def test_the_sum_of_all_other_diseases_is_refused_below_1_in_100(total, off, expected):
    assert verdict(sites(Colon=37, Lung=total - 37 + off, Zed=total)) == expected


@pytest.mark.parametrize(
    ("column", "rates", "expected"),
    [
        ("per_100k", [3.7, 6.4, 10.1], "refused"),
        ("per_100k", [3.7, 6.1, 9.8], "warned"),
        ("per_100k", [100, 200, 300], "refused"),
        ("per_100k", [30, 60, 90], "warned"),
        ("incidence", [0.037, 0.064, 0.101], "refused"),
        ("incidence", [0.037, 0.061, 0.098], "warned"),
    ],
)
def test_rates_count_in_their_last_digit_which_is_at_most_1_per_100k(column, rates, expected):
    assert verdict(pd.DataFrame({"disease": ["Colon", "Lung", "Zed"], column: rates})) == expected


@pytest.mark.parametrize(
    ("total", "expected"),
    [(30_001, "refused"), (29_998, "warned"), (1501, "warned"), (1498, "silent")],
)
def test_a_sum_of_two_lines_out_of_three_has_three_tries(total, expected):
    assert verdict(sites(Colon=370, Lung=total - 370, Other=77_777, Zed=total)) == expected


@pytest.mark.parametrize(("total", "expected"), [(10_001, "refused"), (9998, "silent")])
def test_a_studys_own_disease_is_a_total_only_beyond_doubt(total, expected):
    assert verdict(sites(Colon=total, Left=3700, Right=total - 3700, Lung=7)) == expected


@pytest.mark.parametrize(("total", "expected"), [(10_001, "refused"), (9998, "warned")])
def test_without_stages_in_the_study_a_sum_of_stages_must_be_beyond_doubt(total, expected):
    assert verdict(stages(I=3700, II=total - 3700, Zed=total)) == expected


def test_with_stages_in_the_study_a_sum_that_it_lacks_is_refused_below_1_in_100():
    said = refusal(stages(I=37, II=63, Zed=100), staged("I", "II"))
    assert said.startswith("The incidence has the stage 'Zed', which is the sum of 'I', 'II'. A ")


@pytest.mark.parametrize("name", ["Other", "others", "Remaining sites", "The rest", "Unknown"])
def test_a_remainder_is_never_a_total(name):
    assert verdict(sites(Colon=37_001, Lung=63_002, **{name: 100_003})) == "silent"


def test_a_numbered_stage_is_never_a_total_but_a_numbered_disease_may_be():
    assert verdict(stages(I=37_001, II=63_002, III=100_003)) == "silent"
    assert verdict(sites(Colon=37_001, Lung=63_002, V=100_003)) == "refused"


@pytest.mark.parametrize(
    "name",
    ["All", "all", "Overall", "Subtotal", "Totals 2020", "All sites", "All invasive cancers"],
)
def test_a_totals_name_is_enough(name):
    said = refusal(sites(Colon=40, Lung=60, **{name: 450}))
    assert said.startswith(f"The incidence has the disease {name!r}, which names a total. A ")


@pytest.mark.parametrize("name", ["All neoplasms", "All combined", "All malignancies"])
def test_all_and_one_general_word_name_a_total(name):
    assert verdict(sites(Colon=40, Lung=60, **{name: 450})) == "refused"


def test_a_line_with_a_totals_name_is_named_once():
    said = refusal(sites(Colon=37_001, Lung=63_002, Total=100_003))
    assert said.startswith("The incidence has the disease 'Total', which names a total. A ")


def test_all_stages_is_a_total_only_beside_another_stage():
    assert verdict(stages(**{"All stages": 450})) == "silent"
    assert "the stage 'All stages', which names" in refusal(stages(I=40, **{"All stages": 450}))


def test_a_sum_names_four_of_its_parts():
    said = refusal(stages(A=1001, B=2003, C=4007, D=8009, E=16_001, Zed=31_021))
    assert "'Zed', which is the sum of 'A', 'B', 'C', 'D' and 1 more. A " in said


def test_a_doubtful_sum_is_named_with_its_parts():
    assert doubts(sites(Colon=37, Lung=62, Zed=99)) == [
        "There is incidence for the disease 'Zed', which is the sum of 'Colon', 'Lung'. That can "
        "be chance, so it is kept. If it is a total, drop its rows."
    ]


def test_a_sum_must_hold_in_every_stratum():
    women = sites(Colon=370, Lung=630, Zed=1000).assign(sex="F")
    for total, expected in [(700, "refused"), (710, "silent")]:
        men = sites(Colon=500, Lung=200, Zed=total).assign(sex="M")
        assert verdict(pd.concat([women, men])) == expected


def test_a_stratum_with_one_disease_is_no_evidence_against_a_sum():
    women, men = sites(Colon=370, Lung=630, Zed=1000), sites(Colon=0, Lung=200, Zed=0)
    assert verdict(pd.concat([women.assign(sex="F"), men.assign(sex="M")])) == "refused"


def levels(people, cases):
    return table(area=list("ABCDEF")[: len(people)], cases=cases, population=people)


@pytest.mark.parametrize("unit", [1, 7, 1000])
@pytest.mark.parametrize(("total", "expected"), [(501, "refused"), (499, "warned")])
def test_a_population_that_sums_the_others_counts_in_their_common_unit(total, expected, unit):
    people = [200 * unit, (total - 200) * unit, total * unit]
    assert verdict(levels(people, [10, 20, 30]), over="area") == expected


@pytest.mark.parametrize(
    ("cases", "expected"), [(619, "refused"), (621, "silent"), (581, "refused"), (579, "silent")]
)
def test_a_level_is_a_total_only_if_its_cases_add_up_within_2_percent(cases, expected):
    given = levels([20_001, 30_001, 50_002], [400, cases, 1000])
    assert verdict(given, over="area") == expected


def test_a_round_population_that_sums_only_some_others_is_not_doubted():
    assert verdict(levels([2000, 3000, 5000, 17_000], [10, 20, 30, 40]), over="area") == "silent"


def test_a_chance_match_of_populations_does_not_hide_a_true_total():
    given = levels([2001, 3001, 5002, 10_004], [10, 20, 70, 100])
    assert "area 'D' is that of 'A', 'B', 'C' together" in refusal(given, over="area")


def test_a_total_of_levels_names_four_of_them():
    given = levels([1001, 2003, 4007, 8009, 16_001, 31_021], [1, 2, 3, 4, 5, 15])
    assert refusal(given, STUDY, over="area") == (
        "In the incidence table, the population of area 'F' is that of 'A', 'B', 'C', 'D' and 1 "
        "more together, so averaging would count them twice. Drop its rows."
    )


def test_a_total_of_levels_must_hold_for_every_level_of_the_other_keys():
    women = levels([2001, 3001, 5002], [10, 20, 30]).assign(sex="F")
    for total, expected in [(7004, "refused"), (7005, "silent")]:
        men = levels([4001, 3003, total], [30, 10, 40]).assign(sex="M")
        assert verdict(pd.concat([women, men]), over="area") == expected


def test_a_total_may_have_one_row_for_two_stages():
    parts = [
        sites(Colon=370, Lung=630).assign(stage="I"),
        sites(Colon=51, Lung=22).assign(stage="II"),
    ]
    assert verdict(pd.concat([*parts, sites(Zed=1073).assign(stage="I")])) == "refused"


@pytest.mark.parametrize(("off", "expected"), [(0, "refused"), (9, "silent")])
def test_a_line_with_a_row_for_each_stage_must_add_up_in_each(off, expected):
    parts = [
        sites(Colon=370, Lung=lung, Zed=370 + lung + sign * off).assign(sex=sex, stage=stage)
        for sex, stage, lung, sign in [
            ("F", "I", 630, 1),
            ("F", "II", 211, -1),
            ("M", "I", 97, 1),
            ("M", "II", 805, -1),
        ]
    ]
    assert verdict(pd.concat(parts)) == expected
