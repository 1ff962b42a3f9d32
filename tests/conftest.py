import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import tspp_frames as tspp
from tests.documents import read_back  # noqa: F401

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "Agg"
# The tests make many objects and little garbage, so the collector can run far less often.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def liu():
    return tspp.datasets.load("liu2020")


@pytest.fixture
def liu_incidence():
    return tspp.datasets.load("liu2020_incidence")


@pytest.fixture
def staged():
    return tspp.datasets.load("simulated")


@pytest.fixture
def staged_incidence():
    return tspp.datasets.load("simulated_incidence")


@pytest.fixture(scope="session")
def studies():
    folder = os.environ.get("TSPP_STUDIES")
    if not folder:
        pytest.skip("TSPP_STUDIES does not name the folder of real studies")
    return Path(folder)
