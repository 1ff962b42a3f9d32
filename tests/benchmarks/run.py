"""Measures every speed and memory target in one run, and prints a table. Run `make bench`."""

import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pycm
from sklearn.metrics import confusion_matrix

import tspp_frames as tspp

ROWS = 10_000_000
CANCERS = [f"Cancer {i}" for i in range(1, 21)]
INCIDENCE = dict.fromkeys(CANCERS, 0.0006)


def best(*works, repeats=5):
    """The least time of each work. They take turns, so that a busy spell hits them all."""
    times = np.empty((repeats, len(works)))
    for repeat, i in np.ndindex(times.shape):
        start = time.perf_counter()
        works[i]()
        times[repeat, i] = time.perf_counter() - start
    return times.min(axis=0)


def subjects(rows, seed=0):
    """21 × 21 categorical labels, in random order."""
    rng = np.random.default_rng(seed)
    disease = np.where(rng.random(rows) < 0.5, 0, rng.integers(1, 21, rows))
    readout = np.where(rng.random(rows) < 0.7, disease, rng.integers(0, 21, rows))
    return pd.DataFrame(
        {
            "disease": pd.Categorical.from_codes(disease, ["Control", *CANCERS]),
            "readout": pd.Categorical.from_codes(readout, ["Negative", *CANCERS]),
        }
    )


def ratio(work, ours, theirs, target):
    """A line of the table, for a target on ours / theirs."""
    met = target is None or ours / theirs <= target
    times = f"{1000 * ours:,.1f} / {1000 * theirs:,.1f} ms"
    return (
        work,
        times,
        f"{ours / theirs:.2g}" if ours < 10 * theirs else f"{ours / theirs:.1f}",
        f"≤ {target}" if target else "",
        met,
    )


def speed_up(work, slow, fast, target):
    times = f"{1000 * slow:,.1f} / {1000 * fast:,.3g} ms"
    return work, times, f"{slow / fast:,.0f}", f"≥ {target}", slow / fast >= target


def counting():
    frame = subjects(ROWS)
    codes = [frame[name].array.codes for name in frame]

    def summary(frame):
        return lambda: frame.tspp.summary(INCIDENCE)

    def group(frame):
        return lambda: frame.groupby(["disease", "readout"], observed=True).size()

    ours, grouped, bare, tenth = best(
        summary(frame),
        group(frame),
        lambda: np.bincount(codes[0].astype(np.intp) * 21 + codes[1]),
        summary(frame[: ROWS // 10]),
    )
    yield ratio("`summary`, 10 million categorical rows / `groupby.size`", ours, grouped, 0.3)
    yield ratio("The same / combining the codes and `np.bincount`", ours, bare, 2.5)
    combined = codes[0].astype(np.intp) * 21 + codes[1]
    yield ratio("The same / `np.bincount` alone", ours, *best(lambda: np.bincount(combined)), 2.5)
    yield ratio(
        "The same / scikit-learn's matrix of the codes",
        ours,
        *best(lambda: confusion_matrix(*codes), repeats=1),
        None,
    )
    yield ratio(
        "The same / pycm's matrix of the codes",
        ours,
        *best(lambda: pycm.ConfusionMatrix(*codes), repeats=1),
        None,
    )
    yield ratio("The same / 1 million rows", ours, tenth, 12)
    for name, dtype in (("`str`", str), ("object", object)):
        text = frame.astype(dtype)
        yield ratio(
            f"`summary`, {name} columns / `groupby.size`",
            *best(summary(text), group(text), repeats=3),
            1.0,
        )
    tracemalloc.start()
    summary(frame)()
    extra = tracemalloc.get_traced_memory()[1] / ROWS
    tracemalloc.stop()
    yield "Extra bytes a row, categorical", "", f"{extra:.2g}", "≤ 8", extra <= 8


def small_study():
    liu, incidence = (tspp.datasets.load(name) for name in ("liu2020", "liu2020_incidence"))
    liu.attrs = {}  # Copying attrs would slow pandas down, and not us.
    accuracy, overall, registry, crosstab = best(
        lambda: liu.tspp.intrinsic_accuracy(),
        lambda: liu.tspp.pvp(0.0133),
        lambda: liu.tspp.pvp(incidence),
        lambda: pd.crosstab(liu["disease"], liu["readout"]),
        repeats=200,
    )
    yield ratio("`intrinsic_accuracy`, Liu / `pd.crosstab`", accuracy, crosstab, 0.7)
    yield ratio("`pvp`, overall incidence, Liu / `pd.crosstab`", overall, crosstab, 0.7)
    yield ratio("`pvp`, incidence table, Liu / `pd.crosstab`", registry, crosstab, 0.7)


def strata():
    def grouped(rows, count):
        return subjects(rows).assign(site=np.random.default_rng(1).integers(count, size=rows))

    frames = grouped(500_000, 1000), grouped(500_000, 10_000), grouped(5_000_000, 10_000)
    works = [lambda f=f: f.tspp.groupby("site").pvp(0.012) for f in frames]
    ours, more, both, loop = best(
        *works, lambda: [part.tspp.pvp(0.012) for _, part in frames[0].groupby("site")]
    )
    yield speed_up("`pvp`, 500,000 rows in 1,000 strata: a loop / `groupby`", loop, ours, 50)
    yield ratio("Ten times the strata / that `groupby`", more, ours, 12)
    yield ratio("Ten times both the rows and the strata / the same", both, ours, None)


def simulation():
    scenario = tspp.Scenario.named("screening")
    samples = [scenario.sample(500, 500, seed) for seed in range(100)]
    loop, ours = best(
        lambda: [sample.tspp.summary(0.016) for sample in samples],
        lambda: scenario.simulate(500, 500, seed=1),
        repeats=3,
    )
    yield speed_up("A replicate: `summary` alone / in `simulate`", loop / 100, ours / 10_000, 100)


def screens(rows):
    rng, patients = np.random.default_rng(0), rows // 8
    subject, visit = np.divmod(rng.permutation(rows), 8)
    diagnosis = np.where(rng.random(patients) < 0.1, 48, np.nan)[subject]
    marker = rng.normal(size=patients)[subject] + rng.normal(size=rows)
    return pd.DataFrame(
        {"subject": subject, "time": 6 * visit, "diagnosis": diagnosis, "y": marker}
    )


def repeated_screening():
    model = tspp.PEB("y").fit(screens(4000).tspp.screening())
    large, small = (screens(rows).tspp.screening() for rows in (1_000_000, 100_000))
    options = {"within": 12, "progress": False}
    for name, work, repeats in (
        ("performance", lambda s: s.performance("y", fpr=0.1, **options), 3),
        ("curve", lambda s: s.curve("y", **options), 3),
        ("score", model.score, 20),
    ):
        times = best(*(lambda s=s, work=work: work(s) for s in (large, small)), repeats=repeats)
        yield ratio(f"`{name}`, 1,000,000 screens / 100,000", *times, 13)


def importing():
    def python(code):
        # Users have compiled modules, whatever this shell says.
        env = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
        return lambda: subprocess.run([sys.executable, "-c", code], check=True, env=env)

    times = best(python("import tspp_frames"), python("import pandas, xarray"), repeats=20)
    yield ratio("`import tspp_frames` / `import pandas, xarray`", *times, 1.2)


_PEAK = """
import re, sys
from tspp_frames.cli import main
assert main(sys.argv[1:]) == 0
print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1])
"""


def large_file():
    if sys.platform != "linux":
        return
    block = pa.Table.from_pandas(subjects(ROWS // 10).astype(str), preserve_index=False)
    for name, with_ids in (("", False), (", with subject IDs", True)):
        with tempfile.TemporaryDirectory() as folder:
            file, output = Path(folder, "subjects.parquet"), Path(folder, "out.csv")
            schema = (
                block.schema.append(pa.field("subject", pa.int64())) if with_ids else block.schema
            )
            with pq.ParquetWriter(file, schema) as writer:
                for i in range(100):
                    ids = [np.arange(len(block)) + i * len(block)] * with_ids
                    writer.write_table(pa.table([*block.columns, *ids], schema=schema))
            command = [
                sys.executable,
                "-c",
                _PEAK,
                "summary",
                file,
                "--incidence",
                "0.012",
                "-o",
                output,
            ]
            start = time.perf_counter()
            peak = int(subprocess.run(command, check=True, capture_output=True).stdout) * 1024 / 1e9
            seconds = time.perf_counter() - start
            assert pd.read_csv(output)["total"][:21].sum() == 100 * len(block)
        work = f"Peak GB of `tspp summary`, 100 million rows of Parquet{name}"
        yield work, f"{seconds:.0f} s", f"{peak:.2f}", "< 1.5", peak < 1.5


def main():
    parts = [counting, small_study, strata, simulation, repeated_screening, importing, large_file]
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
