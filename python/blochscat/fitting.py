"""What a fit returns."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _plots
from .errors import SceneError
from .results import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .scene import Scene


def table(columns: Mapping[str, ArrayLike]) -> str:
    """The text of a data file. A scalar holds for every row, and NaN is not measured."""
    named: dict[str, ArrayLike] = {}
    try:
        for name, values in columns.items():
            if np.iscomplexobj(values):
                named |= {f"{name}_re": np.real(values), f"{name}_im": np.imag(values)}
            elif name != "status":
                named[name] = values
        arrays = np.broadcast_arrays(*(np.asarray(own, dtype=float) for own in named.values()))
    except (TypeError, ValueError) as error:
        raise SceneError(f"the columns must be numbers, all of one length: {error}") from None
    rows = zip(*(own.ravel().tolist() for own in arrays), strict=True)
    return "\n".join([",".join(named), *(",".join(map(repr, row)) for row in rows)])


class Fit:
    """The fitted `values` with their `uncertainties`, each by its name, and the fitted `scene`.

    An uncertainty is one standard deviation, and NaN if the data do not determine the value.
    `correlations` has the shape (n, n). `columns`, `measured` and `model` have an item for each
    measurement, row after row.
    """

    def __init__(self, scene: Scene, text: str, measurements: str) -> None:
        self._text = text
        record, rows = self.to_dict(), json.loads(measurements)
        found = record["parameters"].items()
        self.values: dict[str, float] = {name: own["value"] for name, own in found}
        self.uncertainties: dict[str, float] = {
            name: np.nan if own["uncertainty"] is None else own["uncertainty"]
            for name, own in found
        }
        self.correlations = np.array(record["correlations"], dtype=float)
        self.converged: bool = record["converged"]
        self.chi2: float = record["chi2"]
        self.degrees_of_freedom: int = record["degrees_of_freedom"]
        self.warnings: list[str] = record["warnings"]
        self.scene = scene.set(**self.values)
        self.columns: list[str] = [row[0] for row in rows]
        self.measured, self.model = (np.array([row[i] for row in rows]) for i in (1, 2))

    def to_dict(self) -> Record:
        """The JSON that the command prints."""
        record: Record = json.loads(self._text)
        return record

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each column's data and the fitted model, in the order of the rows."""
        return _plots.fit(ax, self)

    def __repr__(self) -> str:
        values = ", ".join(
            f"{name} = {value:.6g} ± {self.uncertainties[name]:.1e}"
            for name, value in self.values.items()
        )
        verdict = "" if self.converged else ", NOT CONVERGED"
        chi2 = f"chi2 = {self.chi2:.4g} for {self.degrees_of_freedom} degrees of freedom"
        return f"<Fit{verdict}: {values}; {chi2}>"
