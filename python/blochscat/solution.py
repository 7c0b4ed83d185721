"""What a solve and a sweep return."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _plots
from .results import Pictures, Reals, Record, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _modes(
    records: Sequence[Record | None], shape: tuple[int, ...], name: str, rate: str
) -> dict[str, Reals]:
    modes = (mode for record in records for mode in (record or {}).get(name, []))
    index = ["effective_index"] if any("effective_index" in mode for mode in modes) else []
    return {key: Result(records, shape)._column(name, key) for key in ["wavenumber", rate, *index]}


class Solution:
    """Everything that a scene asked for. `results` has a `Result` for each source."""

    def __init__(self, text: str, pictures: Sequence[Pictures] = ()) -> None:
        self._text, self._pictures = text, pictures

    def to_dict(self) -> Record:
        """The JSON that the command prints."""
        record: Record = json.loads(self._text)
        return record

    @cached_property
    def _record(self) -> Record:
        return self.to_dict()

    @cached_property
    def results(self) -> list[Result]:
        """One for each source, in their order."""
        records = self._record["results"]
        return [
            Result([record], (), drawn) for record, drawn in zip_longest(records, self._pictures)
        ]

    @property
    def converged(self) -> bool:
        """Whether the tolerance was reached."""
        return bool(self._record["converged"])

    @property
    def error_estimate(self) -> float:
        """The largest of the sources' estimates."""
        return float(self._record["error_estimate"])

    @property
    def guided_modes(self) -> dict[str, Reals]:
        """The "wavenumber" and the "group_velocity" of the n guided modes, each of shape (n,).

        Without a period, modes also have an "effective_index".
        """
        return _modes([self._record], (), "guided_modes", "group_velocity")

    @property
    def leaky_modes(self) -> dict[str, Reals]:
        """The same for the modes that leak or are absorbed: "wavenumber" and "attenuation"."""
        return _modes([self._record], (), "leaky_modes", "attenuation")

    def __repr__(self) -> str:
        verdict = "" if self.converged else ", NOT CONVERGED"
        sources = f"{len(self.results)} source(s), the first with {self.results[0]!r}"
        return f"<Solution to {self.error_estimate:.1e}{verdict}, for {sources}>"


class Sweep:
    """Solutions over a grid. `axes` has each key's values, and `results` are stacked along them."""

    def __init__(
        self,
        axes: dict[str, Reals],
        solutions: Sequence[Solution | None],
        messages: Sequence[str | None],
    ) -> None:
        self.axes = axes
        self.shape = tuple(len(values) for values in axes.values())
        #: Each point's solution, with the last axis running fastest; and why it fell short.
        self.solutions, self.messages = list(solutions), list(messages)

    def to_dict(self) -> Record:
        """The axes, and each point's JSON as a solve gives it."""
        axes = {key: values.tolist() for key, values in self.axes.items()}
        return {"axes": axes, "points": [point and point.to_dict() for point in self.solutions]}

    @cached_property
    def results(self) -> list[Result]:
        """One for each source, with the sweep's shape in front of every array's own."""
        points = [point._record["results"] if point else None for point in self.solutions]
        sources = range(max(len(point or ()) for point in points))
        return [
            Result([point[i] if point else None for point in points], self.shape) for i in sources
        ]

    @property
    def converged(self) -> NDArray[np.bool_]:
        """Whether each point reached the tolerance."""
        return np.array([message is None for message in self.messages]).reshape(self.shape)

    @property
    def guided_modes(self) -> dict[str, Reals]:
        """The bands: "wavenumber" and "group_velocity", with a last axis for the modes."""
        return _modes(self._records(), self.shape, "guided_modes", "group_velocity")

    @property
    def leaky_modes(self) -> dict[str, Reals]:
        """The same for the modes that leak or are absorbed: "wavenumber" and "attenuation"."""
        return _modes(self._records(), self.shape, "leaky_modes", "attenuation")

    def _records(self) -> list[Record | None]:
        return [point._record if point else None for point in self.solutions]

    def plot(self, ax: Axes | None = None, source: int = 0) -> Axes:
        """Draws a source's efficiencies or powers; over two keys, a map of the first of them."""
        result = self.results[source]
        curves: dict[str, Any] = dict(result.power)
        for half, orders in (("", result.orders), (" below", result.orders_below)):
            for index in np.argsort(abs(orders.order), kind="stable"):
                curves[f"order {orders.order[index]}{half}"] = orders.efficiency[..., index]
        if result.absorbed_by:
            curves["absorbed"] = result.absorbed
        has_both = np.isfinite(result.probes.intensity).any()
        at_probes = np.sqrt(result.probes.intensity) if has_both else abs(result.probes.total)
        for name, values in (
            (f"|{'E' if has_both else 'u'}| at probe", at_probes),
            ("|F| at angle", result.far_field.magnitude),
        ):
            curves = curves or {f"{name} {i + 1}": values[..., i] for i in range(values.shape[-1])}
        return _plots.spectrum(ax, self.axes, curves)

    def __repr__(self) -> str:
        axes = " and ".join(f"{key} ({len(values)})" for key, values in self.axes.items())
        return f"<Sweep over {axes}; {self.converged.sum()} points reached the tolerance>"
