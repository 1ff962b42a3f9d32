"""`tspp summary` as a whole process, against the script that one would write in its place."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tests.benchmarks.processes import python
from tests.benchmarks.reading import csv_files
from tests.benchmarks.timing import ROWS, best, ratio, subjects

_CROSSTAB = """
import sys
import pandas as pd
frame = pd.read_csv(sys.argv[1])
print(pd.crosstab(frame["disease"], frame["readout"]))
"""
_DUCKDB = """
import sys
import duckdb
rows = duckdb.read_parquet(sys.argv[1])
print(duckdb.sql("SELECT disease, readout, count(*) FROM rows GROUP BY ALL").fetchall())
print(duckdb.sql("SELECT count(subject), count(DISTINCT subject) FROM rows").fetchall())
"""


def against(script, file, repeats):
    return best(
        functools.partial(python, "-m", "tspp_frames", "summary", file),
        functools.partial(python, "-c", script, file),
        repeats=repeats,
    )


def command_on_csv():
    for kind, file in csv_files():
        work = f"`tspp summary`, a million rows of CSV, IDs as {kind} / `read_csv` and `crosstab`"
        yield ratio(work, *against(_CROSSTAB, file, repeats=5), 2)


def as_text(numbers):
    """Such as S00000042."""
    digits = pc.utf8_lpad(pa.array(numbers).cast(pa.string()), 8, "0")
    return pc.binary_join_element_wise("S", digits, "")


def parquet_files():
    """30 million rows, with each kind of ID, in random order."""
    block = pa.Table.from_pandas(subjects(ROWS // 10).astype(str), preserve_index=False)
    numbers = np.random.default_rng(1).permutation(30 * len(block)).reshape(30, -1)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "subjects.parquet")
        for kind, spell in {"text": as_text, "whole numbers": pa.array}.items():
            schema = block.schema.append(pa.field("subject", spell(numbers[0]).type))
            with pq.ParquetWriter(file, schema) as writer:
                for ids in numbers:
                    writer.write_table(pa.table([*block.columns, spell(ids)], schema=schema))
            yield kind, file


def command_on_parquet():
    for kind, file in parquet_files():
        work = (
            f"`tspp summary`, 30 million rows of Parquet, IDs as {kind} / DuckDB's grouped count "
            "and distinct count"
        )
        yield ratio(work, *against(_DUCKDB, file, repeats=3), 1.5)


PARTS = [command_on_csv, command_on_parquet]
