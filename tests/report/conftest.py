import pandas as pd
import pytest

from tests.documents import blank_pictures, report  # noqa: F401
from tspp_frames.cli import main


@pytest.fixture
def plan_of(tmp_path):
    """Write a plan beside some frames, each as a CSV file of its keyword's name."""

    def write(text, **frames):
        for name, frame in frames.items():
            pd.DataFrame(frame).to_csv(tmp_path / f"{name}.csv", index=False)
        (tmp_path / "plan.toml").write_text(text, encoding="utf-8")
        return tmp_path / "plan.toml"

    return write


@pytest.fixture
def said(capsys):
    """What `tspp summary` prints of a plan, or with `status=2` its error, on one line."""

    def run(path, *flags, status=0):
        assert main(["summary", str(path), *flags]) == status
        printed = capsys.readouterr()
        return " ".join((printed.out + printed.err).split())

    return run
