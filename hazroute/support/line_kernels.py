"""The loops behind Lines. A route is small, so calls to numpy would cost more than their work."""

import numpy as np

from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.earth import E2, EQUATOR_M, RADIUS_M
from hazroute.support.jit import lean_kernel


@lean_kernel
def measure(offsets: Ints, lonlat: Floats, xyz: Floats, steps_m: Floats) -> None:
    """As earth.to_xyz, and earth.arc_m from each point to the next of its line."""
    for line in range(len(offsets) - 1):
        for i in range(offsets[line], offsets[line + 1]):
            lon, lat = np.radians(lonlat[i, 0]), np.radians(lonlat[i, 1])
            sine = np.sin(lat)
            normal = EQUATOR_M / np.sqrt(1 - E2 * sine**2)
            across = normal * np.cos(lat)
            xyz[i, 0], xyz[i, 1], xyz[i, 2] = across * np.cos(lon), across * np.sin(lon), normal * (1 - E2) * sine
            steps_m[i] = 0
            if i > offsets[line]:
                square = (
                    (xyz[i, 0] - xyz[i - 1, 0]) ** 2
                    + (xyz[i, 1] - xyz[i - 1, 1]) ** 2
                    + (xyz[i, 2] - xyz[i - 1, 2]) ** 2
                )
                steps_m[i - 1] = 2 * RADIUS_M * np.arcsin(min(np.sqrt(square) / (2 * RADIUS_M), 1.0))


@lean_kernel
def copy_lines(offsets: Ints, lonlat: Floats, lines: Ints, backward: Bools, out: Floats) -> None:
    size = 0
    for i in range(len(lines)):
        first, last = offsets[lines[i]], offsets[lines[i] + 1] - 1
        for place in range(last - first + 1):
            source = last - place if backward[i] else first + place
            out[size, 0], out[size, 1], size = lonlat[source, 0], lonlat[source, 1], size + 1


@lean_kernel
def place_points(
    offsets: Ints, lonlat: Floats, xyz: Floats, reach_m: Floats, lines: Ints, shares: Floats, out: Floats
) -> None:
    """Rows of the longitude and latitude above the chord, the step's first point, and the share of that step."""
    for i in range(len(lines)):
        first, last = offsets[lines[i]], offsets[lines[i] + 1] - 1
        target, low, high = reach_m[first] + shares[i] * (reach_m[last] - reach_m[first]), first, last - 1
        while low < high:
            middle = (low + high + 1) >> 1
            low, high = (middle, high) if reach_m[middle] <= target else (low, middle - 1)
        rest = min(max((target - reach_m[low]) / max(reach_m[low + 1] - reach_m[low], 1e-12), 0.0), 1.0)
        x = xyz[low, 0] + rest * (xyz[low + 1, 0] - xyz[low, 0])
        y = xyz[low, 1] + rest * (xyz[low + 1, 1] - xyz[low, 1])
        z = xyz[low, 2] + rest * (xyz[low + 1, 2] - xyz[low, 2])
        out[i, 0], out[i, 1] = (
            np.degrees(np.arctan2(y, x)),
            np.degrees(np.arctan2(z, (1 - E2) * np.sqrt(x * x + y * y))),
        )
        out[i, 2], out[i, 3] = low, rest
        if not 0 < shares[i] < 1:  # the ends stay bit for bit, so that links still meet
            end = first if shares[i] <= 0 else last
            out[i, 0], out[i, 1], out[i, 3] = lonlat[end, 0], lonlat[end, 1], -1


@lean_kernel
def simplify(offsets: Ints, xy: Floats, tolerance: float, keep: Bools) -> None:
    """Douglas and Peucker's method. The points kept so far stand in for its stack."""
    for line in range(len(offsets) - 1):
        first, end = offsets[line], offsets[line + 1] - 1
        keep[first], keep[end] = True, True
        while first < end:
            last = first + 1
            while not keep[last]:
                last += 1
            dx, dy = xy[last, 0] - xy[first, 0], xy[last, 1] - xy[first, 1]
            furthest, most = first, tolerance * tolerance
            for i in range(first + 1, last):
                x, y = xy[i, 0] - xy[first, 0], xy[i, 1] - xy[first, 1]
                along = min(max((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
                square = (x - along * dx) ** 2 + (y - along * dy) ** 2
                if square > most:
                    furthest, most = i, square
            keep[furthest] = True
            first = last if furthest == first else first
