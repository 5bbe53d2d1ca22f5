"""Directed multigraphs with whole-number weights, and Dijkstra's search."""

from typing import NamedTuple

import numpy as np

from hazroute.support.arrays import Array, Ints, plain
from hazroute.support.heap import new_heap, pop, push
from hazroute.support.jit import kernel, lean_kernel

FAR = 2**62
_NO_POTENTIAL = np.zeros(0, np.int64)


class Graph(NamedTuple):
    """The edges out of node v are ``offsets[v]:offsets[v + 1]``; ``edge`` is each one's given number."""

    offsets: Ints
    head: Ints
    edge: Ints
    weight: Ints
    tie: Ints

    def swapped(self) -> "Graph":
        return self._replace(weight=self.tie, tie=self.weight)


class Tree(NamedTuple):
    """For each node, the least weight, the least tie at that weight, and the edge that reached it."""

    weight: Ints
    tie: Ints
    parent: Ints

    def path(self, node: int, tails: Array) -> Ints:
        edges = np.empty(len(self.parent), np.int64)
        return edges[_walk_back(self.parent, plain(tails, np.int32), int(node), edges) :].copy()


@lean_kernel
def _walk_back(parent: Ints, tails: Ints, node: int, edges: Ints) -> int:
    """Fills the edges from their end, and gives where the path begins."""
    first = len(edges)
    while parent[node] >= 0:
        first -= 1
        edges[first] = parent[node]
        node = tails[parent[node]]
    return first


@kernel
def _fill(graph: Graph, tails: Ints, heads: Ints, weight: Ints, tie: Ints) -> None:
    offsets = graph.offsets
    for tail in tails:
        offsets[tail] += 1
    for node in range(1, len(offsets)):
        offsets[node] += offsets[node - 1]
    for edge in range(len(tails) - 1, -1, -1):
        offsets[tails[edge]] -= 1
        at = offsets[tails[edge]]
        graph.head[at], graph.edge[at], graph.weight[at], graph.tie[at] = (heads[edge], edge, weight[edge], tie[edge])


def build_graph(size: int, tails: Array, heads: Array, weight: Array, tie: Array | None = None) -> Graph:
    edges = len(tails)
    graph = Graph(np.zeros(size + 1, np.int32), *np.empty((2, edges), np.int32), *np.empty((2, edges), np.int64))
    ends = (np.ascontiguousarray(column, np.int32) for column in (tails, heads))
    weights = (np.ascontiguousarray(column, np.int64) for column in (weight, np.zeros(edges) if tie is None else tie))
    _fill(graph, *ends, *weights)
    return graph


@lean_kernel
def _search(graph: Graph, tree: Tree, heap: Array, size: int, goal: int, limit: int, potential: Ints) -> int:
    while size and heap[0, 0] <= limit and heap[0, 2] != goal:
        weight, tie, node = heap[0, 0], heap[0, 1], np.uint32(heap[0, 2])
        size = pop(heap, size)
        if weight != tree.weight[node] or tie != tree.tie[node]:
            continue
        for at in range(np.uint32(graph.offsets[node]), np.uint32(graph.offsets[node + 1])):
            head, onward, onward_tie = np.uint32(graph.head[at]), weight + graph.weight[at], tie + graph.tie[at]
            if onward > tree.weight[head] or (onward == tree.weight[head] and onward_tie >= tree.tie[head]):
                continue
            if not len(potential) or onward + potential[head] <= limit:
                tree.weight[head], tree.tie[head], tree.parent[head] = onward, onward_tie, graph.edge[at]
                size = push(heap, size, onward, onward_tie, np.int64(head))
    return size


class Dijkstra:
    """A search from seeds that start at the given weights and ties. It can stop and go on."""

    def __init__(self, graph: Graph, seeds: Array | int, start: Array | int = 0, label: Array | int = 0) -> None:
        size = len(graph.offsets) - 1
        self.graph, self.tree = graph, Tree(np.full(size, FAR), np.full(size, FAR), np.full(size, -1, np.int32))
        entries = np.empty((np.size(seeds), 3), np.int64)
        entries[:, 0], entries[:, 1], entries[:, 2] = start, label, seeds
        if len(entries) > 1:
            entries = entries[np.lexsort(entries.T[::-1])]  # sorted rows are a heap
            entries = entries[np.sort(np.unique(entries[:, 2], return_index=True)[1])]
        self.tree.weight[entries[:, 2]], self.tree.tie[entries[:, 2]] = entries[:, 0], entries[:, 1]
        self._heap, self._size = new_heap(len(graph.head) + len(entries)), len(entries)
        self._heap[: self._size] = entries

    def to(self, goal: int) -> Tree:
        """Only nodes no further than the goal are final."""
        self._size = _search(self.graph, self.tree, self._heap, self._size, int(goal), FAR - 1, _NO_POTENTIAL)
        return self.tree

    def within(self, limit: int = FAR - 1, potential: Ints = _NO_POTENTIAL) -> Tree:
        """Finish. A node is left at FAR if its weight plus its potential passes the limit."""
        _search(self.graph, self.tree, self._heap, self._size, -1, int(limit), potential)
        self.tree.weight[self.tree.weight > limit] = FAR
        return self.tree


@lean_kernel
def _unite(tails: Ints, heads: Ints, part: Ints) -> None:
    """Union-find, in which a node's parent is never higher than itself. Parts are numbered by their lowest node."""
    for edge in range(len(tails)):
        a, b = tails[edge], heads[edge]
        while part[a] != part[b]:
            a, b = (a, b) if part[a] > part[b] else (b, a)
            above, part[a] = part[a], part[b]
            a = above
    found = 0
    for node in range(len(part)):
        is_root = part[node] == node
        part[node] = found if is_root else part[part[node]]
        found += is_root


def components(size: int, tails: Array, heads: Array, connection: str = "weak") -> Ints:
    """The number of the connected part that each node is in."""
    if connection == "weak":
        part = np.arange(size, dtype=np.int32)
        _unite(np.ascontiguousarray(tails, np.int32), np.ascontiguousarray(heads, np.int32), part)
        return part
    from scipy import sparse

    matrix = sparse.coo_array((np.ones(len(tails), bool), (tails, heads)), (size, size))
    return sparse.csgraph.connected_components(matrix, connection=connection)[1]
