"""Writing a table: ten times its rows, footnotes or columns, in each format."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import tspp_frames as tspp
from tests.benchmarks.timing import growth, ratio
from tspp_frames.render.formats.text import terminal
from tspp_frames.render.tables import frame_table

FORMATS = {
    "HTML": ".html",
    "RTF": ".rtf",
    "Word": ".docx",
    "Excel": ".xlsx",
    "LaTeX": ".tex",
    "Markdown": ".md",
    "text": None,
}


def rows(number):
    """A section for every five rows, and one footnote that half of them carry."""
    position = np.arange(number)
    return pd.DataFrame(
        {
            "site": position // 5,
            "disease": [f"Cancer {i}" for i in position % 5],
            "measure": "intrinsic_accuracy",
            "estimate": 0.5,
            "conf_low": 0.3,
            "conf_high": 0.7,
            "conf_level": 0.95,
            "conf_method": "logit",
            "events": 10,
            "total": 20,
            "note": np.where(position % 2, "Some cases have no origin.", ""),
        }
    )


def footnotes(number):
    """Each row has a footnote of its own."""
    return rows(number).assign(note=[f"Sample {i} was tested twice." for i in range(number)])


def columns(number):
    """They come in many parts, where a format has pages."""
    names = [f"Test {i}" for i in range(number)]
    return pd.DataFrame(0.5, pd.Index(["Lung", "Colon"], name="disease"), names).reset_index()


def write(frame, suffix, folder):
    if suffix is None:
        terminal(frame_table(frame))
    else:
        tspp.export(frame, Path(folder, f"table{suffix}"))


def growth_of_tables(few=200):
    with tempfile.TemporaryDirectory() as folder:
        for make in (rows, footnotes, columns):
            large, small = make(10 * few), make(few)
            for name, suffix in FORMATS.items():
                work = f"A table as {name}: {10 * few:,} / {few:,} {make.__name__}"
                writings = (partial(write, frame, suffix, folder) for frame in (large, small))
                yield ratio(work, *growth(*writings), 12)


PARTS = [growth_of_tables]
