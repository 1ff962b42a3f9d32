"""A published table, a study's rows and an incidence table know a total by the same names."""

import pandas as pd
import pytest

import tspp_frames as tspp
from tests.helpers import counted

TOTALS = ["Total", "Grand total", "Overall", "Sum", "All", "All sites", "Any cancer", "TOTAL:"]
DISEASES = ["ALL", "All other cancers", "Sumatran fever"]
COUNTS = {("Control", "Negative"): 500, ("Lung", "Lung"): 31, ("Colon", "Colon"): 22}


def table_with(name):
    counts = [[500, 3, 2], [11, 31, 1], [9, 2, 22], [4, 7, 1]]
    return pd.DataFrame(counts, ["Control", "Lung", "Colon", name], ["Negative", "Lung", "Colon"])


@pytest.mark.parametrize("name", TOTALS)
def test_a_line_with_the_name_of_a_total_is_never_taken_silently(name):
    with pytest.raises(tspp.TsppError, match="the counts add up to"):
        tspp.from_table(table_with(name))
    with pytest.warns(tspp.TsppWarning, match="looks like a row of totals"):
        counted({**COUNTS, (name, "Negative"): 7}).overall()
    with pytest.raises(tspp.TsppError, match="names a total"):
        counted(COUNTS).pvp({"Lung": 0.002, "Colon": 0.001, name: 0.013})


@pytest.mark.parametrize("name", DISEASES)
def test_a_disease_whose_name_only_resembles_a_total_is_kept(name):
    assert tspp.from_table(table_with(name)).sum() == 593
    assert counted({**COUNTS, (name, "Negative"): 7}).overall()["total"][1] == 60
    with pytest.warns(tspp.TsppWarning, match="counts as never detected"):
        counted(COUNTS).pvp({"Lung": 0.002, "Colon": 0.001, name: 0.013})


def test_a_lone_disease_may_be_called_any_cancer():
    study = counted({("Control", "Negative"): 500, ("Any cancer", "Positive"): 31})
    assert study.overall()["total"][1] == 31
