"""A contracted graph that many trips share, and Dijkstra's search over it and a trip's own edges together."""

from typing import NamedTuple

import numpy as np

from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.compass import Compass, least_to_go
from hazroute.support.graph import Graph
from hazroute.support.heap import new_heap, pop, push
from hazroute.support.jit import inline, lean_kernel


class Core(NamedTuple):
    """The states at which chains meet are junctions. Junction j is left by the chains ``offsets[j]:offsets[j + 1]``.

    Chain c drives ``arcs[firsts[c]:firsts[c + 1]]``, by those ``edges`` of the automaton, to junction ``head[c]``.
    """

    offsets: Ints
    head: Ints
    firsts: Ints
    arcs: Ints
    edges: Ints
    node: Ints  # by junction
    junction: Ints  # by state, or -1
    chain: Ints  # by edge of the automaton, or -1


EMPTY = Core(*(np.zeros(int(name in ("offsets", "firsts")), np.int32) for name in Core._fields))


class Joint(NamedTuple):
    """Each leg has ``block`` states, the core's junctions first. ``own`` has the trip's edges, over all legs."""

    own: Graph
    block: int
    offsets: Ints
    head: Ints
    weight: Ints
    tie: Ints
    shut: Bools
    node: Ints
    xyz: Floats


class Explored(NamedTuple):
    """``seen`` states are final. By state, ``above`` is one more than the weight, or 0.

    The edge that reached a state is one of the trip's own, or ``~chain``.
    """

    seen: Ints
    above: Ints
    tie: Ints
    before: Ints
    edge: Ints

    def path(self, state: int) -> Ints:
        edges = []
        while self.before[state] >= 0:
            edges.append(self.edge[state])
            state = self.before[state]
        return np.array(edges[::-1], np.int64)


@inline
def _offer(found: Explored, heap: Ints, size: int, state: int, weight: int, tie: int, before: int, edge: int) -> int:
    known = found.above[state]
    if known and (weight + 1 > known or (weight + 1 == known and tie >= found.tie[state])):
        return size
    found.above[state], found.tie[state], found.before[state], found.edge[state] = weight + 1, tie, before, edge
    return push(heap, size, weight, tie, np.int64(state))


@lean_kernel
def _explore(joint: Joint, found: Explored, heap: Ints, source: int, goal: int, limit: int, compass: Compass) -> int:
    own, count = joint.own, 0
    size = _offer(found, heap, 0, source, 0, 0, -1, 0)
    while size:
        weight, tie, state = heap[0, 0], heap[0, 1], heap[0, 2]
        size = pop(heap, size)
        if weight + 1 != found.above[state] or tie != found.tie[state]:
            continue
        found.seen[count], count = state, count + 1
        if state == goal:
            break
        for at in range(own.offsets[state], own.offsets[state + 1]):
            if weight + own.weight[at] <= limit:
                size = _offer(
                    found, heap, size, own.head[at], weight + own.weight[at], tie + own.tie[at], state, own.edge[at]
                )
        junction = state if state < joint.block else state % joint.block
        if junction < len(joint.node) and state < len(found.above) - 1:
            for chain in range(joint.offsets[junction], joint.offsets[junction + 1]):
                head, onward = joint.head[chain], weight + joint.weight[chain]
                if joint.shut[chain] or (
                    compass.pace and onward + least_to_go(compass, joint.xyz, joint.node[head]) > limit
                ):
                    continue
                if onward <= limit:
                    size = _offer(
                        found, heap, size, state - junction + head, onward, tie + joint.tie[chain], state, ~chain
                    )
    return count


def explore(joint: Joint, source: int, goal: int, limit: int, compass: Compass) -> Explored:
    """Until the goal, or -1 for none. A state is left out if the compass shows that it is past the limit."""
    size = len(joint.own.offsets) - 1
    found = Explored(
        np.empty(size, np.int64), np.zeros(size, np.int64), np.empty(size, np.int64), *np.empty((2, size), np.int32)
    )
    heap = new_heap(len(joint.own.head) + size // joint.block * len(joint.head) + 1)
    return found._replace(seen=found.seen[: _explore(joint, found, heap, int(source), int(goal), int(limit), compass)])
