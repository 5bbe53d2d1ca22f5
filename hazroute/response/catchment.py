"""Searches into a district of a large map, at a cost that follows the district and not the map.

One search backwards from the district's nodes gives each other node's least cost to any of them. The nodes up to some
cost, the radius, are copied into a small graph, and searched by A* with those costs as lower bounds. All other nodes
become one, the outside, whose lower bound is just over the radius. A path to a target that leaves the small graph, or
begins beyond it, weighs at least the search's way to the outside plus the best way from there to that target. Where
that is more than the target's own weight, this is its weight on the whole map. If it is not so for every target, the
radius grows and the search is repeated.
"""

from collections.abc import Callable
from threading import Lock
from typing import NamedTuple

import numpy as np

from hazroute.support.arrays import Bools, Ints, distinct, places_in, spans
from hazroute.support.graph import FAR, Graph, build_graph
from hazroute.support.shortest_paths import PathSearch

# Each small graph has this many times the nodes of the last, or at first of the district, and these more.
_GROWTH = 2
_LEAST_NODES = 1000
_LEAST_STEP = 1000  # nodes that a search settles before it looks whether any target is left


class Seeds(NamedTuple):
    """The nodes at which paths begin, and what each begins with."""

    nodes: Ints
    weights: Ints
    ties: Ints


class Paths(NamedTuple):
    """A finished search, with its own number for each target, and the arc of each of its edges."""

    tree: PathSearch
    targets: Ints
    arcs: Ints


class _Region(NamedTuple):
    """The small graph. Its last node is the outside, and its weights have the lower bounds worked in."""

    nodes: Ints  # on the map, in rising order
    lower_bounds: Ints
    graph: Graph
    arcs: Ints
    from_outside: Ints  # the least weight from the outside to each node; FAR if there is no way


class _Goals(NamedTuple):
    """Some targets, by their numbers in one small graph."""

    targets: Ints
    distinct: Ints
    unsheltered: Ints  # those that can be reached from the outside


class Catchment:
    """The roads that lead to a district's nodes, which are in rising order.

    ``arriving`` has every arc at its head, drivable or not, with the arc's number as its edge.
    """

    def __init__(self, arriving: Graph, is_passable: Bools, district: Ints) -> None:
        self.district = district
        self._arriving = arriving
        self._is_passable = is_passable
        self._backward = PathSearch(arriving, district, is_open=is_passable)
        self._lock = Lock()
        self._region = self._region_beyond(len(district))

    def paths_to(self, targets: Ints) -> Callable[[Seeds, int], Paths]:
        """A search to some of the district's nodes. It settles all whose least weight is within its limit."""
        goals_by_size: dict[int, _Goals] = {}

        def search(seeds: Seeds, limit: int) -> Paths:
            while True:
                region = self._region
                size = len(region.nodes)
                if size not in goals_by_size:
                    goals_by_size[size] = _goals(region, targets)
                if tree := _search(region, goals_by_size[size], seeds, limit):
                    return Paths(tree, goals_by_size[size].targets, region.arcs)
                with self._lock:
                    if self._region is region:  # or else another thread has widened it
                        self._region = self._region_beyond(size)

        return search

    def _region_beyond(self, node_count: int) -> _Region:
        backward = self._backward
        backward.run(most_settled=_GROWTH * node_count + _LEAST_NODES)
        radius = int(backward.weight(backward.settled).max(initial=0))
        backward.run(limit=radius)  # so that every node left is further than the radius
        nodes = np.sort(backward.settled)
        lower_bounds = np.append(backward.weight(nodes), radius + 1)
        outside = len(nodes)
        number_less_outside = np.zeros(self._arriving.node_count, np.int32)  # zeroed memory is free until it is used
        number_less_outside[nodes] = np.arange(-outside, 0)

        slots = spans(self._arriving.offsets, nodes)
        here = np.repeat(np.arange(outside), self._arriving.offsets[nodes + 1] - self._arriving.offsets[nodes])
        there = number_less_outside[self._arriving.head[slots]] + outside
        arcs = self._arriving.edge[slots]
        arrives = self._is_passable[arcs]
        is_inner = arrives & (there != outside)
        is_entry = arrives & (there == outside)
        is_exit = self._is_passable[arcs ^ 1] & (there == outside)

        tails = np.r_[there[is_inner], here[is_exit]]
        heads = np.r_[here[is_inner], there[is_exit]]
        # An exit's own weight is not in these slots. Zero errs on the safe side: the outside is reached sooner.
        weights = np.r_[self._arriving.weight[slots[is_inner]], np.zeros(is_exit.sum(), np.int64)]
        graph = build_graph(outside + 1, tails, heads, weights + lower_bounds[heads] - lower_bounds[tails])
        entries = here[is_entry]
        entry_weights = self._arriving.weight[slots[is_entry]] + lower_bounds[entries] - lower_bounds[outside]
        from_outside = PathSearch(graph, entries, entry_weights).weights_within()
        from_outside[outside] = 0
        return _Region(nodes, lower_bounds, graph, np.r_[arcs[is_inner], arcs[is_exit] ^ 1], from_outside)


def _goals(region: _Region, targets: Ints) -> _Goals:
    numbers = region.nodes.searchsorted(targets)
    each_once = distinct(numbers.ravel())
    return _Goals(numbers, each_once, each_once[region.from_outside[each_once] < FAR])


def _search(region: _Region, goals: _Goals, seeds: Seeds, limit: int) -> PathSearch | None:
    """None if a path through the outside might be the best to some target."""
    outside = len(region.nodes)
    starts = places_in(region.nodes, seeds.nodes)
    starts[starts < 0] = outside
    tree = PathSearch(region.graph, starts, seeds.weights + region.lower_bounds[starts], seeds.ties)
    # A sheltered node, such as a yard behind a barrier, has no way in from the outside. Nor has any node on a path to
    # it. So unless the search begins at one, it need not wait for those.
    begins_sheltered = (region.from_outside[starts] == FAR).any()
    pending = goals.distinct if begins_sheltered else goals.unsheltered
    while len(pending):
        most_settled = len(tree.settled) + max(len(pending), _LEAST_STEP)
        tree.run(limit=limit, most_settled=most_settled)
        if len(tree.settled) < most_settled:
            break  # nothing more lies within the limit
        pending = pending[~tree.is_settled[pending]]
    if tree.is_settled[outside]:
        through_outside = tree.weight(outside) + region.from_outside[goals.unsheltered]
        if (through_outside <= np.minimum(tree.weight(goals.unsheltered), limit)).any():
            return None
    return tree
