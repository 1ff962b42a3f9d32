"""What the topics of `Study` share."""

from __future__ import annotations

from typing import Self

from tspp_frames.counting.data import Data


class Topic:
    """Some of the methods of `Study`."""

    __slots__ = ("_data",)
    _data: Data

    def _with(self, data: Data) -> Self:
        study = object.__new__(type(self))
        study._data = data
        return study
