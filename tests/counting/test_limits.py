"""Too large an analysis is refused by name. tests/benchmarks/limits.py runs those that just fit."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp


def study(labels, *keys, **columns):
    """One subject of each disease, and keys with these many levels."""
    rows = np.arange(max(labels, *keys, 2))
    groups = {f"key{i}": rows % levels for i, levels in enumerate(keys)}
    columns = {name: rows % levels for name, levels in columns.items()}
    frame = pd.DataFrame({"disease": rows % labels, "readout": rows % labels, **groups, **columns})
    return frame.tspp.groupby(list(groups))


RISK_GROUPS = pd.DataFrame({"age": range(1001), "incidence": 0.01})


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: study(2, 3000, 3000).overall(), r"9,000,000 groups \(3,000 key0 × 3,000 key1\)"),
        (lambda: study(2, 1000).pvp(RISK_GROUPS), "1,001,000 groups.*1,001 risk groups"),
        (lambda: study(100, 6000).cube(), "60,000,000 cells.*limit is 50,000,000"),
        (lambda: study(100, 1001).pvp(0.01), "With an incidence.*limit is 10,000,000"),
        (lambda: study(100, 1001).pvp("observed"), "With an incidence"),
        (lambda: study(100, 201).classification_rates(), "2,010,000 rows.*limit is 2,000,000"),
        (lambda: study(100, stage=20).groupby("stage").pvp(0.01), "One population.*recode"),
    ],
)
def test_each_limit_is_named_with_what_exceeds_it(work, message):
    with pytest.raises(tspp.TsppError, match=message):
        work()
