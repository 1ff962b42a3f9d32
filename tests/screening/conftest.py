import pytest

import tspp_frames as tspp


@pytest.fixture(scope="session")
def whole_cohort():
    frame = tspp.datasets.load("simulated_screening")
    return frame.rename(columns={"id": "subject", "month": "time", "diagnosed_month": "diagnosis"})
