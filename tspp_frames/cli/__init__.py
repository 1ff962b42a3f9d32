"""The `tspp` command."""

from tspp_frames.cli.commands import main

__all__ = ["main"]
