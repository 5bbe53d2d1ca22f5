"""The nearest points of roads."""

from typing import Any, NamedTuple

import numpy as np

from hazroute.errors import PlaceError
from hazroute.network import blocks
from hazroute.network.model import Network
from hazroute.support import cache, earth
from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.jit import inline, kernel
from hazroute.support.libraries import spatial
from hazroute.support.lines import Lines

_AT_NODE_M = 0.05  # a point this close to the end of a link is at its node
# The k-d tree holds samples along the links: at this spacing, or wider to keep to about this many.
_SAMPLE_SPACING_M = 25.0
_MOST_SAMPLES = 1_000_000
# The links of a point's nearest samples are measured: so many at first, and so many times more while one may be missed.
_FIRST_SAMPLES = 6
_SAMPLES_GROWTH = 3
_SAMPLE_SLACK_M = 1.0  # samples lie on the ground, but links are measured along chords, which dip a little below it
_MOST_PAIRS = 1_000_000  # of a point and a sample at one time, which bounds the memory
# On a map with more links than this, only those round the points are indexed, within a radius that grows as needed.
_LARGE_MAP_LINKS = 100_000
_RADIUS_GROWTH = 4
# A few points, such as stations, mostly stand beside a road. Many fill an area, so a wider radius adds few links.
_MANY_POINTS = 1000
_FIRST_RADIUS_FOR_FEW_M = 100.0
_FIRST_RADIUS_FOR_MANY_M = 1500.0
_MOST_NEARBY_SHARE = 0.5  # of the links; with more, one index of them all serves later calls too


class Near(NamedTuple):
    """Points on links: the link, the share of its length from its tail, and the distance to it."""

    link: Ints
    share: Floats
    distance_m: Floats

    @classmethod
    def nowhere(cls, count: int) -> "Near":
        return cls(np.full(count, -1, np.int64), np.zeros(count), np.full(count, np.inf))

    def where(self, keep: Bools | Ints) -> "Near":
        return Near(self.link[keep], self.share[keep], self.distance_m[keep])

    def put(self, rows: Bools | Ints, other: "Near") -> None:
        for column, values in zip(self, other):
            column[rows] = values


@inline
def _project_point(xyz: Floats, first: int, last: int, px: float, py: float, pz: float) -> tuple[float, float]:
    """Project a point on the line through ``xyz[first:last]``: the share along it, and the chord to there."""
    best_square = np.inf
    best_along_m = 0.0
    length_m = 0.0
    for i in range(first, last - 1):
        dx, dy, dz = xyz[i + 1, 0] - xyz[i, 0], xyz[i + 1, 1] - xyz[i, 1], xyz[i + 1, 2] - xyz[i, 2]
        qx, qy, qz = px - xyz[i, 0], py - xyz[i, 1], pz - xyz[i, 2]
        step_m = np.sqrt(dx * dx + dy * dy + dz * dz)
        t = min(max((qx * dx + qy * dy + qz * dz) / step_m**2, 0.0), 1.0) if step_m > 0 else 0.0
        square = (qx - t * dx) ** 2 + (qy - t * dy) ** 2 + (qz - t * dz) ** 2
        if square < best_square:
            best_square = square
            best_along_m = length_m + t * step_m
        length_m += step_m
    if best_along_m < _AT_NODE_M:
        share = 0.0
    elif length_m - best_along_m < _AT_NODE_M:
        share = 1.0
    else:
        share = best_along_m / length_m
    return share, np.sqrt(best_square)


@kernel
def _project(offsets: Ints, xyz: Floats, links: Ints, points: Floats, shares: Floats, chords: Floats) -> None:
    for pair, link in enumerate(links):
        x, y, z = points[pair, 0], points[pair, 1], points[pair, 2]
        shares[pair], chords[pair] = _project_point(xyz, offsets[link], offsets[link + 1], x, y, z)


@kernel
def _nearest(offsets: Ints, xyz: Floats, lengths_m: Floats, points: Floats, near: Near) -> None:
    """Each distance starts at its limit. The lines follow on, so those that cannot lead back within it are skipped."""
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        clear_m = 0.0  # for this far along the route, nothing can be nearer than the best so far
        for line in range(len(lengths_m)):
            if clear_m < lengths_m[line]:
                first = offsets[line]
                apart_m = np.sqrt((x - xyz[first, 0]) ** 2 + (y - xyz[first, 1]) ** 2 + (z - xyz[first, 2]) ** 2)
                clear_m = apart_m - near.distance_m[i]
            if clear_m < lengths_m[line]:
                share, chord = _project_point(xyz, offsets[line], offsets[line + 1], x, y, z)
                if chord < near.distance_m[i]:
                    near.link[i], near.share[i], near.distance_m[i] = line, share, chord
            clear_m -= lengths_m[line]


def nearest_within(route: Lines, lonlat: Floats, radius_m: float) -> Near:
    """The nearest point of a route to each of these. Past the radius, only that is known, and the link may be -1."""
    ground = route.grounded
    near = Near.nowhere(len(lonlat))
    near.distance_m[:] = radius_m + 1
    gaps_m = np.linalg.norm(ground.xyz[ground.offsets[1:-1]] - ground.xyz[ground.offsets[1:-1] - 1], axis=1)
    _nearest(ground.offsets, ground.xyz, ground.lengths_m + np.append(gaps_m, 0), earth.to_xyz(lonlat), near)
    return near._replace(distance_m=earth.arc_m(near.distance_m))


class RoadIndex:
    """Finds the roads near one point, or the nearest road to many."""

    def __init__(self, lines: Lines, network: Network | None = None) -> None:
        """``within`` and ``nearest`` need the network."""
        self.lines = lines
        self._network = network

    def project(self, links: Ints, xyz: Floats) -> Near:
        """The nearest point of each link to one point, or to a point for each link."""
        rows: Ints
        if len(links) < len(self.lines) // 4:  # for a few links, skip preparing the lines of the whole network
            ground = self.lines.take(links).grounded
            rows = np.arange(len(links))
        else:
            ground = self.lines.grounded
            rows = links
        shares, chords = np.empty(len(links)), np.empty(len(links))
        points = np.array(np.broadcast_to(xyz, (len(links), 3)), order="C")
        _project(ground.offsets, ground.xyz, rows.astype(np.int64), points, shares, chords)
        return Near(links, shares, earth.arc_m(chords))

    def within(self, lonlat: Floats, radius_m: float) -> Near:
        """Every link within the radius, nearest first."""
        assert self._network is not None
        links = blocks.links_in(self._network, earth.Box.around(np.reshape(lonlat, (1, 2)), radius_m)).astype(np.int64)
        near = self.project(links, earth.to_xyz(lonlat))
        near = near.where(near.distance_m <= radius_m)
        return near.where(np.argsort(near.distance_m, kind="stable"))

    def distance_m(self, lonlat: Floats) -> float:
        return float(self.project(np.arange(len(self.lines)), earth.to_xyz(lonlat)).distance_m.min())

    def nearest(self, lonlat: Floats, is_eligible: Bools | None = None, within_m: float = np.inf) -> Near:
        """The nearest link to each point, of all or of those that are marked. There must be one.

        Of links that are equally near, it is the one with the lowest number. Where none is within ``within_m``, the
        link is -1 and the distance infinite.
        """
        network = self._network
        assert network is not None
        near = Near.nowhere(len(lonlat))
        pending = np.arange(len(lonlat))
        radius_m = np.inf
        if network.link_count > _LARGE_MAP_LINKS:
            radius_m = _FIRST_RADIUS_FOR_FEW_M if len(lonlat) < _MANY_POINTS else _FIRST_RADIUS_FOR_MANY_M
        while len(pending):
            links = blocks.links_near(network, lonlat[pending], radius_m)
            if len(links) > _MOST_NEARBY_SHARE * network.link_count:
                links = np.arange(network.link_count)
                radius_m = np.inf
            if is_eligible is not None:
                links = links[is_eligible[links]]
            if len(links) or np.isinf(radius_m):
                near.put(pending, self._nearest_among(lonlat[pending], links, min(radius_m, within_m)))
            if radius_m >= within_m:
                break
            # A link that was left out is beyond the radius, so it could only be nearer to these.
            pending = pending[near.distance_m[pending] > radius_m]
            radius_m *= _RADIUS_GROWTH
        too_far = np.flatnonzero(near.distance_m > within_m)
        near.put(too_far, Near.nowhere(len(too_far)))
        return near

    def _nearest_among(self, lonlat: Floats, among: Ints, within_m: float) -> Near:
        """The nearest of these links to each point; or any of them, if none is within the distance.

        Every point of a link is within half the spacing of one of its samples. So a link that is as near as the best so
        far has a sample within that distance plus half the spacing, and all such samples are tried.
        """
        assert self._network is not None

        def build_tree() -> tuple[Ints, Any, float]:
            lines = self.lines.take(among)
            spacing_m = max(_SAMPLE_SPACING_M, lines.lengths_m.sum() / _MOST_SAMPLES)
            line, samples, _ = lines.spread(spacing_m)
            tree = spatial.KDTree(earth.to_xyz(samples), balanced_tree=False, compact_nodes=False)
            return among[line], tree, spacing_m

        link_of_sample, tree, spacing_m = self._network.memo(cache.digest(among), build_tree, "trees")
        xyz = earth.to_xyz(lonlat)
        near = Near.nowhere(len(xyz))
        last_sample_m = np.empty(len(xyz))
        pending = np.arange(len(xyz))
        tried = _FIRST_SAMPLES
        while len(pending):
            tried = min(tried, len(link_of_sample))
            batch_size = max(_MOST_PAIRS // tried, 1)
            for first in range(0, len(pending), batch_size):
                batch = pending[first : first + batch_size]
                samples_m, samples = tree.query(xyz[batch], k=np.arange(1, tried + 1), workers=-1)
                near.put(batch, self._nearest_in_rows(xyz[batch], link_of_sample[samples]))
                last_sample_m[batch] = samples_m[:, -1]
            if tried == len(link_of_sample):
                break
            to_beat_m = earth.chord_m(np.minimum(near.distance_m[pending], within_m))  # the tree measures chords
            pending = pending[last_sample_m[pending] <= to_beat_m + spacing_m / 2 + _SAMPLE_SLACK_M]
            tried *= _SAMPLES_GROWTH
        return near

    def _nearest_in_rows(self, xyz: Floats, links: Ints) -> Near:
        """For each point, the nearest in its row of links; of equals, the lowest. A repeated link is measured once."""
        links = np.sort(links, axis=1)
        is_first = np.diff(links, axis=1, prepend=-1) != 0
        measured = self.project(links[is_first], np.repeat(xyz, is_first.sum(axis=1), axis=0))
        place_in_measured = (np.cumsum(is_first) - 1).reshape(links.shape)
        best = measured.distance_m[place_in_measured].argmin(axis=1)
        return measured.where(place_in_measured[np.arange(len(xyz)), best])


def road_index(network: Network) -> RoadIndex:
    lines = network.lines
    if lines is None:
        raise PlaceError(f"{network.name} has no coordinates; use node ids, or add coordinates with `--nodes`")
    return RoadIndex(lines, network)
