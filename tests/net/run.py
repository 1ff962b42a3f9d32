"""Holds the working tree to the results of an earlier revision. Run `make net REVISION=...`.

Numbers must agree to 1e-10. Rows, columns, types, methods, notes, warnings and errors must be the
same. It guards a change that should alter nothing, and proves nothing right.
"""

import argparse
import difflib
import io
import os
import pickle
import shutil
import subprocess
import sys
import tarfile
import warnings

import numpy as np
import pandas as pd

import tspp_frames as tspp
from tests.helpers import ROOT
from tests.net import calls

TOLERANCE = 1e-10


def outcome(call):
    """The result or the error's message, and the distinct warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = call()
        except tspp.TsppError as error:
            result = [f"TsppError: {error}"]
    return result, sorted({str(warning.message) for warning in caught})


def outcomes(seeds):
    sources = [calls.of_bundled_data()] if 0 in seeds else []
    sources += map(calls.of_sparse_study, seeds)
    for source in sources:
        for number, (name, call) in enumerate(source):
            yield f"{name}, call {number}", outcome(call)


def recorded(revision, studies):
    """The revision's outcomes, from a process of its own. They are kept for the next run."""
    commit = subprocess.check_output(["git", "rev-parse", revision], cwd=ROOT, text=True).strip()
    folder = ROOT / "build" / "net" / commit
    file = folder / f"{studies}.pickle"
    if not file.exists():
        archive = subprocess.check_output(
            ["git", "archive", commit, "tspp_frames", "datasets"], cwd=ROOT
        )
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        shutil.copytree(ROOT / "tests", folder / "tests", dirs_exist_ok=True)
        command = ["-m", "tests.net.run", "--studies", str(studies), "--record", file]
        subprocess.run([sys.executable, *command], cwd=folder, check=True)
    return pickle.loads(file.read_bytes())


def difference(before, now):
    """In words; empty if there is none."""
    if isinstance(before, pd.DataFrame) and isinstance(now, pd.DataFrame):
        if now.shape != before.shape or not now.dtypes.equals(before.dtypes):
            return "The rows, the columns or their types differ."
        return "\n".join(filter(None, (_of_column(before, now, name) for name in now)))
    before, now = (x if isinstance(x, list) else ["A result"] for x in (before, now))
    return "\n".join(list(difflib.unified_diff(before, now, n=0, lineterm=""))[2:14])


def _of_column(before, now, name):
    old, new = before[name], now[name]
    if old.dtype == float:
        same = np.isclose(new, old, rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True)
    else:
        same = ((old == new).fillna(False) | (old.isna() & new.isna())).to_numpy(bool)
    if same.all():
        return ""
    row = same.argmin()
    where = f"{before['measure'][row]} in row {row}" if "measure" in before else f"row {row}"
    return f"  {name}, {(~same).sum()} rows, such as {where}: {old[row]} is now {new[row]}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", nargs="?", default="HEAD")
    parser.add_argument("--studies", type=int, default=300)
    parser.add_argument("--seeds", type=int, nargs="+", help="check these studies alone")
    parser.add_argument("--record", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    os.environ["MPLBACKEND"] = "Agg"
    if arguments.record:
        found = dict(outcomes(range(arguments.studies)))
        with open(arguments.record, "wb") as file:
            return pickle.dump(found, file)

    before = recorded(arguments.revision, arguments.studies)
    checked = rows = differing = 0
    for name, now in outcomes(arguments.seeds or range(arguments.studies)):
        checked += 1
        rows += len(now[0]) if isinstance(now[0], pd.DataFrame) else 0
        if said := "\n".join(filter(None, map(difference, before[name], now))):
            differing += 1
            print(f"{name}\n{said}\n", flush=True)
    print(f"{differing:,} of {checked:,} calls differ. They gave {rows:,} rows.")
    return differing > 0


if __name__ == "__main__":
    sys.exit(main())
