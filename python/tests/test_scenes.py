"""Scenes in, arrays out."""

import inspect
import json
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

import blochscat as bs

ROOT = Path(__file__).parents[2]
Grating = Callable[..., bs.Scene]
#: The order -1 of the usual grating, from the literature.
PUBLISHED = 0.466441


def command(*arguments: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.executable, "-m", "blochscat", *map(str, arguments)], capture_output=True, text=True
    )


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.stem)
def test_every_example_gives_the_commands_digits(path: Path) -> None:
    verb = "resonances" if path.stem == "cavity" else "solve"
    printed = command(verb, path, "--json", "--tolerance", 1e-3).stdout
    assert getattr(bs.load(path), verb)(tolerance=1e-3).to_dict() == json.loads(printed)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples_run(page: str, tmp_path: Path) -> None:
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
    )
    assert blocks
    (tmp_path / "page.py").write_text(
        "import matplotlib; matplotlib.use('Agg')\n" + "".join(blocks)
    )
    subprocess.run([sys.executable, "page.py"], cwd=tmp_path, check=True)


def test_a_profile_may_be_a_formula_an_array_or_a_function(grating: Grating) -> None:
    x = np.linspace(0, 1, 401)
    points = np.column_stack([x, 0.15 * np.cos(2 * np.pi * x)])
    surfaces = [
        {"points": points, "join": "spline"},
        bs.Surface(height=lambda x: 0.15 * np.cos(2 * np.pi * x)),
    ]
    for scene in [grating(), *(grating(surface=surface) for surface in surfaces)]:
        assert scene.solve().results[0].efficiency(-1) == pytest.approx(PUBLISHED, abs=1e-6)


def test_a_material_may_be_a_number_a_file_or_a_function(tmp_path: Path) -> None:
    table = tmp_path / 'gläs "1".csv'
    table.write_text("wavelength (nm),n\n500,1.5\n700,3\n")
    for material, fresnel in [
        (1.5 + 0j, 0.04),
        (table, 0.25),
        (lambda wavelength: 7.5 * wavelength - 2.25, 0.25),
    ]:
        scene = bs.Scene(
            wavelength=0.5,
            unit="um",
            polarisation="E",
            surface=bs.Surface(height=0, material=material),
            source=bs.Source(angle=0),
        )
        found = scene.sweep(wavelength=[0.5, 0.7]).results[0].efficiency(0)
        assert found == pytest.approx([0.04, fresnel], abs=1e-6)


def test_a_sweep_stacks_along_its_axes(grating: Grating) -> None:
    scene = grating(output=bs.Output(probes=np.array([[0, 1], [0.5, 1], [0, 2]]), far_field=[0]))
    sweep = scene.sweep(depth=[0.1, 0.15], wavelength=[0.4, 1, 1.7, 1.8], derivatives="depth")
    result = sweep.results[0]
    assert result.probes.total.shape == (2, 4, 3) and result.probes.total.dtype == complex
    assert result.orders.order.tolist() == [-3, -2, -1, 0, 1]
    assert result.orders.efficiency.sum(axis=-1) == pytest.approx(np.ones((2, 4)), abs=1e-6)
    assert result.efficiency(-1)[1, 1:].tolist() == pytest.approx([PUBLISHED, 0, 0], abs=1e-6)
    slope = (
        np.diff(scene.sweep(depth=[0.1499, 0.1501], tolerance=1e-10).results[0].efficiency(-1))
        / 2e-4
    )
    assert result.derivatives["depth"].efficiency(-1)[1, 1] == pytest.approx(slope[0], rel=1e-5)
    assert "depth (2) and wavelength (4)" in repr(sweep)


def test_a_bad_point_leaves_the_others(grating: Grating) -> None:
    with pytest.raises(bs.NotConverged, match="angle = 90") as caught:
        grating().sweep(angle=[30, 90])
    sweep = caught.value.best
    assert sweep.converged.tolist() == [True, False]
    assert sweep.results[0].efficiency(-1) == pytest.approx(
        [PUBLISHED, np.nan], abs=1e-6, nan_ok=True
    )


def test_bad_input_has_the_commands_message(tmp_path: Path, grating: Grating) -> None:
    path = tmp_path / "scene.toml"
    path.write_text(grating().to_toml().replace("angle = 30", "angle = 95"))
    with pytest.raises(ValueError) as caught:
        bs.load(path).solve()
    run = command("solve", path)
    assert isinstance(caught.value, bs.SceneError)
    assert (run.returncode, run.stderr) == (2, f"error: {caught.value}\n")
    for keys, words in [
        ({"perod": 1}, "did you mean `period`"),
        ({"period": np.nan}, "finite"),
        ({"period": object()}, "type"),
        ({"period": abs}, "function"),
    ]:
        with pytest.raises(bs.SceneError, match=words):
            grating(**keys)
    with pytest.raises(bs.SceneError, match="did you mean `depth`"):
        grating().sweep(dept=[1])


def test_a_missed_tolerance_carries_the_best_solution(grating: Grating) -> None:
    with pytest.raises(bs.NotConverged, match="tolerance was not reached") as caught:
        grating().solve(1e-13)
    assert caught.value.best.results[0].efficiency(-1) == pytest.approx(PUBLISHED, abs=1e-6)


def test_an_exception_in_a_function_comes_out_as_itself(grating: Grating) -> None:
    def broken(x: float) -> float:
        raise KeyError(x)

    for surface in (bs.Surface(height=broken), bs.Surface(height=0, material=broken)):
        scene = grating(surface=surface, polarisation="E")
        for call in (scene.solve, scene.check, lambda scene=scene: scene.sweep(angle=[0, 1])):
            with pytest.raises(KeyError):
                call()
    with pytest.raises(KeyError):
        grating().solve(progress=lambda done, total: broken(done))


def test_a_fit_takes_files_and_arrays(grating: Grating) -> None:
    scene, data = ROOT / "examples/dent.toml", ROOT / "examples/dent.csv"
    printed = command("fit", scene, "--data", data, "--free", "depth,width,position", "--json")
    assert bs.load(scene).fit(data, ["depth", "width", "position"]).to_dict() == json.loads(
        printed.stdout
    )
    scene, angles = grating(output={"probes": [[0, 1]]}), [10, 20, 30]
    field = scene.sweep(angle=angles).results[0].probes.total[:, 0]
    columns = {"angle": angles, "probe_1": field, "probe_1_sigma": 1e-3}
    fit = scene.set(depth=0.12).fit(columns, "depth", bounds={"depth": (0, None)})
    assert fit.scene.parameters["depth"] == pytest.approx(0.15, abs=1e-6)
    assert len(fit.plot().lines) == 4


def test_a_scan_is_folded_from_a_file_or_an_array() -> None:
    path = ROOT / "examples/scan.csv"
    read = bs.fold(path, 1.6)
    given = bs.fold(np.loadtxt(path, delimiter=",", skiprows=2) * [1, 1e-3], 1.6)
    assert read.period == pytest.approx(1.6) and given.points == pytest.approx(
        read.points, abs=1e-6
    )
    assert len(read.plot().lines) == 2


def test_fields_and_patterns_are_arrays_and_can_be_drawn(grating: Grating) -> None:
    output = bs.Output(
        probes=[[1, 2]], far_field=[0], field={"x": [-1, 1], "y": [-1, 2], "pixels": [21, 31]}
    )
    scene = grating(source=bs.Source(kind="point", at=(0, 0.55)), output=output)
    result = scene.solve(field=True).results[0]
    assert result.field.total.shape == (31, 21) and np.isnan(result.field.total[0]).all()
    assert result.field.total[-1, -1] == pytest.approx(result.probes.total[0], rel=1e-5)
    assert result.power["emitted"] == pytest.approx(result.power["radiated"], abs=1e-6)
    assert result.field.plot().images and result.pattern.plot().lines and scene.plot().collections
    assert len(grating().sweep(angle=[10, 20]).plot().lines) == 2


def test_every_declared_result_is_an_attribute_with_a_type() -> None:
    typed = {*bs.Result.__annotations__, *re.findall(r"def (\w+)", inspect.getsource(bs.Result))}
    assert {name for name, *_ in bs._native.RESULTS} <= typed & set(dir(bs.Result))
    glass = bs.Surface(height=0, material=1.5 + 2j)
    scene = bs.Scene(wavelength=1, polarisation="E", surface=glass, source=bs.Source(angle=0))
    swept = scene.sweep(wavelength=[1, 1.01]).results[0].transmitted
    assert swept == pytest.approx([6 / 10.25] * 2, abs=1e-6)
