"""Choosing the tests for a mutant, and running them until one fails."""

import contextlib
import importlib.util
import signal
import time
from collections import defaultdict
from pathlib import Path

import pytest

from tests.mutation import sandbox

FOLDERS = ["stats", "measures", "comparison", "scores", "population"]
QUICK = 0.3
"""Tests that take longer, in seconds, wait until all the quick ones have passed."""
TO_COLLECT = 60

ALIVE, UNCOVERED = "survived", "survived, run by no test"
FAILED, TIMEOUT, MEMORY = "killed by a test", "killed by a timeout", "killed by the memory limit"
CRASHED, INVALID = "killed by a crash", "killed by a syntax error"


def plan(mutant, records):
    """Batches of (test file, {test: seconds}), with the likeliest and cheapest kills first."""
    statement = set(mutant.statement)
    folders = ["limits", Path(mutant.file).parts[1], *FOLDERS]
    batches = defaultdict(dict)
    for file, record in records.items():
        folder = Path(file).parts[1]
        rank = folders.index(folder) if folder in folders else len(folders)
        # Any test may depend on a constant or a decorator without running its line.
        on_import = not statement.isdisjoint(record["import"].get(mutant.file, ()))
        for test, facts in record["tests"].items():
            lines = facts["lines"].get(mutant.file, ())
            if on_import or not statement.isdisjoint(lines):
                batches[not lines, facts["seconds"] > QUICK, rank, file][test] = facts["seconds"]

    def order(key):
        return *key[:3], sum(batches[key].values()) / len(batches[key])

    return [(key[3], batches[key]) for key in sorted(batches, key=order)]


def attempt(file, source, batches):
    """In a worker: the outcome, the test that killed the mutant, and the seconds it took."""
    start = time.monotonic()
    try:
        compile(source, file, "exec")
    except SyntaxError:
        return INVALID, "", 0
    if not batches:
        return UNCOVERED, "", 0
    with _replaced(Path(file), source):
        result, code = sandbox.forked(_run, batches)
    if code == 0:
        raise RuntimeError(f"The tests could not be started:\n{sandbox.output()}")
    outcome, test = result or (TIMEOUT if code == -signal.SIGALRM else CRASHED, "")
    return outcome, test, time.monotonic() - start


@contextlib.contextmanager
def _replaced(path, source):
    def write(content):
        path.write_bytes(content)
        # Python would trust the bytecode of a file of the same size, written in the same second.
        Path(importlib.util.cache_from_source(path.resolve())).unlink(missing_ok=True)

    original = path.read_bytes()
    write(source.encode())
    try:
        yield
    finally:
        write(original)


def _run(batches):
    signal.signal(signal.SIGALRM, signal.SIG_DFL)  # This ends even a loop in compiled code.
    for file, tests in batches:
        signal.alarm(TO_COLLECT)
        chooser = Chooser(tests)
        code = sandbox.run_pytest(file, chooser, "--tb=no", "--assert=plain")
        if code != pytest.ExitCode.OK:
            return chooser.failure or (FAILED, file)
    return ALIVE, ""


class Chooser:
    """A pytest plugin that runs only some tests of a file, the quickest first, against a clock."""

    def __init__(self, seconds):
        self.seconds, self.failure = seconds, None

    def pytest_collection_modifyitems(self, items):
        chosen = [item for item in items if item.nodeid in self.seconds]
        # If the names of the tests have changed, there is no telling which are wanted.
        if len(chosen) == len(self.seconds):
            items[:] = sorted(chosen, key=lambda item: self.seconds[item.nodeid])

    def pytest_runtest_logstart(self, nodeid):
        signal.alarm(round(20 + 5 * self.seconds.get(nodeid, TO_COLLECT)))

    def pytest_exception_interact(self, node, call):
        self.failure = MEMORY if call.excinfo.errisinstance(MemoryError) else FAILED, node.nodeid
