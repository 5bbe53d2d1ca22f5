"""Taking out nodes of low degree, and joining their neighbours by shortcuts that no parallel edge beats.

Every front stays the same, and its search keeps labels at far fewer nodes. It is the cheap first part of a
contraction hierarchy (Zhang et al., "Efficient Multi-Query Bi-Objective Search via Contraction Hierarchies").
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hazroute.routing.search.problem import Problem
from hazroute.support.arrays import Bools, Ints, distinct, group, spans
from hazroute.support.jit import inline, lean_kernel

TAIL, HEAD, NEXT_OUT, NEXT_IN, FIRST, SECOND, FATE = range(7)
_LIVE, _BEATEN = -1, -2  # any other fate is the node that the edge was taken out with
_MOST_ARMS, _ROOM = 12, 5
_GROWTH = np.array([0, 2, 4, 10])  # for each pass, how many more edges a node's shortcuts may be than its own


class _Web(NamedTuple):
    """Edges in a list for each end. A shortcut drives its FIRST edge and then its SECOND."""

    edges: Ints
    weights: Ints
    lists: Ints  # by node, its first edge out and its first edge in
    arms: Ints  # those of the node in hand


@inline
def _gather(web: _Web, node: int, side: int) -> int:
    """A node's live edges out or in, up to one too many. The dead ones on the way leave its list."""
    found, before, edge = 0, -1, web.lists[node, side]
    while edge >= 0 and found <= _MOST_ARMS:
        after = web.edges[edge, NEXT_OUT + side]
        if web.edges[edge, FATE] == _LIVE:
            web.arms[side, found], found, before = edge, found + 1, edge
        elif before < 0:
            web.lists[node, side] = after
        else:
            web.edges[before, NEXT_OUT + side] = after
        edge = after
    return found


@inline
def _add(web: _Web, size: int, tail: int, head: int, cost: int, exposure: int, first: int, second: int) -> int:
    edges, weights, edge = web.edges, web.weights, web.lists[tail, 0]
    while edge >= 0:
        if edges[edge, HEAD] == head and edges[edge, FATE] == _LIVE:
            if weights[edge, 0] <= cost and weights[edge, 1] <= exposure:
                return size
            if cost <= weights[edge, 0] and exposure <= weights[edge, 1]:
                edges[edge, FATE] = _BEATEN
        edge = edges[edge, NEXT_OUT]
    edges[size, TAIL], edges[size, HEAD], edges[size, FIRST], edges[size, SECOND] = tail, head, first, second
    edges[size, NEXT_OUT], edges[size, NEXT_IN], edges[size, FATE] = web.lists[tail, 0], web.lists[head, 1], _LIVE
    weights[size, 0], weights[size, 1], web.lists[tail, 0], web.lists[head, 1] = cost, exposure, size, size
    return size + 1


@lean_kernel
def _take_out(problem: Problem, web: _Web, kept: Bools, growths: Ints) -> int:
    edges, weights, arms, size = web.edges, web.weights, web.arms, 0
    for i in range(len(problem.tail)):
        if problem.tail[i] != problem.head[i]:
            size = _add(web, size, problem.tail[i], problem.head[i], problem.cost[i], problem.exposure[i], i, -1)
    for growth in growths:
        for node in range(problem.size):
            if not kept[node]:
                continue
            outs, ins, pairs = _gather(web, node, 0), _gather(web, node, 1), 0
            for i in range(ins):
                for j in range(outs):
                    pairs += edges[arms[1, i], TAIL] != edges[arms[0, j], HEAD]
            if max(ins, outs) > _MOST_ARMS or pairs > ins + outs + growth or size + pairs > len(edges):
                continue
            for i in range(ins):
                for j in range(outs):
                    a, b = arms[1, i], arms[0, j]
                    if edges[a, TAIL] != edges[b, HEAD]:
                        cost, exposure = weights[a, 0] + weights[b, 0], weights[a, 1] + weights[b, 1]
                        size = _add(web, size, edges[a, TAIL], edges[b, HEAD], cost, exposure, a, b)
            for i in range(ins):
                edges[arms[1, i], FATE] = node
            for j in range(outs):
                edges[arms[0, j], FATE] = node
            kept[node] = False
    return size


class Shortcuts:
    """Of a graph, whose own source and target do not count."""

    def __init__(self, graph: Problem) -> None:
        room, kept = _ROOM * len(graph.tail), np.ones(graph.size, bool)
        lists, arms = np.full((graph.size, 2), -1, np.int32), np.empty((2, _MOST_ARMS + 1), np.int32)
        web = _Web(np.empty((room, 7), np.int32), np.empty((room, 2), np.int64), lists, arms)
        size = _take_out(graph, web, kept, _GROWTH)
        self._edges, self._weights = web.edges[:size], web.weights[:size]
        self._number, self._size = np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32), int(kept.sum())
        self._live = np.flatnonzero(self._edges[:, FATE] == _LIVE)
        self._top = (
            *(self._number[self._edges[self._live, end]] for end in (TAIL, HEAD)),
            *self._weights[self._live].T.copy(),
        )
        self._taken = []
        for end in (TAIL, HEAD):
            own = np.flatnonzero(self._edges[:, FATE] == self._edges[:, end])
            offsets, order = group(self._edges[own, end], graph.size)
            self._taken.append((offsets, own[order]))

    def _climb(self, nodes: Ints, end: int) -> Ints:
        """The edges that lead from these nodes to those that were kept; or with HEAD, back."""
        (offsets, edges), found, seen = self._taken[end], [], np.zeros(len(self._number), bool)
        while len(nodes := distinct(nodes[~seen[nodes]])):
            seen[nodes] = True
            found.append(edges[spans(offsets, nodes)])
            nodes = self._edges[found[-1], 1 - end]
        return np.concatenate([edges[:0], *found])

    def joined(self, own: Problem) -> tuple[Problem, Callable[[Ints], Ints]]:
        """With some more edges, among the graph's nodes and new ones after them.

        Also the way from a route to its edges: those of ``own``, and ``~edge`` for the graph's.
        """
        size = len(self._number)
        climbs = np.concatenate(
            [self._climb(own.head[own.head < size], TAIL), self._climb(own.tail[own.tail < size], HEAD)]
        )
        tail, head = np.r_[own.tail, self._edges[climbs, TAIL]], np.r_[own.head, self._edges[climbs, HEAD]]
        number = np.concatenate([self._number, np.full(own.size - size, -1, np.int32)])
        new = (ends := distinct(np.r_[tail, head, own.source, own.target]))[number[ends] < 0]
        number[new] = self._size + np.arange(len(new))
        more = (
            number[tail],
            number[head],
            np.r_[own.cost, self._weights[climbs, 0]],
            np.r_[own.exposure, self._weights[climbs, 1]],
        )
        columns = map(np.concatenate, zip(self._top, more))
        problem = Problem(self._size + len(new), *columns, int(number[own.source]), int(number[own.target]))  # type: ignore[call-arg,arg-type]
        edges = np.concatenate([~self._live, np.arange(len(own.tail)), ~climbs])

        def expand(path: Ints) -> Ints:
            path = edges[path]
            while True:
                rows = self._edges[np.where(path < 0, ~path, 0)]
                if not (is_shortcut := (path < 0) & (rows[:, SECOND] >= 0)).any():
                    return np.where(path < 0, ~rows[:, FIRST], path)
                both = np.column_stack([np.where(is_shortcut, ~rows[:, FIRST], path), ~rows[:, SECOND]])
                path = both[np.column_stack([np.ones(len(path), bool), is_shortcut])]

        return problem, expand
