"""The strongest peer for a lamellar grating: the polynomial modal method, in lumenairy.

It solves the metal grating with H along the grooves at evenly spaced wavelengths, on one thread,
and prints its time and the error of the order 0 as JSON. The time is without the imports.
"""

import argparse
import json
import math
import time

import numpy as np
from lumenairy.elements.pmm import pmm_efficiency_1d

# The package counts in metres.
PERIOD = DEPTH = 1e-6
INDEX = 0.22 + 6.71j


def specular(wavelength: float, degree: int) -> float:
    """The efficiency of the order 0, for a `wavelength` in periods."""
    # Its search for a stable degree would solve several times over.
    options = {"polarization": "tm", "degree": degree, "stabilize": False}
    ridge, groove, substrate, cover, fill = INDEX, 1, INDEX, 1, 0.5
    grating = (PERIOD, ridge, groove, substrate, cover, DEPTH, fill)
    result = pmm_efficiency_1d(*grating, wavelength * PERIOD, angle=math.radians(30), **options)
    return float(dict(zip(result[0], result[1], strict=True))[0])


def main() -> None:
    """Solves, and reports."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("degree", type=int)
    parser.add_argument("ends", type=float, nargs=2, help="the first and the last wavelength")
    parser.add_argument("exact", type=json.loads, help="[efficiency, ...], one for each wavelength")
    arguments = parser.parse_args()
    wavelengths = np.linspace(arguments.ends[0], arguments.ends[1], len(arguments.exact))

    times: list[float] = []
    while len(times) < 9 and sum(times) < 1:
        start = time.perf_counter()
        found = [specular(wavelength, arguments.degree) for wavelength in wavelengths]
        times.append(time.perf_counter() - start)
    error = np.abs(np.subtract(found, arguments.exact)).max()
    print(json.dumps({"seconds": min(times), "error": error}))


if __name__ == "__main__":
    main()
