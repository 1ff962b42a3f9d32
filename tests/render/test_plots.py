import itertools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import from_matrix
from tspp_frames.render.grid import Grid
from tspp_frames.render.plots.forest import panels
from tspp_frames.render.plots.histogram import histograms
from tspp_frames.render.plots.style import canvas
from tspp_frames.render.user_frames import as_result


def test_the_forest_plot_draws_the_results_limits(liu):
    _, ax = plt.subplots()
    assert liu.tspp.plot.pvp(0.01, ax=ax, conf_method="mover") is ax
    result = liu.tspp.pvp(0.01, conf_method="mover")
    drawn = np.array(ax.collections[0].get_segments())[:, :, 0]
    assert_allclose(drawn, result[["conf_low", "conf_high"]], atol=1e-12)
    assert [label.get_text() for label in ax.get_yticklabels()] == result["readout"].tolist()


def test_groups_differ_in_colour_and_marker(staged):
    ax = staged.tspp.groupby("sex").plot.accuracy()
    first, second = (container.lines[0] for container in ax.containers)
    assert (first.get_color(), first.get_marker()) != (second.get_color(), second.get_marker())
    assert [t.get_text() for t in ax.get_legend().get_texts()] == ["Sex: Female", "Sex: Male"]


def test_stage_bars_end_at_the_pvp(staged):
    ax = staged.tspp.plot.stages(0.01)
    ends = [bar.get_x() + bar.get_width() for bar in ax.containers[-1]]
    assert_allclose(ends, staged.tspp.pvp(0.01)["estimate"])


def test_the_confusion_matrix_shows_every_subject(liu):
    assert sum(int(text.get_text()) for text in liu.tspp.plot.confusion().texts) == len(liu)


@pytest.mark.parametrize("name", ["Cancer", "A cancer of a site with a long name,"])
def test_cost_benefit_labels_do_not_collide_with_25_cancers(name):
    names = [f"{name} {i}" for i in range(25)]
    matrix = np.diag([900, *np.random.default_rng(0).integers(18, 26, 25)])
    matrix[1:, 0], matrix[0, 1:] = 20, 1
    ax = from_matrix(matrix, ["Control", *names], ["Negative", *names]).tspp.plot.cost_benefit(0.05)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text()]
    assert len(boxes) == 25 + (name != "Cancer")  # Long names become numbers, with a key.
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_plots_that_cannot_be_drawn_say_why(liu, staged):
    with pytest.raises(tspp.TsppError, match="no stage column"):
        liu.tspp.plot.stages(0.01)
    with pytest.raises(tspp.TsppError, match="16 groups"):
        staged.tspp.groupby("age").plot.accuracy()


@pytest.mark.parametrize(("against", "top"), [("auc", 0.0198), ("risk_difference", 0.375)])
def test_risk_stratification_plots_have_the_papers_lines_and_the_studys_points(liu, against, top):
    ax = liu.tspp.plot.risk_stratification(0.0133, against=against)
    result = liu.tspp.risk_stratification(0.0133).set_index("measure")["estimate"]
    assert ax.lines[0].get_xydata()[-1].tolist() == pytest.approx([1, top])
    assert_allclose(ax.lines[-1].get_xydata().T, [result[against], result["mrs"]])


@pytest.mark.parametrize(
    ("bounds", "whose"),
    [({}, "the example of DiRienzo et al."), ({"max_cost": 0.8}, "chosen by the user")],
)
def test_the_target_region_says_whose_it_is(liu, bounds, whose):
    legend = liu.tspp.plot.cost_benefit(0.01, **bounds).get_legend()
    assert legend.get_texts()[0].get_text() == f"Target region ({whose})"


def named(label):
    study = from_matrix([[9, 1], [2, 6]], ["Control", label], ["Negative", label])
    return study.assign(stage=f"_{label}", group=label).tspp.groupby("group")


def test_labels_in_another_script_get_a_font_that_has_them():
    # matplotlib's STIX has these characters and its DejaVu Sans does not, as with Chinese.
    label = "ⓐ$^$ⓑ"
    plot = named(label).plot
    for ax in (plot.accuracy(), plot.confusion(), plot.cost_benefit(0.01), plot.stages(0.01)):
        ax.figure.draw_without_rendering()  # A missing glyph would warn, and so fail.
    assert ax.get_legend().get_texts()[0].get_text() == r"_ⓐ\$^\$ⓑ"


def test_a_character_that_no_font_has_warns_with_the_way_out():
    with pytest.warns(tspp.TsppWarning, match="Install a font"):
        named("Lung\U0003fff0").plot.accuracy()


def test_accuracy_draws_detection_by_disease_and_by_stage(staged):
    found = (staged["readout"] != "Negative")[staged["disease"] != "Control"]
    ax = staged.tspp.plot.accuracy(measure="crude_sensitivity")
    assert_allclose(
        ax.containers[0].lines[0].get_xdata().astype(float), found.groupby(staged["disease"]).mean()
    )
    assert ax.get_xlabel() == "Detection sensitivity, % (95% CI)"
    ax = staged.tspp.groupby("stage").plot.accuracy(measure="overall")
    line = [label.get_text() for label in ax.get_yticklabels()].index("Detection sensitivity")
    points = np.concatenate([series.lines[0].get_xydata() for series in ax.containers])
    assert_allclose(points[points[:, 1].round() == line, 0], found.groupby(staged["stage"]).mean())


def test_accuracy_refuses_a_measure_that_it_cannot_draw(liu):
    with pytest.raises(tspp.TsppError, match="did you mean 'crude_sensitivity'"):
        liu.tspp.plot.accuracy(measure="sensitivity")


def test_a_grid_has_a_panel_for_each_column_and_its_sections_as_headings():
    result = pd.DataFrame({"measure": "specificity", "estimate": [0.2, 0.4, 0.6, 0.8]})
    result = result.assign(conf_low=0.1, conf_high=0.9, note="")
    ax = panels(canvas(None), Grid.of(as_result(result), list("aabb"), list("xyxy"), list("SSTT")))
    assert [label.get_text() for label in ax.get_yticklabels()] == list("SaTb")
    drawn = [panel.containers[0].lines[0].get_xydata().tolist() for panel in ax.figure.axes]
    assert drawn == [[[0.2, 1], [0.6, 3]], [[0.4, 1], [0.8, 3]]]


def test_histograms_count_every_subject():
    samples = {
        "Controls": (np.array([1.0, 2]), np.array([70, 30])),
        "Cases": (np.array([3.0]), np.array([5])),
    }
    ax = histograms(canvas(None), samples, "p", 2.5)
    assert [panel.patches[0].get_data().values.sum() for panel in ax.figure.axes] == [100, 5]


def test_a_reports_forest_plot_leaves_the_numbers_to_its_table(liu):
    result = as_result(liu.tspp.crude_sensitivity())
    assert not panels(canvas(None), Grid.of(result, result["disease"].tolist())).texts


def test_a_confusion_matrix_has_long_labels_on_two_lines():
    site = "Ovary, fallopian tube and primary peritoneum"
    frame = pd.DataFrame({"disease": ["Control", site], "readout": ["Negative", site]})
    ax = frame.tspp.plot.confusion()
    for labels in (ax.get_xticklabels(), ax.get_yticklabels()):
        assert labels[1].get_text() == "Ovary, fallopian tube\nand primary peritoneum"


def test_a_weighted_confusion_matrix_leads_with_the_weighted_shares():
    frame = pd.DataFrame(
        {
            "disease": ["Control"] * 4 + ["Lung"] * 2,
            "readout": ["Negative", "Negative", "Negative", "Lung", "Negative", "Lung"],
            "w": [3, 3, 3, 1, 4, 1],
        }
    )
    ax = frame.tspp(weight="w").plot.confusion()
    expected = ["90.0%\nn = 3", "10.0%\nn = 1", "80.0%\nn = 1", "20.0%\nn = 1"]
    assert [text.get_text() for text in ax.texts] == expected
    assert ax.images[0].get_array().ravel().tolist() == pytest.approx([0.9, 0.1, 0.8, 0.2])


def test_a_confusion_matrix_states_no_share_where_nobody_was_verified():
    frame = pd.DataFrame(
        {"disease": ["Control", "Lung", None], "readout": ["Lung", "Lung", "Negative"]}
    )
    ax = frame.tspp(verified_by="readout").plot.confusion()
    assert [text.get_text() for text in ax.texts] == ["—\nn = 1"] * 2
