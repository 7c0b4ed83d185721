"""The slit and groove in NGSolve: a PML, and meshes that are graded towards the corners.

It runs on one thread, and prints its time and the relative error of the flux as JSON. The time
leaves out Python's start and the imports.
"""

import argparse
import cmath
import json
import math
import time
from dataclasses import dataclass
from itertools import pairwise

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry

WAVENUMBER = math.tau / 0.852
PERMITTIVITY = {"air": 1.0, "hole": 1.0, "silver": -33.22 + 1.17j, "glass": 2.25}
FILM = 0.4
CORNERS = [(x, y) for x in (-0.3, -0.2) for y in (0.3, FILM)]
CORNERS += [(x, y) for x in (0.2, 0.3) for y in (0.0, FILM)]
# The PML begins outside this box, and stretches lengths by STRETCH.
SIDE, BOTTOM, TOP, STRETCH = 0.6, -0.55, 0.7, 1 + 2j


@dataclass(frozen=True)
class Model:
    """How the film is cut off and discretised."""

    order: int
    levels: int
    layer: float
    size: float


def material(x: float, y: float) -> str:
    """What lies at a point."""
    if not 0 < y < FILM:
        return "air" if y > 0 else "glass"
    return "hole" if 0.2 < x < 0.3 or (-0.3 < x < -0.2 and y > 0.3) else "silver"


def graded_mesh(model: Model) -> ng.Mesh:
    """Triangles on a grid of rectangles, each of one material."""
    xs = [-SIDE - model.layer, -SIDE, -0.3, -0.2, 0.2, 0.3, SIDE, SIDE + model.layer]
    ys = [BOTTOM - model.layer, BOTTOM, 0.0, 0.3, FILM, TOP, TOP + model.layer]
    geometry, names, regions = SplineGeometry(), list(PERMITTIVITY), {}
    for i, (left, right) in enumerate(pairwise(xs)):
        for j, (low, high) in enumerate(pairwise(ys)):
            x, y = (left + right) / 2, (low + high) / 2
            outside = (abs(x) > SIDE) + 2 * (not BOTTOM < y < TOP)
            regions[i, j] = 1 + names.index(material(x, y)) + len(names) * outside
    numbers = {region: n for n, region in enumerate(sorted(set(regions.values())), 1)}
    points: dict[tuple[int, int], int] = {}

    def point(i: int, j: int) -> int:
        if (i, j) not in points:
            points[i, j] = geometry.AppendPoint(xs[i], ys[j], hpref=(xs[i], ys[j]) in CORNERS)
        return points[i, j]

    for i in range(len(xs)):
        for j in range(len(ys)):
            for end, *sides in (
                ((i + 1, j), (i, j), (i, j - 1)),
                ((i, j + 1), (i - 1, j), (i, j)),
            ):
                left, right = (numbers.get(regions.get(side, 0), 0) for side in sides)
                if left != right:
                    line = ["line", point(i, j), point(*end)]
                    geometry.Append(line, leftdomain=left, rightdomain=right)
    for region, number in numbers.items():
        geometry.SetMaterial(number, names[(region - 1) % len(names)])
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=model.size, grading=0.7))
    mesh.RefineHP(model.levels, factor=0.2)
    return mesh


def whole_film() -> tuple[ng.CoefficientFunction, ng.CoefficientFunction]:
    """Without slit and groove: du/dy in the film, and u under it."""
    index = cmath.sqrt(PERMITTIVITY["silver"])
    ratio, rate = index / 1.5, 1j * WAVENUMBER * index
    down, up = (1 + ratio) / 2, (1 - ratio) / 2
    top = [down * cmath.exp(-rate * FILM), up * cmath.exp(rate * FILM)]
    falling = (top[0] + top[1] + (top[0] - top[1]) / index) / 2
    factor = cmath.exp(-1j * WAVENUMBER * FILM) / falling
    slope = factor * rate * (up * ng.exp(rate * ng.y) - down * ng.exp(-rate * ng.y))
    return slope, factor * ng.exp(-1.5j * WAVENUMBER * ng.y)


def solve(model: Model) -> tuple[float, int]:
    """The flux down through the detector, and the number of unknowns."""
    mesh, (slope, under) = graded_mesh(model), whole_film()
    stiffness = mesh.MaterialCF({name: 1 / epsilon for name, epsilon in PERMITTIVITY.items()})
    along = ng.IfPos(ng.x * ng.x - SIDE**2, STRETCH, 1)
    up = ng.IfPos((ng.y - TOP) * (ng.y - BOTTOM), STRETCH, 1)
    space = ng.H1(mesh, order=model.order, complex=True)
    u, v = space.TnT()
    metric = stiffness * ng.CF((up / along, 0, 0, along / up), dims=(2, 2))
    form = (metric * ng.grad(u)) * ng.grad(v) - WAVENUMBER**2 * along * up * u * v
    matrix = ng.BilinearForm(form * ng.dx, symmetric=True, condense=True).Assemble()
    change = (1 / PERMITTIVITY["silver"] - 1) * slope
    load = ng.LinearForm(change * ng.grad(v)[1] * ng.dx("hole", bonus_intorder=4)).Assemble()
    field = ng.GridFunction(space)
    load.vec.data += matrix.harmonic_extension_trans * load.vec
    field.vec.data = matrix.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * load.vec
    field.vec.data += matrix.harmonic_extension * field.vec
    field.vec.data += matrix.inner_solve * load.vec
    downwards = 1.5j * WAVENUMBER * under - ng.grad(field)[1]
    density = (ng.Conj(field + under) * downwards).imag / (2.25 * WAVENUMBER)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    values = density(mesh(0.25 + 0.1 * nodes, np.full(len(nodes), -0.4)))
    return float(0.1 * weights @ values.ravel()), space.ndof


def main() -> None:
    """Solves once, and reports."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("order", type=int, help="order of the elements")
    parser.add_argument("levels", type=int, help="levels of grading at each corner")
    parser.add_argument("layer", type=float, help="thickness of the PML")
    parser.add_argument("size", type=float, help="longest edge")
    parser.add_argument("exact", type=float, help="the true flux")
    arguments = vars(parser.parse_args())
    exact = arguments.pop("exact")

    ng.SetNumThreads(1)
    start = time.perf_counter()
    flux, unknowns = solve(Model(**arguments))
    seconds = time.perf_counter() - start
    print(json.dumps({"unknowns": unknowns, "seconds": seconds, "error": abs(flux / exact - 1)}))


if __name__ == "__main__":
    main()
