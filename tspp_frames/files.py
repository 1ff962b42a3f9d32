"""Writing a file whole or not at all, and never over an input."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from tspp_frames.errors import TsppError, listing

PathLike = str | os.PathLike[str]

INPUTS = "tspp_inputs"
"""The key in `attrs` of the files that a frame was read or computed from."""
SOURCE = "source"
"""The key in `attrs` of the credit for bundled data."""
SKIPPED = "tspp_skipped"
"""The key in `attrs` of the lines around a table that were not read as data."""


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TsppError(f"A file's path is needed, not a {type(path).__name__}.")
    return Path(path).expanduser()


def inputs_of(*objects: Any) -> list[str]:
    return [path for one in objects for path in getattr(one, "attrs", {}).get(INPUTS, ())]


def with_inputs(result: pd.DataFrame, *objects: Any) -> pd.DataFrame:
    """Let a result remember the files behind it, so that exporting it can't replace them."""
    if inputs := inputs_of(*objects):
        result.attrs[INPUTS] = inputs
    return result


def check_output(path: PathLike, suffixes: Collection[str], inputs: Iterable[PathLike]) -> Path:
    """Refuse an output that can't be written, before any work is done for it."""
    target = as_path(path)
    if target.suffix.lower() not in suffixes:
        raise TsppError(f"Can't write {str(target)!r}. End its name in {listing(suffixes)}.")
    if not target.parent.is_dir():
        raise TsppError(f"The folder {str(target.parent)!r} does not exist. Create it first.")
    if target.is_dir():
        raise TsppError(f"{str(target)!r} is a folder. Give a file's name.")
    if target.exists() and any(os.path.exists(p) and target.samefile(p) for p in inputs):
        raise TsppError(f"{str(target)!r} is an input, and would be replaced. Give another name.")
    return target


@contextmanager
def atomic(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the target's place only if the writing succeeds."""
    real = target.resolve()
    try:
        with tempfile.TemporaryDirectory(prefix=".tspp-", dir=real.parent) as folder:
            draft = Path(folder) / f"draft{target.suffix.lower()}"
            yield draft
            if real.exists():
                shutil.copymode(real, draft)
            os.replace(draft, real)
    except OSError as error:
        raise TsppError(
            f"Can't write {str(target)!r}: {error.strerror or error}. Close it if it is open "
            "elsewhere, or choose another place."
        ) from error
