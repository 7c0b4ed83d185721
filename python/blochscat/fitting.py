"""The home of `Fit` in earlier releases, which their pickles name."""

from ._fitting import table
from .scene import Fit

__all__ = ["Fit", "table"]
