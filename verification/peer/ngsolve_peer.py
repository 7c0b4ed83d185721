"""The usual alternative to blochscat: a truncated grating inside a PML, in NGSolve.

It solves the scene `paper-point` on two threads, and prints its time and its error as JSON.
The time leaves out Python's start and the imports.
"""

import argparse
import json
import math
import time
from dataclasses import dataclass
from pathlib import Path

import ngsolve as ng
from netgen.meshing import Element1D, Element2D, Mesh, MeshPoint, Pnt

ANSWERS = Path(__file__).parent.parent / "data" / "scenes" / "paper-point.json"
WAVENUMBER = math.sqrt(2)
SOURCE = (0.5, 3.0)
# The mesh is a rectangle above FLOOR. A map bends it to the wall, and fades out at STRAIGHT.
FLOOR, STRAIGHT, TOP = 1.9, 4.5, 6.5
# Graded towards x = 1, where the bump is not analytic.
CENTRE_COLUMNS = [0.25, 0.5, 0.68, 0.8, 0.88, 0.93, 0.965, 1.0, 1.3, 1.85, 2.5]
ROWS = [FLOOR, 2.05, 2.4, 2.8, 3.05, 3.3, 3.8, STRAIGHT]


@dataclass(frozen=True)
class Model:
    """How the grating is cut off and discretised."""

    periods: int
    order: int
    layer: float

    @property
    def half_width(self) -> float:
        """Where the layer begins on either side."""
        return (self.periods + 0.5) * math.tau


def steps(start: float, length: float, count: int) -> list[float]:
    """The far ends of `count` equal steps."""
    return [start + length * i / count for i in range(1, count + 1)]


def rectangle(model: Model) -> ng.Mesh:
    """Quadrilaterals, with the whole boundary named `wall`."""
    in_layer = int(model.layer / 1.2)
    grating = steps(math.pi, model.periods * math.tau, 5 * model.periods)
    right = [*CENTRE_COLUMNS, math.pi, *grating, *steps(model.half_width, model.layer, in_layer)]
    xs = [*(-x for x in reversed(right)), 0.0, *right]
    ys = [*ROWS, TOP, *steps(TOP, model.layer, in_layer)]
    mesh = Mesh(dim=2)
    nodes = [[mesh.Add(MeshPoint(Pnt(x, y, 0))) for y in ys] for x in xs]
    air, wall = mesh.AddRegion("air", dim=2), mesh.AddRegion("wall", dim=1)
    for near, far in zip(nodes, nodes[1:], strict=False):
        for j in range(len(ys) - 1):
            mesh.Add(Element2D(air, [near[j], far[j], far[j + 1], near[j + 1]]))
        for j in (0, -1):
            mesh.Add(Element1D([near[j], far[j]], index=wall))
    for side in (nodes[0], nodes[-1]):
        for j in range(len(ys) - 1):
            mesh.Add(Element1D(side[j : j + 2], index=wall))
    return ng.Mesh(mesh)


def relief(model: Model) -> ng.CoefficientFunction:
    """The wall's height above FLOOR. The grating fades to flat, so that its end reflects little."""
    x = ng.x
    t = (model.half_width - ng.IfPos(x, x, -x)) / (0.4 * model.half_width)
    smooth_step = t * t * t * t * (35 + t * (-84 + t * (70 - 20 * t)))
    fade = ng.IfPos(t - 1, 1, ng.IfPos(t, smooth_step, 0))
    bump = ng.IfPos(1 - x * x, ng.exp(1 / (x * x - 1)) * ng.sin(math.pi * (x + 1)), 0)
    return (ng.sin(x) / 3 - ng.cos(2 * x) / 4) * fade + bump


def stretch(depth: ng.CoefficientFunction, layer: float) -> ng.CoefficientFunction:
    """The PML's complex stretch, `depth` into it."""
    return 1 + ng.IfPos(depth, 36j / (WAVENUMBER * layer**3) * depth * depth, 0)


def solve(model: Model, probes: list[tuple[float, float]]) -> tuple[list[complex], int]:
    """The total field at the probes, and the number of unknowns."""
    mesh, height = rectangle(model), relief(model)
    bent = ng.y + height * ng.IfPos(STRAIGHT - ng.y, (STRAIGHT - ng.y) / (STRAIGHT - FLOOR), 0)
    along = stretch(ng.IfPos(ng.x, ng.x, -ng.x) - model.half_width, model.layer)
    shear, up = bent.Diff(ng.x), bent.Diff(ng.y) * stretch(ng.y - TOP, model.layer)
    metric = ng.CF((up / along, -shear, -shear, (along + shear * shear) / up), dims=(2, 2))
    mass = WAVENUMBER**2 * along * up

    def unbent(x: float, y: float) -> ng.fem.MeshPoint:
        wall = FLOOR + height(mesh(x, STRAIGHT))
        share = (y - wall) / (STRAIGHT - wall)
        return mesh(x, y if share > 1 else FLOOR + share * (STRAIGHT - FLOOR))

    with ng.TaskManager():
        space = ng.H1(mesh, order=model.order, complex=True, dirichlet="wall")
        u, v = space.TnT()
        form = (metric.Compile() * ng.grad(u)) * ng.grad(v) - mass.Compile() * u * v
        matrix = ng.BilinearForm(form * ng.dx(bonus_intorder=2), symmetric=True, condense=True)
        matrix.Assemble()
        load = ng.LinearForm(space)
        load += v(SOURCE[0], ng.y(unbent(*SOURCE)))
        load.Assemble()
        field = ng.GridFunction(space)
        load.vec.data += matrix.harmonic_extension_trans * load.vec
        inverse = matrix.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
        field.vec.data = inverse * load.vec
        field.vec.data += matrix.harmonic_extension * field.vec
        field.vec.data += matrix.inner_solve * load.vec
    return [field(unbent(*probe)) for probe in probes], space.ndof


def main() -> None:
    """Solves once, and reports."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("periods", type=int, help="periods kept on each side of the bump")
    parser.add_argument("order", type=int, help="order of the elements")
    parser.add_argument("layer", type=float, help="thickness of the PML")
    model = Model(**vars(parser.parse_args()))
    answers = json.loads(ANSWERS.read_text())["results"][0]["probes"]
    exact = [complex(*answer["total"]) for answer in answers]

    ng.SetNumThreads(2)
    start = time.perf_counter()
    found, unknowns = solve(model, [tuple(answer["at"]) for answer in answers])
    seconds = time.perf_counter() - start
    error = max(abs(a - b) for a, b in zip(found, exact, strict=True)) / max(map(abs, exact))
    print(json.dumps({"unknowns": unknowns, "seconds": seconds, "error": error}))


if __name__ == "__main__":
    main()
