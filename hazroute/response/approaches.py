"""Searches into a district of a large map, at a cost that follows the district and not the map.

One search backwards from the district's nodes gives each other node's least cost to any of them. The nodes up to some
cost, the radius, are copied into a small graph, and searched by A* with those costs as lower bounds. All other nodes
become one, the outside, whose lower bound is just over the radius. A path to a target that leaves the small graph, or
begins beyond it, weighs at least the search's way to the outside plus the best way from there to that target. Where
that is more than the target's own weight, this is its weight on the whole map. If it is not so for every target, the
radius grows and the search is repeated.

A* runs as a plain search on reduced weights: an arc's weight, plus the lower bound at its head, less that at its tail.
So a search's weight at a node is the true one plus the node's lower bound, which is zero in the district.

For very many searches from inside, the district is cut out with just its detours: the shortest paths from each node at
which one can leave it to each at which one can come back. Any stretch of a shortest path that lies beyond the district
can be swapped for one of those at no cost, so the weights in the cut are those on the whole map.
"""

from collections.abc import Callable, Hashable
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from hazroute.support import threads
from hazroute.support.arrays import Bools, Ints, among, distinct, places_in, spans
from hazroute.support.graph import FAR, Graph, build_graph
from hazroute.support.memory import lazy_zeros
from hazroute.support.shortest_paths import PathSearch

# Each small graph has this many times the nodes of the last, or at first of the district, and these more.
_GROWTH = 2
_LEAST_NODES = 1000
_LEAST_STEP = 1000  # nodes that a search settles before it looks whether any target is left
# Finding the detours takes a search from each exit, and about halves every later one.
_SEARCHES_PER_EXIT = 2


# Given a type of named tuple, a key and a function that builds one, it loads that from the cache or else builds it.
LoadOrBuild = Callable[[Callable[..., Any], Hashable, Callable[[], Any]], Any]


class Seeds(NamedTuple):
    """The nodes at which paths begin, and what each begins with."""

    nodes: Ints
    weights: Ints
    ties: Ints


class Paths(NamedTuple):
    """A finished search, with its own number for each target, and the arc of each of its edges.

    Read ``tree`` only at ``targets``. Outside the district its weights have lower bounds added, and it may have stopped
    before it settled any other node.
    """

    tree: PathSearch
    targets: Ints
    arcs: Ints


class _Region(NamedTuple):
    """A small graph. Its last node is the outside, and its weights are reduced by the lower bounds."""

    nodes: Ints  # on the map, in rising order
    lower_bounds: Ints
    # The least reduced weight from the outside to each node. It is FAR at a sheltered node: one with no way in from
    # the outside, such as a yard behind a barrier.
    reduced_from_outside: Ints
    # As in a Graph, but that an edge is known by its slot.
    offsets: Ints
    head: Ints
    weight: Ints
    arcs: Ints


class _RegionGraph(NamedTuple):
    """A region, which the cache can hold, with its arrays as the ``Graph`` that a search takes."""

    region: _Region
    graph: Graph

    @classmethod
    def of(cls, region: _Region) -> "_RegionGraph":
        slots = np.arange(len(region.head), dtype=np.int32)
        return cls(region, Graph(region.offsets, region.head, slots, region.weight, np.zeros(len(slots), np.int64)))


class _Goals(NamedTuple):
    """Some targets, by their numbers in one small graph."""

    targets: Ints
    distinct: Ints
    unsheltered: Ints  # those of ``distinct`` that can be reached from the outside


class Approaches:
    """The roads that lead to a district's nodes, which are in rising order.

    ``arriving`` has every arc at its head, drivable or not, with the arc's number as its edge.
    """

    def __init__(self, arriving: Graph, is_passable: Bools, district_nodes: Ints, load_or_build: LoadOrBuild) -> None:
        self.district_nodes = district_nodes
        self._arriving = arriving
        self._is_passable = is_passable
        self._load_or_build = load_or_build
        self._backward = PathSearch(arriving, district_nodes, is_open=is_passable)
        self._lock = Lock()
        self._widest = self._region_larger_than(len(district_nodes))  # so far; every search starts with it
        self._cut: _RegionGraph | None = None  # the district with its detours

    def paths_to(self, targets: Ints) -> Callable[[Seeds, int], Paths]:
        """A search to some of the district's nodes. It settles all whose least weight is within its limit."""
        goals_by_size: dict[int, _Goals] = {}

        @cache
        def in_cut() -> Ints:
            assert self._cut is not None
            return self._cut.region.nodes.searchsorted(targets)

        def search(seeds: Seeds, limit: int) -> Paths:
            if self._cut and among(seeds.nodes, self.district_nodes).all():
                region, graph = self._cut
                tree = PathSearch(graph, region.nodes.searchsorted(seeds.nodes), seeds.weights, seeds.ties)
                tree.run(limit=limit)
                return Paths(tree, in_cut(), region.arcs)
            while True:
                widest = self._widest
                size = len(widest.region.nodes)
                if size not in goals_by_size:
                    goals_by_size[size] = _goals(widest.region, targets)
                if proven := _search(*widest, goals_by_size[size], seeds, limit):
                    return Paths(proven, goals_by_size[size].targets, widest.region.arcs)
                with self._lock:
                    if self._widest is widest:  # or else another thread has widened it
                        self._widest = self._region_larger_than(size)

        return search

    def prepare_for_searches(self, count: int) -> None:
        """Cut the district out, if that will pay for so many searches from inside and without a limit.

        That runs a search from each exit and writes the cut to the cache, unless it is there already.
        """
        if self._cut:
            return
        slots, here = self._slots_at(self.district_nodes)
        leads_out = ~among(self._arriving.head[slots], self.district_nodes)
        arcs = self._arriving.edge[slots]
        exits = distinct(self.district_nodes[here[leads_out & self._is_passable[arcs ^ 1]]])
        entries = distinct(self.district_nodes[here[leads_out & self._is_passable[arcs]]])
        if count >= _SEARCHES_PER_EXIT * len(exits):
            cut = self._load_or_build(_Region, "cut", lambda: self._cut_out(exits, entries))
            self._cut = _RegionGraph.of(cut)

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
        near = self._widest.region.nodes
        slots, here = self._slots_at(near)
        nodes = distinct(np.r_[self.district_nodes, near[here[is_on_detour[self._arriving.edge[slots]]]]])
        return self._region(nodes, np.zeros(len(nodes) + 1, np.int64))

    def _region_larger_than(self, node_count: int) -> _RegionGraph:
        """A small graph with more nodes than this, if so many lead to the district."""

        def build() -> _Region:
            backward = self._backward
            backward.run(most_settled=_GROWTH * node_count + _LEAST_NODES)
            radius = int(backward.weight(backward.settled).max(initial=0))
            backward.run(limit=radius)  # so that every node left is further than the radius
            nodes = np.sort(backward.settled)
            return self._region(nodes, np.append(backward.weight(nodes), radius + 1))

        return _RegionGraph.of(self._load_or_build(_Region, node_count, build))

    def _slots_at(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Those of the arcs that arrive at these nodes, and for each the place of its node among them."""
        offsets = self._arriving.offsets
        return spans(offsets, nodes), np.repeat(np.arange(len(nodes)), offsets[nodes + 1] - offsets[nodes])

    def _region(self, nodes: Ints, lower_bounds: Ints) -> _Region:
        outside = len(nodes)
        number_less_outside = lazy_zeros(self._arriving.node_count, np.int32)  # so that zero stands for the outside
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
        reduced_from_outside = PathSearch(graph, entries, entry_weights).weights_within()
        reduced_from_outside[outside] = 0
        arcs = np.r_[arcs[is_inner], arcs[is_exit] ^ 1][graph.edge]
        return _Region(nodes, lower_bounds, reduced_from_outside, graph.offsets, graph.head, graph.weight, arcs)


def _goals(region: _Region, targets: Ints) -> _Goals:
    numbers = region.nodes.searchsorted(targets)
    each_once = distinct(numbers.ravel())
    return _Goals(numbers, each_once, each_once[region.reduced_from_outside[each_once] < FAR])


def _search(region: _Region, graph: Graph, goals: _Goals, seeds: Seeds, limit: int) -> PathSearch | None:
    """None if a path through the outside might be the best to some target."""
    outside = len(region.nodes)
    starts = places_in(region.nodes, seeds.nodes)
    starts[starts < 0] = outside
    tree = PathSearch(graph, starts, seeds.weights + region.lower_bounds[starts], seeds.ties)
    # Every node on a path to a sheltered node is sheltered too. So unless the search begins at one, it reaches none,
    # and need not wait for them.
    begins_sheltered = (region.reduced_from_outside[starts] == FAR).any()
    pending = goals.distinct if begins_sheltered else goals.unsheltered
    while len(pending):
        most_settled = len(tree.settled) + max(len(pending), _LEAST_STEP)
        tree.run(limit=limit, most_settled=most_settled)
        if len(tree.settled) < most_settled:
            break  # nothing more lies within the limit
        pending = pending[~tree.is_settled[pending]]
    if tree.is_settled[outside]:
        through_outside = tree.weight(outside) + region.reduced_from_outside[goals.unsheltered]
        if (through_outside <= np.minimum(tree.weight(goals.unsheltered), limit)).any():
            return None
    return tree
