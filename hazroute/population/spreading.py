"""Spreading people evenly over an area, as points."""

import numpy as np

from hazroute import notices
from hazroute.network.model import Network
from hazroute.support import earth, words
from hazroute.support.arrays import Bools, Floats, Ints

MOST_POINTS = 8_000_000
_PER_BUFFER = 8
_GOLDEN = (5**0.5 - 1) / 2


def spacing_m(area_m2: float, buffer_m: float) -> float:
    """How far apart the points lie. Memory may force them too far apart for the buffer."""
    spacing = max(buffer_m / _PER_BUFFER, (area_m2 / MOST_POINTS) ** 0.5)
    if spacing > buffer_m / 3:
        notices.warn(
            "population-coarse",
            f"The region is so large that people were spread on points {words.distance(spacing)} apart, which is "
            f"coarse for a buffer of {words.distance(buffer_m)}. Cut the network to the trip for finer counts.",
        )
    return spacing


def lattice(place: Ints, size: Ints | int, owner: Ints | int) -> Floats:
    """Even points in the unit square. Unlike a grid, they form no rows for a straight road to fall between."""
    shift_x, shift_y = np.asarray(owner) * 0.7548776662 + 0.5, np.asarray(owner) * 0.5698402910 + 0.5
    return np.column_stack([(place + shift_x % 1) / size, (place * _GOLDEN + shift_y) % 1])


def near_roads(network: Network, lonlat: Floats, radius_m: Floats | float) -> Bools:
    """True for every point within its radius of a road, and for some that are a little further."""
    from scipy.spatial import KDTree

    assert network.lines is not None
    step_m = max(500.0, network.lines.lengths_m.sum() / 2_000_000)
    dots = earth.to_xyz(network.lines.spread(step_m)[1])
    reach = np.asarray(radius_m) + step_m
    tree = KDTree(dots, balanced_tree=False, compact_nodes=False)
    return tree.query(earth.to_xyz(lonlat), distance_upper_bound=reach.max(initial=1), workers=-1)[0] <= reach


def too_dense(people: Floats, km2: Floats | float) -> Bools:
    """The densest square kilometres on Earth hold about half of this, and a single tower up to the allowance."""
    return people > 250_000 * km2 + 10_000
