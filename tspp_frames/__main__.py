"""`python -m tspp_frames` is the `tspp` command."""

from tspp_frames.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
