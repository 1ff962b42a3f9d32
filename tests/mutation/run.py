"""Mutation testing: python -m tests.mutation.run

It draws a sample of small changes to the source, and reports those that no test notices. It works
on a snapshot, so the checkout can be edited while it runs. It needs fork, so not Windows.
"""

import argparse
import os
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import as_completed
from pathlib import Path

from tests.mutation import baseline, sandbox, trial
from tests.mutation.mutants import equivalents, mutants_of

PACKAGES = ["stats", "measures", "population", "inference"]
MOST_ALIVE = 0.05


def parse():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation.run", description=__doc__)
    add = parser.add_argument
    add("--mutants", type=int, default=200, help="the size of the sample")
    add("--seed", type=int, default=1)
    add("--workers", type=int, default=min(os.cpu_count() or 1, 4))
    add("--packages", nargs="+", default=PACKAGES, help="folders of tspp_frames")
    add("--only", nargs="+", metavar="ID", help="run these mutants instead of a sample")
    add("--reuse", action="store_true", help="keep the coverage of test files while it is valid")
    add("--verbose", action="store_true", help="also print each mutant that a test kills")
    options = parser.parse_args()
    if min(options.mutants, options.workers) < 1:
        parser.error("--mutants and --workers must be at least 1")
    return options


def source_files(tree, packages):
    files = set()
    for package in packages:
        if not (found := list((tree / "tspp_frames" / package).rglob("*.py"))):
            sys.exit(f"There is no package tspp_frames/{package}. Choose others with --packages.")
        files.update(path.relative_to(tree).as_posix() for path in found)
    return sorted(files)


def choose(population, options):
    if not options.only:
        return random.Random(options.seed).sample(population, min(options.mutants, len(population)))
    if unknown := set(options.only) - {mutant.id for mutant in population}:
        sys.exit(f"There is no mutant {', '.join(sorted(unknown))}. Its line may have changed.")
    return [mutant for mutant in population if mutant.id in options.only]


def outcomes(pool, tree, sample, records, verbose):
    """Count the outcomes, and print each that is not a plain kill as it comes."""
    listed, counts, running = equivalents(tree), Counter(), {}

    def show(mutant, outcome, detail):
        before, after = mutant.change(tree)
        place = f"{mutant.id} {mutant.file}:{mutant.line}"
        print(f"{place} {outcome} ({detail})\n    {before}  ->  {after or '(deleted)'}", flush=True)

    for mutant in sample:
        if reason := listed.get((mutant.file, *mutant.change(tree))):
            counts["equivalent"] += 1
            show(mutant, "equivalent", reason)
        else:
            job = mutant.file, mutant.source(tree), trial.plan(mutant, records)
            running[pool.submit(trial.attempt, *job)] = mutant
    for future in as_completed(running):
        outcome, test, seconds = future.result()
        counts[outcome] += 1
        if verbose or outcome != trial.FAILED:
            show(running[future], outcome, f"{seconds:.1f} s {test}".strip())
    return counts


def summarise(counts):
    """Print the counts, and say whether few enough mutants are alive."""
    print()
    for outcome, count in counts.most_common():
        print(f"{count:5} {outcome}")
    alive = counts[trial.ALIVE] + counts[trial.UNCOVERED]
    total = counts.total() - counts["equivalent"]
    share = alive / total if total else 0
    print(f"{alive} of {total} are alive: {share:.1%}. At most {MOST_ALIVE:.0%} may be.")
    return share <= MOST_ALIVE


def main():
    options, start = parse(), time.monotonic()

    def say(text):
        print(f"[{time.monotonic() - start:.0f} s] {text}", flush=True)

    with tempfile.TemporaryDirectory(prefix="tspp-mutants-") as folder:
        tree = sandbox.snapshot(Path(folder).resolve())
        sources = source_files(tree, options.packages)
        with sandbox.workers(tree, options.workers) as pool:
            by_file = pool.map(mutants_of, [tree] * len(sources), sources)
            population = [mutant for mutants in by_file for mutant in mutants]
            sample = choose(population, options)
            say(f"Chose {len(sample):,} of {len(population):,} mutants in {len(sources)} files.")
            try:
                records = baseline.measure(pool, tree, sources, options.reuse)
            except baseline.BaselineError as error:
                sys.exit(str(error))
            say(f"{sum(len(x['tests']) for x in records.values()):,} tests pass unmutated.")
            counts = outcomes(pool, tree, sample, records, options.verbose)
    say("Finished.")
    return 0 if summarise(counts) else 1


if __name__ == "__main__":
    sys.exit(main())
