"""The usual tool for a perfect grating: rigorous coupled-wave analysis, in meent.

It solves one of four gratings on one thread, and prints its time and the error of its efficiencies
as JSON. The time is the best of a few solves, without the imports.
"""

import argparse
import json
import math
import time
from dataclasses import dataclass

import numpy as np
from meent.on_numpy.emsolver.convolution_matrix import to_conv_mat_vector
from meent.on_numpy.mee import MeeNumpy


@dataclass(frozen=True)
class Grating:
    """Ridges in air. `widths` are their shares of the period, slice by slice from the top.

    Without an `azimuth` H lies along the grooves. With one, s and p are equal.
    """

    period: float
    wavelength: float
    angle: float
    depth: float
    ridge: complex
    substrate: complex
    widths: list[float]
    azimuth: float | None = None


def grating(name: str, slices: int) -> Grating:
    """The benchmark's grating of this name."""
    if name == "metal":
        return Grating(1, 1, 30, 1, 0.22 + 6.71j, 0.22 + 6.71j, [0.5])
    if name == "conical":
        return Grating(1, 0.5, 30, 1, 0.1 + 5j, 0.1 + 5j, [0.5], 45)
    if name == "dielectric":
        # At exactly 30 degrees four orders graze, and the method divides by zero.
        return Grating(2, 1, 30 - 1e-12, 1, 2.3, 1.5, [0.234])
    heights = [1 - (2 * i + 1) / slices for i in range(slices)]
    widths = [math.acos(height) / math.pi for height in heights]
    return Grating(0.8, 0.6328, 10, 0.2, 0.2 + 3.3j, 0.2 + 3.3j, widths)


def efficiencies(case: Grating, highest: int) -> list[list[float]]:
    """Reflected and transmitted, for the orders from -`highest` to `highest`."""
    # meent writes loss as n - ik. Given edges in the place of pixels, it is exact and faster.
    one = np.ones((1, 1))
    indices = np.array([[case.ridge, 1, case.ridge]], dtype=complex).conj()
    layers = [(indices, np.array([[w / 2], [1 - w / 2], [1]]), one) for w in case.widths]
    depths, below = [case.depth / len(layers)] * len(layers), case.substrate
    if below.imag:
        # Version 0.13 is wrong for H over a lossy half-space, so an opaque layer stands for it.
        layers.append((one * below.conjugate(), one, one))
        depths, below = [*depths, 2 * case.wavelength], 1.0
    # Its p has the opposite sign to ours.
    light = {"phi": math.radians(case.azimuth), "psi": -math.pi / 4} if case.azimuth else {"pol": 1}
    solver = MeeNumpy(
        **light,
        n_top=1,
        n_bot=below,
        theta=math.radians(case.angle),
        fto=[highest, 0],
        wavelength=case.wavelength,
        period=[case.period],
        thickness=depths,
        ucell=np.ones((len(layers), 1, 1)),
    )
    result = solver.solve_for_conv(case.wavelength, *to_conv_mat_vector(layers, highest, 0))
    return [result.de_ri.real.ravel().tolist(), result.de_ti.real.ravel().tolist()]


def main() -> None:
    """Solves, and reports."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=["metal", "dielectric", "sinusoid", "conical"])
    parser.add_argument("harmonics", type=int, help="an odd number")
    parser.add_argument("slices", type=int, help="the stairs that stand for the sinusoid")
    parser.add_argument("exact", type=json.loads, help="[[side, order, efficiency], ...]")
    arguments = parser.parse_args()
    case, highest = grating(arguments.name, arguments.slices), arguments.harmonics // 2

    times: list[float] = []
    while len(times) < 9 and sum(times) < 1:
        start = time.perf_counter()
        found = efficiencies(case, highest)
        times.append(time.perf_counter() - start)
    error = max(abs(found[side][highest + n] - exact) for side, n, exact in arguments.exact)
    print(json.dumps({"seconds": min(times), "error": error}))


if __name__ == "__main__":
    main()
