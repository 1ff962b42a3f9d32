"""Running the tests unmutated, to learn which lines each one runs and how long it takes."""

import hashlib
import importlib
import json
import os
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import coverage
import pytest

from tests.mutation import sandbox

# A change in a recorded output shows that something changed, not that it is wrong.
LEFT_OUT = (
    "tests/benchmarks/",
    "tests/calibration/",
    "tests/mutation/",
    "tests/real/",
    "tests/release",
    "tests/test_docs.py",
    "tests/test_release.py",
)
CACHE = Path(tempfile.gettempdir()) / f"tspp-frames-mutation-{os.getuid()}"


class BaselineError(Exception):
    """A test fails without any mutation."""


def test_files(tree):
    files = (path.relative_to(tree).as_posix() for path in tree.glob("tests/**/test_*.py"))
    return sorted(file for file in files if not file.startswith(LEFT_OUT))


def measure(pool, tree, sources, reuse):
    """For each test file, its tests and the lines that importing the sources runs."""
    shared = hashlib.sha256(repr(sources).encode())
    for pattern in ("pyproject.toml", "tspp_frames/**/*", "datasets/**/*", "tests/**/*"):
        for path in sorted(filter(Path.is_file, tree.glob(pattern))):
            name = path.relative_to(tree).as_posix()
            if not (name.startswith(LEFT_OUT) or path.match("test_*.py")):
                shared.update(name.encode() + path.read_bytes())
    CACHE.mkdir(mode=0o700, exist_ok=True)
    kept = {}
    for file in test_files(tree):
        content = shared.digest() + file.encode() + (tree / file).read_bytes()
        kept[file] = CACHE / f"{hashlib.sha256(content).hexdigest()}.json"
    stale = [file for file, path in kept.items() if not (reuse and path.exists())]
    for file, record in zip(stale, pool.map(_measured, stale, [sources] * len(stale)), strict=True):
        kept[file].write_text(json.dumps(record))
    return {file: json.loads(path.read_text()) for file, path in kept.items()}


def _measured(file, sources):
    record, _ = sandbox.forked(_record, file, sources)
    if record is None:
        raise BaselineError(f"{sandbox.output()}\n{file} fails without any mutation.")
    return record


def _record(file, sources):
    tracer = coverage.Coverage(data_file=None, config_file=False, include=sources)
    tracer.set_option("run:core", "ctrace")  # The default of newer Pythons has no contexts.
    tracer.set_option("run:disable_warnings", ["no-data-collected"])
    tracer.start()
    tracer.switch_context("import")
    for source in sources:  # Now, or a lazy import would count as part of some test.
        importlib.import_module(source.removesuffix(".py").replace("/", "."))
    tracer.switch_context("collection")
    recorder = Recorder(tracer)
    code = sandbox.run_pytest(file, recorder)
    tracer.stop()
    if code not in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
        return None

    data, lines = tracer.get_data(), defaultdict(set)
    for source in sources:
        for line, contexts in data.contexts_by_lineno(os.path.abspath(source)).items():
            for context in contexts:
                lines[context].add((source, line))
    tests = {}
    for test in recorder.seconds:
        # What one test leaves in a shared fixture, the others use without running its lines.
        fixtures = recorder.shared[test]
        group = [x for x in recorder.seconds if x == test or fixtures & recorder.shared[x]]
        tests[test] = {
            "seconds": max(recorder.seconds[x] for x in group),
            "lines": _by_file(lines["collection"].union(*(lines[x] for x in group))),
        }
    return {"tests": tests, "import": _by_file(lines["import"])}


def _by_file(lines):
    grouped = defaultdict(list)
    for source, line in sorted(lines):
        grouped[source].append(line)
    return grouped


class Recorder:
    """A pytest plugin that gives each test a coverage context, and empty caches."""

    def __init__(self, tracer):
        self.tracer, self.seconds, self.shared = tracer, defaultdict(float), {}
        self.wide_fixtures = set()

    def pytest_runtest_logstart(self, nodeid):
        self.tracer.switch_context(nodeid)
        for name, module in list(sys.modules.items()):
            if name.startswith("tspp_frames."):
                for value in list(vars(module).values()):
                    if hasattr(type(value), "cache_clear"):
                        value.cache_clear()

    @pytest.hookimpl(tryfirst=True)
    def pytest_fixture_setup(self, fixturedef):
        if fixturedef.scope != "function" and not fixturedef.func.__module__.startswith("_pytest"):
            self.wide_fixtures.add(fixturedef.argname)

    def pytest_runtest_teardown(self, item):
        self.shared[item.nodeid] = self.wide_fixtures & set(getattr(item, "fixturenames", ()))

    def pytest_runtest_logreport(self, report):
        self.seconds[report.nodeid] += report.duration
