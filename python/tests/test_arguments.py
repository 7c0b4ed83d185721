"""Nothing that a caller gives is misread in silence."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import blochscat as bs

WAVELENGTHS = np.linspace(450, 800, 21)


def flat(material: Any, **more: Any) -> bs.Scene:
    surface, light = bs.Surface(height=0, material=material), bs.Source(angle=0)
    keys = {"wavelength": 550, "unit": "nm", "polarisation": "E"}
    return bs.Scene(keys, surface=surface, source=light, **more)


@pytest.fixture
def film() -> bs.Scene:
    return flat(3.9, parameters={"d": 420}, layer=bs.Layer(thickness="d", material=1.46))


def test_a_fit_leaves_masked_values_out_and_repeats_none(film: bs.Scene) -> None:
    measured = film.sweep(wavelength=WAVELENGTHS).results[0].efficiency(0)

    def fit(wavelengths: Any, values: Any) -> float:
        data = {"wavelength": wavelengths, "efficiency_0": values, "efficiency_0_sigma": 1e-3}
        return film.set(d=410).fit(data, "d").values["d"]

    spoilt = np.ma.masked_greater(np.where(np.arange(21) == 5, 5, measured), 1)
    assert fit(WAVELENGTHS, spoilt) == pytest.approx(420, abs=1e-2)
    assert fit(WAVELENGTHS[:, None], measured[:, None]) == pytest.approx(420, abs=1e-2)
    for pair in [(WAVELENGTHS, measured[:, None]), (WAVELENGTHS[:, None], measured)]:
        with pytest.raises(bs.SceneError, match=r"\(21, 1\)"):
            fit(*pair)


def test_an_efficiency_is_zero_only_if_it_is_known_to_be() -> None:
    glass = flat(1.5).solve().results[0]
    assert glass.efficiency(np.int8(0)) == pytest.approx(0.04)
    assert glass.efficiency(3) == 0
    for order in ([0], "0", 0.5, None, True, np.array([0, 1])):
        with pytest.raises(TypeError, match="whole number"):
            glass.efficiency(order)
    with pytest.raises(ValueError, match="transmitted"):
        flat(1.5 + 1e-9j).solve().results[0].efficiency(0, below=True)
    sweep = flat([1.5, "k"], parameters={"k": 0}).sweep(k=[0, 0.1])
    np.testing.assert_allclose(sweep.results[0].efficiency(0, below=True), [0.96, np.nan], 1e-6)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda scene: scene.sweep(d=np.array([400 + 1j])), "must be real"),
        (lambda scene: scene.set(d=np.complex128(400 + 1j)), "must be real"),
        (lambda scene: scene.set(d=[400, 410]), "one number"),
        (lambda scene: scene.solve(np.complex128(1e-3 + 1j)), "must be real"),
        (lambda scene: scene.sweep(d=np.ma.masked_less([1, 400], 2)), "masked"),
        (lambda scene: scene.fit({"efficiency_0": 0.2}, "d", bounds={"d": 5}), "a pair"),
        (lambda scene: scene.fit({"wavelength": [5e5], "efficiency_0": [0.2]}, "d"), "units"),
        (lambda _: flat(1.5, output={"probes": np.ma.masked_less([[0, 9]], 1)}), "masked"),
        (lambda _: bs.fold(np.full((40, 2), 1j)), "must be real"),
    ],
)
def test_what_would_be_lost_is_refused(
    film: bs.Scene, call: Callable[[bs.Scene], object], words: str
) -> None:
    with pytest.raises(bs.SceneError, match=words):
        call(film)


def test_a_scene_does_not_change_with_its_files(tmp_path: Path) -> None:
    path = tmp_path / "n.csv"
    path.write_text("wavelength (nm),n\n400,1.5\n800,1.5\n")
    scene = flat(path)
    assert "n + ik = 1.5" in scene.notes[0]
    path.write_text("wavelength (nm),n\n400,3\n800,3\n")
    assert scene.solve().results[0].efficiency(0) == pytest.approx(0.04)
    path.unlink()
    other = pickle.loads(pickle.dumps(scene)).set(wavelength=600)
    assert other.solve(1e-4).results[0].efficiency(0) == pytest.approx(0.04)


def test_a_parameter_with_the_lights_name_gets_a_warning() -> None:
    with pytest.warns(UserWarning, match="is not the light's wavelength"):
        flat(1.5, parameters={"wavelength": 550})


def test_masked_samples_are_left_out_of_a_scan() -> None:
    x = np.linspace(0, 4, 400)
    scan = np.column_stack([x, 0.1 * np.cos(2 * np.pi * x)])
    scan[100:105, 1] = 99
    heights = bs.fold(np.ma.masked_greater(scan, 50), 1).points[:, 1]
    assert np.ptp(heights) == pytest.approx(0.2, abs=1e-3)
