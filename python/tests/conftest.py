"""What the tests share."""

from collections.abc import Callable
from typing import Any

import matplotlib
import pytest

import blochscat as bs

matplotlib.use("Agg")


@pytest.fixture
def grating() -> Callable[..., bs.Scene]:
    """Makes a soft sinusoid, with any of its keys replaced."""

    def make(**keys: Any) -> bs.Scene:
        surface, source = bs.Surface(height="depth*cos(2*pi*x)"), bs.Source(angle=30)
        usual = {"period": 1, "wavelength": 1, "parameters": {"depth": 0.15}}
        return bs.Scene(usual | {"surface": surface, "source": source}, **keys)

    return make
