"""The query graph: the prepared chains and a trip's overlay, as one graph from its origin to its destination."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hazroute.exposure.arcs import Exposure
from hazroute.network.adjacency import adjacency_of, least_cost_per_m
from hazroute.network.model import Network
from hazroute.network.node_search import GREED, is_long_haul
from hazroute.network.pieces import Pieces
from hazroute.routing.prepared.awkward import EVERY_KIND
from hazroute.routing.prepared.base_graph import BaseGraph
from hazroute.routing.prepared.chain_graph import NO_CHAIN
from hazroute.routing.query import local_access
from hazroute.routing.query.condensed import CondensedGraph
from hazroute.routing.query.local_edges import NO_TURN
from hazroute.routing.query.local_graph import LocalGraph, nodes_at
from hazroute.routing.query.open_roads import OpenRoads
from hazroute.routing.query.overlay import Overlay, build_overlay
from hazroute.routing.query.turn_rules import AwkwardTurn, TurnRules, minds_turns, turn_rules_for
from hazroute.routing.search.problem import Scale
from hazroute.routing.stop import Stop
from hazroute.support.arrays import Array, Bools, Floats, Ints, spans
from hazroute.support.graph import build_graph
from hazroute.support.heuristics import NO_HEURISTIC, Heuristic, straight_line
from hazroute.support.shortest_paths import PathSearch

# A search that has settled this many states may be after one that it cannot reach, which is then worth looking up.
_PATIENCE = 10_000


class Weights(NamedTuple):
    """Whole numbers for the overlay's edges (``scale.whole``) and for the chains, in one unit."""

    scale: Scale
    chains: Ints
    is_rounded: bool
    by_arc: Floats


class Path(NamedTuple):
    """A drive through a query graph.

    ``local_pieces`` are those of the local graph among its pieces, and ``leg_ends`` counts its pieces up to each
    stop after the origin.
    """

    pieces: Pieces
    local_pieces: Ints
    turns: Ints
    leg_ends: Ints

    def stops_m(self, network: Network) -> Floats:
        """The metres to each stop after the origin."""
        return np.cumsum(self.pieces.total(network.arc_m))[self.leg_ends - 1]


@dataclass(frozen=True, eq=False)
class QueryGraph:
    """Every path from its source to its target is a drive that these fields allow. It is built when first searched.

    Attributes
    ----------
    open_pieces
        For each leg from ``first_leg`` on, the local pieces that it may drive. Beyond them, it has the through roads.
    turning_nodes
        The local nodes at which the vehicle may turn round.
    barred_kinds, lifted_turns
        The kinds of awkward turn that are closed, and single turns that are open all the same.
    ignores_turns
        No rule on turns holds. Such a graph serves only to explain why there is no route.
    """

    roads: OpenRoads
    local: LocalGraph
    open_pieces: tuple[Bools, ...]
    is_wide: bool
    first_leg: int = 0
    turning_nodes: tuple[int, ...] = ()
    barred_kinds: int = EVERY_KIND
    lifted_turns: tuple[AwkwardTurn, ...] = ()
    ignores_turns: bool = False
    _weights: dict[int, Weights] = field(default_factory=dict, init=False)
    _cheapest: dict[int, PathSearch] = field(default_factory=dict, init=False)

    @classmethod
    def between(cls, roads: OpenRoads, stops: list[Stop], *, wide: bool = False) -> "QueryGraph":
        """With nothing relaxed. A ``wide`` one has the same routes, and room to open more roads near the stops."""
        local = LocalGraph(roads.access, stops, local_access.links_around(roads, stops, wide=wide))
        open_pieces = tuple(local_access.open_pieces(local, roads.through_roads, leg) for leg in range(local.leg_count))
        free_turning = () if minds_turns(local) else tuple(local.stop_nodes[1:-1])
        return cls(roads, local, open_pieces, wide, turning_nodes=free_turning)

    def widened(self) -> "QueryGraph":
        """The same routes, over a local graph that holds all links near the stops."""
        if self.is_wide:
            return self
        wide = QueryGraph.between(self.roads, self.local.stops, wide=True)
        wide_node = dict(zip(self.local.stop_nodes, wide.local.stop_nodes))
        return replace(wide, turning_nodes=tuple(wide_node[node] for node in self.turning_nodes))

    def narrowed(self, roads: OpenRoads, allowed_pieces: Sequence[Bools]) -> "QueryGraph":
        """Those of its routes that keep to fewer roads, and on each leg to some local pieces. No road is opened."""
        local = LocalGraph(roads.access, self.local.stops, self.local.arcs[::2] // 2)
        open_pieces = tuple(
            is_open & is_allowed & local.legal_on(leg)
            for leg, (is_open, is_allowed) in enumerate(zip(self.open_pieces, allowed_pieces))
        )
        return replace(self, roads=roads, local=local, open_pieces=open_pieces)

    def with_awkward_turns(self) -> "QueryGraph":
        """Every legal route."""
        if not self.barred_kinds or not self.roads.prepared.has_awkward_turns:
            return self
        return replace(self, barred_kinds=0)

    def one_leg(self, leg: int, is_open: Bools) -> "QueryGraph":
        return replace(self, first_leg=leg, open_pieces=(is_open,), turning_nodes=())

    def open_arcs(self) -> Bools:
        """By arc of the network: whether some leg may drive it."""
        is_open = self.roads.through_roads.is_through_arc.copy()
        is_open[self.local.pieces.arc[np.logical_or.reduce(self.open_pieces)]] = True
        return is_open

    @cached_property
    def is_long_haul(self) -> bool:
        """Whether a search of the chains for some leg would visit much of a country."""
        network = self.local.network
        stop_nodes = [nodes_at(network, [stop]) for stop in self.local.stops]
        return any(is_long_haul(network, here, there) for here, there in pairwise(stop_nodes))

    @cached_property
    def base(self) -> BaseGraph:
        prepared = self.roads.prepared
        has_turn_rules = prepared.has_awkward_turns or minds_turns(self.local)
        return prepared.edge_based if has_turn_rules and not self.ignores_turns else prepared.node_based

    @cached_property
    def turn_rules(self) -> TurnRules:
        return turn_rules_for(
            self.roads,
            self.local,
            self.base.turns,
            origin=self.local.stops[self.first_leg],
            turning_nodes=self.turning_nodes,
            barred_kinds=self.barred_kinds,
            lifted=self.lifted_turns,
        )

    @cached_property
    def overlay(self) -> Overlay:
        stop_nodes = self.local.stop_nodes[self.first_leg :]
        return build_overlay(self.local, self.turn_rules, stop_nodes, self.open_pieces, self.base.chains)

    @cached_property
    def is_chain_open(self) -> Bools:
        chains, rules = self.base.chains, self.turn_rules
        is_open = chains.awkward_kinds & rules.barred_kinds == 0
        opened = chains.chain_of_turn[rules.opened_turns[rules.is_open(rules.opened_turns)]]
        is_open[opened[opened != NO_CHAIN]] = True
        is_open[self.overlay.replaced_chains] = False
        if self.roads.closures:
            is_open[self.roads.closed_chains(self.base)] = False
        return is_open

    @property
    def keeps_every_chain(self) -> bool:
        """Whether it has the same routes as if every chain that is not awkward were open.

        On a single leg, those that the overlay replaces only repeat its edges, or pass its end to no gain.
        """
        return len(self.open_pieces) == 1 and not self.roads.closures and not self.turn_rules.barred_arrivals

    def _weigh(self, by_arc: Floats, by_edge: Floats, **how: Any) -> Weights:
        if len(self.base.chains.head):
            digits, chain_weights, is_rounded = self.base.weights(by_arc, **how)
            scale = Scale.of(by_edge, digits)
        else:
            chain_weights, is_rounded = np.zeros(0, np.int64), False
            scale = Scale.of(by_edge)
        return Weights(scale, chain_weights, is_rounded or scale.has_rounded(by_edge), by_arc)

    def cost(self, by_arc: Floats) -> Weights:
        if id(by_arc) not in self._weights:
            by_edge = self.overlay.pieces.total(by_arc)[self.overlay.piece]
            self._weights[id(by_arc)] = self._weigh(by_arc, by_edge)
        return self._weights[id(by_arc)]

    def exposure(self, measure: Exposure) -> Weights:
        if id(measure.arcs) not in self._weights:
            overlay = self.overlay
            by_edge = measure.of(overlay.pieces)[overlay.piece]
            if not measure.worst:
                self._count_links_once(measure, by_edge)
            sets_off = overlay.tail == overlay.source
            by_edge[sets_off] += measure.at_start(overlay.pieces.where(overlay.piece[sets_off]))
            weights = self._weigh(measure.arcs, by_edge, worst=measure.worst, most_extra=measure.most_at_start)
            self._weights[id(measure.arcs)] = weights
        return self._weights[id(measure.arcs)]

    def _count_links_once(self, measure: Exposure, by_edge: Floats) -> None:
        """An edge that carries on past a stop in mid-link costs only what it adds to the link's exposure so far.

        Under a measure that counts each link's people, its own would count those near the stop a second time.
        """
        overlay = self.overlay
        edges = np.flatnonzero(overlay.since < overlay.pieces.start[overlay.piece])
        if len(edges):
            arc, start, end = overlay.pieces.where(overlay.piece[edges])
            so_far = measure.of(Pieces(arc, overlay.since[edges], start))
            with_edge = measure.of(Pieces(arc, overlay.since[edges], end))
            by_edge[edges] = np.maximum(with_edge - so_far, 0)

    @cached_property
    def _overlay_xyz(self) -> Floats:
        """The position of each state after the junctions. One in mid-link lies on the link's chord."""
        overlay, network = self.overlay, self.local.network
        arriving_piece = np.zeros(overlay.layer_size, np.int64)
        arriving_piece[overlay.head % overlay.layer_size] = overlay.piece
        arriving_piece[overlay.source] = arriving_piece[overlay.target % overlay.layer_size]  # its bound is then 0
        arc, _, end = overlay.pieces.where(arriving_piece[self.base.chains.junction_count :])
        xyz = adjacency_of(network).xyz
        tail_xyz = xyz[network.arc_tail[arc]]
        return tail_xyz + end[:, None] * (xyz[network.arc_head[arc]] - tail_xyz)

    def towards_target(self, cost: Weights, greed: float = 1) -> Heuristic:
        """A greed over 1 gives weighted A*, which finds a good route sooner, but not always the best."""
        if not len(self.overlay.piece):
            return NO_HEURISTIC
        weight_per_m = least_cost_per_m(self.local.network, cost.by_arc) * greed * 10.0**cost.scale.digits
        target_row = self.overlay.target % self.overlay.layer_size - self.base.chains.junction_count
        return straight_line(weight_per_m, self.base.chains.xyz, self._overlay_xyz[[target_row]], self._overlay_xyz)

    def search(self, weight: Weights, tie: Weights, heuristic: Heuristic = NO_HEURISTIC) -> PathSearch:
        """A new search from the source."""
        overlay = self.overlay
        return PathSearch(
            self.base.as_graph(weight.chains, tie.chains),
            overlay.source,
            is_open=self.is_chain_open,
            heuristic=heuristic,
            overlay=build_graph(overlay.state_count, overlay.tail, overlay.head, weight.scale.whole, tie.scale.whole),
            layer_size=overlay.layer_size,
        )

    def search_by_cost(self, by_arc: Floats) -> PathSearch:
        """One search for each cost, which every caller takes further."""
        if id(by_arc) not in self._cheapest:
            cost = self.cost(by_arc)
            self._cheapest[id(by_arc)] = self.search(cost, cost, self.towards_target(cost))
        return self._cheapest[id(by_arc)]

    def _condensed(self) -> CondensedGraph:
        return CondensedGraph(self.overlay, self.base.condensation(), self.is_chain_open)

    @cached_property
    def blocked_leg(self) -> int | None:
        """The leg that cannot be driven to its end; None if there is a route."""
        if self.is_long_haul:  # any route will do, and no later step needs the shortest from this search
            length = self.cost(self.local.network.arc_m)
            search = self.search(length, length, self.towards_target(length, GREED))
        else:
            search = self.search_by_cost(self.local.network.arc_m)
        if not search.reaches(self.overlay.target, _PATIENCE) and not search.is_exhausted:
            leg = self._condensed().blocked_leg()
            if leg is not None:
                return self.first_leg + leg
            if self.keeps_every_chain:  # then the condensed graph's hope is well founded
                return None
        if search.reaches(self.overlay.target):
            return None
        return self.first_leg + int(search.settled.max()) // self.overlay.layer_size

    @property
    def connects_stops(self) -> bool:
        return self.blocked_leg is None

    def _searched_to_target(self, by_arc: Floats) -> PathSearch:
        search = self.search_by_cost(by_arc)
        search.reaches(self.overlay.target)
        return search

    def cheapest(self, by_arc: Floats) -> Path:
        """There must be a route."""
        return self.path(self._searched_to_target(by_arc).path(self.overlay.target))

    def least_cost(self, by_arc: Floats) -> int:
        """In the units of :meth:`cost`. There must be a route."""
        return int(self._searched_to_target(by_arc).weight(self.overlay.target))

    def edges_of_shortest(self) -> int:
        """How many chains and other edges the shortest route has. There must be one."""
        return len(self._searched_to_target(self.local.network.arc_m).path(self.overlay.target))

    def least_charged(self, by_piece: Array | None = None, by_awkward_kinds: Ints | None = None) -> Path | None:
        """The shortest of the routes that run up the least charge, for local pieces and for awkward turns."""
        overlay = self.overlay
        piece_charge = np.zeros(len(overlay.pieces.arc), np.int64)
        if by_piece is not None:
            piece_charge[: self.local.piece_count] = np.round(by_piece)
        edge_charge = piece_charge[overlay.piece]
        chain_charge: Ints = np.zeros(len(self.base.chains.head), np.int64)
        if by_awkward_kinds is not None:
            takes_turn = overlay.turn != NO_TURN
            edge_charge[takes_turn] += by_awkward_kinds[self.base.turns.awkward_kinds[overlay.turn[takes_turn]]]
            chain_charge = by_awkward_kinds[self.base.chains.awkward_kinds]

        heuristic = NO_HEURISTIC
        if overlay.state_count > _PATIENCE:
            heuristic = Heuristic(table=self._condensed().charge_to_go(edge_charge, chain_charge))
        length = self.cost(self.local.network.arc_m)
        search = self.search(length._replace(scale=Scale(0, edge_charge), chains=chain_charge), length, heuristic)
        return self.path(search.path(overlay.target)) if search.reaches(overlay.target) else None

    def passes(self, edges: Ints, is_marked: Bools) -> bool:
        """Whether a search's edges drive any of the marked arcs."""
        overlay = self.overlay
        if is_marked[overlay.pieces.arc[overlay.piece[~edges[edges < 0]]]].any():
            return True
        return bool(self.base.marked_chains(is_marked)[edges[edges >= 0]].any())

    def path(self, edges: Ints) -> Path:
        """From a search's edges: chains by their numbers, and the overlay's as ``~edge``."""
        overlay, chains = self.overlay, self.base.chains
        is_chain = edges >= 0
        chain = edges[is_chain]
        edge = ~edges[~is_chain]
        piece_counts = np.ones(len(edges), np.int64)
        piece_counts[is_chain] = chains.turn_offsets[chain + 1] - chains.turn_offsets[chain]
        is_in_chain = np.repeat(is_chain, piece_counts)
        chain_places = spans(chains.turn_offsets, chain)
        piece = overlay.piece[edge]

        pieces = Pieces.whole(np.empty(len(is_in_chain), np.int64))
        pieces.arc[is_in_chain] = chains.arcs[chain_places]
        for column, overlay_column in zip(pieces, overlay.pieces.where(piece)):
            column[~is_in_chain] = overlay_column
        turns = np.empty(len(is_in_chain), np.int64)
        turns[is_in_chain] = chains.turns[chain_places]
        turns[~is_in_chain] = overlay.turn[edge]

        changes_layer = overlay.head[edge] // overlay.layer_size > overlay.tail[edge] // overlay.layer_size
        changes_layer[-1] = True
        leg_ends = piece_counts.cumsum()[~is_chain][changes_layer]
        return Path(pieces, piece[piece < self.local.piece_count], turns[turns != NO_TURN], leg_ends)
