"""The bundled example data."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from tspp_frames.errors import TsppError, listing

__all__ = ["load"]


def load(name: str) -> pd.DataFrame:
    """Load a bundled data set.

    Parameters
    ----------
    name : str
        Published data are `"liu2020"` and `"coronary"`, which go with `"liu2020_incidence"` and
        `"coronary_incidence"`. Simulated studies are `"simulated"`, `"simulated_paired"`,
        `"simulated_scores"`, `"simulated_case_cohort"` and `"simulated_screening"`. The tables
        `"simulated_incidence"` and `"simulated_registry"` go with the first and the third of those.

    Returns
    -------
    DataFrame
        A new copy, whose `attrs["source"]` says where it comes from.

    See Also
    --------
    tspp.read : Read a file of your own.

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> tspp.datasets.load("liu2020").shape
    (1264, 2)
    """
    import tomllib

    # A wheel holds the data inside the package; a checkout holds it beside the package.
    package = Path(__file__).resolve().parent
    folder = package / "_datasets"
    if not folder.is_dir():
        folder = package.parent / "datasets"
    sources = tomllib.loads((folder / "sources.toml").read_text(encoding="utf-8"))
    if not isinstance(name, str) or name not in sources:
        raise TsppError(f"There is no data set {name!r}. Choose from {listing(sources, 50)}.")
    frame = pd.read_csv(folder / f"{name}.csv", keep_default_na=False, na_values=[""])
    frame.attrs["source"] = " ".join(sources[name].split())
    return frame
