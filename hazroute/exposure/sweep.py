"""The people within the radius of a moving point. They change only where one enters or leaves, so this is exact."""

import numpy as np

from hazroute.exposure.kernels import Index, bands_of, points_of, step_of
from hazroute.support.arrays import Floats, Ints
from hazroute.support.jit import kernel

RURAL, URBAN, PEAK = range(3)


@kernel
def sweep(index: Index, offsets: Ints, xyz: Floats, out: Floats, crowd: float) -> None:
    """For each line: weight times metres while the weight is under ``crowd``, the same from there up, and the most."""
    square = index.radius_m**2
    at, change = np.empty(2 * len(index.x) + 1), np.empty(2 * len(index.x) + 1)
    for line in range(len(offsets) - 1):
        out[line, :] = 0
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
                        at[events], change[events] = enters, weight[p]
                        events += 1
                    if leaves < length:
                        at[events], change[events] = leaves, -weight[p]
                        events += 1
            at[events], change[events], last = length, 0.0, 0.0
            for event in np.argsort(at[: events + 1]):
                out[line, URBAN if inside >= crowd else RURAL] += inside * (at[event] - last)
                out[line, PEAK] = max(out[line, PEAK], inside)
                inside, last = inside + change[event], at[event]
            out[line, PEAK] = max(out[line, PEAK], inside)
