import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid

from tests.scores.by_hand import scored, split, untidy, wins


@pytest.mark.parametrize("digits", [0, 9])
def test_the_area_under_each_drawn_curve_is_the_auc_in_its_legend(digits):
    frame = untidy(digits=digits)
    ax = frame.tspp(score="score").groupby("sex").plot.roc()
    entries = [text.get_text() for text in ax.get_legend().get_texts()]
    for (sex, group), line, entry in zip(frame.groupby("sex"), ax.lines, entries, strict=False):
        area = wins(*split(group)).mean()
        assert -trapezoid(line.get_ydata(), line.get_xdata()) == pytest.approx(area)
        assert entry == f"Sex: {sex} (AUC {area:.3f})"


def test_the_zoom_ends_at_that_specificity_and_the_band_is_the_interval_of_roc():
    study = scored(range(200), Lung=np.arange(150.5, 230)).tspp(score="score")
    ax = study.plot.roc(specificity=0.9)
    assert ax.get_xlim()[1] == 0.9
    band = ax.collections[0].get_paths()[0].vertices
    limits = np.unique(band[np.isclose(band[:, 0], 0.95), 1])
    assert_allclose(limits, study.roc(0.95).loc[0, ["conf_low", "conf_high"]].to_numpy(float))


def test_a_group_without_a_curve_stays_in_the_legend():
    frame = untidy().query("sex == 'Male' or disease == 'Control'")
    ax = frame.tspp(score="score").groupby("sex").plot.roc()
    assert ax.get_legend().get_texts()[0].get_text() == "Sex: Female (no cases or no controls)"
    assert len(ax.lines[0].get_xdata()) == 0
