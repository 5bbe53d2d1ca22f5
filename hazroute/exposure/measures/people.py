"""People, each time that they come within the buffer."""

import numpy as np

from hazroute.exposure.kernels import Index, bands_of, points_of, step_of
from hazroute.exposure.measure import Measure
from hazroute.support.arrays import Floats, Ints
from hazroute.support.jit import summing_kernel


@summing_kernel
def _entries(index: Index, offsets: Ints, xyz: Floats, out: Floats) -> None:
    """The weight that enters a circle moving along each line: ``out[line]`` is (forward, backward).

    A circle moving straight meets a point once at most, so a point enters during a step exactly
    if it is near the step and was outside at its start.
    """
    square = index.radius_m**2
    for line in range(len(offsets) - 1):
        forward, backward = 0.0, 0.0
        for i in range(offsets[line], offsets[line + 1] - 1):
            ux, uy, uz, length = step_of(xyz, i)
            ax, ay, az = xyz[i, 0], xyz[i, 1], xyz[i, 2]
            bx, by, bz = xyz[i + 1, 0], xyz[i + 1, 1], xyz[i + 1, 2]
            low, high = bands_of(index, xyz, i)
            for band in range(low, high):
                x, y, z, weight = points_of(index, xyz, i, band)
                for p in range(len(x)):
                    from_start = (x[p] - ax) ** 2 + (y[p] - ay) ** 2 + (z[p] - az) ** 2
                    at_start = from_start <= square
                    at_end = (x[p] - bx) ** 2 + (y[p] - by) ** 2 + (z[p] - bz) ** 2 <= square
                    along = (x[p] - ax) * ux + (y[p] - ay) * uy + (z[p] - az) * uz
                    beside = (along > 0) & (along < length) & (from_start - along * along <= square)
                    forward += weight[p] * ((beside | at_end) & ~at_start)
                    backward += weight[p] * ((beside | at_start) & ~at_end)
        out[line, 0], out[line, 1] = forward, backward


MEASURE = Measure(
    "each person counts each time that the buffer round the vehicle reaches them",
    _entries,
    lambda left, reached, loop: np.where(loop, 0, reached),
    counts_start=True,
)
