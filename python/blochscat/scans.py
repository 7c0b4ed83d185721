"""Raw scans of a grating."""

from __future__ import annotations

import json
import os
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _native, _plots
from .errors import SceneError
from .results import Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Profile:
    """One clean period. Give its `points` and `join` to a `Surface`.

    `points` and the levelled `samples` have the shape (n, 2). `summary` says what was read.
    """

    points: Reals
    join: str
    samples: Reals
    unit: str | None
    summary: str

    @property
    def period(self) -> float:
        """The length that the points span."""
        return float(self.points[-1, 0] - self.points[0, 0])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the clean period over all periods of the scan."""
        return _plots.profile(ax, self.points, self.samples, self.unit)

    def __repr__(self) -> str:
        return f"<Profile of {len(self.points)} points. {self.summary}>"


def fold(
    scan: str | os.PathLike[str] | ArrayLike,
    period: float | None = None,
    *,
    unit: str | None = None,
    smooth: float | None = None,
    row: int | None = None,
    columns: Sequence[int] | None = None,
    scale: Sequence[float] | None = None,
) -> Profile:
    """Levels a scan, averages its periods and stretches it to `period`, like `blochscat profile`.

    `scan` is a file, or an array of shape (n, 2). `row` and `columns` count from 1. Masked
    samples are left out.
    """
    row = None if row is None else _checks.whole("row", row)
    columns = None if columns is None else [_checks.whole("columns", each) for each in columns]
    scale = None if scale is None else _checks.reals("scale", scale).tolist()
    lengths = [_checks.optional("period", period), _checks.optional("smooth", smooth)]
    if any(np.shape(pair) != (2,) for pair in (columns, scale) if pair is not None):
        raise SceneError("`columns` and `scale` must be pairs, for x and for the height")
    if min([1 if row is None else row, *(columns or ())]) < 1:
        raise SceneError("`row` and `columns` count from 1")
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(scan, str | os.PathLike):
            path = Path(scan)
        else:
            path, samples = Path(folder, "array"), _checks.reals("scan", scan)
            if samples.ndim != 2:
                raise SceneError(
                    "a scan must have a row for each sample, with its x and its height"
                )
            if row is None:
                samples = samples[~np.ma.getmaskarray(np.ma.asarray(scan)).any(axis=1)]
            np.savetxt(path, samples, delimiter=",")
        counted = [column - 1 for column in columns] if columns else None
        found = json.loads(_native.fold(path, lengths, unit, row and row - 1, counted, scale))
    for warning in found["warnings"]:
        warnings.warn(warning, stacklevel=2)
    join = "spline" if found["spline"] else "straight"
    return Profile(
        np.array(found["points"]), join, np.array(found["samples"]), found["unit"], found["summary"]
    )
