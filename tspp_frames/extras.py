"""Optional dependencies, loaded where they are used."""

from __future__ import annotations

import importlib
from types import ModuleType

from tspp_frames.errors import TsppError


class MissingExtraError(TsppError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say which extra `purpose` (such as "Reading Excel") needs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module.partition('.')[0]}, which could not be imported. "
            f'Install it: pip install "tspp-frames[{extra}]" '
            f'(in a clone: pip install ".[{extra}]").'
        ) from error
