"""Links in small groups that lie together, so that finding those of a region costs little more than the region."""

from typing import NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.support import earth
from hazroute.support.arrays import Floats, Ints, runs
from hazroute.support.lines import Lines

_SIZE = 32


class Blocks(NamedTuple):
    """Block b has the links ``order[b * 32 : (b + 1) * 32]``, and ``boxes[b]`` is its west, south, east and north."""

    order: Ints
    boxes: Floats

    def links_in(self, box: earth.Box) -> Ints:
        """Every link that enters the box, and some near it, by rising number."""
        west, south, east, north = self.boxes.T
        found = np.flatnonzero((west <= box.east) & (east >= box.west) & (south <= box.north) & (north >= box.south))
        block, place = runs(np.minimum(len(self.order) - found * _SIZE, _SIZE))
        return np.sort(self.order[found[block] * _SIZE + place])


def _bounds(lines: Lines) -> tuple[Floats, Floats]:
    return np.minimum.reduceat(lines.lonlat, lines.offsets[:-1]), np.maximum.reduceat(lines.lonlat, lines.offsets[:-1])


def _build(network: Network) -> Blocks:
    assert network.lines is not None
    lines, long = network.lines, network.lines.with_long_steps
    low, high = _bounds(lines)
    if len(long):
        low[long], high[long] = _bounds(lines.take(long).grounded)
    across = high[:, 0] - low[:, 0] > 180  # the date line
    low[across, 0], high[across, 0] = -180, 180
    # Strips from south to north, each sorted from west to east.
    strip = np.argsort(np.argsort(low[:, 1] + high[:, 1])) // (_SIZE * int(np.sqrt(len(lines) / _SIZE) + 1))
    order, firsts = np.lexsort((low[:, 0] + high[:, 0], strip)).astype(np.int32), np.arange(0, len(lines), _SIZE)
    boxes = np.hstack([np.minimum.reduceat(low[order], firsts), np.maximum.reduceat(high[order], firsts)])
    return Blocks(order, boxes + np.array([-1, -1, 1, 1]) * 1e-4)  # a step bows a little towards the pole


def links_in(network: Network, box: earth.Box) -> Ints:
    return network.kept(Blocks, (), lambda: _build(network)).links_in(box)
