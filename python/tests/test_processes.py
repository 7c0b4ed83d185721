"""Threads, signals, other processes and notebooks."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable
from pathlib import Path

import nbclient
import nbformat
import pytest
from dask.distributed import Client

import blochscat as bs

ROOT = Path(__file__).parents[2]
Grating = Callable[..., bs.Scene]


def test_scenes_solutions_and_errors_pickle(grating: Grating) -> None:
    scene = grating().set(depth=0.1)
    solution = scene.solve()
    assert pickle.loads(pickle.dumps(scene)).solve().to_dict() == solution.to_dict()
    error = pickle.loads(pickle.dumps(bs.NotConverged("why", solution)))
    assert (str(error), error.best.to_dict()) == ("why", solution.to_dict())


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_other_processes_give_the_same_digits(grating: Grating, method: str) -> None:
    scenes = [grating().set(angle=angle) for angle in (10, 20)]
    here = [scene.solve().to_dict() for scene in scenes]
    with multiprocessing.get_context(method).Pool(2) as pool:
        there = pool.map_async(bs.Scene.solve, scenes).get(timeout=120)
    assert [solution.to_dict() for solution in there] == here


def test_a_dask_cluster_takes_scenes_with_functions(grating: Grating) -> None:
    scene = grating(
        surface={"height": 0, "material": lambda wavelength: 1 + wavelength}, polarisation="E"
    )
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        scenes = [scene.set(wavelength=wavelength, angle=0) for wavelength in (2, 3)]
        found = client.gather(client.map(bs.Scene.solve, scenes))
    assert [solution.results[0].efficiency() for solution in found] == pytest.approx(
        [0.25, 0.36], abs=1e-6
    )


def test_a_solve_frees_the_gil_and_stops_at_ctrl_c(grating: Grating) -> None:
    # This would take minutes. Another thread can send the signal only if the GIL is free.
    scene, began = grating(), threading.Event()
    steps: list[int] = []

    def interrupt() -> None:
        began.wait()
        time.sleep(0.1)
        os.kill(os.getpid(), signal.SIGINT)

    def progress(done: int, total: int) -> None:
        steps.append(done)
        began.set()

    # A process that was started in the background ignores the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        scene.sweep(wavelength=[0.7] * 50_000, progress=progress)
    assert 0 < len(steps) < 50_000
    assert scene.solve().converged


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_the_notebooks_run_and_are_stored_without_output(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(path.parent)}}).execute()
