"""Resonances, at one point and along a key."""

import numpy as np
import pytest

import blochscat as bs


def slab(**keys: object) -> bs.Scene:
    layer = bs.Layer(thickness="d", material=3)
    return bs.Scene(polarisation="E", parameters={"d": 1}, layer=layer, **keys)


def exact(order: int | np.ndarray, thickness: float | np.ndarray) -> complex | np.ndarray:
    return (order * np.pi - 1j * np.log(2)) / (3 * thickness)


def test_a_scene_without_light_has_resonances_but_no_solution() -> None:
    found = slab().resonances(wavenumber=(2, 3.5), q=2, derivatives="d", field=True)
    ks = exact(np.array([2, 3]), 1)
    assert found.wavenumber == pytest.approx(ks, abs=1e-6)
    assert found.q == pytest.approx(-ks.real / (2 * ks.imag), rel=1e-5)
    assert found.derivatives["d"].wavenumber == pytest.approx(-ks, abs=1e-4)
    assert len(found) == 2 and found.complete
    assert np.nanmax(abs(found.fields[1].total)) == pytest.approx(1)
    assert len(found.plot().lines[1].get_xydata()) == 2
    with pytest.raises(bs.SceneError, match="needs `wavenumber` or `wavelength`"):
        slab().solve()


def test_keywords_override_the_table() -> None:
    scene = slab(resonances=bs.Resonances(wavelength=[1.8, 3.2], q=2))
    assert len(scene.resonances()) == 2
    assert len(scene.resonances(q=6)) == 1
    assert np.isinf(scene.resonances(wavenumber=(1, 2), bloch=4).q).all()
    with pytest.raises(bs.SceneError, match="two positive ends"):
        scene.resonances(wavelength=2)
    with pytest.raises(bs.SceneError, match="where to look"):
        slab().resonances()


def test_branches_come_and_go() -> None:
    thickness = np.linspace(1, 1.3, 7)
    found = slab().follow_resonances("d", thickness, wavenumber=(1.9, 3.5), q=2)
    ks = exact(np.array([2, 3, 4]), thickness[:, None])
    ks[(ks.real < 1.9) | (ks.real > 3.5)] = np.nan
    assert np.allclose(found.wavenumber, ks, atol=1e-6, equal_nan=True)
    assert found.plot(part="q").get_yscale() == "log"
