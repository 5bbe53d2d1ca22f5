"""The loops behind Lines. A route is small, so calls to numpy would cost more than their work."""

import numpy as np

from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.earth import E2, EQUATOR_M, RADIUS_M
from hazroute.support.jit import inline, lean_kernel

STEP, STEP_SHARE = 2, 3  # the columns of place_points' rows that follow longitude and latitude


@lean_kernel
def measure(offsets: Ints, lonlat: Floats, xyz: Floats, steps_m: Floats) -> None:
    """As earth.to_xyz, and earth.arc_m from each point to the next of its line."""
    for line in range(len(offsets) - 1):
        for i in range(offsets[line], offsets[line + 1]):
            lon, lat = np.radians(lonlat[i, 0]), np.radians(lonlat[i, 1])
            sin_lat = np.sin(lat)
            normal_radius_m = EQUATOR_M / np.sqrt(1 - E2 * sin_lat**2)
            from_axis_m = normal_radius_m * np.cos(lat)
            xyz[i, 0] = from_axis_m * np.cos(lon)
            xyz[i, 1] = from_axis_m * np.sin(lon)
            xyz[i, 2] = normal_radius_m * (1 - E2) * sin_lat
            steps_m[i] = 0
            if i > offsets[line]:
                chord_m2 = (
                    (xyz[i, 0] - xyz[i - 1, 0]) ** 2
                    + (xyz[i, 1] - xyz[i - 1, 1]) ** 2
                    + (xyz[i, 2] - xyz[i - 1, 2]) ** 2
                )
                steps_m[i - 1] = 2 * RADIUS_M * np.arcsin(min(np.sqrt(chord_m2) / (2 * RADIUS_M), 1.0))


@lean_kernel
def copy_lines(offsets: Ints, lonlat: Floats, lines: Ints, backward: Bools, out: Floats) -> None:
    copied = 0
    for i in range(len(lines)):
        first, last = offsets[lines[i]], offsets[lines[i] + 1] - 1
        for position in range(last - first + 1):
            source = last - position if backward[i] else first + position
            out[copied, 0], out[copied, 1] = lonlat[source, 0], lonlat[source, 1]
            copied += 1


@lean_kernel
def place_points(
    offsets: Ints, lonlat: Floats, xyz: Floats, reach_m: Floats, lines: Ints, shares: Floats, out: Floats
) -> None:
    """The point at a share of each line's length, on the ground above the chord of the step that it falls in.

    A row has its longitude and latitude, that step's first point, and its share of the step: -1 at a line's end.
    """
    for i in range(len(lines)):
        first, last = offsets[lines[i]], offsets[lines[i] + 1] - 1
        target_m = reach_m[first] + shares[i] * (reach_m[last] - reach_m[first])
        low, high = first, last - 1
        while low < high:
            middle = (low + high + 1) >> 1
            if reach_m[middle] <= target_m:
                low = middle
            else:
                high = middle - 1
        step_m = max(reach_m[low + 1] - reach_m[low], 1e-12)  # a step may have no length
        step_share = min(max((target_m - reach_m[low]) / step_m, 0.0), 1.0)
        x = xyz[low, 0] + step_share * (xyz[low + 1, 0] - xyz[low, 0])
        y = xyz[low, 1] + step_share * (xyz[low + 1, 1] - xyz[low, 1])
        z = xyz[low, 2] + step_share * (xyz[low + 1, 2] - xyz[low, 2])
        out[i, 0] = np.degrees(np.arctan2(y, x))
        out[i, 1] = np.degrees(np.arctan2(z, (1 - E2) * np.sqrt(x * x + y * y)))
        out[i, STEP] = low
        out[i, STEP_SHARE] = step_share
        if not 0 < shares[i] < 1:  # the ends stay bit for bit, so that links still meet
            end = first if shares[i] <= 0 else last
            out[i, 0], out[i, 1] = lonlat[end, 0], lonlat[end, 1]
            out[i, STEP_SHARE] = -1


@inline
def _east_of(lon: float, origin_lon: float) -> float:
    """In degrees, by the shorter way round."""
    east = lon - origin_lon
    return east - 360 if east > 180 else east + 360 if east < -180 else east


@lean_kernel
def bearings_out(offsets: Ints, lonlat: Floats, arcs: Ints, reaches_m: Floats, out: Floats) -> None:
    """From an end of a line to the point at each rising reach along it. Arc 2i + 1 begins at the end of line i.

    Reaches are some metres, so the ground is taken as flat. One within the first step gives that step's bearing.
    """
    for row in range(len(arcs)):
        line = arcs[row] >> 1
        first, last, direction = offsets[line], offsets[line + 1] - 1, 1
        if arcs[row] & 1:
            first, last, direction = last, first, -1
        origin_lon, origin_lat = lonlat[first, 0], lonlat[first, 1]
        cos_lat = np.cos(np.radians(origin_lat))
        flattening = 1 - E2 * (1 - cos_lat**2)
        east_m_per_degree = np.radians(EQUATOR_M / np.sqrt(flattening)) * cos_lat
        north_m_per_degree = np.radians(EQUATOR_M * (1 - E2) / (flattening * np.sqrt(flattening)))

        # The step in hand ends at ``vertex``, which is ``east`` and ``north`` degrees from the origin.
        vertex = first
        east = north = step_east = step_north = step_m = along_m = 0.0
        for column in range(len(reaches_m)):
            while vertex == first or (along_m < reaches_m[column] and vertex != last):
                vertex += direction
                step_east = _east_of(lonlat[vertex, 0], origin_lon) - east
                step_north = lonlat[vertex, 1] - origin_lat - north
                east += step_east
                north += step_north
                step_m = np.sqrt((step_east * east_m_per_degree) ** 2 + (step_north * north_m_per_degree) ** 2)
                along_m += step_m
            is_first_step = vertex == first + direction
            if is_first_step and column:
                out[row, column] = out[row, 0]
                continue
            overshoot = 0.0 if is_first_step else max(along_m - reaches_m[column], 0.0) / max(step_m, 1e-12)
            point_east, point_north = east - overshoot * step_east, north - overshoot * step_north
            out[row, column] = np.degrees(np.arctan2(point_east * cos_lat, point_north))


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
            furthest = first
            furthest_squared = tolerance * tolerance
            for i in range(first + 1, last):
                x, y = xy[i, 0] - xy[first, 0], xy[i, 1] - xy[first, 1]
                along = min(max((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
                distance_squared = (x - along * dx) ** 2 + (y - along * dy) ** 2
                if distance_squared > furthest_squared:
                    furthest = i
                    furthest_squared = distance_squared
            keep[furthest] = True
            if furthest == first:  # all between first and last is within the tolerance
                first = last
