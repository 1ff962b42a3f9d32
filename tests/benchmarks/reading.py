"""Reading files."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tests.benchmarks.timing import ROWS, subjects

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


PARTS = [large_file]
