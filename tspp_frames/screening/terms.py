"""Model terms from a formula, with `change(x)` for the change since a patient's last screen."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError, plural, warn
from tspp_frames.screening.screens import Screens
from tspp_frames.stats.arrays import Array, any_along, divide

_FUNCTIONS = {"np": np, **{name: getattr(np, name) for name in ("log", "log2", "log10", "sqrt")}}


@dataclass(frozen=True)
class Terms:
    """A formula's columns, with the categories and centring of the screens it was made on."""

    formula: str
    info: Any

    @classmethod
    def of(cls, formula: str, screens: Screens) -> Terms:
        if formula.strip() == "1":
            return cls(formula, None)
        return cls(formula, _evaluate(formula, formula, screens).design_info)

    @property
    def names(self) -> list[str]:
        return ["Intercept"] if self.info is None else list(self.info.column_names)

    @property
    def depend_on_sample(self) -> bool:
        """Whether other screens would give other terms, as with a spline's knots.

        Centring and scaling don't count, since they change the coefficients and not the scores.
        """
        factors = () if self.info is None else self.info.factor_infos.values()
        learners = [one for factor in factors for one in factor.state["transforms"].values()]
        return any(type(one).__name__ not in ("Center", "Standardize") for one in learners)

    def matrix(self, screens: Screens) -> Array:
        """A row for each screen, which is NaN where a term is missing."""
        matrix = np.ones((len(screens.rows), len(self.names)))
        if self.info is not None:
            rows = _evaluate(self.formula, self.info, screens)
            matrix[:] = np.nan
            matrix[rows.index] = rows.to_numpy()
            screens.check_missing(self.formula, any_along(np.isnan(matrix), 1))
        return finite(self.formula, matrix)


def finite(name: Hashable, values: Array) -> Array:
    if np.isinf(values).any():
        raise TsppError(
            f"{name!r} is infinite for some screens, as the log of 0 is. Correct those."
        )
    return values


def complete(model: str, *arrays: Array) -> Array:
    """The screens that have all their values. Leaving out others is said in a warning."""
    blank = np.isnan(np.column_stack(arrays)).any(axis=1)
    if blank.any():
        warn(
            f"{model} was fitted without {plural(int(blank.sum()), 'screen')} with missing values."
        )
    return np.asarray(~blank)


class _Columns(Mapping[Any, Any]):
    """The screens' columns, fetched only when the formula names them."""

    def __init__(self, screens: Screens) -> None:
        self.screens = screens

    def __getitem__(self, name: Any) -> Any:
        if name not in self.screens.columns:
            return {"change": self.change}[name]
        column = self.screens.column(name).iloc[self.screens.rows].reset_index(drop=True)
        if column.isna().all():  # Text with no labels has no contrasts.
            return pd.Series(np.full(len(column), np.nan))
        if column.dtype.kind in "iuf":
            return pd.Series(column.to_numpy(float, na_value=np.nan))
        return column.astype(object).where(column.notna(), None)

    def __iter__(self) -> Any:
        return iter(self.screens.columns)

    def __len__(self) -> int:
        return len(self.screens.columns)

    def change(self, values: Any) -> pd.Series[float]:
        """The value less that at the patient's last earlier time with one; 0 if there is none."""
        values = np.asarray(values, float)
        visit, patient = self.screens.visits(self.screens.patient)
        known = ~np.isnan(values)
        means = divide(np.bincount(visit, np.where(known, values, 0)), np.bincount(visit, known))
        last = pd.Series(means).groupby(patient).ffill().groupby(patient).shift().to_numpy()[visit]
        return pd.Series(values - np.where(np.isnan(last), values, last))


def _evaluate(formula: str, design: Any, screens: Screens) -> Any:
    import patsy

    try:
        with np.errstate(divide="ignore", invalid="ignore"):
            scope = patsy.EvalEnvironment([_FUNCTIONS])
            return patsy.dmatrix(design, _Columns(screens), scope, return_type="dataframe")
    except (patsy.PatsyError, SyntaxError) as error:
        cause = getattr(error, "message", error)
        raise TsppError(
            f"The terms {formula!r} can't be computed: {cause}. Give the right-hand side of a "
            "formula in the frame's columns, such as 'log(afp) + change(log(afp)) + age'."
        ) from error
