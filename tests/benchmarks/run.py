"""Measures every speed and memory target in one run, and prints a table. Run `make bench`."""

import os
import platform
import sys

import pandas as pd

from tests.benchmarks import (
    command,
    counting,
    limits,
    measures,
    reading,
    rendering,
    sampling,
    scores,
    screening,
)


def main():
    topics = (counting, measures, sampling, scores, screening, reading, command, rendering, limits)
    parts = [part for topic in topics for part in topic.PARTS]
    print(f"Python {platform.python_version()}, pandas {pd.__version__}, {os.cpu_count()} cores\n")
    print("| Work | Times | Figure | Target |\n|---|--:|--:|--:|")
    missed = 0
    for part in parts:
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            for *cells, met in part():
                print(f"| {' | '.join(cells)}{'' if met else ' (missed)'} |", flush=True)
                missed += not met
    return missed > 0


if __name__ == "__main__":
    sys.exit(main())
