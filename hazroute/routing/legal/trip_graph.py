"""The network, or a part of it, as one trip sees it: arcs cut at the stops that lie in mid-link."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hazroute.errors import PlaceError
from hazroute.network.model import Network
from hazroute.network.moves import Run
from hazroute.network.pieces import Pieces
from hazroute.routing.legal.legality import BARRED, Legality
from hazroute.routing.stop import Stop
from hazroute.support.arrays import Bools, Ints, distinct


def nodes_at(network: Network, stop: Stop) -> Ints:
    """The node that a stop is at, or the two that it lies between."""
    return np.array([network.tail[stop._link], network.head[stop._link]] if stop._node is None else [stop._node], int)


class TripGraph:
    """Piece i is ``arcs[i]`` for all whole arcs; the parts of cut arcs follow.

    Node i is ``nodes[i]`` of the network, and each cut is a new node. ``links`` must be sorted and hold the stops'.
    """

    def __init__(self, legality: Legality, stops: list[Stop], links: Ints | None = None) -> None:
        network = self.network = legality.network
        self.legality, self.is_whole = legality, links is None
        self.nodes: Ints
        if links is None:
            self.arcs, self.nodes = np.arange(2 * network.link_count), np.arange(network.node_count)
            self.tail, self.head = network.arc_tail, network.arc_head
        else:
            self.arcs = (2 * links[:, None].astype(np.int64) + (0, 1)).ravel()
            ends = np.concatenate([network.arc_tail[self.arcs], *(nodes_at(network, stop) for stop in stops)])
            self.nodes, number = distinct(ends), np.empty(network.node_count, np.int32)
            number[self.nodes] = np.arange(len(self.nodes))
            self.tail = number[ends[: len(self.arcs)]]
            self.head = self.tail.reshape(-1, 2)[:, ::-1].ravel()
        self.size = len(self.nodes)
        cuts: dict[int, dict[float, int]] = {}
        visits = [(stop, self._node(stop, cuts)) for stop in stops]
        visits = [visit for i, visit in enumerate(visits) if i == 0 or visit[1] != visits[i - 1][1]]
        if len(visits) == 1:
            raise PlaceError(f"{stops[0].name} and {stops[-1].name} are the same place on the network")
        self.stops, self.stop_nodes = [stop for stop, _ in visits], [node for _, node in visits]

        parts = [part for road, on_road in cuts.items() for part in self._parts(road, on_road)]
        arc, start, end, tail, head = np.array(parts, float).reshape(-1, 5).T
        self.pieces = Pieces.chain([Pieces.whole(self.arcs), Pieces(arc.astype(np.int64), start, end)])
        self.tail = np.concatenate([self.tail, tail.astype(np.int32)])
        self.head = np.concatenate([self.head, head.astype(np.int32)])
        arcs = self.pieces.arc
        self.exists = np.ones(len(arcs), bool)
        self.exists[self.arcs.searchsorted(arcs[len(self.arcs) :])] = False
        self.drivable = self.exists & network.drivable[arcs]
        self.length_m = self.pieces.total(network.arc_m)
        self.lane = network.arc_lane[arcs]

        node_bits = np.concatenate([legality.node_bits[self.nodes], np.zeros(self.size - len(self.nodes), np.uint8)])
        # A closed node may be reached but not passed, so it bars the pieces that leave it.
        self._own_bits = legality.bits(self.pieces)
        self.bits = self._own_bits | node_bits[self.tail] | (node_bits[self.head] & (BARRED - 1))
        self.legal = self.drivable & (self.bits < BARRED)
        self.dead_end = node_bits[self.head] >= BARRED

    def legal_on(self, leg: int) -> Bools:
        """A trip may start at a closed node, but no later leg may pass it."""
        starting = self.drivable & (self.tail == self.stop_nodes[0]) & (leg == 0)
        return self.legal | (starting & (self._own_bits < BARRED))

    def _node(self, stop: Stop, cuts: dict[int, dict[float, int]]) -> int:
        if stop._node is not None:
            return int(self.nodes.searchsorted(stop._node))
        road = int(self.network.road[stop._link])
        on_road, share = cuts.setdefault(road, {}), stop._share if road == stop._link else 1 - stop._share
        if share not in on_road:
            on_road[share], self.size = self.size, self.size + 1
        return on_road[share]

    def _parts(self, road: int, on_road: dict[float, int]) -> list[tuple[int, float, float, int, int]]:
        """(arc, start, end, tail, head) for each part of each arc of a road."""
        parts = []
        for link in (self.arcs[::2][self.network.road[self.arcs[::2] // 2] == road] // 2).tolist():
            for arc in (2 * link, 2 * link + 1):
                turned = arc % 2 != (link != road)
                inner = sorted((1 - share if turned else share, node) for share, node in on_road.items())
                piece = self.arcs.searchsorted(arc)
                marks = [(0.0, self.tail[piece]), *inner, (1.0, self.head[piece])]
                parts += [(arc, a[0], b[0], a[1], b[1]) for a, b in pairwise(marks)]
        return parts

    def in_pieces(self, runs: Sequence[Run]) -> list[Run]:
        """Runs of arcs as the runs of pieces that drive them. Those that leave these links are left out."""
        parts: dict[int, list[int]] = {}
        for piece in range(len(self.arcs), len(self.tail)):
            parts.setdefault(int(self.pieces.arc[piece]), []).append(piece)
        if not self.is_whole:
            wanted = np.unique([arc for run in runs for arc in run])
            places = np.flatnonzero(np.isin(self.arcs, wanted))
            parts = {arc: [piece] for arc, piece in zip(self.arcs[places].tolist(), places.tolist())} | parts
            runs = [run for run in runs if all(map(parts.__contains__, run))]

        def cut(run: Run) -> Run:
            first, *middle, last = (parts.get(arc, [arc]) for arc in run)
            return (first[-1], *(piece for pieces in middle for piece in pieces), last[0])

        return [run if parts.keys().isdisjoint(run) else cut(run) for run in runs]

    def forbidden(self) -> list[Run]:
        """The runs of pieces that turn restrictions forbid."""
        after = self.legality.forbidden_after
        starts = after.keys() if self.is_whole or not after else after.keys() & self.arcs.tolist()
        return self.in_pieces([run for arc in starts for run in after[arc]])
