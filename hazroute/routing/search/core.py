"""A contracted graph that many trips share, and A* over it and a trip's own edges together."""

from typing import Any, NamedTuple

import numpy as np

from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.compass import Compass, least_to_go
from hazroute.support.graph import Graph
from hazroute.support.heap import new_heap, pop, push
from hazroute.support.jit import inline, lean_kernel


class Core(NamedTuple):
    """The states at which chains meet are junctions. Junction j is left by the chains ``offsets[j]:offsets[j + 1]``.

    Chain c drives ``arcs[firsts[c]:firsts[c + 1]]``, by those ``edges`` of the automaton.
    """

    offsets: Ints
    tail: Ints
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
    node: Ints  # by state of a leg, or -1
    xyz: Floats


class Explored(NamedTuple):
    """``seen`` states are final. By state, ``above`` is one more than the weight, or 0.

    The edge that reached a state is one of the trip's own, or ``~chain``.
    """

    seen: Ints
    is_seen: Bools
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
def _offer(found: Explored, heap: Ints, size: int, state: int, label: tuple[Any, ...], key: int) -> int:
    """The label is a weight, a tie, the state before and the edge from it."""
    known = found.above[state]
    if known and (label[0] + 1 > known or (label[0] + 1 == known and label[1] >= found.tie[state])):
        return size
    found.above[state], found.tie[state], found.before[state], found.edge[state] = (
        label[0] + 1,
        label[1],
        label[2],
        label[3],
    )
    return push(heap, size, key, label[1], np.int64(state))


@inline
def _to_go(joint: Joint, compass: Compass, state: int) -> int:
    node = joint.node[state if state < joint.block else state % joint.block] if compass.pace else -1
    return 0 if node < 0 or state == len(joint.own.offsets) - 2 else least_to_go(compass, joint.xyz, node)


@lean_kernel
def _explore(joint: Joint, found: Explored, heap: Ints, source: int, goal: int, limit: int, compass: Compass) -> int:
    own, count = joint.own, 0
    size = _offer(found, heap, 0, source, (0, 0, -1, 0), _to_go(joint, compass, source))
    while size:
        key, tie, state = heap[0, 0], heap[0, 1], heap[0, 2]
        size, weight = pop(heap, size), found.above[state] - 1
        if tie != found.tie[state] or key != weight + _to_go(joint, compass, state):
            continue
        if not found.is_seen[state]:  # a state at a cut has no estimate, and so may come twice
            found.is_seen[state], found.seen[count], count = True, state, count + 1
        if state == goal or count == len(found.seen):
            break
        for at in range(own.offsets[state], own.offsets[state + 1]):
            label = weight + own.weight[at], tie + own.tie[at], state, np.int64(own.edge[at])
            key = label[0] + _to_go(joint, compass, own.head[at])
            if key <= limit:
                size = _offer(found, heap, size, own.head[at], label, key)
        junction = state if state < joint.block else state % joint.block
        if junction < len(joint.offsets) - 1 and state < len(found.above) - 1:
            for chain in range(joint.offsets[junction], joint.offsets[junction + 1]):
                head = state - junction + joint.head[chain]
                label = weight + joint.weight[chain], tie + joint.tie[chain], state, np.int64(~chain)
                key = label[0] + _to_go(joint, compass, head)
                if key <= limit and not joint.shut[chain]:
                    size = _offer(found, heap, size, head, label, key)
    return count


def explore(joint: Joint, source: int, goal: int, limit: int, compass: Compass, most: int) -> Explored:
    """Until the goal (-1 for none) or the most states. One is left out if the compass shows it is past the limit."""
    size = len(joint.own.offsets) - 1
    seen, tie = np.empty(min(most, size), np.int64), np.empty(size, np.int64)
    found = Explored(seen, np.zeros(size, bool), np.zeros(size, np.int64), tie, *np.empty((2, size), np.int32))
    heap = new_heap(4 * len(joint.own.head) + size // joint.block * len(joint.head) + 1)
    return found._replace(seen=found.seen[: _explore(joint, found, heap, int(source), int(goal), int(limit), compass)])
