"""One source's results, as numpy arrays.

The shapes given are those of a solve. A sweep puts its own axes in front of them, and has NaN
where a point has no result.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from . import _checks, _native
from ._items import Complexes, FarField, Field, Orders, Probes, Reals

__all__ = ["Complexes", "FarField", "Field", "Orders", "Probes", "Reals", "Record", "Result"]

Record = dict[str, Any]
#: JSON of the patterns and the grid, and then the bytes of each of a field's arrays.
Pictures = tuple[Any, ...]


def _complex(pairs: Reals) -> Complexes:
    return np.ascontiguousarray(pairs).view(np.complex128)[..., 0]


class Result:
    """The results for one source, or their derivatives. The names are those of the JSON."""

    # These come from the solver's own declarations, by `_attribute`.
    absorbed: Reals
    transmitted: Reals
    psi: Reals
    delta: Reals
    ellipsometry: dict[str, Reals]
    power: dict[str, Reals]
    scattering_width: dict[str, Reals]
    launched: dict[str, Reals]

    def __init__(
        self,
        records: Sequence[Record | None],
        shape: tuple[int, ...] = (),
        pictures: Pictures | None = None,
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
        rows = (
            [gap if item.get(key) is None else item[key] for item in items]
            + [gap] * (count - len(items))
            for items in lists
        )
        return self._stack(rows, (count, *tail))

    def _table(self, name: str) -> dict[str, Any]:
        tables = self._each(name, {})
        tails = {key: np.shape(value) for table in tables for key, value in table.items()}
        return {
            key: self._stack((table.get(key, np.full(tail, np.nan)) for table in tables), tail)
            for key, tail in tails.items()
        }

    def _far(self, name: str) -> FarField:
        return FarField(
            self._column(name, "angle"),
            _complex(self._column(name, "amplitude", (2,))),
            name.endswith("below"),
            _complex(self._column(name, "electric", (3, 2))),
            self._column(name, "intensity"),
        )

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

        def amplitudes(key: str, *tail: int) -> Complexes:
            return _complex(column(key, np.zeros((*tail, 2))))

        return Orders(
            np.array(orders, dtype=np.int64),
            column("angle", np.nan),
            amplitudes("amplitude"),
            column("efficiency", 0),
            column("azimuth", np.nan),
            amplitudes("s"),
            amplitudes("p"),
            column("efficiency_s", 0),
            column("efficiency_p", 0),
            amplitudes("jones", 2, 2),
            column("mueller", np.zeros((4, 4))),
        )

    @cached_property
    def error_estimate(self) -> Reals:
        """The estimated error, in the sense of the tolerance: a scalar."""
        estimate: Reals = self._stack(self._each("error_estimate", np.nan))
        return estimate

    @cached_property
    def vector_estimate(self) -> Reals:
        """That of E and H at the probes. The tolerance covers them only with both polarisations."""
        estimate: Reals = self._stack(self._each("vector_estimate", np.nan))
        return estimate

    @cached_property
    def probes(self) -> Probes:
        """The field at the probes."""
        at, total, scattered = (
            self._column("probes", key, (2,)) for key in ("at", "total", "scattered")
        )
        electric, magnetic = (
            _complex(self._column("probes", key, (3, 2))) for key in ("electric", "magnetic")
        )
        intensity = self._column("probes", "intensity")
        return Probes(at, _complex(total), _complex(scattered), electric, magnetic, intensity)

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

    def efficiency(
        self, order: int = 0, *, below: bool = False, polarisation: str | None = None
    ) -> Reals:
        """One order's share of the incident power: a scalar, 0 where it does not propagate.

        With a `polarisation`, "s" or "p", it is the part that leaves so.

        A substrate that absorbs has no orders. Asking for one is an error, or NaN at the points of
        a sweep where that is so.
        """
        order, below = _checks.whole("order", order), _checks.flag("below", below)
        if None in self._each("orders", None):
            raise ValueError("only a plane wave has efficiencies")
        if polarisation not in (None, "s", "p"):
            raise ValueError(f'`polarisation` must be "s", "p" or None, not {polarisation!r}')
        key = f"efficiency_{polarisation}" if polarisation else "efficiency"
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
        if any(key not in item for orders in lists for item in orders):
            raise ValueError("s and p need a source with a `polarisation` of its own")
        shares: Reals = self._stack(
            np.nan if gap else sum(item[key] for item in orders if item["order"] == order)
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
    def _drawn(self) -> Pictures:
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

        def array(index: int, kind: type, *tail: int) -> Any:
            data = b"".join(self._drawn[index : index + 1])
            return np.frombuffer(data, kind).reshape(-1, len(x), *tail).copy() if data else None

        lines = [np.array(line) for line in grid["interfaces"]]
        vectors = (array(3, complex, 3), array(4, complex, 3), array(5, float))
        return Field(x, y, array(1, complex), array(2, complex), lines, *vectors)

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
