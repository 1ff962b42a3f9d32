"""Workers that each have a copy of the tree, and run every job in a fork with limits."""

import contextlib
import gc
import importlib
import json
import multiprocessing
import os
import resource
import shutil
import signal
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MEMORY = 4 * 2**30
# Polars and DuckDB are not among these, since their threads would not survive a fork.
LIBRARIES = [
    "pandas",
    "xarray",
    "scipy.stats",
    "statsmodels.api",
    "sklearn.metrics",
    "matplotlib.pyplot",
    "docx",
    "lxml.html",
    "openpyxl",
    "hypothesis.strategies",
    "pytest",
]
ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "PYTEST_ADDOPTS": "",
    "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
}


def snapshot(folder):
    ignored = shutil.ignore_patterns(".git", ".venv*", ".*_cache", ".hypothesis", "__pycache__")

    def ignore(parent, names):
        return ignored(parent, names) | ({"build", "dist"} if Path(parent) == ROOT else set())

    return shutil.copytree(ROOT, folder / "snapshot", ignore=ignore)


@contextlib.contextmanager
def workers(tree, count):
    """A pool whose processes have imported the libraries, but not the package."""
    os.environ.update(ENVIRONMENT)
    for name in LIBRARIES:
        importlib.import_module(name)
    gc.freeze()
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _move_in, (tree,))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _move_in(tree):
    home = tree.parent / f"worker-{os.getpid()}"
    os.chdir(shutil.copytree(tree, home / "tree"))
    # The copy comes before an editable install, here and in any process that a test starts.
    sys.path[:] = [os.getcwd(), *(x for x in sys.path if x and Path(x).resolve() != ROOT)]
    os.environ["PYTHONPATH"] = os.getcwd()
    sys.dont_write_bytecode = False


def forked(function, *arguments):
    """The function's result and None, or None and the exit code of a fork that gave no result."""
    result = Path("../result.json")
    result.unlink(missing_ok=True)
    if (child := os.fork()) == 0:
        try:
            _isolate()
            result.write_text(json.dumps(function(*arguments)))
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)
    try:
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    finally:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(child, signal.SIGKILL)  # Whatever its tests started and left running.
    return (json.loads(result.read_text()), None) if result.exists() else (None, code)


def output():
    """What the last fork printed."""
    return Path("../output.txt").read_text(errors="replace")


def _isolate():
    os.setsid()
    log = os.open("../output.txt", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    os.dup2(log, 1)
    os.dup2(log, 2)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    # The tests' helpers must come from the copy too.
    for name in [x for x in sys.modules if x.partition(".")[0] == "tests"]:
        del sys.modules[name]
    assert "tspp_frames" not in sys.modules
    assert Path(importlib.util.find_spec("tspp_frames").origin).is_relative_to(Path.cwd())


def run_pytest(file, plugin, *options):
    import pytest

    fixed = ["-x", "-q", "-p", "no:cacheprovider", f"--basetemp={Path.cwd().parent / 'tmp'}"]
    return pytest.main([file, *fixed, *options], [plugin])
