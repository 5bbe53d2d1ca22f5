"""Making fewer points out of many, on a grid."""

from typing import NamedTuple

import numpy as np

from hazroute.support import earth
from hazroute.support.arrays import Floats, Ints, least_of_each, sums


class Groups(NamedTuple):
    """Each group is stood for by one of its points. ``cell_m`` is 0 if nothing was grouped."""

    points: Ints
    weights: Floats
    cell_m: float
    of: Ints  # each point's group


def grouped(lonlat: Floats | None, weights: Floats, most: int, spare: float = 1) -> Groups:
    """At most this many groups, in cells as small as that allows, each at the point nearest its centre of weight.

    Up to ``spare`` times as many points are left as they are: the little saved would not pay for the error.
    """
    if lonlat is None or len(weights) <= most * spare:
        return Groups(np.arange(len(weights)), weights, 0, np.arange(len(weights)))
    xyz = earth.to_xyz(lonlat)
    flat = (xyz @ earth.local_axes(xyz))[:, :2]
    flat -= flat.min(axis=0)

    def cells(size_m: float) -> Ints:
        grid = (flat / size_m).astype(np.int64)
        return grid[:, 0] * 2**31 + grid[:, 1]

    fine, coarse = 1.0, float(flat.max()) + 2
    while coarse > 1.03 * fine:
        size_m = (fine * coarse) ** 0.5
        fine, coarse = (size_m, coarse) if len(np.unique(cells(size_m))) > most else (fine, size_m)
    cell, pull = np.unique(cells(coarse), return_inverse=True)[1], weights + 1e-9
    centres = np.column_stack([np.bincount(cell, pull * axis) for axis in flat.T]) / np.bincount(cell, pull)[:, None]
    return Groups(least_of_each(cell, np.linalg.norm(flat - centres[cell], axis=1)), sums(cell, weights), coarse, cell)
