"""The part of a network that one trip looks at link by link, with a virtual node at each stop in mid-link."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hazroute.errors import PlaceError
from hazroute.network.model import Network
from hazroute.network.pieces import Pieces
from hazroute.routing.prepared.access import Access
from hazroute.routing.prepared.flags import BARRED, ENDS_ONLY
from hazroute.routing.stop import Stop
from hazroute.support.arrays import Bools, Ints, distinct
from hazroute.support.memory import lazy_empty


class _Part(NamedTuple):
    """A piece of an arc that a stop cuts."""

    arc: int
    start: float
    end: float
    tail: int
    head: int


def nodes_at(network: Network, stops: list[Stop]) -> Ints:
    """The node that each stop is at, or the two that it lies between."""
    nodes: list[int] = []
    for stop in stops:
        if stop._node is None:
            nodes += [network.tail[stop._link], network.head[stop._link]]
        else:
            nodes.append(stop._node)
    return np.array(nodes, np.int64)


class LocalGraph:
    """Some links, as pieces between local nodes. ``links`` must be sorted, and hold all links at the stops' nodes.

    Attributes
    ----------
    arcs, pieces, tail, head
        Piece i is the whole of ``arcs[i]``. The parts of cut arcs follow, and take the place of their wholes.
    nodes
        Local node i is ``nodes[i]`` of the network. The virtual nodes follow, up to ``node_count``.
    stops, stop_nodes
        The trip's stops, less any that repeats the one before; and their local nodes.
    flags
        By piece, with those of its nodes. A barred node may be reached but not passed, so it bars the pieces after it.
    """

    def __init__(self, access: Access, stops: list[Stop], links: Ints) -> None:
        network = access.network
        self.network = network
        self.access = access
        self.arcs = (2 * links[:, None].astype(np.int64) + (0, 1)).ravel()
        arc_tails = network.arc_tail[self.arcs]
        self.nodes = distinct(np.concatenate([arc_tails, nodes_at(network, stops)]))
        self.node_count = len(self.nodes)
        local_node = lazy_empty(network.node_count, np.int32)
        local_node[self.nodes] = np.arange(len(self.nodes))
        self.tail = local_node[arc_tails]
        self.head = self.tail.reshape(-1, 2)[:, ::-1].ravel()

        self._virtual_nodes: dict[int, dict[float, int]] = {}  # by road, and by share of its first link
        self.stops: list[Stop] = []
        self.stop_nodes: list[int] = []
        for stop in stops:
            node = self._node_of(stop)
            if self.stop_nodes[-1:] != [node]:
                self.stops.append(stop)
                self.stop_nodes.append(node)
        if len(self.stops) == 1:
            raise PlaceError(f"{stops[0].name} and {stops[-1].name} are the same place on the network")

        parts = [part for road in self._virtual_nodes for part in self._parts_of(road)]
        cut_arcs, starts, ends, tails, heads = np.array(parts, float).reshape(-1, len(_Part._fields)).T
        self.pieces = Pieces.chain([Pieces.whole(self.arcs), Pieces(cut_arcs.astype(np.int64), starts, ends)])
        self.tail = np.concatenate([self.tail, tails.astype(np.int32)])
        self.head = np.concatenate([self.head, heads.astype(np.int32)])
        self.length_m = self.pieces.total(network.arc_m)
        self.is_drivable = network.drivable[self.pieces.arc]
        self.is_drivable[self.arcs.searchsorted(cut_arcs)] = False

        node_flags = np.zeros(self.node_count, np.uint8)
        node_flags[: len(self.nodes)] = access.node_flags[self.nodes]
        self._piece_flags = access.flags_of(self.pieces)
        self.flags = self._piece_flags | node_flags[self.tail] | (node_flags[self.head] & ENDS_ONLY)
        self.ends_at_barrier = node_flags[self.head] >= BARRED

    @property
    def leg_count(self) -> int:
        return len(self.stops) - 1

    @property
    def piece_count(self) -> int:
        return len(self.tail)

    def ends_of(self, leg: int) -> list[int]:
        return self.stop_nodes[leg : leg + 2]

    def legal_on(self, leg: int) -> Bools:
        """The pieces that no rule bars. A trip may start at a barred node, but no later leg may pass it."""
        is_legal = self.flags < BARRED
        if leg == 0:
            is_legal |= (self.tail == self.stop_nodes[0]) & (self._piece_flags < BARRED)
        return is_legal & self.is_drivable

    def _node_of(self, stop: Stop) -> int:
        if stop._node is not None:
            return int(self.nodes.searchsorted(stop._node))
        road = int(self.network.road[stop._link])
        share = stop._share if road == stop._link else 1 - stop._share
        on_road = self._virtual_nodes.setdefault(road, {})
        if share not in on_road:
            on_road[share] = self.node_count
            self.node_count += 1
        return on_road[share]

    def _parts_of(self, road: int) -> list[_Part]:
        """A road is one link, or two one-way links that run opposite ways."""
        parts = []
        for piece in np.flatnonzero(self.network.road[self.arcs // 2] == road).tolist():
            arc = int(self.arcs[piece])
            runs_against_road = self.network.arc_lane[arc] % 2 == 1
            cuts = sorted(
                (1 - share if runs_against_road else share, node) for share, node in self._virtual_nodes[road].items()
            )
            marks = [(0.0, self.tail[piece]), *cuts, (1.0, self.head[piece])]
            parts += [_Part(arc, start, end, tail, head) for (start, tail), (end, head) in pairwise(marks)]
        return parts
