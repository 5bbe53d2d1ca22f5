"""Routes that may break the rules, to explain or to score: searched on the links that a short one can use."""

from functools import partial
from itertools import pairwise

import numpy as np

from hazroute.network.adjacency import adjacency_of, links_at
from hazroute.network.model import Network
from hazroute.network.node_search import SCALE, Anchors, condense_arcs, node_graph, search_towards
from hazroute.routing.prepared.edge_graph import EdgeGraph
from hazroute.routing.prepared.graph import node_graph_of
from hazroute.routing.query.local_graph import LocalGraph, nodes_at
from hazroute.routing.query.overlay import build_overlay
from hazroute.routing.query.turn_rules import legal_turn_rules
from hazroute.routing.stop import Stop
from hazroute.support.arrays import Array, Bools, Floats, Ints, distinct, spans
from hazroute.support.graph import FAR, Condensation, build_graph
from hazroute.support.memory import lazy_zeros
from hazroute.support.shortest_paths import PathSearch

# Callers round each link to whole metres, so a route that is this much longer than the shortest may beat it for them.
_SLACK_M = 1000


def anchors_of(network: Network, stop: Stop, arc_cost: Floats, *, leaving: bool) -> Anchors:
    """The nodes by which a stop is left or reached, with the cost between each and the stop."""
    if stop._node is not None:
        return Anchors(np.array([stop._node]), np.zeros(1, np.int64))
    links = links_at(network, nodes_at(network, [stop]))
    links = links[network.road[links] == network.road[stop._link]]
    arcs = (2 * links[:, None] + (0, 1)).ravel()
    arcs = arcs[network.drivable[arcs]]
    share_before = np.where(network.arc_lane[arcs] == network.arc_lane[2 * stop._link], stop._share, 1 - stop._share)
    if leaving:
        return Anchors(network.arc_head[arcs], (arc_cost[arcs] * (1 - share_before) * SCALE).astype(np.int64))
    return Anchors(network.arc_tail[arcs], (arc_cost[arcs] * share_before * SCALE).astype(np.int64))


def _nodes_between(
    network: Network, here: Stop, there: Stop, arc_cost: Floats, most: float | None, is_open: Bools, is_greedy: bool
) -> Ints:
    def condensation() -> Condensation:
        return network.kept(Condensation, "drivable", lambda: condense_arcs(network, network.drivable), "graphs")

    starts = anchors_of(network, here, arc_cost, leaving=True)
    ends = anchors_of(network, there, arc_cost, leaving=False)
    search = partial(search_towards, network, arc_cost, is_open, condensation, starts, ends)
    if most is None:
        slack = _SLACK_M * SCALE
        forward, best = search(slack=slack, is_greedy=is_greedy)
        limit = best + slack
    else:
        # The search rounds each arc up, for which a thousandth and one more metre or second are ample.
        limit = int(min((most * 1.001 + 1) * SCALE, FAR // 4))
        forward, best = search(limit=limit)
    if best == FAR:
        return np.zeros(0, np.int64)
    graph = node_graph(network, arc_cost, backward=True)
    backward = PathSearch(graph, ends.nodes, ends.costs, is_open=is_open, heuristic=forward.as_heuristic())
    backward.run(limit=limit)
    return backward.settled


def corridor_links(
    network: Network,
    stops: list[Stop],
    arc_cost: Floats,
    most: float | None = None,
    *,
    is_open: Bools | None = None,
    is_greedy: bool = False,
) -> Ints:
    """The links of every route that costs at most this much; or else of the cheapest, or if ``is_greedy`` a cheap one.

    The routes keep to the open arcs, which by default are all that the one-ways allow.
    """
    is_open = network.drivable if is_open is None else is_open
    stop_nodes = nodes_at(network, stops)
    between = [_nodes_between(network, *leg, arc_cost, most, is_open, is_greedy) for leg in pairwise(stops)]
    nodes = np.concatenate([stop_nodes, *between])
    is_inside = lazy_zeros(network.node_count, bool)
    is_inside[nodes] = True
    adjacency = adjacency_of(network)
    slots = spans(adjacency.offsets, nodes)
    inner_links = adjacency.arcs[slots[is_inside[adjacency.heads[slots]]]] // 2
    return distinct(np.concatenate([links_at(network, stop_nodes), inner_links]))


class LocalRouter:
    """Finds routes through some stops of a local graph, by weights for each piece, obeying only the one-ways.

    With an ``edge_graph`` it also obeys turn restrictions, and does not turn round.
    """

    def __init__(
        self,
        local: LocalGraph,
        weight: Array,
        tie: Array | None = None,
        *,
        stop_nodes: list[int] | None = None,
        edge_graph: EdgeGraph | None = None,
    ) -> None:
        stop_nodes = stop_nodes or local.stop_nodes
        if edge_graph is None:
            rules = legal_turn_rules(node_graph_of(local.network), stop_nodes[1:-1])
        else:
            rules = legal_turn_rules(edge_graph)
        overlay = build_overlay(local, rules, stop_nodes, [local.is_drivable] * (len(stop_nodes) - 1), chains=None)
        edge_tie = None if tie is None else tie[overlay.piece]
        self._graph = build_graph(overlay.state_count, overlay.tail, overlay.head, weight[overlay.piece], edge_tie)
        self._overlay = overlay

    def lightest(self, is_open: Bools | None = None) -> Ints | None:
        """The pieces of the lightest route that keeps to the open pieces; None if there is none."""
        overlay = self._overlay
        is_open_edge = np.ones(len(overlay.piece), bool) if is_open is None else is_open[overlay.piece]
        search = PathSearch(self._graph, overlay.source, is_open=is_open_edge)
        return overlay.piece[search.path(overlay.target)] if search.reaches(overlay.target) else None
