"""The CARET PSA study (Etzioni et al. 1999)."""

import numpy as np

import tspp_frames as tspp
from tests.helpers import row


def test_peb_and_a_fixed_threshold_run_at_ten_percent_fpr(studies):
    frame = tspp.read(studies / "caret_psa" / "psa.csv")
    frame = frame.assign(
        diagnosis=np.where(frame["d"] == 1, 0, np.nan), log_psa=np.log(frame["tpsa"])
    )
    screening = frame.tspp.screening(subject="id", time="t")
    model = tspp.PEB("log_psa").fit(screening)
    assert model.parameters["patients"].tolist() == [70]
    result = screening.performance(["tpsa", model.score(screening)], fpr=0.1)
    fixed = row(result, score="tpsa", measure="tpr")
    highest = frame.query("d == 1 and t <= 0").groupby("id")["tpsa"].max()
    assert fixed["estimate"] == (highest > fixed["threshold"]).mean()
    assert (result.query("measure == 'fpr'")["estimate"] <= 0.1).all()
    assert (
        fixed["conf_low"] < row(result, score="peb", measure="tpr")["estimate"] < fixed["conf_high"]
    )
