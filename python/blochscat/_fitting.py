"""A fit's data, and its report."""

from __future__ import annotations

import json
from collections.abc import Container, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _native, _plots
from .errors import SceneError
from .results import Reals, Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def table(columns: Mapping[str, ArrayLike], parameters: Container[str] = ()) -> str:
    """The text of a data file. A scalar holds for every row; NaN and masked values are gaps."""
    named: dict[str, Reals] = {}
    for name, values in columns.items():
        if not isinstance(name, str) or set(name) & set(',"\r\n'):
            raise SceneError(f"{name!r} cannot be the name of a column")
        if name != "status":
            array = _checks.numbers(name, values)
            if np.iscomplexobj(array):
                gap = np.isnan(array)
                named[f"{name}_re"] = np.where(gap, np.nan, array.real)
                named[f"{name}_im"] = np.where(gap, np.nan, array.imag)
            else:
                named[name] = array
    arrays = _aligned(named, parameters)
    rows = zip(*(array.ravel().tolist() for array in arrays), strict=True)
    return "\n".join([",".join(named), *(",".join(map(repr, row)) for row in rows)])


def _aligned(columns: Mapping[str, Reals], parameters: Container[str]) -> Sequence[Reals]:
    """Keys may be broadcast over a map of values, but measured values are never repeated."""
    shapes = ", ".join(f"`{name}` has {array.shape}" for name, array in columns.items())
    fault = SceneError(f"the columns must be numbers, all of one length or shape; {shapes}")
    try:
        arrays = np.broadcast_arrays(*columns.values())
    except ValueError:
        raise fault from None
    for (name, given), array in zip(columns.items(), arrays, strict=True):
        is_measured = _native.is_measured(name) and name.strip().lower() not in parameters
        if is_measured and given.size not in (1, array.size):
            raise fault
    return arrays


class Report:
    """The fitted `values` with their `uncertainties`, each by its name.

    An uncertainty is one standard deviation, and NaN if the data do not determine the value.
    `correlations` has the shape (n, n). `columns`, `measured` and `model` have an item for each
    measurement, row after row.
    """

    def __init__(self, text: str, measurements: str) -> None:
        self._text = text
        record, rows = self.to_dict(), json.loads(measurements)
        found = record["parameters"].items()
        self.values: dict[str, float] = {name: fitted["value"] for name, fitted in found}
        self.uncertainties: dict[str, float] = {
            name: np.nan if fitted["uncertainty"] is None else fitted["uncertainty"]
            for name, fitted in found
        }
        self.correlations = np.array(record["correlations"], dtype=float)
        self.converged: bool = record["converged"]
        self.chi2: float = record["chi2"]
        self.degrees_of_freedom: int = record["degrees_of_freedom"]
        self.warnings: list[str] = record["warnings"]
        self.columns: list[str] = [row[0] for row in rows]
        self.measured, self.model = (np.array([row[i] for row in rows]) for i in (1, 2))

    def to_dict(self) -> Record:
        """The JSON that the command prints."""
        record: Record = json.loads(self._text)
        return record

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each column's data and the fitted model, in the order of the rows."""
        return _plots.fit(ax, self.columns, self.measured, self.model)

    def __repr__(self) -> str:
        values = ", ".join(
            f"{name} = {value:.6g} ± {self.uncertainties[name]:.1e}"
            for name, value in self.values.items()
        )
        verdict = "" if self.converged else ", NOT CONVERGED"
        chi2 = f"chi2 = {self.chi2:.4g} for {self.degrees_of_freedom} degrees of freedom"
        return f"<Fit{verdict}: {values}; {chi2}>"
