"""The worst corners of the grid that `make validation` runs."""

import inspect

import pytest

import tspp_frames as tspp
from tests.calibration import exceptions, figures
from tests.calibration.measures import OF_COUNTS
from tests.calibration.topics import TOPICS
from tests.calibration.truths import TableTruths
from tests.calibration.worlds import World
from tspp_frames.measures.catalogue import COMPARED, MEASURES
from tspp_frames.measures.options import Settings

CORNERS = {
    f"{topic.__name__.rpartition('.')[2]}-{i}": corner
    for topic in TOPICS
    for i, corner in enumerate(topic.CORNERS)
}


@pytest.mark.parametrize("name", CORNERS)
def test_a_worst_corner_keeps_its_bounds(name):
    found = list(CORNERS[name]())
    assert found
    assert exceptions.unexcepted(found) == []


def test_every_method_that_gives_estimates_is_calibrated():
    methods = inspect.getmembers(tspp.Study, inspect.isfunction)
    estimating = {name for name, m in methods if m.__annotations__.get("return") == "pd.DataFrame"}
    estimating = {name for name in estimating if not name.startswith("_")}
    needed = estimating - {"compare"} | {f"compare: {measure}" for measure in COMPARED}
    assert needed >= set(MEASURES)
    assert needed - {name for topic in TOPICS for name in topic.CALIBRATED} == set()


@pytest.mark.parametrize("name", OF_COUNTS)
def test_every_quantity_of_the_catalogue_has_a_true_value(name):
    world = World.of("overall", 0.98, 2, figures.SIZES[0])
    counts = world.counts((1000 * world.rates).astype(int)[None], {"run": 1})
    blocks = MEASURES[name].estimators(world.analysis(counts, Settings(), None, 1))
    assert [block.measure for block in blocks if not hasattr(TableTruths, block.measure)] == []
