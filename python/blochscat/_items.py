"""The results that are several arrays. What a scene does not have is NaN."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def _unknown() -> Any:
    return np.array(np.nan)


class _Item:
    def __setstate__(self, state: dict[str, Any]) -> None:
        # The pickle of an earlier release lacks the arrays that were added since.
        vars(self).update(vars(type(self)(**state)))


@dataclass(frozen=True)
class Probes(_Item):
    """The field at n points: `at` has the shape (n, 2), and `total` and `scattered` (n,).

    Light has `electric` and `magnetic`, of shape (n, 3); and with both polarisations `intensity`.
    """

    at: Reals
    total: Complexes
    scattered: Complexes
    electric: Complexes = field(default_factory=_unknown)
    magnetic: Complexes = field(default_factory=_unknown)
    intensity: Reals = field(default_factory=_unknown)


@dataclass(frozen=True)
class FarField(_Item):
    """F in u = F exp(iknr)/sqrt(r), at n angles in degrees. Both have the shape (n,).

    Light has `electric`, of shape (n, 3); and with both polarisations its `intensity`.
    """

    angle: Reals
    amplitude: Complexes
    below: bool = False
    electric: Complexes = field(default_factory=_unknown)
    intensity: Reals = field(default_factory=_unknown)

    @property
    def magnitude(self) -> Reals:
        """|F|: of E with both polarisations, and else of the scalar field."""
        return np.where(np.isnan(self.intensity), abs(self.amplitude), np.sqrt(abs(self.intensity)))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws |F| of a solve, on polar axes."""
        return _plots.pattern(ax, self.angle, self.magnitude, self.below)


@dataclass(frozen=True)
class Orders(_Item):
    """The n orders that propagate, each array of shape (n,).

    A source with a polarisation of its own gives those from `azimuth` on. `jones` has the shape
    (n, 2, 2) and holds [[pp, ps], [sp, ss]], outgoing first. `mueller` has the shape (n, 4, 4).

    In a sweep, `order` lists those that propagate anywhere and has no further axes. Where one does
    not, its amplitudes and its efficiencies are 0, and its angles are NaN.
    """

    order: NDArray[np.int64]
    angle: Reals
    amplitude: Complexes
    efficiency: Reals
    azimuth: Reals = field(default_factory=_unknown)
    s: Complexes = field(default_factory=_unknown)
    p: Complexes = field(default_factory=_unknown)
    efficiency_s: Reals = field(default_factory=_unknown)
    efficiency_p: Reals = field(default_factory=_unknown)
    jones: Complexes = field(default_factory=_unknown)
    mueller: Reals = field(default_factory=_unknown)


@dataclass(frozen=True, repr=False)
class Field(_Item):
    """The field on a grid, of shape (len(y), len(x)). It is NaN in a wall and on a source.

    `added` is what the defects add to the perfect grating's field, if there are any. `electric` and
    `magnetic` have a last axis for x, y and z, and `intensity` is |E|². They come with both
    polarisations, or with `Output(vectors=True)`.
    """

    x: Reals
    y: Reals
    total: Complexes
    added: Complexes | None
    interfaces: list[Reals]
    electric: Complexes | None = None
    magnetic: Complexes | None = None
    intensity: Reals | None = None

    def _views(self) -> dict[str, tuple[str, NDArray[Any]]]:
        """The label and the values of each part that there is."""
        views: dict[str, tuple[str, NDArray[Any]]] = {}
        if self.intensity is None or self.electric is not None:
            views = {"real": ("Re u", self.total), "magnitude": ("|u|", self.total)}
        if self.added is not None:
            views["added"] = ("Re (u - u0)", self.added)
        if self.intensity is not None:
            views["intensity"] = ("|E|²", self.intensity)
        for letter, vectors in (("E", self.electric), ("H", self.magnetic)):
            for index, name in enumerate(letter + axis for axis in "xyz"):
                if vectors is not None:
                    views[name.lower()] = (f"Re {name}", vectors[..., index])
                    views[f"|{name.lower()}|"] = (f"|{name}|", vectors[..., index])
        return views

    def plot(self, ax: Axes | None = None, part: str = "real") -> Axes:
        """Draws the "real" part, the "magnitude", or the real part of what is "added".

        With vectors, `part` may also be "intensity", a real part such as "ex", or a magnitude such
        as "|hy|". Unpolarised light shows its intensity.
        """
        views = self._views()
        part = next(iter(views)) if part == "real" else part
        if part not in views:
            raise ValueError(f"`part` must be one of {list(views)}, not {part!r}")
        label, values = views[part]
        shown = np.abs(values) if label.startswith("|") else values.real
        return _plots.field(ax, self.x, self.y, shown, self.interfaces, label)

    def __repr__(self) -> str:
        x, y = (f"{axis[0]:.4g} to {axis[-1]:.4g}" for axis in (self.x, self.y))
        return f"<Field of shape {self.total.shape}: x from {x}, y from {y}>"
