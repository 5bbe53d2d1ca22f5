"""A bound on the rest of a way, from the straight line to its goal."""

from typing import Any, NamedTuple

import numpy as np

from hazroute.support.arrays import Floats
from hazroute.support.jit import inline


class Compass(NamedTuple):
    """No way from a node to the goal costs less than ``pace`` times its distance from this ball."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    radius_m: float = 0.0
    pace: float = 0.0


@inline
def least_to_go(compass: Compass, xyz: Floats, node: Any) -> int:
    x, y, z = xyz[node, 0] - compass.x, xyz[node, 1] - compass.y, xyz[node, 2] - compass.z
    return int(compass.pace * max(np.sqrt(x * x + y * y + z * z) - compass.radius_m, 0.0))
