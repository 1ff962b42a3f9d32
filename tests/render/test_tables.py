import pandas as pd
import pytest

import tspp_frames as tspp
from tests.helpers import binary
from tspp_frames.measures import catalogue
from tspp_frames.render import names, tables
from tspp_frames.render.formats.text import terminal
from tspp_frames.render.user_frames import as_result


def result_table(frame):
    return tables.result_table(as_result(frame))


OUR_COLUMNS = "level reference term score percentile threshold p_value df power truth pair Measure"


def two_groups():
    return pd.concat([binary(6, 2, 1, 9).assign(key=0.25), binary(4, 4, 2, 8).assign(key=0.5)])


@pytest.mark.parametrize("name", OUR_COLUMNS.split())
def test_a_group_keys_name_changes_only_its_heading(name):
    plain = result_table(two_groups().tspp.groupby("key").intrinsic_accuracy())
    study = two_groups().rename(columns={"key": name}).tspp.groupby(name)
    table = result_table(study.intrinsic_accuracy())
    assert table.headings == ["Disease", "n/N", "Estimate, % (95% CI)"]
    assert [row.cells for row in table.rows] == [row.cells for row in plain.rows]
    assert table.rows[0].section == f"{names.heading(name)}: 0.25"


def test_groups_called_level_and_reference_are_no_comparison():
    study = two_groups().rename(columns={"key": "level"}).assign(reference="a").tspp
    study = study.groupby(["level", "reference"])
    assert result_table(study.overall(0.01)).headings[-1] == "Estimate, % (95% CI)"
    assert study.plot.accuracy().get_xlabel() == "Intrinsic accuracy, % (95% CI)"


@pytest.mark.parametrize(
    ("scale", "heading", "estimate"),
    [
        ("identity", "Difference, % points (95% CI)", "−25.0"),
        ("logit", "Log odds ratio (95% CI)", "−1.10"),  # log((4 / 4) / (6 / 2))
    ],
)
def test_a_comparison_says_its_scale_also_without_its_p_values(scale, heading, estimate):
    result = two_groups().tspp.compare("key", scale=scale)
    for frame in (result, result.loc[:, :"conf_method"]):
        table = result_table(frame)
        assert table.rows[1].cells[table.headings.index(heading)].split()[0] == estimate


def test_a_disease_called_power_is_no_percentage():
    wide = pd.DataFrame({"sex": ["F"], "power": [0.5], "p_value": [0.0004]})
    assert result_table(wide).rows[0].cells == ["F", "0.5", "0.0004"]


def test_every_measure_has_a_name_of_its_own_and_takes_the_methods_that_it_prints(liu):
    study, found = liu.tspp, set()
    scored = liu.assign(score=liu["readout"].ne("Negative") * 1.0).tspp(score="score")
    for name, measure in catalogue.MEASURES.items():
        data = scored if measure.of_scores else study
        result = getattr(data, name)(*[0.01] * (measure.incidence != "never"))
        found |= set(result["measure"])
        assert set(result["conf_method"]) <= set(names.METHODS)
        for method in set(result["conf_method"]):
            getattr(data, name)(*[0.01] * (measure.incidence != "never"), conf_method=method)
    assert found | set(catalogue.MEASURES) <= set(catalogue.QUANTITIES)
    words = [frozenset(one.title.casefold().split()) for one in catalogue.QUANTITIES.values()]
    assert len(set(words)) == len(words)


def test_a_terminal_aligns_wide_characters():
    lines = terminal(result_table(pd.DataFrame({"site": ["肺癌", "Lung"], "n": [1, 2]})))
    assert lines.splitlines()[1:] == ["肺癌  1", "Lung  2"]


def test_a_repeated_column_is_refused(liu):
    with pytest.raises(tspp.TsppError, match="repeated column"):
        tspp.to_table(liu.tspp.overall()[["measure", "measure"]])
