"""Runs the whole grid, and writes docs/validation.md. It fails if a figure is out of its bounds.

Each job's figures are stored as it ends. `--resume` and `--stored` take those up again, which is
right only if the methods and the grid are unchanged.
"""

import argparse
import json
import shutil
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tqdm import tqdm

from tests.calibration import exceptions, page
from tests.calibration.figures import Figure
from tests.calibration.topics import TOPICS
from tests.helpers import ROOT

STORED = ROOT / "build" / "validation"
JOBS = {
    f"{topic.__name__.rpartition('.')[2]}-{i}": job
    for topic in TOPICS
    for i, job in enumerate(topic.JOBS)
}


def figures_of(name):
    file = STORED / f"{name}.json"
    if not file.exists():
        found = [vars(figure) for figure in JOBS[name]()]
        file.write_text(json.dumps(found), encoding="utf-8")
    return [Figure(**figure) for figure in json.loads(file.read_text("utf-8"))]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resume", action="store_true", help="run only the jobs that are missing")
    parser.add_argument("--stored", action="store_true", help="run none, and write the page")
    arguments = parser.parse_args()
    if not (arguments.resume or arguments.stored):
        shutil.rmtree(STORED, ignore_errors=True)
    STORED.mkdir(parents=True, exist_ok=True)
    lacking = [name for name in JOBS if arguments.stored and not (STORED / f"{name}.json").exists()]
    names = [name for name in JOBS if name not in lacking]
    with ProcessPoolExecutor() as pool:
        found = [f for own in tqdm(pool.map(figures_of, names), total=len(names)) for f in own]
    found = page.averaged(found)
    page.write(found, Counter(name.partition("-")[0] for name in lacking))
    faults = [f"Out of bounds: {figure}" for figure in exceptions.unexcepted(found)]
    if lacking:
        faults.append(f"{len(lacking)} jobs have not been run.")
    else:
        faults += [f"No longer an exception: {name}" for name in exceptions.needless(found)]
    return "\n".join(faults) or None


if __name__ == "__main__":
    sys.exit(main())
