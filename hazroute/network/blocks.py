"""Links in small groups that lie together, so that finding those of a region costs little more than the region."""

from typing import NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.support import earth
from hazroute.support.arrays import Floats, Ints, runs
from hazroute.support.lines import Lines

_LINKS_PER_BLOCK = 32
_CELLS_PER_BLOCK_SIDE = 4  # of the grid on which points are counted; blocks in towns are smaller than the mean
_MARGIN_DEGREES = 1e-4  # round each box, because a step between two points bows a little towards the pole


class Blocks(NamedTuple):
    """Block b has the links ``order[b * 32 : (b + 1) * 32]``, and ``boxes[b]`` is its west, south, east and north."""

    order: Ints
    boxes: Floats

    def links_in(self, box: earth.Box) -> Ints:
        """Every link that enters the box, and some near it, by rising number."""
        return self._links_of(self._touching(box))

    def links_near(self, lonlat: Floats, radius_m: float) -> Ints:
        """Every link within the radius of any of these points, and some a little further, by rising number."""
        box = earth.Box.around(lonlat, radius_m)
        blocks = self._touching(box)
        if box.east - box.west >= 360:  # the radius reaches across the date line or a pole
            return self._links_of(blocks)
        # The points may be scattered, so each block's box, widened by the radius, must hold one. They are counted on a
        # grid, whose running sums give the count in any box.
        south_west = np.array([box.west, box.south])
        north_east = np.array([box.east, box.north])
        margin = np.maximum(lonlat.min(axis=0) - south_west, north_east - lonlat.max(axis=0))
        side = _CELLS_PER_BLOCK_SIDE * int(np.sqrt(len(blocks)) + 1)

        def cells_of(points: Floats) -> Ints:
            return ((points - south_west) / (north_east - south_west) * side).clip(0, side - 1).astype(np.int64).T

        counts = np.zeros((side + 1, side + 1), np.int32)
        counts[tuple(cells_of(lonlat) + 1)] = 1
        counts = counts.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
        west, south = cells_of(self.boxes[blocks, :2] - margin)
        east, north = cells_of(self.boxes[blocks, 2:] + margin) + 1
        inside = counts[east, north] - counts[west, north] - counts[east, south] + counts[west, south]
        return self._links_of(blocks[inside > 0])

    def _touching(self, box: earth.Box) -> Ints:
        west, south, east, north = self.boxes.T
        return np.flatnonzero((west <= box.east) & (east >= box.west) & (south <= box.north) & (north >= box.south))

    def _links_of(self, blocks: Ints) -> Ints:
        block, place = runs(np.minimum(len(self.order) - blocks * _LINKS_PER_BLOCK, _LINKS_PER_BLOCK))
        return np.sort(self.order[blocks[block] * _LINKS_PER_BLOCK + place])


def _bounds(lines: Lines) -> tuple[Floats, Floats]:
    return np.minimum.reduceat(lines.lonlat, lines.offsets[:-1]), np.maximum.reduceat(lines.lonlat, lines.offsets[:-1])


def _build(network: Network) -> Blocks:
    assert network.lines is not None
    lines = network.lines
    long = lines.with_long_steps
    low, high = _bounds(lines)
    if len(long):
        low[long], high[long] = _bounds(lines.take(long).grounded)
    crosses_date_line = high[:, 0] - low[:, 0] > 180
    low[crosses_date_line, 0], high[crosses_date_line, 0] = -180, 180
    # Strips from south to north, each sorted from west to east.
    links_per_strip = _LINKS_PER_BLOCK * int(np.sqrt(len(lines) / _LINKS_PER_BLOCK) + 1)
    strip = np.argsort(np.argsort(low[:, 1] + high[:, 1])) // links_per_strip
    order = np.lexsort((low[:, 0] + high[:, 0], strip)).astype(np.int32)
    firsts = np.arange(0, len(lines), _LINKS_PER_BLOCK)
    boxes = np.hstack([np.minimum.reduceat(low[order], firsts), np.maximum.reduceat(high[order], firsts)])
    return Blocks(order, boxes + np.array([-1, -1, 1, 1]) * _MARGIN_DEGREES)


def _blocks_of(network: Network) -> Blocks:
    return network.kept(Blocks, (), lambda: _build(network))


def links_in(network: Network, box: earth.Box) -> Ints:
    return _blocks_of(network).links_in(box)


def links_near(network: Network, lonlat: Floats, radius_m: float) -> Ints:
    if np.isinf(radius_m):
        return np.arange(network.link_count)
    return _blocks_of(network).links_near(lonlat, radius_m)
