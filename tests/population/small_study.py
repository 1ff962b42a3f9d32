"""One small study, with its predictive values by hand, and ways to read errors and warnings."""

import warnings

import pandas as pd
import pytest

import tspp_frames as tspp
from tests.helpers import counted

CELLS = {("Control", "Negative"): 180, ("Control", "Lung"): 10, ("Control", "Colon"): 10}
CELLS |= {("Lung", "Negative"): 15, ("Lung", "Lung"): 40, ("Lung", "Colon"): 5}
CELLS |= {("Colon", "Negative"): 15, ("Colon", "Colon"): 25}
STUDY = counted(CELLS)


def repeated(name, levels, **roles):
    """The study once for each level of a column."""
    cells = {(*key, level): n for level in levels for key, n in CELLS.items()}
    return counted(cells, ("disease", "readout", name), **roles)


def staged(*stages):
    """The study with its cases once in each stage."""
    cells = {
        (*key, stage): n
        for key, n in CELLS.items()
        for stage in ([None] if key[0] == "Control" else stages)
    }
    return counted(cells, ("disease", "readout", "stage"))


def pvn(lung, colon, unseen=0):
    """The test clears 90% of controls, and misses 15 of 60 lung and 15 of 40 colon cancers."""
    healthy = 0.9 * (1 - lung - colon - unseen)
    return healthy / (healthy + 0.25 * lung + 0.375 * colon + unseen)


def pvn_of_any(incidence):
    """It misses 30 of all 100 cases."""
    return 0.9 * (1 - incidence) / (0.9 * (1 - incidence) + 0.3 * incidence)


def table(**columns):
    return pd.DataFrame(columns)


def negatives(incidence, study=STUDY, **options):
    result = study.pvn(incidence, **options)
    return result[result["readout"] == "Negative"]


def estimates(incidence, study=STUDY, **options):
    return pytest.approx(negatives(incidence, study, **options)["estimate"].tolist(), rel=1e-9)


def refusal(incidence, study=STUDY, **options):
    with pytest.raises(tspp.TsppError) as error:
        study.pvn(incidence, **options)
    return str(error.value)


def doubts(incidence, study=STUDY, **options):
    """The warnings, but for that of diseases or stages of which the study has no case."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tspp.TsppWarning)
        warnings.filterwarnings("ignore", "There is incidence but no case")
        study.pvn(incidence, **options)
    return [str(warning.message) for warning in caught]


def verdict(incidence, study=STUDY, **options):
    """What becomes of a table that may hold a total."""
    try:
        said = doubts(incidence, study, **options)
    except tspp.TsppError as error:
        return "refused" if "drop" in str(error).lower() else str(error)
    if not said:
        return "silent"
    return "warned" if all("That can be chance" in x for x in said) else said
