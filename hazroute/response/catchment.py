"""Searches into a district of a large map, at a cost that follows the district and not the map.

One search backwards from the district's nodes gives each other node's least cost to any of them. The nodes up to some
cost, the radius, are copied into a small graph, and searched by A* with those costs as lower bounds. All other nodes
become one, the outside, whose lower bound is just over the radius. A path to a target that leaves the small graph, or
begins beyond it, weighs at least the search's way to the outside plus the best way from there to that target. Where
that is more than the target's own weight, this is its weight on the whole map. If it is not so for every target, the
radius grows and the search is repeated.

For very many searches from inside, the district is cut out with just its detours: the shortest paths from each node at
which one can leave it to each at which one can come back. Any stretch of a shortest path that lies beyond the district
can be swapped for one of those at no cost, so the weights in the cut are those on the whole map.
"""

from collections.abc import Callable, Hashable
from functools import cache as once
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from hazroute.support import threads
from hazroute.support.arrays import Bools, Ints, among, distinct, places_in, spans
from hazroute.support.graph import FAR, Graph, build_graph
from hazroute.support.shortest_paths import PathSearch

# Each small graph has this many times the nodes of the last, or at first of the district, and these more.
_GROWTH = 2
_LEAST_NODES = 1000
_LEAST_STEP = 1000  # nodes that a search settles before it looks whether any target is left
# Finding the detours takes a search from each exit, and about halves every later one.
_SEARCHES_PER_EXIT = 2


# Gives the named tuple of this type and key, from the cache or else from the function.
Keep = Callable[[Callable[..., Any], Hashable, Callable[[], Any]], Any]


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
    """A small graph. Its last node is the outside, and its weights have the lower bounds worked in."""

    nodes: Ints  # on the map, in rising order
    lower_bounds: Ints
    from_outside: Ints  # the least weight from the outside to each node; FAR if there is no way
    # As in a Graph, but that an edge is known by its slot.
    offsets: Ints
    head: Ints
    weight: Ints
    arcs: Ints


class _Searched(NamedTuple):
    """A small graph, ready for searches."""

    region: _Region
    graph: Graph

    @classmethod
    def of(cls, region: _Region) -> "_Searched":
        slots = np.arange(len(region.head), dtype=np.int32)
        return cls(region, Graph(region.offsets, region.head, slots, region.weight, np.zeros(len(slots), np.int64)))


class _Goals(NamedTuple):
    """Some targets, by their numbers in one small graph."""

    targets: Ints
    distinct: Ints
    unsheltered: Ints  # those that can be reached from the outside


class Catchment:
    """The roads that lead to a district's nodes, which are in rising order.

    ``arriving`` has every arc at its head, drivable or not, with the arc's number as its edge.
    """

    def __init__(self, arriving: Graph, is_passable: Bools, district: Ints, keep: Keep) -> None:
        self.district = district
        self._arriving = arriving
        self._is_passable = is_passable
        self._keep = keep
        self._backward = PathSearch(arriving, district, is_open=is_passable)
        self._lock = Lock()
        self._wide = self._beyond(len(district))
        self._cut: _Searched | None = None

    def paths_to(self, targets: Ints) -> Callable[[Seeds, int], Paths]:
        """A search to some of the district's nodes. It settles all whose least weight is within its limit."""
        goals_by_size: dict[int, _Goals] = {}

        @once
        def in_cut() -> Ints:
            assert self._cut is not None
            return self._cut.region.nodes.searchsorted(targets)

        def search(seeds: Seeds, limit: int) -> Paths:
            if self._cut and among(seeds.nodes, self.district).all():
                region, graph = self._cut
                tree = PathSearch(graph, region.nodes.searchsorted(seeds.nodes), seeds.weights, seeds.ties)
                tree.run(limit=limit)
                return Paths(tree, in_cut(), region.arcs)
            while True:
                wide = self._wide
                size = len(wide.region.nodes)
                if size not in goals_by_size:
                    goals_by_size[size] = _goals(wide.region, targets)
                if proven := _search(*wide, goals_by_size[size], seeds, limit):
                    return Paths(proven, goals_by_size[size].targets, wide.region.arcs)
                with self._lock:
                    if self._wide is wide:  # or else another thread has widened it
                        self._wide = self._beyond(size)

        return search

    def expect_searches(self, count: int) -> None:
        """So many are to come, from inside and without a limit. The district is cut out if that will pay."""
        if self._cut:
            return
        slots, here = self._slots_at(self.district)
        leads_out = ~among(self._arriving.head[slots], self.district)
        arcs = self._arriving.edge[slots]
        exits = distinct(self.district[here[leads_out & self._is_passable[arcs ^ 1]]])
        entries = distinct(self.district[here[leads_out & self._is_passable[arcs]]])
        if count >= _SEARCHES_PER_EXIT * len(exits):
            self._cut = _Searched.of(self._keep(_Region, "cut", lambda: self._cut_out(exits, entries)))

    def _cut_out(self, exits: Ints, entries: Ints) -> _Region:
        search = self.paths_to(entries)
        zero = np.zeros(1, np.int64)
        is_on_detour = np.zeros(len(self._is_passable), bool)  # by arc

        def mark_detours(exit_node: int) -> None:
            tree, ends, arcs = search(Seeds(zero + exit_node, zero, zero), FAR // 2)
            for end in ends[tree.is_settled[ends]].tolist():
                is_on_detour[arcs[tree.path(end)]] = True

        with threads.pool() as pool:
            list(pool.map(mark_detours, exits.tolist()))
        near = self._wide.region.nodes
        slots, here = self._slots_at(near)
        nodes = distinct(np.r_[self.district, near[here[is_on_detour[self._arriving.edge[slots]]]]])
        return self._region(nodes, np.zeros(len(nodes) + 1, np.int64))

    def _beyond(self, node_count: int) -> _Searched:
        """A small graph with more nodes than this, if so many lead to the district."""

        def build() -> _Region:
            backward = self._backward
            backward.run(most_settled=_GROWTH * node_count + _LEAST_NODES)
            radius = int(backward.weight(backward.settled).max(initial=0))
            backward.run(limit=radius)  # so that every node left is further than the radius
            nodes = np.sort(backward.settled)
            return self._region(nodes, np.append(backward.weight(nodes), radius + 1))

        return _Searched.of(self._keep(_Region, node_count, build))

    def _slots_at(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Those of the arcs that arrive at these nodes, and for each the place of its node among them."""
        offsets = self._arriving.offsets
        return spans(offsets, nodes), np.repeat(np.arange(len(nodes)), offsets[nodes + 1] - offsets[nodes])

    def _region(self, nodes: Ints, lower_bounds: Ints) -> _Region:
        outside = len(nodes)
        number_less_outside = np.zeros(self._arriving.node_count, np.int32)  # zeroed memory is free until it is used
        number_less_outside[nodes] = np.arange(-outside, 0)
        slots, here = self._slots_at(nodes)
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
        arcs = np.r_[arcs[is_inner], arcs[is_exit] ^ 1][graph.edge]
        return _Region(nodes, lower_bounds, from_outside, graph.offsets, graph.head, graph.weight, arcs)


def _goals(region: _Region, targets: Ints) -> _Goals:
    numbers = region.nodes.searchsorted(targets)
    each_once = distinct(numbers.ravel())
    return _Goals(numbers, each_once, each_once[region.from_outside[each_once] < FAR])


def _search(region: _Region, graph: Graph, goals: _Goals, seeds: Seeds, limit: int) -> PathSearch | None:
    """None if a path through the outside might be the best to some target."""
    outside = len(region.nodes)
    starts = places_in(region.nodes, seeds.nodes)
    starts[starts < 0] = outside
    tree = PathSearch(graph, starts, seeds.weights + region.lower_bounds[starts], seeds.ties)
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
