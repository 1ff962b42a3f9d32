"""Progress bars, which appear only on long runs."""

from __future__ import annotations

from typing import Any

_DELAY_SECONDS = 2


def progress_bar(total: int | None, unit: str, show: bool = True) -> Any:
    """A tqdm bar on standard error, to use in a `with` block."""
    from tqdm import tqdm

    return tqdm(total=total, unit=unit, delay=_DELAY_SECONDS, disable=not show, leave=False)
