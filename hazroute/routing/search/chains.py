"""Contracting chains: a run of edges with no choice along it becomes one edge."""

from collections.abc import Callable

import numpy as np

from hazroute.routing.search.problem import Problem
from hazroute.support.arrays import Bools, Ints
from hazroute.support.jit import kernel


@kernel
def _link_up(problem: Problem, ins: Ints, outs: Ints, onward: Ints, inner: Bools) -> None:
    """Mark the nodes with no choice, and give each edge into one the edge that must follow it.

    Rows of ``ins`` and ``outs`` hold a node's degree and its last two edges.
    """
    tail, head = problem.tail, problem.head
    for edge in range(len(tail)):
        a, b = tail[edge], head[edge]
        outs[a, 0], outs[a, 1], outs[a, 2] = outs[a, 0] + 1, edge, outs[a, 1]
        ins[b, 0], ins[b, 1], ins[b, 2] = ins[b, 0] + 1, edge, ins[b, 1]
    for node in range(problem.size):
        if node == problem.source or node == problem.target or ins[node, 0] != outs[node, 0]:
            continue
        if ins[node, 0] == 1:
            onward[ins[node, 1]], inner[node] = outs[node, 1], True
        elif ins[node, 0] == 2:
            left, right, a, b = ins[node, 1], ins[node, 2], outs[node, 1], outs[node, 2]
            if head[a] == tail[left]:
                a, b = b, a
            if head[a] == tail[right] != node and head[b] == tail[left] != node and head[a] != head[b]:
                onward[left], onward[right], inner[node] = a, b, True


@kernel
def _sum_up(problem: Problem, onward: Ints, firsts: Ints, heads: Ints, cost: Ints, exposure: Ints) -> None:
    for chain in range(len(firsts)):
        edge = firsts[chain]
        while edge >= 0:
            heads[chain] = problem.head[edge]
            cost[chain] += problem.cost[edge]
            exposure[chain] += problem.exposure[edge]
            edge = onward[edge]


@kernel
def _unroll(onward: Ints, firsts: Ints, edges: Ints) -> int:
    size = 0
    for first in firsts:
        edge = first
        while edge >= 0:
            edges[size] = edge
            size += 1
            edge = onward[edge]
    return size


def follow_on(problem: Problem) -> tuple[Ints, Bools, Bools]:
    """The edge that must follow each, or -1; the nodes with no choice; and those that have any edge."""
    onward, inner = np.full(len(problem.tail), -1, np.int32), np.zeros(problem.size, bool)
    ins, outs = np.zeros((2, problem.size, 3), np.int32)
    _link_up(problem, ins, outs, onward, inner)
    return onward, inner, ins[:, 0] + outs[:, 0] > 0


def unrolled(onward: Ints, firsts: Ints) -> Ints:
    """The edges of the chains that begin with these, end to end."""
    edges = np.empty(len(onward), np.int64)
    return edges[: _unroll(onward, firsts, edges)].copy()


def contract(problem: Problem) -> tuple[Problem, Callable[[Ints], Ints]]:
    """A problem with the same loopless routes, and the way from its routes back to the given edges."""
    problem = problem._replace(
        tail=problem.tail.astype(np.int32, copy=False),
        head=problem.head.astype(np.int32, copy=False),
        source=int(problem.source),
        target=int(problem.target),
    )
    onward, inner, used = follow_on(problem)
    firsts = np.flatnonzero(~inner[problem.tail])
    heads, (cost, exposure) = np.empty(len(firsts), np.int32), np.zeros((2, len(firsts)), np.int64)
    _sum_up(problem, onward, firsts, heads, cost, exposure)
    number = np.cumsum(~inner & used | _ends(problem), dtype=np.int32) - 1
    ends = int(number[problem.source]), int(number[problem.target])
    smaller = Problem(int(number[-1]) + 1, number[problem.tail[firsts]], number[heads], cost, exposure, *ends)

    return smaller, lambda chains: unrolled(onward, firsts[chains])


def _ends(problem: Problem) -> Bools:
    ends = np.zeros(problem.size, bool)
    ends[[problem.source, problem.target]] = True
    return ends
