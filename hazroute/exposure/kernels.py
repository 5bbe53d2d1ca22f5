"""Counting weighted points near polylines, in three dimensions.

The index cuts space into bands along y and sorts each band by x. Dropping z never makes two points
further apart, so a search in x and y finds all that is near, anywhere on the globe.
"""

from typing import NamedTuple

import numpy as np

from hazroute.support.arrays import Bools, Floats, Ints, offsets_of
from hazroute.support.jit import inline, kernel, lean_kernel, summing_kernel

SUM, INVERSE_DISTANCE, MAX = range(3)
FLOOR_M = 100.0
_BANDS_PER_BUFFER = 3
_MOST_BANDS = 1_000_000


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
    bottom, top = (float(xyz[:, 1].min()), float(xyz[:, 1].max())) if len(xyz) else (0.0, 0.0)
    band_m = max(radius_m / _BANDS_PER_BUFFER, (top - bottom) / _MOST_BANDS)
    band = ((xyz[:, 1] - bottom) / band_m).astype(np.int64)
    order = np.argsort(xyz[:, 0])
    order = order[
        np.argsort(band[order].astype(np.uint16 if top - bottom < 65_000 * band_m else np.int64), kind="stable")
    ]
    x, y, z = (xyz[order, axis] for axis in range(3))
    return Index(x, y, z, weight[order], offsets_of(np.bincount(band)), bottom, band_m, float(radius_m))


@kernel
def bands_of(index: Index, xyz: Floats, i: int) -> tuple[int, int]:
    """The bands that the step from point i to the next can reach."""
    low = (min(xyz[i, 1], xyz[i + 1, 1]) - index.radius_m - index.bottom) / index.band_m
    high = (max(xyz[i, 1], xyz[i + 1, 1]) + index.radius_m - index.bottom) / index.band_m
    return max(int(low), 0), min(int(high) + 1, len(index.starts) - 1)


@kernel
def _first_at(x: Floats, low: int, high: int, value: float) -> int:
    while low < high:
        middle = (low + high) >> 1
        below = x[middle] < value
        low, high = (middle + 1 if below else low), (high if below else middle)
    return low


@kernel
def _span(index: Index, xyz: Floats, i: int, band: int) -> tuple[int, int]:
    """The points of a band that the step can reach."""
    edge = index.bottom + band * index.band_m
    gap = max(edge - max(xyz[i, 1], xyz[i + 1, 1]), min(xyz[i, 1], xyz[i + 1, 1]) - edge - index.band_m, 0.0)
    half = np.sqrt(max(index.radius_m**2 - gap**2, 0.0)) + 0.001
    first = _first_at(index.x, index.starts[band], index.starts[band + 1], min(xyz[i, 0], xyz[i + 1, 0]) - half)
    return first, _first_at(index.x, first, index.starts[band + 1], max(xyz[i, 0], xyz[i + 1, 0]) + half)


@inline
def points_of(index: Index, xyz: Floats, i: int, band: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The x, y, z and weight of those points."""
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
    square = index.radius_m**2
    seen_by, nearest = np.zeros(len(index.x), np.int32), np.empty(len(index.x))
    seen = np.empty(len(index.x), np.int32)
    for line in range(len(offsets) - 1):
        found = 0
        for i in range(offsets[line], offsets[line + 1] - 1):
            step, (low, high) = step_of(xyz, i), bands_of(index, xyz, i)
            for band in range(low, high):
                first, last = _span(index, xyz, i, band)
                for p in range(first, last):
                    apart = _square_to(xyz, i, step, index.x[p], index.y[p], index.z[p])
                    if apart > square:
                        continue
                    if seen_by[p] != line + 1:
                        seen_by[p], nearest[p], seen[found] = line + 1, apart, p
                        found += 1
                    nearest[p] = min(nearest[p], apart)
        total = 0.0
        for p in seen[:found]:
            if rule == MAX:
                total = max(total, index.weight[p])
            else:
                total += index.weight[p] * (1.0 if rule == SUM else 1000 / max(np.sqrt(nearest[p]), FLOOR_M))
        out[line, 0], out[line, 1] = total, total


@inline
def _square_to(xyz: Floats, i: int, step: tuple[float, float, float, float], x: float, y: float, z: float) -> float:
    """The square of the distance from a point to a step that begins at point i."""
    qx, qy, qz = x - xyz[i, 0], y - xyz[i, 1], z - xyz[i, 2]
    along = min(max(qx * step[0] + qy * step[1] + qz * step[2], 0.0), step[3])
    return (qx - along * step[0]) ** 2 + (qy - along * step[1]) ** 2 + (qz - along * step[2]) ** 2


@inline
def _stretch(xyz: Floats, first: int, most_m: float, chord: Floats) -> tuple[int, float]:
    """Puts the chord of some steps in ``chord``. Gives their last point, and how far they stray from it at most."""
    last, reach, stray = first, 0.0, 0.0
    while last < len(xyz) - 1 and reach < most_m:
        reach, last = reach + step_of(xyz, last)[3], last + 1
    for axis in range(3):
        chord[0, axis], chord[1, axis] = xyz[first, axis], xyz[last, axis]
    for i in range(first + 1, last):
        stray = max(stray, _square_to(chord, 0, step_of(chord, 0), xyz[i, 0], xyz[i, 1], xyz[i, 2]))
    return last, np.sqrt(stray) + 1e-6


@kernel
def distinct(index: Index, xyz: Floats, seen: Bools, chord: Floats) -> float:
    """The weight within the radius of one line. For most points, the chord of a short stretch settles it."""
    total, first, radius = 0.0, 0, index.radius_m
    while first < len(xyz) - 1:
        last, stray = _stretch(xyz, first, radius / 2, chord)
        wider = Index(index.x, index.y, index.z, index.weight, index.starts, index.bottom, index.band_m, radius + stray)
        (low, high), step = bands_of(wider, chord, 0), step_of(chord, 0)
        for band in range(low, high):
            start, end = _span(wider, chord, 0, band)
            for p in range(start, end):
                if seen[p]:
                    continue
                square = _square_to(chord, 0, step, index.x[p], index.y[p], index.z[p])
                if square > (radius + stray) ** 2:
                    continue
                seen[p], i = square < max(radius - stray, 0.0) ** 2, first
                while i < last and not seen[p]:
                    seen[p] = _square_to(xyz, i, step_of(xyz, i), index.x[p], index.y[p], index.z[p]) <= radius**2
                    i += 1
                total += index.weight[p] * seen[p]
        first = last
    return total


@summing_kernel
def around(index: Index, xyz: Floats, out: Floats) -> None:
    """The weight within the radius of each point. Each is in two rows, as a step of no length."""
    for point in range(len(out)):
        i, total = 2 * point, 0.0
        px, py, pz = xyz[i, 0], xyz[i, 1], xyz[i, 2]
        low, high = bands_of(index, xyz, i)
        for band in range(low, high):
            x, y, z, weight = points_of(index, xyz, i, band)
            for p in range(len(x)):
                total += weight[p] * ((x[p] - px) ** 2 + (y[p] - py) ** 2 + (z[p] - pz) ** 2 <= index.radius_m**2)
        out[point] = total


@lean_kernel
def turn(xyz: Floats, axes: Floats, out: Floats) -> None:
    """Not a matrix product, whose rounding may depend on a row's place: links must meet bit for bit."""
    for i in range(len(xyz)):
        for axis in range(3):
            out[i, axis] = xyz[i, 0] * axes[0, axis] + xyz[i, 1] * axes[1, axis] + xyz[i, 2] * axes[2, axis]
