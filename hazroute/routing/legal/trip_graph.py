"""The network as one trip sees it: arcs cut at the stops that lie in mid-link."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from hazroute.errors import PlaceError
from hazroute.network.moves import Run
from hazroute.network.pieces import Pieces
from hazroute.routing.legal.legality import BARRED, Legality
from hazroute.routing.stop import Stop
from hazroute.support.arrays import Bools, Ints


class TripGraph:
    """Piece i is arc i for all whole arcs; the parts of cut arcs follow. Each cut is a new node."""

    def __init__(self, legality: Legality, stops: list[Stop]) -> None:
        network = self.network = legality.network
        self.legality, self.size = legality, network.node_count
        cuts: dict[int, dict[float, int]] = {}
        visits = [(stop, self._node(stop, cuts)) for stop in stops]
        visits = [visit for i, visit in enumerate(visits) if i == 0 or visit[1] != visits[i - 1][1]]
        if len(visits) < 2:
            raise PlaceError(f"{stops[0].name} and {stops[-1].name} are the same place on the network")
        self.stops, self.stop_nodes = [stop for stop, _ in visits], [node for _, node in visits]

        parts = [part for road, on_road in cuts.items() for part in self._parts(road, on_road)]
        arc, start, end, tail, head = np.array(parts, float).reshape(-1, 5).T
        whole = Pieces.whole(np.arange(len(network.arc_tail)))
        self.pieces = Pieces.chain([whole, Pieces(arc.astype(np.int64), start, end)])
        self.tail = np.r_[network.arc_tail, tail.astype(np.int32)]
        self.head = np.r_[network.arc_head, head.astype(np.int32)]
        arcs = self.pieces.arc
        self.exists = np.ones(len(arcs), bool)
        self.exists[arcs[len(whole.arc) :]] = False
        self.drivable = self.exists & network.drivable[arcs]
        self.length_m = self.pieces.total(network.arc_m)
        self.lane = network.arc_lane[arcs]

        node_bits = np.r_[legality.node_bits, np.zeros(self.size - network.node_count, np.uint8)]
        # A closed node may be reached but not passed, so it bars the pieces that leave it.
        self._own_bits = legality.bits(self.pieces)
        self.bits = self._own_bits | node_bits[self.tail] | (node_bits[self.head] & (BARRED - 1))
        self.legal = self.drivable & (self.bits < BARRED)
        self.dead_end = node_bits[self.head] >= BARRED

    def legal_on(self, leg: int) -> Bools:
        """A trip may start at a closed node, but no later leg may pass it."""
        starting = self.drivable & (self.tail == self.stop_nodes[0]) & (leg == 0)
        return self.legal | (starting & (self._own_bits < BARRED))

    def stops_on(self, route: Ints) -> list[tuple[float, str]]:
        """The metres to each stop after the origin, and its name, on a route of these pieces."""
        found, at, heads, reach_m = [], -1, self.head[route].tolist(), np.cumsum(self.length_m[route])
        for stop, node in zip(self.stops[1:], self.stop_nodes[1:]):
            at = heads.index(node, at + 1)
            found.append((float(reach_m[at]), stop.name))
        return found

    def _node(self, stop: Stop, cuts: dict[int, dict[float, int]]) -> int:
        if stop._node is not None:
            return stop._node
        road = int(self.network.road[stop._link])
        on_road, share = cuts.setdefault(road, {}), stop._share if road == stop._link else 1 - stop._share
        if share not in on_road:
            on_road[share], self.size = self.size, self.size + 1
        return on_road[share]

    def _parts(self, road: int, on_road: dict[float, int]) -> list[tuple[int, float, float, int, int]]:
        """(arc, start, end, tail, head) for each part of each arc of a road."""
        parts = []
        for link in np.flatnonzero(self.network.road == road).tolist():
            for arc in (2 * link, 2 * link + 1):
                turned = arc % 2 != (link != road)
                inner = sorted((1 - share if turned else share, node) for share, node in on_road.items())
                marks = [(0.0, self.network.arc_tail[arc]), *inner, (1.0, self.network.arc_head[arc])]
                parts += [(arc, a[0], b[0], a[1], b[1]) for a, b in pairwise(marks)]
        return parts

    def in_pieces(self, runs: Iterable[Run]) -> list[Run]:
        """Runs of arcs as the runs of pieces that drive them."""
        parts: dict[int, list[int]] = {}
        for piece in range(len(self.network.arc_tail), len(self.tail)):
            parts.setdefault(int(self.pieces.arc[piece]), []).append(piece)

        def cut(run: Run) -> Run:
            first, *middle, last = (parts.get(arc, [arc]) for arc in run)
            return (first[-1], *(piece for pieces in middle for piece in pieces), last[0])

        return [run if parts.keys().isdisjoint(run) else cut(run) for run in runs]
