"""The people within the radius of a moving point. They change only where one enters or leaves, so this is exact."""

import numpy as np

from hazroute.exposure.kernels import Index, bands_of, points_of, step_of
from hazroute.support.arrays import Floats, Ints
from hazroute.support.heap import pop, push
from hazroute.support.jit import kernel

RURAL, URBAN, PEAK = range(3)


def sweep(index: Index, offsets: Ints, xyz: Floats, out: Floats, crowd: float) -> None:
    """For each line: weight times metres while the weight is under ``crowd``, the same from there up, and the most."""
    _sweep(index, offsets, xyz, out, crowd, np.empty((2 * len(index.x) + 2, 3)))


@kernel
def _sweep(index: Index, offsets: Ints, xyz: Floats, out: Floats, crowd: float, heap: Floats) -> None:
    square = index.radius_m**2
    for line in range(len(offsets) - 1):
        out[line, RURAL], out[line, URBAN], out[line, PEAK] = 0, 0, 0
        for i in range(offsets[line], offsets[line + 1] - 1):
            ux, uy, uz, length = step_of(xyz, i)
            low, high = bands_of(index, xyz, i)
            inside, events = 0.0, 0
            for band in range(low, high):
                x, y, z, weight = points_of(index, xyz, i, band)
                for p in range(len(x)):
                    qx, qy, qz = x[p] - xyz[i, 0], y[p] - xyz[i, 1], z[p] - xyz[i, 2]
                    along = qx * ux + qy * uy + qz * uz
                    room = square - (qx * qx + qy * qy + qz * qz - along * along)
                    if room <= 0:
                        continue
                    enters, leaves = along - np.sqrt(room), along + np.sqrt(room)
                    if leaves < 0 or enters > length:
                        continue
                    if enters <= 0:
                        inside += weight[p]
                    else:
                        events = push(heap, events, enters, weight[p], 0.0)
                    if leaves < length:
                        events = push(heap, events, leaves, -weight[p], 0.0)
            events, last = push(heap, events, length, 0.0, 0.0), 0.0
            while events:
                out[line, URBAN if inside >= crowd else RURAL] += inside * (heap[0, 0] - last)
                out[line, PEAK] = max(out[line, PEAK], inside)
                inside, last = inside + heap[0, 1], heap[0, 0]
                events = pop(heap, events)
            out[line, PEAK] = max(out[line, PEAK], inside)
