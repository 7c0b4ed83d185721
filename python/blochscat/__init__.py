"""Waves scattered by an infinite periodic structure with local defects, in two dimensions.

Build a `Scene` or `load` one, and then solve, sweep or fit it, or find its resonances. Time goes as
exp(-i omega t), angles are in degrees from the normal, and lengths may be in any one unit.
"""

from ._native import VERSION as __version__
from ._native import set_threads
from .errors import NotConverged, SceneError
from .parts import Back, Defect, Inclusion, Layer, Output, Resonances, Solver, Source, Surface
from .poles import Branches, Poles
from .results import FarField, Field, Orders, Probes, Result
from .scans import Profile, fold
from .scene import Fit, Preview, Scene, load
from .solution import Solution, Sweep

__all__ = [
    "Back",
    "Branches",
    "Defect",
    "FarField",
    "Field",
    "Fit",
    "Inclusion",
    "Layer",
    "NotConverged",
    "Orders",
    "Output",
    "Poles",
    "Preview",
    "Probes",
    "Profile",
    "Resonances",
    "Result",
    "Scene",
    "SceneError",
    "Solution",
    "Solver",
    "Source",
    "Surface",
    "Sweep",
    "__version__",
    "fold",
    "load",
    "set_threads",
]
