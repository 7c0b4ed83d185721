"""A scene, and all that can be done with it."""

from __future__ import annotations

import copy
import json
import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _fitting, _native, _plots, _toml
from .errors import NotConverged, SceneError
from .poles import Branches, Poles
from .solution import Solution, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: It is told how many steps are done, and how many are foreseen.
Progress = Callable[[int, int], object]


@dataclass(frozen=True)
class Preview:
    """The expected size of a solve. `memory` is in gigabytes; `top` and `bottom` limit the mesh."""

    order: int
    triangles: int
    unknowns: int
    modes: int
    memory: float
    top: float
    bottom: float | None


def _warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=3)


class Scene:
    """A structure, its sources and what is wanted of it, with the keys of a scene file.

    The keys are `period`, `wavelength` or `wavenumber`, `polarisation`, `along_grooves`, `unit`,
    `cover`, `materials`, `parameters`, `surface`, `back`, `layer`, `inclusion`, `defect`, `source`,
    `solver`, `output` and `resonances`. They come as a dict, as keywords, or both. Tables are dicts
    or the classes of the same names, alone or in a list. A scene never changes. Its resonances need
    no wavelength and no source.
    """

    #: The files that it names, as they were when it was made.
    _files: Sequence[tuple[str, str]] = ()

    def __init__(self, keys: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        self._start(*_toml.write({**(keys or {}), **more}), Path("scene"))

    def _start(self, text: str | None, functions: _toml.Functions, path: Path) -> None:
        self._path, self._functions = path.absolute(), functions
        self._settings: dict[str, float] = {}
        native = _native.Scene(text, path, [], None, functions)
        self._facts: dict[str, Any] = json.loads(native.describe())
        self._files = native.files()
        self._read: dict[float | None, _native.Scene] = {}
        _warn(self._facts["warnings"])

    def _at(self, tolerance: float | None) -> _native.Scene:
        tolerance = _checks.optional("tolerance", tolerance)
        native = self._read.get(tolerance)
        if native is None:
            settings = list(self._settings.items())
            native = _native.Scene(
                self._facts["text"], self._path, settings, tolerance, self._functions, self._files
            )
            # What has been read remembers its geometry, which a function may have changed since.
            self._read = {} if self._functions else {tolerance: native}
        return native

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_read": {}}

    def set(self, /, **values: float) -> Scene:
        """This scene with other parameters, or with other values of the light's keys.

        Those are wavelength, wavenumber, angle, azimuth, bloch and along_grooves.
        """
        other = copy.copy(self)
        kept = {key: value for key, value in self._settings.items() if key not in values}
        other._settings = kept | {key: _checks.real(key, value) for key, value in values.items()}
        other._facts = json.loads(other._at(None).describe())
        _warn(text for text in other._facts["warnings"] if text not in self._facts["warnings"])
        return other

    @property
    def parameters(self) -> dict[str, float]:
        """Each parameter's value."""
        return dict(self._facts["parameters"])

    @property
    def notes(self) -> list[str]:
        """What was read from the scene's files, and what has been assumed of them."""
        return list(self._facts.get("notes", ()))

    def to_toml(self) -> str:
        """The text of a scene file. Functions cannot be written, and appear by their numbers."""
        return str(self._facts["saved"])

    def check(self, tolerance: float | None = None) -> Preview:
        """Validates and meshes the scene, without solving."""
        return Preview(**json.loads(self._at(tolerance).check())["size"])

    def solve(
        self,
        tolerance: float | None = None,
        *,
        derivatives: str | Sequence[str] | None = None,
        field: bool = False,
        progress: Progress | None = None,
    ) -> Solution:
        """Solves to the tolerance, or raises `NotConverged` with the best solution.

        `tolerance` and `derivatives` override the scene's. With `field`, each result also has its
        field on a grid and its far field all round.
        """
        text, shortfall, notes, pictures = self._at(tolerance).solve(
            _checks.names(derivatives), _checks.flag("field", field), progress
        )
        _warn(notes)
        if shortfall:
            raise NotConverged(shortfall, Solution(text, pictures))
        return Solution(text, pictures)

    def sweep(
        self,
        axes: Mapping[str, ArrayLike] | None = None,
        /,
        *,
        tolerance: float | None = None,
        derivatives: str | Sequence[str] | None = None,
        progress: Progress | None = None,
        direct: bool = False,
        refine: bool = False,
        **more: ArrayLike,
    ) -> Sweep:
        """Solves at every combination of some values, as in `sweep(wavelength=[0.5, 0.6])`.

        The keys are parameters, or wavelength, wavenumber, angle or azimuth. If a point fails or
        misses the tolerance, the others go on, and `NotConverged` carries the whole sweep. Points
        along the light share a reduced model where that is faster, unless they are to be `direct`.
        With `refine`, points are added until every line is drawn, and all come in ascending order.
        """
        flags = {"direct": direct, "refine": refine}
        # Several values are those of a parameter with that name.
        more = {name: values for name, values in flags.items() if np.ndim(values)} | more
        direct, refine = (name not in more and bool(flag) for name, flag in flags.items())
        grid = {key: _checks.axis(key, values) for key, values in {**(axes or {}), **more}.items()}
        if not grid:
            raise SceneError(_checks.BAD_AXIS)
        lists = [(key, values.tolist()) for key, values in grid.items()]
        names = _checks.names(derivatives)
        last, outcomes = self._at(tolerance).sweep(lists, direct, refine, names, progress)
        lists[-1] = (lists[-1][0], last)
        grid[lists[-1][0]] = _checks.axis(*lists[-1])
        messages = [message for _, message in outcomes]
        sweep = Sweep(grid, [Solution(text) if text else None for text, _ in outcomes], messages)
        missed = [index for index, message in enumerate(messages) if message]
        if missed:
            first = zip(lists, np.unravel_index(missed[0], sweep.shape), strict=True)
            place = ", ".join(f"{key} = {values[index]:g}" for (key, values), index in first)
            count = f"{len(missed)} of {len(messages)} points"
            raise NotConverged(f"{count} fell short; at {place}, {messages[missed[0]]}", sweep)
        return sweep

    def fit(
        self,
        data: str | os.PathLike[str] | Mapping[str, ArrayLike],
        free: str | Sequence[str],
        *,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        tolerance: float | None = None,
        progress: Progress | None = None,
    ) -> Fit:
        """Finds the `free` parameters at which the scene gives `data`, starting from their values.

        `data` is a file, or its columns by name. A complex column stands for its two parts.
        """
        limits = {name: [-math.inf, math.inf] for name in _checks.names(free) or ()}
        for name, ends in (bounds or {}).items():
            if name not in limits:
                raise SceneError(f"`{name}` has a bound, but is not free")
            if np.asarray(ends, dtype=object).shape != (2,):
                raise SceneError(f"the bounds of `{name}` must be a pair, as in (0, None)")
            limits[name] = [
                wide if end is None else _checks.real(name, end)
                for end, wide in zip(ends, limits[name], strict=True)
            ]
        text, path = (
            (None, data)
            if isinstance(data, str | os.PathLike)
            else (_fitting.table(data, self.parameters), "")
        )
        found = self._at(tolerance).fit(text, path, list(limits.items()), progress)
        fit = Fit(self, *found)
        _warn(fit.warnings)
        if not fit.converged:
            raise NotConverged(f"the fit has not converged: {fit.to_dict()['message']}", fit)
        return fit

    def resonances(
        self,
        *,
        wavelength: ArrayLike | None = None,
        wavenumber: ArrayLike | None = None,
        q: float | None = None,
        bloch: float | None = None,
        along_grooves: float | None = None,
        tolerance: float | None = None,
        derivatives: str | Sequence[str] | None = None,
        field: bool = False,
        progress: Progress | None = None,
    ) -> Poles:
        """Finds every resonance between two wavelengths or wavenumbers, from a lowest `q`.

        The keywords override the scene's. If the tolerance is missed, or the list may not be whole,
        `NotConverged` carries what was found. With `field`, each mode has its field on a grid.
        """
        window = (_checks.window(wavelength, wavenumber), _checks.optional("q", q))
        given = {"bloch": bloch, "along_grooves": along_grooves}
        settings = {key: value for key, value in given.items() if value is not None}
        scene = self.set(**settings) if settings else self
        text, shortfall, notes, pictures = scene._at(tolerance).resonances(
            window, _checks.names(derivatives), _checks.flag("field", field), progress
        )
        _warn(notes)
        if shortfall:
            raise NotConverged(shortfall, Poles(text, pictures))
        return Poles(text, pictures)

    def follow_resonances(
        self,
        key: str,
        values: ArrayLike,
        *,
        wavelength: ArrayLike | None = None,
        wavenumber: ArrayLike | None = None,
        q: float | None = None,
        tolerance: float | None = None,
        derivatives: str | Sequence[str] | None = None,
        progress: Progress | None = None,
    ) -> Branches:
        """The same at the `values` of a parameter, "bloch" or "along_grooves", in branches."""
        window = (_checks.window(wavelength, wavenumber), _checks.optional("q", q))
        axis = (key, _checks.axis(key, values).tolist())
        found = Branches(
            self._at(tolerance).follow(axis, window, _checks.names(derivatives), progress)
        )
        missed = np.flatnonzero(~found.converged)
        if missed.size:
            count, first = f"{missed.size} of {len(found.values)} points", missed[0]
            place = f"{key} = {found.values[first]:g}"
            raise NotConverged(f"{count} fell short; at {place}, {found.messages[first]}", found)
        return found

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the materials, the point sources and the probes."""
        return _plots.scene(ax, json.loads(self._at(None).check()), self._facts)

    def __repr__(self) -> str:
        facts, unit = self._facts, f" {self._facts['unit']}" if self._facts["unit"] else ""
        period = "no period" if facts["period"] is None else f"period {facts['period']:g}{unit}"
        values = "".join(f", {name} = {value:g}" for name, value in self.parameters.items())
        wavenumber = facts["wavenumber"]
        wavelength = (
            f"wavelength {math.tau / wavenumber:g}{unit}" if wavenumber else "no wavelength"
        )
        return f"<Scene with {period}, {wavelength}, {len(facts['sources'])} source(s){values}>"


class Fit(_fitting.Report):
    """What a fit has found: `values`, `uncertainties`, `correlations`, and the fitted `scene`."""

    def __init__(self, scene: Scene, text: str, measurements: str) -> None:
        super().__init__(text, measurements)
        self.scene = scene.set(**self.values)


def load(path: str | os.PathLike[str]) -> Scene:
    """Reads a scene file."""
    scene = Scene.__new__(Scene)
    scene._start(None, [], Path(path))
    return scene
