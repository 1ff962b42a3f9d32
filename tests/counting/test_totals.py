"""Totals, percentages and transposition in a published matrix.

`python -m tests.counting.test_totals` runs the simulation at the size that docs/input-checks.md
reports.
"""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tspp_frames as tspp
from tspp_frames.cubes.table_totals import Side, totals_of

SMALL = pd.DataFrame(
    [[180, 10, 10], [15, 40, 5], [15, 0, 25]],
    ["Control", "Lung", "Colon"],
    ["Negative", "Lung", "Colon"],
)


@pytest.fixture
def wide(liu):
    return pd.crosstab(liu["disease"], liu["readout"])


def with_row(table, name, parts=None, place=None):
    line = table.loc[table.index if parts is None else parts].sum().to_frame(name).T
    place = len(table) if place is None else place
    return (
        pd.concat([table[:place], line, table[place:]]).rename_axis(None).rename_axis(columns=None)
    )


def with_column(table, name, parts=None, place=None):
    return with_row(table.T, name, parts, place).T


def assert_same(table, plain):
    cube = tspp.from_table(table).drop_vars("tspp_totals", errors="ignore")
    xr.testing.assert_identical(cube, tspp.from_table(plain))


def test_every_result_names_the_lines_that_were_dropped(tmp_path):
    cube = tspp.from_table(with_column(with_row(SMALL, "Other", ["Lung", "Colon"]), "Total"))
    cube.to_netcdf(tmp_path / "cube.nc", engine="scipy")
    stored = xr.load_dataarray(tmp_path / "cube.nc", engine="scipy")
    said = "Left out as totals: the table's row 'Other', column 'Total'."
    for one in (cube, stored, tspp.combine([tspp.from_table(SMALL), cube])):
        assert one.tspp.overall()["note"].str.contains(said, regex=False).all()


@pytest.mark.parametrize("name", ["Gesamt", "合計", "Σ", 99])
@pytest.mark.parametrize("place", [0, 2, None])
def test_a_total_is_dropped_whatever_its_name_and_place(name, place):
    assert_same(with_row(SMALL, name, place=place), SMALL)
    assert_same(with_column(SMALL, name, place=place), SMALL)
    assert_same(with_column(with_row(SMALL, name, place=place), name, place=place), SMALL)


def test_margins_on_both_sides_are_totals_in_the_smallest_table():
    tiny = pd.DataFrame([[2, 0], [1, 1]], ["Control", "Lung"], ["Negative", "Lung"])
    assert_same(with_column(with_row(tiny, "Summe"), "Summe"), tiny)


def test_subtotals_are_dropped_nested_or_scattered(wide):
    cancers = wide.index.drop("Control")
    table = with_row(wide, "Verdauung", ["CRC", "PG", "UGI"], 3)
    table = with_row(with_row(table, "Frauen", ["Breast", "Uterus"]), "Krebs", cancers)
    assert_same(table, wide)
    table = with_column(with_row(table, "Alle", wide.index), "Positiv", cancers)
    assert_same(with_column(table, "Summe", wide.columns), wide)
    assert_same(with_row(SMALL, "Tous cancers", ["Lung", "Colon"]), SMALL)


def test_a_named_subtotal_may_sum_a_run_of_rows():
    table = pd.DataFrame({"Negative": [9, 1, 2, 4, 1], "Positive": [1, 3, 2, 7, 9]}, list("0abcd"))
    ours = with_row(with_row(table, "Subtotal solid", ["a", "b"], 3), "Subtotal blood", ["c", "d"])
    with pytest.warns(tspp.TsppWarning, match="No disease is the target"):
        assert_same(ours, table)


CHANCE = pd.DataFrame(
    [[20, 1, 0, 0], [1, 2, 0, 0], [2, 0, 1, 1], [3, 2, 1, 1]],
    ["Control", "A", "B", "C"],
    ["Negative", "A", "B", "C"],
)


def test_a_line_that_may_add_up_by_chance_is_kept_with_a_warning():
    with pytest.warns(tspp.TsppWarning, match="row 'C' is the sum of 'A', 'B'.*kept"):
        assert tspp.from_table(CHANCE).sum() == 35


def test_a_grand_total_or_a_target_settles_the_doubt():
    assert tspp.from_table(CHANCE, targets={"C": "C"}).sum() == 35
    assert tspp.from_table(with_row(CHANCE, "Total")).sum() == 35
    table = with_row(CHANCE.rename(columns={"C": "Unlocalized"}), "Total", ["Control", "A", "B"])
    assert tspp.from_table(table).sum() == 28


def test_groups_that_add_up_by_design_are_kept():
    table = pd.DataFrame({"Negative": [990, 60, 58, 118], "Unlocalized": [10, 140, 142, 282]})
    with pytest.warns(tspp.TsppWarning, match="'C' is the sum"):
        assert tspp.from_table(table.set_axis(["Control", *"ABC"])).sum() == 1800


def test_a_typing_error_does_not_hide_a_total():
    table = with_row(SMALL, "Gesamt")
    table.loc["Lung", "Lung"] = 4
    with pytest.warns(tspp.TsppWarning, match="'Gesamt' is the sum of others but for 'Lung'"):
        tspp.from_table(table)
    table = with_column(table, "Gesamt")
    with pytest.raises(tspp.TsppError, match=r"'Gesamt' gives 50 for 'Lung'.*add up to 14"):
        tspp.from_table(table)


def test_percentages_warn_or_are_refused():
    shares = 100 * SMALL.div(SMALL.sum(axis=1), axis=0)
    with pytest.warns(tspp.TsppWarning, match="Each row.*percentages"):
        tspp.from_table(with_column(shares.round(), "Total"))
    with pytest.warns(tspp.TsppWarning, match="Each column.*percentages"):
        tspp.from_table((100 * SMALL / SMALL.sum()).round())
    with pytest.raises(tspp.TsppError, match=r"66.7 \(row 'Lung', column 'Lung'\).*percentages"):
        tspp.from_table(shares.round(1))


def test_every_bad_cell_is_named_and_no_good_one():
    table = SMALL.astype(object)
    table["Negative"], table.loc["Colon", "Lung"] = ["1,800", "<5", "15"], -1
    with pytest.raises(
        tspp.TsppError, match=r"holds '<5' \(row 'Lung', column 'Negative'\), -1 \("
    ):
        tspp.from_table(table)


@pytest.mark.parametrize(
    ("rows", "columns"), [("readout", "disease"), ("Predicted class", None), (None, "Truth")]
)
def test_axes_named_as_the_other_role_are_a_transposed_table(rows, columns):
    table = pd.DataFrame([[90, 5], [10, 15]]).rename_axis(index=rows, columns=columns)
    with pytest.raises(tspp.TsppError, match=r"transposed.*wide\.T"):
        tspp.from_table(table)
    assert (
        tspp.from_table(table.T[:2].set_axis([0, 1], axis=1).add([0, 1])).sel(disease=1).sum() == 21
    )


def test_a_first_column_called_readout_is_a_transposed_table():
    table = pd.DataFrame({"readout": [0, 1], "0": [90, 10], "1": [5, 15]})
    with pytest.raises(tspp.TsppError, match="rows are called 'readout'"):
        tspp.from_table(table)
    corner = table.set_index("readout").rename_axis("True / predicted")
    assert tspp.from_table(corner).sum() == 120


def test_a_column_called_disease_may_stand_anywhere():
    assert_same(SMALL.assign(Disease=SMALL.index).reset_index(drop=True), SMALL)


def simulated(rng, design, size):
    """Controls and 1 to 24 diseases of about `size` cases each, with no total among them."""
    diseases = rng.integers(1, 6) if rng.random() < 0.7 else rng.integers(6, 25)
    cases = 1 + rng.poisson(size * rng.lognormal(-0.3, 0.8, diseases))
    sensitivity = rng.uniform(0.1, 0.95, diseases)
    if design == "planned":
        cases, sensitivity = size * rng.choice([1, 1, 2, 4], diseases), sensitivity[0]
    controls = max(4, int(cases.sum() * rng.uniform(0.3, 2)))
    sizes = np.append(controls, cases)
    found = np.append(
        rng.binomial(controls, rng.choice([0.005, 0.02, 0.1])), rng.binomial(cases, sensitivity)
    )
    names = [f"d{j}" for j in range(diseases)]
    if design != "origins":
        return (
            ["Control", *names],
            ["Negative", "Positive"],
            np.column_stack([sizes - found, found]),
        )
    right = rng.uniform(0.5, 0.95) * np.eye(diseases + 1, diseases, -1)
    origins = rng.multinomial(found, right + (1 - right.sum(axis=1, keepdims=True)) / diseases)
    return ["Control", *names], ["Negative", *names], np.column_stack([sizes - found, origins])


def verdict(rows, columns, values):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        sides = (
            Side("row", rows, columns, values, [0], []),
            Side("column", columns, rows, values.T, [0], []),
        )
        dropped = totals_of(*sides)
    return "dropped" if any(dropped) else "warned" if said else "silent"


def verdicts(design, size, studies):
    """The shares of each verdict: for plain tables, and with an unnamed row of totals."""
    rng, said = np.random.default_rng(size), []
    for _ in range(studies):
        rows, columns, values = simulated(rng, design, size)
        total = verdict([*rows, "?"], columns, np.vstack([values, values.sum(axis=0)]))
        said.append((verdict(rows, columns, values), total))
    shares = pd.DataFrame(said, columns=["plain", "total"]).apply(pd.Series.value_counts) / studies
    return shares.reindex(["silent", "warned", "dropped"]).fillna(0)


@pytest.mark.parametrize(("design", "size"), [("origins", 2), ("detection", 5), ("planned", 20)])
def test_sparse_studies_lose_no_line_and_no_total_passes_unsaid(design, size):
    shares = verdicts(design, size, 100)
    assert shares.loc["dropped", "plain"] == 0
    assert shares.loc["warned", "plain"] <= (0.01 if design == "origins" else 0.03)
    assert shares.loc["silent", "total"] == 0


if __name__ == "__main__":
    for design in ("origins", "detection", "planned"):
        for size in (2, 5, 20, 100, 500):
            print(design, size, verdicts(design, size, 1000).to_dict(), flush=True)
