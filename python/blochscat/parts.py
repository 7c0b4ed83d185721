"""The tables of a scene file, as plain classes with the same keys. A dict does as well.

Any number may be a formula in quotes that uses the scene's parameters. `from_` stands for `from`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from os import PathLike
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

Number: TypeAlias = float | str
Numbers: TypeAlias = ArrayLike | Sequence[Any]
#: A number, a formula in x, or a function of one float.
Curve: TypeAlias = Number | Callable[[float], float]
#: An index; a name from `materials`; the path of a table; a function of the wavelength; a formula
#: in `wavelength`, `wavenumber`, `energy`, `x` or `y`; or a dict with `permittivity`, which may be
#: a 3 by 3 tensor, with `ordinary`, `extraordinary` and `axis`, with `density` and `speed`, or with
#: `file`.
Material: TypeAlias = (
    complex
    | str
    | PathLike[str]
    | Callable[[float], complex]
    | Mapping[str, Any]
    | Sequence[Number]
)


@dataclass(kw_only=True, repr=False)
class Part:
    """A table."""

    def to_dict(self) -> dict[str, Any]:
        """The keys that have been given."""
        values = ((key.name.rstrip("_"), getattr(self, key.name)) for key in fields(self))
        return {key: value for key, value in values if value is not None}

    def __repr__(self) -> str:
        given = ((key.name, getattr(self, key.name)) for key in fields(self))
        keys = ", ".join(f"{key}={value!r}" for key, value in given if value is not None)
        return f"{type(self).__name__}({keys})"


@dataclass(kw_only=True, repr=False)
class _Path(Part):
    points: Numbers | None = None
    join: str | None = None
    file: str | PathLike[str] | None = None
    columns: Sequence[int] | None = None
    scale: Sequence[Number] | None = None
    fold: bool | None = None
    smooth: Number | None = None
    row: int | None = None


@dataclass(kw_only=True, repr=False)
class _Fill(Part):
    material: Material | None = None
    boundary: str | None = None
    admittance: complex | str | Sequence[Number] | None = None


@dataclass(kw_only=True, repr=False)
class _Shape(_Fill):
    circle: Mapping[str, Any] | None = None
    ellipse: Mapping[str, Any] | None = None
    rectangle: Mapping[str, Any] | None = None
    polygon: Numbers | None = None


@dataclass(kw_only=True, repr=False)
class Surface(_Fill, _Path):
    """The lowest boundary: `height`, `points` of shape (n, 2) or `file`; and what lies below."""

    height: Curve | None = None


@dataclass(kw_only=True, repr=False)
class Layer(_Path):
    """A `material` with a `thickness`, or under a top of its own. Layers go from the bottom up.

    A group has `layers` instead, and stands for `repeat` copies of them.
    """

    thickness: Number | None = None
    height: Curve | None = None
    material: Material | None = None
    repeat: int | str | None = None
    layers: Sequence["Layer | Mapping[str, Any]"] | None = None


@dataclass(kw_only=True, repr=False)
class Back(_Fill):
    """The far face of a substrate of this `thickness`, and what lies under it."""

    thickness: Number | None = None


@dataclass(kw_only=True, repr=False)
class Inclusion(_Shape):
    """A shape that repeats with the period, but for the copies in `skip`."""

    skip: Sequence[int] | None = None


@dataclass(kw_only=True, repr=False)
class Defect(_Shape, _Path):
    """A local change: an `offset` between `from_` and `to`, a path, or a shape."""

    from_: Number | None = None
    to: Number | None = None
    offset: Curve | None = None
    layer: int | None = None
    repeat: Mapping[str, Number] | None = None


@dataclass(kw_only=True, repr=False)
class Source(Part):
    """`kind` is "plane", "point", "dipole", "beam", "herglotz" or "guided".

    A `polarisation` is "s", "p", "unpolarised", or two amplitudes, as in {"s": 1, "p": 1j}.
    """

    kind: str = "plane"
    angle: Number | None = None
    azimuth: Number | None = None
    polarisation: str | Mapping[str, complex | str] | None = None
    at: Numbers | None = None
    axis: Numbers | None = None
    moment: Numbers | None = None
    waist: Number | None = None
    focus: Numbers | None = None
    density: Number | Callable[[float], complex] | None = None
    from_: str | None = None
    mode: int | str | None = None
    towards: str | None = None


@dataclass(kw_only=True, repr=False)
class Solver(Part):
    """The `tolerance`, the height `top` of the mesh, and the `memory` in gigabytes."""

    tolerance: Number | None = None
    top: Number | None = None
    memory: Number | None = None


@dataclass(kw_only=True, repr=False)
class Output(Part):
    """What is wanted, beside the efficiencies and powers that always come."""

    probes: Numbers | None = None
    far_field: Numbers | None = None
    far_field_below: Numbers | None = None
    flux: Numbers | None = None
    field: Mapping[str, Any] | None = None
    derivatives: Sequence[str] | None = None
    modes: bool | None = None
    vectors: bool | None = None


@dataclass(kw_only=True, repr=False)
class Resonances(Part):
    """The window for resonances: between two wavelengths or wavenumbers, from a lowest `q`."""

    wavelength: Numbers | None = None
    wavenumber: Numbers | None = None
    q: Number | None = None
    bloch: Number | None = None
