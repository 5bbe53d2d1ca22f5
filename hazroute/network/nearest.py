"""The nearest points of roads."""

from typing import NamedTuple

import numpy as np

from hazroute.errors import PlaceError
from hazroute.network.model import Network
from hazroute.support import earth
from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.jit import kernel
from hazroute.support.lines import Lines

_TREE_POINTS = 1_000_000


class Near(NamedTuple):
    """Points on links: the link, the share of its length from its tail, and the distance to it."""

    link: Ints
    share: Floats
    distance_m: Floats

    def where(self, keep: Bools | Ints) -> "Near":
        return Near(self.link[keep], self.share[keep], self.distance_m[keep])


@kernel
def _project(offsets: Ints, xyz: Floats, links: Ints, points: Floats, shares: Floats, chords: Floats) -> None:
    """For each pair of a link and a point, the nearest share of the link and the chord to it."""
    for pair in range(len(links)):
        px, py, pz = points[pair, 0], points[pair, 1], points[pair, 2]
        best, best_at, reach = np.inf, 0.0, 0.0
        for i in range(offsets[links[pair]], offsets[links[pair] + 1] - 1):
            dx, dy, dz = xyz[i + 1, 0] - xyz[i, 0], xyz[i + 1, 1] - xyz[i, 1], xyz[i + 1, 2] - xyz[i, 2]
            qx, qy, qz = px - xyz[i, 0], py - xyz[i, 1], pz - xyz[i, 2]
            step = np.sqrt(dx * dx + dy * dy + dz * dz)
            t = min(max((qx * dx + qy * dy + qz * dz) / step**2, 0.0), 1.0) if step > 0 else 0.0
            square = (qx - t * dx) ** 2 + (qy - t * dy) ** 2 + (qz - t * dz) ** 2
            if square < best:
                best, best_at = square, reach + t * step
            reach += step
        # Within a few centimetres of a node is at the node.
        shares[pair] = 0.0 if best_at < 0.05 else 1.0 if reach - best_at < 0.05 else best_at / reach
        chords[pair] = np.sqrt(best)


class RoadIndex:
    """Finds the roads near one point, or the nearest road to many."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self._middles = (lines.xyz[lines.offsets[:-1]] + lines.xyz[lines.offsets[1:] - 1]) / 2

    def project(self, links: Ints, xyz: Floats) -> Near:
        ground = self.lines.grounded
        shares, chords = np.empty(len(links)), np.empty(len(links))
        points = np.array(np.broadcast_to(xyz, (len(links), 3)), order="C")
        _project(ground.offsets, ground.xyz, links.astype(np.int64), points, shares, chords)
        return Near(links, shares, earth.arc_m(chords))

    def within(self, lonlat: Floats, radius_m: float, among: Ints | None = None) -> Near:
        """Every link within the radius, nearest first."""
        xyz = earth.to_xyz(lonlat)
        links = slice(None) if among is None else among
        apart = self._middles[links] - xyz
        # No point of a line is further from the middle of its ends than half its length.
        close = np.flatnonzero(np.einsum("ij,ij->i", apart, apart) <= (radius_m + self.lines.lengths_m[links] / 2) ** 2)
        near = self.project(close if among is None else among[close], xyz)
        near = near.where(near.distance_m <= radius_m)
        return near.where(np.argsort(near.distance_m, kind="stable"))

    def distance_m(self, lonlat: Floats) -> float:
        return float(self.project(np.arange(len(self.lines)), earth.to_xyz(lonlat)).distance_m.min())

    def nearest(self, lonlat: Floats, among: Ints) -> Near:
        """The nearest of these links to each point, taken from the owners of the nearest dots along them."""
        from scipy.spatial import KDTree

        lines = self.lines.take(among)
        line, dots, _ = lines.spread(max(25.0, lines.lengths_m.sum() / _TREE_POINTS))
        xyz = earth.to_xyz(lonlat)
        tried = min(6, len(dots))
        tree = KDTree(earth.to_xyz(dots), balanced_tree=False, compact_nodes=False)
        found = tree.query(xyz, k=list(range(1, tried + 1)), workers=-1)[1]
        near = self.project(among[line[found.ravel()]], np.repeat(xyz, tried, axis=0))
        return near.where(near.distance_m.reshape(-1, tried).argmin(axis=1) + tried * np.arange(len(xyz)))


def road_index(network: Network) -> RoadIndex:
    lines = network.lines
    if lines is None:
        raise PlaceError(f"{network.name} has no coordinates; use node ids, or add coordinates with `--nodes`")
    return network.memo("index", lambda: RoadIndex(lines))
