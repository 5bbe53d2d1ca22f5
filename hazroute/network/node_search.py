"""Shortest paths from node to node of a network, which know nothing of turns. Costs are in thousandths."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hazroute.network.adjacency import adjacency_of, least_cost_per_m
from hazroute.network.model import Network
from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.graph import FAR, Condensation, Graph, build_graph, condense
from hazroute.support.heuristics import straight_line
from hazroute.support.memory import lazy_zeros
from hazroute.support.parts import in_parts
from hazroute.support.shortest_paths import NO_NODE, PathSearch

SCALE = 1000  # millimetres or milliseconds
# A search that has settled this many nodes may be after one that it cannot reach, which is then worth looking up.
_PATIENCE = 60_000
_GREEDY_PATIENCE = 500_000  # the same on a long haul, where even a search that succeeds is long
# Between points this far apart in a network this large, an exact search visits some hundred thousand nodes or more.
_LONG_HAUL_M = 100_000
_LONG_HAUL_LINKS = 500_000
# The weight of weighted A*. Roads are about this much longer than the straight line, so it runs nearly straight.
GREED = 1.4


class Anchors(NamedTuple):
    """The nodes at which paths may start or end, and what each adds to the cost."""

    nodes: Ints
    costs: Ints

    def where(self, keep: Bools) -> "Anchors":
        return Anchors(self.nodes[keep], self.costs[keep])


def is_long_haul(network: Network, here: Ints, there: Ints) -> bool:
    """Whether a search between these nodes is too costly to make exactly for a side question."""
    if network.link_count < _LONG_HAUL_LINKS or not (len(here) and len(there)):
        return False
    xyz = adjacency_of(network).xyz
    return bool(np.linalg.norm(xyz[here[0]] - xyz[there[0]]) > _LONG_HAUL_M)


def in_thousandths(costs: Floats) -> Ints:
    """Rounded up, so that the straight line stays a lower bound."""
    return np.ceil(costs * SCALE).astype(np.int64)


def node_graph(network: Network, arc_cost: Floats, *, backward: bool = False) -> Graph:
    """Every arc, drivable or not. Backward, each edge stands for the arc that comes the other way."""
    return node_graph_by(network, network.key_of(arc_cost), arc_cost.__getitem__, backward=backward)


def node_graph_by(network: Network, key: str, cost_of: Callable[[Ints], Floats], *, backward: bool = False) -> Graph:
    """As :func:`node_graph`, from a function that gives the costs of some arcs. ``key`` differs if the costs do."""

    def build() -> Graph:
        adjacency = adjacency_of(network)
        arcs = network.kept_array("arcs in", lambda: adjacency.arcs ^ 1) if backward else adjacency.arcs

        def weigh() -> Ints:
            return in_parts(lambda slots: in_thousandths(cost_of(arcs[slots])), len(arcs))

        is_symmetric = key == network.key_of(network.arc_m)  # then both directions share their weights
        weight = network.kept_array(("node weights", key, backward and not is_symmetric), weigh, "weights")
        return Graph(adjacency.offsets, adjacency.heads, arcs, weight, np.zeros(len(arcs), np.int64))

    return network.memo(("node graph", key, backward), build, "weights")


def nodes_within(network: Network, is_open: Bools, starts: Ints, limit_m: float = np.inf) -> Ints:
    """The nodes that open arcs lead to from the starts."""
    search = PathSearch(node_graph(network, network.arc_m), starts, is_open=is_open)
    search.run(limit=int(min(limit_m * SCALE, FAR - 1)))
    return search.settled


def condense_arcs(network: Network, is_open: Bools) -> Condensation:
    return condense(network.node_count, network.arc_tail[is_open], network.arc_head[is_open])


def _can_be_reached(condensation: Condensation, starts: Ints, ends: Ints) -> Bools:
    graph = build_graph(condensation.component_count, condensation.tail, condensation.head)
    search = PathSearch(graph, condensation.component[starts])
    search.run()
    return search.is_settled[condensation.component[ends]]


def search_towards(
    network: Network,
    arc_cost: Floats,
    is_open: Bools,
    condensation: Callable[[], Condensation],
    starts: Anchors,
    ends: Anchors,
    *,
    limit: int = FAR // 2,
    slack: int | None = None,
    is_greedy: bool = False,
) -> tuple[PathSearch, int]:
    """A* that settles every node of each path to the ends that costs at most the limit, and the best plus any slack.

    Gives the search, in which a node's tie is the number of its start, and the least cost to an end, or FAR.
    ``condensation`` gives that of the open arcs. It is asked for only if the search grows long.
    One that ``is_greedy`` finds a good path, not the best, and visits little else.
    """
    graph = node_graph(network, arc_cost)
    labels = np.arange(len(starts.nodes))
    if not len(ends.nodes):
        return PathSearch(graph, starts.nodes, starts.costs, labels), FAR
    xyz = adjacency_of(network).xyz
    cost_per_m = least_cost_per_m(network, arc_cost) * (GREED if is_greedy else 1)
    heuristic = straight_line(cost_per_m * SCALE, xyz, xyz[ends.nodes])
    search = PathSearch(graph, starts.nodes, starts.costs, labels, is_open=is_open, heuristic=heuristic)

    is_goal = lazy_zeros(network.node_count, bool)
    is_goal[ends.nodes] = slack is not None
    most_settled = _GREEDY_PATIENCE if is_greedy else _PATIENCE
    while len(ends.nodes):
        node = search.run(is_goal=is_goal, limit=limit - ends.costs.min(), most_settled=most_settled)
        if node != NO_NODE:  # an end is reached
            assert slack is not None
            best = search.weight(node) + ends.costs[ends.nodes == node].min()
            limit = min(limit, best + slack)
            # The ends that are still to come cost at least as much to reach, so only a cheaper one can improve on this.
            is_goal[ends.nodes] = False
            is_goal[ends.nodes[search.weight(node) + ends.costs < limit - slack]] = True
        elif len(search.settled) == most_settled:  # it has grown long, perhaps after ends that cannot be reached
            ends = ends.where(_can_be_reached(condensation(), starts.nodes[starts.costs <= limit], ends.nodes))
            most_settled = FAR
        else:
            break
    reached = ends.where(search.is_settled[ends.nodes])
    return search, int((search.weight(reached.nodes) + reached.costs).min(initial=FAR))
