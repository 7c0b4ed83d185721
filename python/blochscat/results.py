"""One source's results, as numpy arrays.

The shapes given are those of a solve. A sweep puts its own axes in front of them, and has NaN
where a point has no result.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _checks, _native, _plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Record = dict[str, Any]


@dataclass(frozen=True)
class Probes:
    """The field at n points: `at` has the shape (n, 2), and `total` and `scattered` (n,)."""

    at: Reals
    total: Complexes
    scattered: Complexes


@dataclass(frozen=True)
class FarField:
    """F in u = F exp(iknr)/sqrt(r), at n angles in degrees. Both have the shape (n,)."""

    angle: Reals
    amplitude: Complexes
    below: bool = False

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws |F| of a solve, on polar axes."""
        return _plots.pattern(ax, self.angle, np.abs(self.amplitude), self.below)


@dataclass(frozen=True)
class Orders:
    """The n orders that propagate, each array of shape (n,).

    In a sweep, `order` lists those that propagate anywhere and has no further axes. Where one does
    not, its amplitude and its efficiency are 0, and its angle is NaN.
    """

    order: NDArray[np.int64]
    angle: Reals
    amplitude: Complexes
    efficiency: Reals


@dataclass(frozen=True, repr=False)
class Field:
    """The field on a grid, of shape (len(y), len(x)). It is NaN in a wall and on a source.

    `added` is what the defects add to the perfect grating's field, if there are any.
    """

    x: Reals
    y: Reals
    total: Complexes
    added: Complexes | None
    interfaces: list[Reals]

    def plot(self, ax: Axes | None = None, part: str = "real") -> Axes:
        """Draws the "real" part, the "magnitude", or the real part of what is "added"."""
        parts = {"real": self.total, "magnitude": self.total, "added": self.added}
        values = parts.get(part)
        if values is None:
            known = [name for name, part in parts.items() if part is not None]
            raise ValueError(f"`part` must be one of {known}, not {part!r}")
        shown = np.abs(values) if part == "magnitude" else values.real
        return _plots.field(ax, self.x, self.y, shown, self.interfaces, part)

    def __repr__(self) -> str:
        x, y = (f"{axis[0]:.4g} to {axis[-1]:.4g}" for axis in (self.x, self.y))
        return f"<Field of shape {self.total.shape}: x from {x}, y from {y}>"


def _complex(pairs: Reals) -> Complexes:
    return np.ascontiguousarray(pairs).view(np.complex128)[..., 0]


class Result:
    """The results for one source, or their derivatives. The names are those of the JSON."""

    # These come from the solver's own declarations, by `_attribute`.
    absorbed: Reals
    transmitted: Reals
    power: dict[str, Reals]
    scattering_width: dict[str, Reals]
    launched: dict[str, Reals]

    def __init__(
        self,
        records: Sequence[Record | None],
        shape: tuple[int, ...] = (),
        pictures: tuple[str, bytes, bytes] | None = None,
    ) -> None:
        self._records, self._shape, self._pictures = records, shape, pictures

    def _stack(self, rows: Iterable[Any], tail: tuple[int, ...] = ()) -> Any:
        """`rows` has an item of shape `tail` for each record that exists."""
        stacked = np.full((len(self._records), *tail), np.nan)
        present = [record is not None for record in self._records]
        stacked[present] = np.array(list(rows), dtype=float).reshape(sum(present), *tail)
        return stacked.reshape(self._shape + tail)[()]

    def _each(self, name: str, default: Any) -> list[Any]:
        return [record.get(name, default) for record in self._records if record is not None]

    def _column(self, name: str, key: str, tail: tuple[int, ...] = ()) -> Any:
        lists = self._each(name, [])
        count, gap = max(map(len, lists), default=0), np.full(tail, np.nan).tolist()
        rows = ([item[key] for item in items] + [gap] * (count - len(items)) for items in lists)
        return self._stack(rows, (count, *tail))

    def _table(self, name: str) -> dict[str, Any]:
        tables = self._each(name, {})
        keys = dict.fromkeys(key for table in tables for key in table)
        return {key: self._stack(table.get(key, np.nan) for table in tables) for key in keys}

    def _far(self, name: str) -> FarField:
        amplitude = _complex(self._column(name, "amplitude", (2,)))
        return FarField(self._column(name, "angle"), amplitude, name.endswith("below"))

    def _orders(self, name: str) -> Orders:
        lists = [{item["order"]: item for item in listed} for listed in self._each(name, [])]
        orders = sorted({order for listed in lists for order in listed})

        def column(key: str, absent: Any) -> Any:
            unknown = np.full(np.shape(absent), np.nan).tolist()
            rows = (
                [listed[n].get(key, unknown) if n in listed else absent for n in orders]
                for listed in lists
            )
            return self._stack(rows, (len(orders), *np.shape(absent)))

        amplitude = _complex(column("amplitude", [0, 0]))
        return Orders(
            np.array(orders, dtype=np.int64),
            column("angle", np.nan),
            amplitude,
            column("efficiency", 0),
        )

    @cached_property
    def error_estimate(self) -> Reals:
        """The estimated error, in the sense of the tolerance: a scalar."""
        estimate: Reals = self._stack(self._each("error_estimate", np.nan))
        return estimate

    @cached_property
    def probes(self) -> Probes:
        """The field at the probes."""
        at, total, scattered = (
            self._column("probes", key, (2,)) for key in ("at", "total", "scattered")
        )
        return Probes(at, _complex(total), _complex(scattered))

    @cached_property
    def far_field(self) -> FarField:
        """The far field in the cover."""
        return self._far("far_field")

    @cached_property
    def far_field_below(self) -> FarField:
        """The far field in a lossless substrate."""
        return self._far("far_field_below")

    @cached_property
    def orders(self) -> Orders:
        """For a plane wave, the perfect grating's orders that go up."""
        return self._orders("orders")

    @cached_property
    def orders_below(self) -> Orders:
        """Those that go down into a lossless substrate."""
        return self._orders("orders_below")

    def efficiency(self, order: int = 0, *, below: bool = False) -> Reals:
        """One order's share of the incident power: a scalar, 0 where it does not propagate.

        A substrate that absorbs has no orders. Asking for one is an error, or NaN at the points of
        a sweep where that is so.
        """
        order, below = _checks.whole("order", order), _checks.flag("below", below)
        if None in self._each("orders", None):
            raise ValueError("only a plane wave has efficiencies")
        unknown = [
            below and any(item["region"] == "substrate" for item in regions)
            for regions in self._each("absorbed_by", [])
        ]
        if unknown and all(unknown):
            raise ValueError(
                "the substrate absorbs, so it has no orders; the power that is transmitted into it "
                'is `transmitted`, or absorbed_by["substrate"]'
            )
        lists = self._each("orders_below" if below else "orders", [])
        shares: Reals = self._stack(
            np.nan if gap else sum(item["efficiency"] for item in orders if item["order"] == order)
            for orders, gap in zip(lists, unknown, strict=True)
        )
        return shares

    @cached_property
    def absorbed_by(self) -> dict[str, Reals]:
        """The share that is absorbed in each lossy region, such as "layer 1"."""
        tables = [
            {item["region"]: item["share"] for item in shares}
            for shares in self._each("absorbed_by", [])
        ]
        regions = dict.fromkeys(region for table in tables for region in table)
        return {region: self._stack(table.get(region, 0) for table in tables) for region in regions}

    @cached_property
    def flux(self) -> Reals:
        """The power through each of n lines, of shape (n,)."""
        power: Reals = self._column("flux", "power")
        return power

    @cached_property
    def modes(self) -> dict[str, Any]:
        """For a guided source and n modes: reflected, transmitted, reflection, transmission."""
        shares = {key: self._column("modes", key) for key in ("reflected", "transmitted")}
        keys = ("reflection", "transmission")
        return shares | {key: _complex(self._column("modes", key, (2,))) for key in keys}

    @cached_property
    def derivatives(self) -> dict[str, Result]:
        """By each parameter, these results with every number replaced by its derivative."""
        tables = [(record or {}).get("derivatives", {}) for record in self._records]
        names = dict.fromkeys(name for table in tables for name in table)

        def rates(name: str) -> list[Record | None]:
            return [
                table[name] if name in table and "exists" not in table[name] else None
                for table in tables
            ]

        return {name: Result(rates(name), self._shape) for name in names}

    @cached_property
    def _drawn(self) -> tuple[Record, bytes, bytes]:
        if self._pictures is None:
            raise ValueError("fields and patterns need solve(field=True)")
        return json.loads(self._pictures[0]), *self._pictures[1:]

    @property
    def pattern(self) -> FarField:
        """The far field all round the cover. It needs `solve(field=True)`."""
        return Result([self._drawn[0]])._far("pattern")

    @property
    def pattern_below(self) -> FarField:
        """The same in a lossless substrate."""
        return Result([self._drawn[0]])._far("pattern_below")

    @cached_property
    def field(self) -> Field:
        """The field on the scene's grid, or on a window. It needs `solve(field=True)`."""
        grid = self._drawn[0]["grid"]
        if grid is None:
            raise ValueError("with this many sources, give the scene an output with a `field`")
        x, y = np.array(grid["x"]), np.array(grid["y"])
        total, added = (
            np.frombuffer(data, np.complex128).reshape(-1, len(x)) for data in self._drawn[1:]
        )
        lines = [np.array(line) for line in grid["interfaces"]]
        return Field(x, y, total.copy(), added.copy() if added.size else None, lines)

    def __repr__(self) -> str:
        names = dict.fromkeys(
            key for record in self._records for key, value in (record or {}).items() if value
        )
        names.pop("error_estimate", None)
        shape = f" of shape {self._shape}" if self._shape else ""
        return f"<Result{shape} with {', '.join(names) or 'no values'}>"


def _attribute(name: str, doc: str, is_list: bool, fields: list[tuple[str, str]]) -> Any:
    """A number as an array; an item or a list of items as an array for each field."""

    def read(result: Result) -> Any:
        if not is_list:
            return result._table(name) if fields else result._stack(result._each(name, np.nan))
        columns = {}
        for key, kind in fields:
            column = result._column(name, key, (2,) if kind in ("Complex64", "Point") else ())
            columns[key] = _complex(column) if kind == "Complex64" else column
        return columns

    read.__doc__ = f"{doc} Its keys: {', '.join(dict(fields))}." if fields else doc
    attribute = cached_property(read)
    attribute.__set_name__(Result, name)
    return attribute


for _declared in _native.RESULTS:
    if _declared[0] not in vars(Result):
        setattr(Result, _declared[0], _attribute(*_declared))
