"""Slides, dispersion, groups of layers and leaky modes."""

import numpy as np
import pytest

import blochscat as bs


def flat(material: object, **keys: object) -> bs.Scene:
    light = {"source": {"kind": "plane", "angle": 0}}
    surface = {"height": 0, "material": material}
    return bs.Scene(wavelength=0.5, polarisation="H", surface=surface, **(light | keys))


def test_a_slide_follows_its_formula_and_has_no_amplitudes() -> None:
    wavelengths = np.array([0.4, 0.5])
    slide = flat("1.45 + 0.0125/wavelength^2", back=bs.Back(thickness=1e3))
    result = slide.sweep(wavelength=wavelengths).results[0]
    index = 1.45 + 0.0125 / wavelengths**2
    once = ((index - 1) / (index + 1)) ** 2
    assert result.efficiency(0) == pytest.approx(2 * once / (1 + once), abs=1e-6)
    assert np.isnan(result.orders.amplitude).all()


def test_a_group_of_layers_makes_a_mirror() -> None:
    pair = [bs.Layer(thickness=0.125 / index, material=index) for index in (1.4, 2.3)]
    result = flat(1.5, layer=bs.Layer(repeat=3, layers=pair)).solve().results[0]
    admittance = 1.5 * (2.3 / 1.4) ** 6
    assert result.efficiency(0) == pytest.approx(((admittance - 1) / (admittance + 1)) ** 2)


def test_a_plasmon_is_listed_launched_and_swept() -> None:
    source = bs.Source(kind="guided", mode="fundamental")
    scene = flat({"permittivity": lambda _: -11 + 1.2j}, source=source)
    solution, index = scene.solve(), np.sqrt((-11 + 1.2j) / (-10 + 1.2j))
    assert solution.leaky_modes["effective_index"] == pytest.approx([index.real])
    assert solution.results[0].modes["transmitted"] == pytest.approx([1])
    bands = scene.sweep(wavelength=[0.5, 1]).leaky_modes
    assert bands["attenuation"][:, 0] == pytest.approx(2 * np.pi * index.imag / np.array([0.5, 1]))
