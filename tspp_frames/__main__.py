"""The `tspp` command, also as `python -m tspp_frames`."""

import gc


def run() -> int:
    """The command as a whole process. What it imports stays to the end, so is never collected."""
    gc.disable()
    from tspp_frames.cli import main

    gc.freeze()
    gc.enable()
    try:
        return main()
    finally:
        gc.freeze()  # Spares a last collection at exit.


if __name__ == "__main__":
    raise SystemExit(run())
