"""Sweeps with reduced models, and refined ones."""

import numpy as np
import pytest

import blochscat as bs


def rods(radius: float | str = 0.3, **keys: object) -> bs.Scene:
    rod = bs.Inclusion(circle={"centre": (0, 0), "radius": radius}, material=10**0.5)
    light = {"kind": "plane", "angle": 1}
    return bs.Scene(period=1, wavenumber=2, polarisation="E", inclusion=rod, source=light, **keys)


def test_a_reduced_sweep_agrees_with_a_direct_one() -> None:
    ks = np.linspace(1.2, 1.4, 41)
    reduced, direct = (rods().sweep(wavenumber=ks, direct=flag) for flag in (False, True))
    gap = abs(reduced.results[0].efficiency(0) - direct.results[0].efficiency(0)).max()
    assert 0 < gap < 1e-6


def test_refining_finds_the_line_between_two_points() -> None:
    sweep = rods(solver={"tolerance": 1e-4}).sweep(wavenumber=[2.9, 2.8, 2.7], refine=True)
    ks = sweep.axes["wavenumber"]
    assert len(ks) > 20 and (np.diff(ks) > 0).all()
    reflected = sweep.results[0].efficiency(0)
    assert reflected.max() > 0.99 and reflected.min() < 0.01
    with pytest.raises(bs.SceneError, match="can be refined"):
        rods().sweep(wavenumber=[2, 3], angle=[0, 1], refine=True)


def test_a_parameter_may_have_the_name_of_a_flag() -> None:
    sweep = rods("direct", parameters={"direct": 0.3}).sweep(direct=[0.2, 0.3])
    assert list(sweep.axes) == ["direct"] and sweep.shape == (2,)
