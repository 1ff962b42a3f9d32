"""Programs written against a release keep working."""

import functools
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests import release

RELEASED = {v: json.loads(release.record_of(v).read_text("utf-8")) for v in ("1.0", "1.1", "1.2")}
ROLES = "disease readout stage subject count detected control negative targets exclude missing"
OPTIONS = {"conf_level": 0.9, "conf_method": "mover", "adjust": "all", "unbiased": True, "ddof": 1}
AMONG_OPTIONS = {("1.0", "Scenario.sample_size"): ["conf_level"]}


@functools.cache
def calls(version):
    with_numbers, without = release.calls(version)
    return with_numbers | without


@pytest.mark.parametrize("version", RELEASED)
def test_each_callable_takes_its_released_arguments_and_needs_no_other(version):
    now = release.signatures()
    for name, released in RELEASED[version]["signatures"].items():
        if released is None:
            assert now[name] is None
            continue
        by_position = [p for p in released if p[1].startswith("POSITIONAL")]
        assert now[name][: len(by_position)] == by_position, name
        gone = [p[0] for p in released if p not in now[name]]
        assert gone == AMONG_OPTIONS.get((version, name), []), name
        added = [p for p in now[name] if p not in released and not p[1].startswith("VAR")]
        assert not [p for p in added if "_empty" in p[2]], name


def test_the_released_roles_and_options_are_taken(liu):
    roles = dict.fromkeys(ROLES.split()) | {"disease": "disease", "readout": "readout"}
    study = liu.tspp(**roles | {"control": "Control", "negative": "Negative", "missing": "drop"})
    assert set(study.pvp(0.01, **OPTIONS)["conf_level"]) == {0.9}
    plan = tspp.Scenario.named("screening").sample_size
    assert plan(width=0.1, conf_level=0.9)["n_total"][0] < plan(width=0.1)["n_total"][0]


@pytest.mark.parametrize("version", RELEASED)
def test_each_command_takes_its_released_flags_and_choices(version):
    now = release.command_flags()
    for flag, choices in RELEASED[version]["flags"].items():
        assert not now[flag] or (choices and set(choices) <= set(now[flag])), flag


@pytest.mark.filterwarnings("ignore::tspp_frames.TsppWarning")
@pytest.mark.parametrize(
    ("version", "name"), [(v, name) for v, record in RELEASED.items() for name in record["results"]]
)
def test_a_result_keeps_its_rows_and_columns_and_its_numbers_where_they_were_right(version, name):
    released = dict(RELEASED[version]["results"][name])
    now = release.outline(calls(version)[name](), numbers=True)
    assert (now["columns"], now["rows"]) == (released.pop("columns"), released.pop("rows"))
    for column, numbers in released.items():
        assert_allclose(
            np.array(now[column], float), np.array(numbers, float), rtol=1e-7, atol=1e-14
        )
