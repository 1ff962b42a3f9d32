"""Reading files."""

import functools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

import tspp_frames as tspp
from tests.benchmarks.processes import python
from tests.benchmarks.timing import ROWS, best, growth, ratio, subjects

_PEAK_OF_COMMAND = """
import sys
from tests.benchmarks.processes import peak_gigabytes
from tspp_frames.cli import main
assert main(sys.argv[1:]) == 0
print(peak_gigabytes())
"""
_GROWTH_IN_READING = """
import sys
import pandas as pd
from tests.benchmarks.processes import peak_gigabytes, resident_gigabytes
from tspp_frames import read
before = resident_gigabytes()
read(sys.argv[2]) if sys.argv[1] == "ours" else pd.read_csv(sys.argv[2], dtype=str)
print(peak_gigabytes() - before)
"""
IDS = {"text": "S{:07}".format, "whole numbers": int}


def with_ids(rows, spell):
    frame = subjects(rows).astype(str)
    frame.insert(0, "subject", [spell(i) for i in np.random.default_rng(1).permutation(rows)])
    return frame.assign(sex=np.random.default_rng(2).choice(["F", "M"], rows))


def csv_files():
    """A million rows, with each kind of ID."""
    with tempfile.TemporaryDirectory() as folder:
        for kind, spell in IDS.items():
            with_ids(ROWS // 10, spell).to_csv(Path(folder, "subjects.csv"), index=False)
            yield kind, Path(folder, "subjects.csv")


def csv_file():
    for kind, file in csv_files():
        times = best(
            functools.partial(tspp.read, file), functools.partial(pd.read_csv, file, dtype=str)
        )
        yield ratio(
            f"`read`, a million rows of CSV, IDs as {kind} / `read_csv(dtype=str)`", *times, 1.5
        )
        if sys.platform == "linux":
            ours, theirs = (
                float(python("-c", _GROWTH_IN_READING, who, file)) for who in ("ours", "theirs")
            )
            sizes = f"{1000 * ours:.0f} / {1000 * theirs:.0f} MB"
            yield (
                "The same, in peak memory",
                sizes,
                f"{ours / theirs:.2g}",
                "≤ 2",
                ours <= 2 * theirs,
            )


MARKERS = {
    "scores": lambda rng, shape: rng.normal(size=shape),
    "rounded scores": lambda rng, shape: rng.normal(size=shape).round(2),
    "counts": lambda rng, shape: rng.poisson(20, shape),
}


def panel(kind, rows, columns):
    markers = MARKERS[kind](np.random.default_rng(4), (rows, columns))
    return pd.concat([subjects(rows), pd.DataFrame(markers).add_prefix("marker")], axis=1)


def wide_csv():
    for kind in MARKERS:
        with tempfile.TemporaryDirectory() as folder:
            narrow, wide = Path(folder, "narrow.csv"), Path(folder, "wide.csv")
            panel(kind, 500, 300).to_csv(narrow, index=False)
            panel(kind, 500, 3000).to_csv(wide, index=False)
            ours, theirs, tenth = best(
                functools.partial(tspp.read, wide),
                functools.partial(pd.read_csv, wide),
                functools.partial(tspp.read, narrow),
            )
        yield ratio(f"`read`, 500 rows and 3,000 columns of {kind} / `read_csv`", ours, theirs, 3)
        yield ratio("The same / 300 columns", ours, tenth, 12)


def wide_workbook():
    with tempfile.TemporaryDirectory() as folder:
        files = {columns: Path(folder, f"{columns}.xlsx") for columns in (3000, 300)}
        for columns, file in files.items():
            panel("scores", 120, columns).to_excel(file, index=False, engine="xlsxwriter")
        times = growth(*(functools.partial(tspp.read, file) for file in files.values()))
    yield ratio("`read`, 120 rows and 3,000 columns of .xlsx / 300 columns", *times, 12)


def workbook():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "subjects.xlsx")
        frame = with_ids(ROWS // 100, IDS["text"])
        frame["score"] = np.random.default_rng(3).random(len(frame))
        frame.to_excel(file, index=False, engine="xlsxwriter")
        times = best(
            lambda: tspp.read(file), lambda: pd.read_excel(file, engine="calamine"), repeats=3
        )
    yield ratio('`read`, 100,000 rows of .xlsx / `read_excel(engine="calamine")`', *times, 2)


def large_file():
    if sys.platform != "linux":
        return
    block = pa.Table.from_pandas(subjects(ROWS // 10).astype(str), preserve_index=False)
    for name, has_ids in (("", False), (", with subject IDs", True)):
        with tempfile.TemporaryDirectory() as folder:
            file, output = Path(folder, "subjects.parquet"), Path(folder, "out.csv")
            schema = (
                block.schema.append(pa.field("subject", pa.int64())) if has_ids else block.schema
            )
            with pq.ParquetWriter(file, schema) as writer:
                for i in range(100):
                    ids = [np.arange(len(block)) + i * len(block)] * has_ids
                    writer.write_table(pa.table([*block.columns, *ids], schema=schema))
            start = time.perf_counter()
            flags = ["--incidence", "0.012", "-o", output]
            peak = float(python("-c", _PEAK_OF_COMMAND, "summary", file, *flags))
            seconds = time.perf_counter() - start
            assert pd.read_csv(output)["total"][:21].sum() == 100 * len(block)
        work = f"Peak GB of `tspp summary`, 100 million rows of Parquet{name}"
        yield work, f"{seconds:.0f} s", f"{peak:.2f}", "< 1.5", peak < 1.5


PARTS = [csv_file, wide_csv, workbook, wide_workbook, large_file]
