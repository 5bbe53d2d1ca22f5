"""Counting weighted points near polylines, in three dimensions.

The index cuts space into bands along y and sorts each band by x. Dropping z never makes two points
further apart, so a search in x and y finds all that is near, anywhere on the globe.
A step is the straight segment from one point of a polyline to the next; step i begins at point i.
"""

from typing import NamedTuple

import numpy as np

from hazroute.support.arrays import Bools, Floats, Ints, offsets_of
from hazroute.support.jit import inline, kernel, lean_kernel, summing_kernel

SUM, INVERSE_DISTANCE, MAX = range(3)
FLOOR_M = 100.0  # INVERSE_DISTANCE takes anyone nearer as this far, so that no weight is infinite
_BANDS_PER_BUFFER = 3
_MOST_BANDS = 1_000_000
_MOST_16_BIT_BANDS = 65_000  # numpy's stable sort of 16-bit keys is a radix sort, and so quicker
_ROUNDING_MARGIN_M = 0.001


class Index(NamedTuple):
    """Points by band and x. Band b is ``starts[b]:starts[b + 1]``."""

    x: Floats
    y: Floats
    z: Floats
    weight: Floats
    starts: Ints
    bottom: float
    band_m: float
    radius_m: float


def build_index(xyz: Floats, weight: Floats, radius_m: float) -> Index:
    bottom = top = 0.0
    if len(xyz):
        bottom = float(xyz[:, 1].min())
        top = float(xyz[:, 1].max())
    band_m = max(radius_m / _BANDS_PER_BUFFER, (top - bottom) / _MOST_BANDS)
    band = ((xyz[:, 1] - bottom) / band_m).astype(np.int64)
    band_type = np.uint16 if top - bottom < _MOST_16_BIT_BANDS * band_m else np.int64
    by_x = np.argsort(xyz[:, 0])
    order = by_x[np.argsort(band[by_x].astype(band_type), kind="stable")]
    x, y, z = (xyz[order, axis] for axis in range(3))
    return Index(x, y, z, weight[order], offsets_of(np.bincount(band)), bottom, band_m, float(radius_m))


@kernel
def bands_of(index: Index, xyz: Floats, i: int) -> tuple[int, int]:
    """The bands that the step from point i to the next can reach."""
    low = (min(xyz[i, 1], xyz[i + 1, 1]) - index.radius_m - index.bottom) / index.band_m
    high = (max(xyz[i, 1], xyz[i + 1, 1]) + index.radius_m - index.bottom) / index.band_m
    return max(int(low), 0), min(int(high) + 1, len(index.starts) - 1)


@kernel
def _lower_bound(x: Floats, low: int, high: int, least_x: float) -> int:
    """The first position in ``low:high`` whose x is at least this."""
    while low < high:
        middle = (low + high) >> 1
        is_below = x[middle] < least_x
        low = middle + 1 if is_below else low
        high = high if is_below else middle
    return low


@kernel
def _span(index: Index, xyz: Floats, i: int, band: int) -> tuple[int, int]:
    """The range of a band's points that step i can reach."""
    band_bottom = index.bottom + band * index.band_m
    step_bottom = min(xyz[i, 1], xyz[i + 1, 1])
    step_top = max(xyz[i, 1], xyz[i + 1, 1])
    gap_m = max(band_bottom - step_top, step_bottom - band_bottom - index.band_m, 0.0)
    reach_m = np.sqrt(max(index.radius_m**2 - gap_m**2, 0.0)) + _ROUNDING_MARGIN_M
    band_end = index.starts[band + 1]
    first = _lower_bound(index.x, index.starts[band], band_end, min(xyz[i, 0], xyz[i + 1, 0]) - reach_m)
    end = _lower_bound(index.x, first, band_end, max(xyz[i, 0], xyz[i + 1, 0]) + reach_m)
    return first, end


@inline
def points_of(index: Index, xyz: Floats, i: int, band: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The x, y, z and weight of a band's points that step i can reach."""
    first, last = _span(index, xyz, i, band)
    return index.x[first:last], index.y[first:last], index.z[first:last], index.weight[first:last]


@kernel
def step_of(xyz: Floats, i: int) -> tuple[float, float, float, float]:
    """The unit direction and the length of a step."""
    dx, dy, dz = xyz[i + 1, 0] - xyz[i, 0], xyz[i + 1, 1] - xyz[i, 1], xyz[i + 1, 2] - xyz[i, 2]
    length = np.sqrt(dx * dx + dy * dy + dz * dz)
    scale = 1 / length if length > 0 else 0.0
    return dx * scale, dy * scale, dz * scale, length


@kernel
def once_each(index: Index, offsets: Ints, xyz: Floats, out: Floats, rule: int) -> None:
    """Combine the points within the radius of each line, each taken once at its least distance."""
    radius_m2 = index.radius_m**2
    seen_by = np.zeros(len(index.x), np.int32)  # the last line to reach each point, from 1, so nothing needs clearing
    nearest_m2 = np.empty(len(index.x))
    seen = np.empty(len(index.x), np.int32)  # the points that this line has reached
    for line in range(len(offsets) - 1):
        seen_count = 0
        for i in range(offsets[line], offsets[line + 1] - 1):
            step = step_of(xyz, i)
            low, high = bands_of(index, xyz, i)
            for band in range(low, high):
                first, last = _span(index, xyz, i, band)
                for p in range(first, last):
                    distance_m2 = _squared_distance(xyz, i, step, index.x[p], index.y[p], index.z[p])
                    if distance_m2 > radius_m2:
                        continue
                    if seen_by[p] != line + 1:
                        seen_by[p] = line + 1
                        nearest_m2[p] = distance_m2
                        seen[seen_count] = p
                        seen_count += 1
                    nearest_m2[p] = min(nearest_m2[p], distance_m2)
        total = 0.0
        for p in seen[:seen_count]:
            if rule == MAX:
                total = max(total, index.weight[p])
            elif rule == SUM:
                total += index.weight[p]
            else:
                per_km = 1000 / max(np.sqrt(nearest_m2[p]), FLOOR_M)
                total += index.weight[p] * per_km
        out[line, 0], out[line, 1] = total, total


@inline
def _squared_distance(
    xyz: Floats, i: int, step: tuple[float, float, float, float], x: float, y: float, z: float
) -> float:
    """The square of the distance from a point to a step that begins at point i."""
    qx, qy, qz = x - xyz[i, 0], y - xyz[i, 1], z - xyz[i, 2]
    ux, uy, uz, length_m = step
    along_m = min(max(qx * ux + qy * uy + qz * uz, 0.0), length_m)
    return (qx - along_m * ux) ** 2 + (qy - along_m * uy) ** 2 + (qz - along_m * uz) ** 2


@inline
def _next_stretch(xyz: Floats, first: int, most_m: float, chord: Floats) -> tuple[int, float]:
    """Take steps from point ``first`` until they are ``most_m`` long, and put their two ends in ``chord``.

    Returns their last point, and the most metres that they stray from the chord.
    """
    last = first
    length_m = 0.0
    while last < len(xyz) - 1 and length_m < most_m:
        _, _, _, step_m = step_of(xyz, last)
        length_m += step_m
        last += 1
    stray_m2 = 0.0
    for axis in range(3):
        chord[0, axis], chord[1, axis] = xyz[first, axis], xyz[last, axis]
    for i in range(first + 1, last):
        stray_m2 = max(stray_m2, _squared_distance(chord, 0, step_of(chord, 0), xyz[i, 0], xyz[i, 1], xyz[i, 2]))
    return last, np.sqrt(stray_m2) + 1e-6


@kernel
def _weigh_borderline(index: Index, xyz: Floats, seen: Bools, borderline: Ints) -> float:
    """Each row is a point, and the first and last point of the steps that may be near it."""
    total = 0.0
    for row in range(len(borderline)):
        p, i, last = borderline[row, 0], borderline[row, 1], borderline[row, 2]
        while i < last and not seen[p]:
            if _squared_distance(xyz, i, step_of(xyz, i), index.x[p], index.y[p], index.z[p]) <= index.radius_m**2:
                seen[p] = True
                total += index.weight[p]
            i += 1
    return total


@kernel
def distinct(index: Index, xyz: Floats, seen: Bools, chord: Floats, borderline: Ints) -> float:
    """The weight within the radius of one line. For most points, the chord of a short stretch settles it.

    For the others only the steps can tell. They wait in ``borderline``, because the next chords settle most of them.
    """
    radius_m = index.radius_m
    total = 0.0
    borderline_count = 0
    first = 0
    while first < len(xyz) - 1:
        last, stray_m = _next_stretch(xyz, first, radius_m / 2, chord)
        wider = Index(
            index.x, index.y, index.z, index.weight, index.starts, index.bottom, index.band_m, radius_m + stray_m
        )
        surely_near_m2 = max(radius_m - stray_m, 0.0) ** 2
        low, high = bands_of(wider, chord, 0)
        step = step_of(chord, 0)
        for band in range(low, high):
            start, end = _span(wider, chord, 0, band)
            for p in range(start, end):
                if seen[p]:
                    continue
                to_chord_m2 = _squared_distance(chord, 0, step, index.x[p], index.y[p], index.z[p])
                if to_chord_m2 < surely_near_m2:
                    seen[p] = True
                    total += index.weight[p]
                elif to_chord_m2 <= wider.radius_m**2:
                    row = borderline[borderline_count]
                    row[0], row[1], row[2] = p, first, last
                    borderline_count += 1
                    if borderline_count == len(borderline):
                        total += _weigh_borderline(index, xyz, seen, borderline)
                        borderline_count = 0
        first = last
    return total + _weigh_borderline(index, xyz, seen, borderline[:borderline_count])


@summing_kernel
def around(index: Index, xyz: Floats, out: Floats) -> None:
    """The weight within the radius of each point. Each is in two rows, as a step of no length."""
    for point in range(len(out)):
        i = 2 * point
        total = 0.0
        px, py, pz = xyz[i, 0], xyz[i, 1], xyz[i, 2]
        low, high = bands_of(index, xyz, i)
        for band in range(low, high):
            x, y, z, weight = points_of(index, xyz, i, band)
            for p in range(len(x)):
                is_near = (x[p] - px) ** 2 + (y[p] - py) ** 2 + (z[p] - pz) ** 2 <= index.radius_m**2
                total += weight[p] * is_near  # with no branch, the loop runs on vector instructions
        out[point] = total


@lean_kernel
def rotate(xyz: Floats, axes: Floats, out: Floats) -> None:
    """``xyz @ axes``. A library's product may round a row by its position, and links must meet bit for bit."""
    for i in range(len(xyz)):
        for axis in range(3):
            out[i, axis] = xyz[i, 0] * axes[0, axis] + xyz[i, 1] * axes[1, axis] + xyz[i, 2] * axes[2, axis]
