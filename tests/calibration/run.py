"""Runs the whole grid, and writes docs/validation.md. It fails if a figure is out of its bounds.

Each job's figures are stored as it ends. `--resume` takes those up again, which is right only if
the methods and the grid are unchanged.
"""

import argparse
import json
import shutil
import sys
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
    parser.add_argument("--resume", action="store_true")
    if not parser.parse_args().resume:
        shutil.rmtree(STORED, ignore_errors=True)
    STORED.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        found = [f for own in tqdm(pool.map(figures_of, JOBS), total=len(JOBS)) for f in own]
    found = page.averaged(found)
    page.write(found)
    faults = [f"Out of bounds: {figure}" for figure in exceptions.unexcepted(found)]
    faults += [f"No longer an exception: {name}" for name in exceptions.needless(found)]
    return "\n".join(faults) or None


if __name__ == "__main__":
    sys.exit(main())
