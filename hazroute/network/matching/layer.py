"""A network as matching sees it: flat, indexed, and with one link for each road. Each part is built when first used."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hazroute.network.matching.grid import SEGMENT, Grid
from hazroute.network.matching.names import is_ramp_tagset
from hazroute.network.matching.paths import ArcGraph
from hazroute.network.matching.plane import FilledArea, Plane
from hazroute.network.model import Network
from hazroute.rules.roads import Tags
from hazroute.support.arrays import Array, Bools, Floats, Ints, group, numbered, runs, sums
from hazroute.support.jit import kernel

_ROAD_CELL_M = 64.0
SPARSE_CELL_M = 256.0  # for bridges, tunnels and crossings, which are few and are sought from far off
_TUNNEL_NAME = re.compile(r"(?i)^tunnel\b|tunnel\s*(\(.*\))?$")  # but not "Harbor Tunnel Thruway"


class Structures(NamedTuple):
    """Runs of links, each a bore, deck or roundabout. ``of_link`` is the least link of its run, or else itself."""

    is_member: Bools
    of_link: Ints
    length_m: Floats  # by link, of its whole run
    offsets: Ints
    links: Ints  # those of run r are links[offsets[r]:offsets[r + 1]]
    grid: Grid


class RoadLayer:
    """Where a table gives a two-way road as two one-way links, only the first is here, and is drivable both ways."""

    def __init__(self, network: Network) -> None:
        assert network.lines is not None
        self.network = network
        self._lines = network.lines.grounded
        self.plane = Plane.around(self._lines.xyz)
        self._xy = self.plane.of_xyz(self._lines.xyz)
        self.is_listed = network.road == np.arange(network.link_count)

    @cached_property
    def segments(self) -> Array:
        """By rising link, and in order along each."""
        return _segments(self._lines.offsets, self._xy, self._lines.steps_m, self.is_listed)

    @cached_property
    def segment_keys(self) -> Floats:
        """They rise: twice each segment's link, plus the share of the link at which the segment starts."""
        return 2 * self.segments["owner"] + self.segments["start"]

    def xy_at(self, links: Ints, shares: Floats) -> Floats:
        """The links must be listed."""
        segments = self.segments[self.segment_keys.searchsorted(2 * links + shares, "right") - 1]
        along = (shares - segments["start"]) / np.maximum(segments["end"] - segments["start"], 1e-12)
        return np.column_stack([segments["x"] + along * segments["dx"], segments["y"] + along * segments["dy"]])

    @cached_property
    def grid(self) -> Grid:
        return Grid.of(self.segments, _ROAD_CELL_M, self.network.link_count)

    @cached_property
    def area(self) -> FilledArea:
        starts = np.column_stack([self.segments["x"], self.segments["y"]])
        return FilledArea.of(starts, starts + np.column_stack([self.segments["dx"], self.segments["dy"]]))

    @cached_property
    def length_m(self) -> Floats:
        """As drawn, which a table's stated lengths need not be."""
        return self._lines.lengths_m

    @cached_property
    def drivable(self) -> Bools:
        drivable = np.zeros(2 * self.network.link_count, bool)
        drivable[self.network.arc_lane[self.network.drivable]] = True
        return drivable

    @cached_property
    def graph(self) -> ArcGraph:
        offsets, arcs = group(self.network.arc_tail, self.network.node_count)
        arc_head = self.network.arc_head.astype(np.int64)
        return ArcGraph(offsets, arcs, arc_head, self.head_xy, self.length_m, self.drivable, self.is_listed)

    @cached_property
    def is_dead_end(self) -> Bools:
        """By node."""
        ends = np.concatenate([self.network.tail[self.is_listed], self.network.head[self.is_listed]])
        return np.bincount(ends, minlength=self.network.node_count) == 1

    @cached_property
    def head_xy(self) -> Floats:
        """By arc: where it ends."""
        offsets = self._lines.offsets
        return self._xy[np.column_stack([offsets[1:] - 1, offsets[:-1]]).ravel()]

    @cached_property
    def flow(self) -> Ints:
        """By link: 1 if it is one-way as drawn, -1 if one-way against that, and else 0."""
        return self.drivable[::2].astype(np.int8) - self.drivable[1::2].astype(np.int8)

    @cached_property
    def has_name(self) -> Bools:
        return np.array(list(map(bool, self.network.names)), bool)[self.network.link_name]

    @cached_property
    def is_ramp(self) -> Bools:
        return self._links_where(is_ramp_tagset)

    @cached_property
    def is_motorway(self) -> Bools:
        return self._links_where(lambda tags: tags.get("highway") == "motorway")

    @cached_property
    def is_roundabout(self) -> Bools:
        return self._links_where(lambda tags: tags.get("junction") in ("roundabout", "circular"))

    @cached_property
    def identity(self) -> Ints:
        """By link: a number that is shared by those of one name and class, such as a road's two carriageways."""
        _, road_class = self.network.classes
        return self.network.link_name.astype(np.int64) * (int(road_class.max()) + 1) + road_class

    @cached_property
    def bores(self) -> Structures:
        is_tunnel = self._links_where(lambda tags: tags.get("tunnel", "no") != "no")
        if not is_tunnel.any():
            is_tunnel_name = np.array([bool(_TUNNEL_NAME.search(name)) for name in self.network.names])
            is_tunnel = is_tunnel_name[self.network.link_name]
        return self._structures(is_tunnel, np.zeros(self.network.link_count, int))

    @cached_property
    def decks(self) -> Structures:
        """A ramp that leaves a viaduct is a deck of its own, and so is each branch of a ramp that forks."""
        is_bridge = self._links_where(lambda tags: tags.get("bridge", "no") != "no")
        return self._structures(is_bridge, self.identity, ends_at_fork=self.is_ramp)

    @cached_property
    def rings(self) -> Structures:
        return self._structures(self.is_roundabout, np.zeros(self.network.link_count, int))

    def _links_where(self, holds: Callable[[Tags], bool]) -> Bools:
        return np.array(list(map(holds, self.network.tagsets)), bool)[self.network.link_tags]

    def _structures(self, is_member: Bools, kind: Ints, ends_at_fork: Bools | None = None) -> Structures:
        """Members of one kind that meet at a node are one structure."""
        network = self.network
        members = np.flatnonzero(is_member & self.is_listed)
        end_links = np.tile(members, 2)
        end_nodes = np.concatenate([network.tail[members], network.head[members]])
        _, joint = numbered(list(zip(end_nodes.tolist(), kind[end_links].tolist())))
        if ends_at_fork is not None:
            is_parted = ends_at_fork[end_links] & (np.bincount(joint)[joint] > 2)
            end_links, joint = end_links[~is_parted], joint[~is_parted]
        of_link = _connected(end_links, joint.astype(np.int64), network.link_count)
        offsets, order = group(of_link[members], network.link_count)
        length_m = sums(of_link, self.length_m)[of_link]
        grid = Grid.of(self.segments[is_member[self.segments["owner"]]], SPARSE_CELL_M, network.link_count)
        return Structures(is_member, of_link, length_m, offsets, members[order], grid)


def members_of(structures: Structures, links: Ints) -> tuple[Ints, Ints]:
    """All the links of each of these links' structures: which of these it belongs to, and the link."""
    structure = structures.of_link[links]
    firsts = structures.offsets[structure]
    source, place = runs(structures.offsets[structure + 1] - firsts)
    return source, structures.links[firsts[source] + place]


@kernel
def _segments(offsets: Ints, xy: Floats, steps_m: Floats, is_listed: Bools) -> Array:
    segments = np.empty(len(xy), SEGMENT)
    count = 0
    for link in range(len(offsets) - 1):
        if not is_listed[link]:
            continue
        length_m = 0.0
        for i in range(offsets[link], offsets[link + 1] - 1):
            length_m += steps_m[i]
        reach_m = 0.0
        for i in range(offsets[link], offsets[link + 1] - 1):
            if steps_m[i] == 0 and length_m > 0:  # a repeated point has no heading
                continue
            segment = segments[count]
            segment.x, segment.y = xy[i, 0], xy[i, 1]
            segment.dx, segment.dy = xy[i + 1, 0] - xy[i, 0], xy[i + 1, 1] - xy[i, 1]
            segment.start = reach_m / length_m if length_m > 0 else 0.0
            reach_m += steps_m[i]
            segment.end = reach_m / length_m if length_m > 0 else 1.0
            segment.owner = link
            count += 1
    return segments[:count]


@kernel
def _connected(links: Ints, joints: Ints, link_count: int) -> Ints:
    """Union-find: for each link, the least that it is connected to through shared joints."""
    parent = np.arange(link_count)
    link_at_joint = np.empty(2 * link_count, np.int64)
    for end in range(len(links)):
        link_at_joint[joints[end]] = links[end]
    for end in range(len(links)):
        root, other_root = links[end], link_at_joint[joints[end]]
        while parent[root] != root:
            root = parent[root]
        while parent[other_root] != other_root:
            other_root = parent[other_root]
        parent[max(root, other_root)] = min(root, other_root)
    for link in range(link_count):
        parent[link] = parent[parent[link]]
    return parent
