"""What a search for resonances returns, at one point and along a key."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _plots
from .results import Complexes, Field, Pictures, Reals, Record, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Rows = Sequence[Record | None]


class _Table:
    """An array for each number of some resonances. It is NaN where there is none."""

    def __init__(self, rows: _Rows, shape: tuple[int, ...]) -> None:
        self._rows, self._shape = rows, shape

    def _column(self, key: str, null: float = np.nan) -> Reals:
        cells = [row.get(key, np.nan) if row else np.nan for row in self._rows]
        return np.reshape([null if cell is None else cell for cell in cells], self._shape)

    @property
    def wavenumber(self) -> Complexes:
        """k in vacuum. Its imaginary part is negative, or zero for a bound state."""
        pairs = [(row or {}).get("wavenumber", (np.nan, np.nan)) for row in self._rows]
        return np.array([complex(*pair) for pair in pairs], dtype=complex).reshape(self._shape)

    @property
    def wavelength(self) -> Reals:
        """2π / Re k."""
        return self._column("wavelength")

    @property
    def error_estimates(self) -> Reals:
        """Each one's relative error."""
        return self._column("error_estimate")


class Rates(_Table):
    """The derivatives of `wavenumber`, `wavelength` and `q` by one parameter."""

    @property
    def q(self) -> Reals:
        """That of Q. A bound state has none."""
        return self._column("q")


class _Found(_Table):
    def __init__(self, text: str, rows: _Rows, shape: tuple[int, ...]) -> None:
        super().__init__(rows, shape)
        self._text = text

    def to_dict(self) -> Record:
        """The JSON that the command prints."""
        record: Record = json.loads(self._text)
        return record

    @property
    def error_estimate(self) -> float:
        """The largest of all estimates."""
        return float(self.to_dict()["error_estimate"])

    @property
    def q(self) -> Reals:
        """Re k / (-2 Im k). It is infinite for a bound state."""
        return self._column("q", null=np.inf)

    @property
    def q_error_estimates(self) -> Reals:
        """The relative error of each Q."""
        return self._column("q_error_estimate")

    @property
    def derivatives(self) -> dict[str, Rates]:
        """By the parameter's name."""
        rates: list[dict[str, Any]] = [(row or {}).get("derivatives", {}) for row in self._rows]
        names = dict.fromkeys(name for row in rates for name in row)
        return {name: Rates([row.get(name) for row in rates], self._shape) for name in names}


class Poles(_Found):
    """The resonances in a window, by ascending Re k. Each array has one entry for each."""

    def __init__(self, text: str, pictures: Sequence[Pictures] = ()) -> None:
        rows = json.loads(text)["resonances"]
        super().__init__(text, rows, (len(rows),))
        self._pictures = pictures

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def converged(self) -> bool:
        """Whether the list is whole, and all in it meets the tolerance."""
        return bool(self.to_dict()["converged"])

    @property
    def complete(self) -> bool:
        """Whether the search is sure that none is missing."""
        return bool(self.to_dict()["complete"])

    @cached_property
    def fields(self) -> list[Field]:
        """Each mode's field, with the largest value 1. It needs `resonances(field=True)`."""
        if len(self._pictures) < len(self):
            raise ValueError("the modes' fields need resonances(field=True)")
        return [Result([None], (), drawn).field for drawn in self._pictures]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the poles and the cuts in the complex plane."""
        return _plots.poles(ax, self.wavenumber, self.to_dict()["branch_points"])

    def __repr__(self) -> str:
        verdict = "" if self.converged else ", NOT CONVERGED"
        return f"<{len(self)} resonance(s) to {self.error_estimate:.1e}{verdict}>"


class Branches(_Found):
    """Resonances at the `values` of a `key`. Each array has a column for each branch."""

    def __init__(self, text: str) -> None:
        record = json.loads(text)
        points = record["points"]
        count = max((branch for point in points for branch in point["branches"]), default=0)
        found = (
            zip(point["branches"], point.get("resonances", ()), strict=True) for point in points
        )
        rows = [at.get(branch + 1) for at in map(dict, found) for branch in range(count)]
        super().__init__(text, rows, (len(points), count))
        self.key: str = record["key"]
        self.values: Reals = np.array([point["value"] for point in points])
        #: Why each point fell short, if it did.
        self.messages: list[str | None] = [p.get("failure") or p.get("message") for p in points]

    @property
    def converged(self) -> NDArray[np.bool_]:
        """Whether each point's list is whole, and meets the tolerance."""
        return np.array([message is None for message in self.messages])

    def plot(self, ax: Axes | None = None, part: str = "wavenumber") -> Axes:
        """Draws each branch's real "wavenumber", its "wavelength" or its "q"."""
        parts = {"wavenumber": self.wavenumber.real, "wavelength": self.wavelength, "q": self.q}
        if part not in parts:
            raise ValueError(f"`part` must be one of {list(parts)}, not {part!r}")
        return _plots.branches(ax, self.key, self.values, part, parts[part])

    def __repr__(self) -> str:
        points, count = self._shape
        return f"<{count} branch(es) over {self.key} ({points}); {self.converged.sum()} converged>"
