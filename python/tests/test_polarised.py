"""Light in both polarisations, crystals and vectors."""

import pickle

import numpy as np
import pytest

import blochscat as bs


def grating(polarisation: object = "p", **more: object) -> bs.Scene:
    return bs.Scene(
        period=1,
        wavelength=0.8,
        parameters={"depth": 0.1},
        surface=bs.Surface(height="depth*cos(2*pi*x)", material=1.5),
        source={"kind": "plane", "angle": 50, "azimuth": 30, "polarisation": polarisation},
        output=bs.Output(probes=[[0, 0.4]], field={"x": [0, 1], "y": [0.4, 1], "pixels": 5}),
        **more,
    )


def test_orders_have_their_matrices() -> None:
    result = grating({"s": 0.6, "p": 0.8j}).solve().results[0]
    orders = result.orders
    assert orders.jones @ [0.8j, 0.6] == pytest.approx(np.stack([orders.p, orders.s], -1))
    assert orders.mueller[:, 0] @ [1, 0.28, 0, 0.96] == pytest.approx(orders.efficiency)
    specular = orders.jones[orders.order == 0][0]
    ratio = np.tan(np.radians(result.psi)) * np.exp(-1j * np.radians(result.delta))
    assert specular[0, 0] / specular[1, 1] == pytest.approx(ratio)
    parts = [result.efficiency(-1, polarisation=part) for part in "sp"]
    assert sum(parts) == pytest.approx(result.efficiency(-1))


def test_fields_have_vectors_and_can_be_drawn() -> None:
    result = grating().solve(field=True).results[0]
    field = pickle.loads(pickle.dumps(result.field))
    assert field.electric[0, 0] == pytest.approx(result.probes.electric[0])
    assert field.intensity[0, 0] == pytest.approx(result.probes.intensity[0])
    assert field.plot(part="|hy|").images[0].get_array()[1, 2] == abs(field.magnetic[1, 2, 1])
    mean = grating("unpolarised").solve(field=True).results[0]
    other = grating("s").solve(field=True).results[0].field
    assert mean.field.electric is None
    assert np.isnan(mean.probes.total).all()
    shown = mean.field.plot().images[0].get_array()
    assert np.allclose(shown, (field.intensity + other.intensity) / 2, atol=1e-5)


def test_a_crystal_is_its_tensor() -> None:
    axis = np.array([1, 2, 2]) / 3
    tensor = 2.25 * np.eye(3) + ((1.8 + 0.1j) ** 2 - 2.25) * np.outer(axis, axis)
    crystal = {"ordinary": lambda _: 1.5, "extraordinary": 1.8 + 0.1j, "axis": [1, 2, 2]}
    first, second = (
        grating(layer=bs.Layer(thickness=0.2, material=material)).solve(1e-4).results[0].orders
        for material in (crystal, {"permittivity": tensor})
    )
    assert first.jones == pytest.approx(second.jones, abs=1e-4)


def test_sweeps_stack_the_matrices_and_feed_a_fit() -> None:
    scene, azimuths = grating(), np.array([0.0, 40.0, 90.0])
    swept = scene.sweep(azimuth=azimuths, derivatives="depth", tolerance=1e-4).results[0]
    assert swept.ellipsometry["mueller"].shape == (3, 4, 4)
    assert swept.orders.jones.shape == (3, len(swept.orders.order), 2, 2)
    assert np.isfinite(swept.derivatives["depth"].psi).all()
    data = {"azimuth": azimuths, "psi": swept.psi, "delta": swept.delta}
    fit = scene.set(depth=0.095).fit(data, "depth", tolerance=1e-4)
    assert fit.values["depth"] == pytest.approx(0.1, abs=1e-4)


def test_one_polarisation_has_no_matrices() -> None:
    glass = bs.Surface(height=0, material=1.5)
    scene = bs.Scene(wavelength=1, polarisation="H", surface=glass, source=bs.Source(angle=0))
    result = scene.solve().results[0]
    assert np.isnan(result.orders.jones).all()
    assert np.isnan(result.psi)
    with pytest.raises(ValueError, match="of its own"):
        result.efficiency(polarisation="s")
