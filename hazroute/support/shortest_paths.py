"""The shortest-path search: Dijkstra's, or with a heuristic, A*.

See Hart, Nilsson and Raphael, "A Formal Basis for the Heuristic Determination of Minimum Cost Paths". Nodes are
settled by rising weight plus lower bound, and then by tie. A settled node's weight, tie and path are final.
"""

from typing import Any, NamedTuple

import numpy as np

from hazroute.support.arrays import Array, Bools, Ints
from hazroute.support.graph import FAR, Graph
from hazroute.support.heap import new_heap, pop, push
from hazroute.support.heuristics import NO_HEURISTIC, Heuristic, lower_bound
from hazroute.support.jit import inline, lean_kernel
from hazroute.support.memory import lazy_empty, lazy_zeros

NO_NODE = -1
_NO_MASK = np.zeros(0, bool)
_NO_OVERLAY = Graph(*np.zeros((3, 0), np.int32), *np.zeros((2, 0), np.int64))
_HEAP_SIZE, _SETTLED_COUNT = range(2)


class _Edges(NamedTuple):
    """A base graph that is repeated in layers of ``layer_size`` nodes, and an overlay across all layers."""

    base: Graph
    is_open: Bools  # by edge of the base graph; empty if all are
    overlay: Graph
    layer_size: int


class _Labels(NamedTuple):
    """By node. Weights are stored less FAR, so that zeroed memory means "not reached" and needs no filling."""

    weight_less_far: Ints
    tie: Ints
    parent: Ints
    parent_edge: Ints
    is_settled: Bools
    settled: Ints  # the nodes, in the order in which they were settled
    heap: Ints
    counts: Ints


@inline
def _is_better(labels: _Labels, node: Any, weight: int, tie: int) -> bool:
    known = labels.weight_less_far[node] + FAR
    return weight < known or (weight == known and tie < labels.tie[node])


@inline
def _label(
    labels: _Labels, heap_size: int, node: Any, weight: int, tie: int, bound: int, parent: Any, edge: Any
) -> int:
    """Record a better path to a node, and queue it. Gives the heap's new size."""
    if bound >= FAR or labels.is_settled[node]:
        return heap_size
    labels.weight_less_far[node] = weight - FAR
    labels.tie[node] = tie
    labels.parent[node] = parent
    labels.parent_edge[node] = edge
    return push(labels.heap, heap_size, weight + bound, tie, np.int64(node))


@lean_kernel
def _seed(labels: _Labels, heuristic: Heuristic, layer_size: int, nodes: Ints, weights: Ints, ties: Ints) -> None:
    heap_size = 0
    for i in range(len(nodes)):
        if _is_better(labels, nodes[i], weights[i], ties[i]):
            bound = lower_bound(heuristic, nodes[i], nodes[i] % layer_size)
            heap_size = _label(labels, heap_size, nodes[i], weights[i], ties[i], bound, NO_NODE, 0)
    labels.counts[_HEAP_SIZE] = heap_size


@lean_kernel
def _forget(labels: _Labels) -> None:
    """Every node that has a label is settled, or still in the heap."""
    for i in range(labels.counts[_SETTLED_COUNT]):
        labels.weight_less_far[labels.settled[i]] = 0
        labels.is_settled[labels.settled[i]] = False
    for i in range(labels.counts[_HEAP_SIZE]):
        labels.weight_less_far[labels.heap[i, 2]] = 0
    labels.counts[_SETTLED_COUNT] = 0


@lean_kernel
def _settle(edges: _Edges, labels: _Labels, heuristic: Heuristic, is_goal: Bools, limit: int, most_settled: int) -> int:
    """Settle nodes until one is a goal, which is returned, or until a limit is reached."""
    base, is_open, overlay, layer_size = edges
    heap = labels.heap
    heap_size = labels.counts[_HEAP_SIZE]
    settled_count = labels.counts[_SETTLED_COUNT]
    goal = np.int64(NO_NODE)
    # Indices are unsigned, so that no access checks for a negative one.
    while heap_size and heap[0, 0] <= limit and settled_count < most_settled and goal == NO_NODE:
        node = np.uint32(heap[0, 2])
        heap_size = pop(heap, heap_size)
        if labels.is_settled[node]:
            continue
        labels.is_settled[node] = True
        labels.settled[settled_count] = node
        settled_count += 1
        if len(is_goal) and is_goal[node]:
            goal = np.int64(node)
        node_weight = labels.weight_less_far[node] + FAR
        node_tie = labels.tie[node]

        place = node if node < layer_size else np.uint32(node % layer_size)
        if place < len(base.offsets) - 1:
            for slot in range(np.uint32(base.offsets[place]), np.uint32(base.offsets[place + 1])):
                head_place = np.uint32(base.head[slot])
                head = np.uint32(node - place + head_place)
                weight = node_weight + base.weight[slot]
                tie = node_tie + base.tie[slot]
                if _is_better(labels, head, weight, tie) and (not len(is_open) or is_open[base.edge[slot]]):
                    bound = lower_bound(heuristic, head, head_place)
                    heap_size = _label(labels, heap_size, head, weight, tie, bound, node, base.edge[slot])
        if len(overlay.offsets):
            for slot in range(np.uint32(overlay.offsets[node]), np.uint32(overlay.offsets[node + 1])):
                head = np.uint32(overlay.head[slot])
                weight = node_weight + overlay.weight[slot]
                tie = node_tie + overlay.tie[slot]
                if _is_better(labels, head, weight, tie):
                    bound = lower_bound(heuristic, head, head % layer_size)
                    heap_size = _label(labels, heap_size, head, weight, tie, bound, node, ~overlay.edge[slot])
    labels.counts[_HEAP_SIZE] = heap_size
    labels.counts[_SETTLED_COUNT] = settled_count
    return int(goal)


@lean_kernel
def _walk_back(parent: Ints, parent_edge: Ints, node: int, edges: Ints) -> int:
    """Fill the edges from their end, and give the place where the path begins."""
    first = len(edges)
    while parent[node] != NO_NODE:
        first -= 1
        edges[first] = parent_edge[node]
        node = parent[node]
    return first


class PathSearch:
    """A search from one or more seeds, which can stop and go on. It costs little more than the nodes that it visits.

    Parameters
    ----------
    graph, is_open
        The base graph, and a mask of the edges that may be used.
    seeds, seed_weights, seed_ties
        The nodes at which paths begin, and what each begins with.
    overlay, layer_size
        More edges, over a graph of several layers. Each layer begins with a copy of the base graph's nodes.
        In a path, edge e of the overlay is ``~e``.
    """

    def __init__(
        self,
        graph: Graph,
        seeds: Array | int,
        seed_weights: Array | int = 0,
        seed_ties: Array | int = 0,
        *,
        is_open: Bools = _NO_MASK,
        heuristic: Heuristic = NO_HEURISTIC,
        overlay: Graph | None = None,
        layer_size: int | None = None,
    ) -> None:
        self._node_count = node_count = (overlay or graph).node_count
        layer_size = layer_size or node_count
        self._edges = _Edges(graph, is_open, overlay or _NO_OVERLAY, layer_size)
        self._heuristic = heuristic
        self._edge_count = node_count // layer_size * len(graph.head) + len(self._edges.overlay.head)
        self._labels = _Labels(
            weight_less_far=lazy_zeros(node_count, np.int64),
            tie=lazy_empty(node_count, np.int64),
            parent=lazy_empty(node_count, np.int32),
            parent_edge=lazy_empty(node_count, np.int32),
            is_settled=lazy_zeros(node_count, bool),
            settled=lazy_empty(node_count, np.int32),
            heap=new_heap(self._edge_count + np.size(seeds)),  # each edge queues its head once at most
            counts=np.zeros(2, np.int64),
        )
        self._start(seeds, seed_weights, seed_ties)

    def _start(self, seeds: Array | int, seed_weights: Array | int, seed_ties: Array | int) -> None:
        starts = np.empty((3, np.size(seeds)), np.int64)
        starts[0] = seeds
        starts[1] = seed_weights
        starts[2] = seed_ties
        _seed(self._labels, self._heuristic, self._edges.layer_size, *starts)

    def restart(self, seeds: Array | int, seed_weights: Array | int = 0) -> None:
        """Forget all, and begin from other seeds. Many small searches of a large graph then share one's memory."""
        _forget(self._labels)
        most_queued = self._edge_count + np.size(seeds)
        if most_queued >= len(self._labels.heap):
            self._labels = self._labels._replace(heap=new_heap(most_queued + np.size(seeds)))
        self._start(seeds, seed_weights, 0)

    def run(self, *, is_goal: Bools = _NO_MASK, limit: int = FAR - 1, most_settled: int = FAR) -> int:
        """Go on to the next goal and give it; or give NO_NODE, when a limit is reached or no node is left.

        ``limit`` is on a node's weight plus its lower bound.
        """
        return int(_settle(self._edges, self._labels, self._heuristic, is_goal, int(limit), int(most_settled)))

    def reaches(self, goal: int, most_settled: int = FAR) -> bool:
        """Go on until this node is settled, if it can be."""
        if not self.is_settled[goal]:
            is_goal = lazy_zeros(self._node_count, bool)
            is_goal[goal] = True
            self.run(is_goal=is_goal, most_settled=most_settled)
        return bool(self.is_settled[goal])

    def weights_within(self, limit: int = FAR - 1) -> Ints:
        """Go on to the limit, and give each node's weight; FAR for those that are not settled by then."""
        self.run(limit=limit)
        return (self._labels.weight_less_far * self.is_settled) + FAR

    @property
    def is_settled(self) -> Bools:
        return self._labels.is_settled

    @property
    def settled(self) -> Ints:
        return self._labels.settled[: self._labels.counts[_SETTLED_COUNT]]

    @property
    def is_exhausted(self) -> bool:
        """Whether every node that can be reached is settled."""
        return not self._labels.counts[_HEAP_SIZE]

    def weight(self, nodes: Any) -> Any:
        """That of the best path so far; FAR if there is none."""
        return self._labels.weight_less_far[nodes] + FAR

    def tie(self, nodes: Any) -> Any:
        """That of the best path so far; meaningless if there is none."""
        return self._labels.tie[nodes]

    def path(self, node: int) -> Ints:
        """The edges from a seed to a node that was reached."""
        edges = np.empty(self._labels.counts[_SETTLED_COUNT], np.int64)
        first = _walk_back(self._labels.parent, self._labels.parent_edge, int(node), edges)
        return edges[first:].copy()

    def as_heuristic(self) -> Heuristic:
        """Its weights, as the lower bounds of a search in the opposite direction."""
        return Heuristic(self._labels.weight_less_far, FAR)
