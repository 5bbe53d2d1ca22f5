"""Searches from node to node that cost only what they visit.

They are A* (Hart, Nilsson and Raphael, "A Formal Basis for the Heuristic Determination of Minimum Cost Paths"),
steered by the straight line to the goal.
"""

from typing import NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.support import earth
from hazroute.support.arrays import Bools, Floats, Ints, distinct, group, spans
from hazroute.support.compass import Compass, least_to_go
from hazroute.support.graph import FAR
from hazroute.support.heap import new_heap, pop, push
from hazroute.support.jit import lean_kernel

_NOTHING = np.zeros(0, np.int64)


class Arms(NamedTuple):
    """The arcs that leave node v, drivable or not, are ``arcs[offsets[v]:offsets[v + 1]]``.

    ``xyz`` has each node, and ``chord_m`` each link's straight length. Without coordinates, both are zero.
    """

    offsets: Ints
    arcs: Ints
    heads: Ints
    xyz: Floats
    chord_m: Floats


class Doors(NamedTuple):
    """Nodes at which a search starts or ends, and what each adds to the cost."""

    nodes: Ints
    costs: Ints

    @classmethod
    def at(cls, nodes: Ints) -> "Doors":
        return cls(np.asarray(nodes, np.int64), np.zeros(len(nodes), np.int64))


class Reach(NamedTuple):
    """``nodes`` were reached. By node, ``above`` is one more than the cost, or 0; ``label`` is that of its start."""

    nodes: Ints
    above: Ints
    label: Ints
    best: int

    def cost(self, nodes: Ints) -> Ints:
        return np.where(self.above[nodes] > 0, self.above[nodes] - 1, FAR)


def arms_of(network: Network) -> Arms:
    def build() -> Arms:
        offsets, arcs = group(network.arc_tail, network.node_count)
        known = network.node_lonlat is not None and np.isfinite(network.node_lonlat).all()
        xyz = earth.to_xyz(network.node_lonlat) if known else np.zeros((network.node_count, 3))  # type: ignore[arg-type]
        offsets, arcs, heads = (own.astype(np.int32) for own in (offsets, arcs, network.arc_head[arcs]))
        return Arms(offsets, arcs, heads, xyz, np.linalg.norm(xyz[network.tail] - xyz[network.head], axis=1))

    return network.kept(Arms, (), build)


def links_at(network: Network, nodes: Ints) -> Ints:
    """The links with an end at any of these nodes."""
    arms = arms_of(network)
    return distinct(arms.arcs[spans(arms.offsets, nodes)] // 2)


def compass(network: Network, by_arc: Floats, scale: float, goals: Ints) -> Compass:
    arms = arms_of(network)

    def slowest() -> tuple[float, Floats]:
        with np.errstate(divide="ignore", invalid="ignore"):
            pace = np.fmin.reduce(np.minimum(by_arc[::2], by_arc[1::2]) / arms.chord_m)
        return (float(pace) * (1 - 1e-6) if np.isfinite(pace) else 0.0), by_arc  # held, so that its id stays its own

    centre = arms.xyz[goals].mean(axis=0)
    radius_m = float(np.linalg.norm(arms.xyz[goals] - centre, axis=1).max()) + 0.001
    return Compass(*centre.tolist(), radius_m, network.memo(("pace", id(by_arc)), slowest, "weights")[0] * scale)  # type: ignore[call-arg]


class _Search(NamedTuple):
    by_arc: Floats
    scale: float
    open_arcs: Bools
    flip: int
    limit: int
    slack: int
    beyond: Ints


@lean_kernel
def _spread(
    arms: Arms, how: _Search, compass: Compass, starts: Doors, ends: Doors, reach: Reach, heap: Ints
) -> tuple[int, int]:
    """Costs are rounded up, so that the compass never overshoots and each node is taken once."""
    above, label, size, found, best, limit = reach.above, reach.label, 0, 0, FAR, how.limit
    least_door = FAR if len(ends.costs) else 0
    for door in ends.costs:
        least_door = min(least_door, door)
    for i in range(len(starts.nodes)):
        node, cost = starts.nodes[i], starts.costs[i]
        if above[node] == 0 or cost + 1 < above[node]:
            above[node], label[node] = cost + 1, i
            size = push(heap, size, cost + least_to_go(compass, arms.xyz, node), cost, node)
    while size and heap[0, 0] + least_door <= limit:
        key, cost, node = heap[0, 0], heap[0, 1], heap[0, 2]
        size = pop(heap, size)
        if cost + 1 != above[node]:
            continue
        reach.nodes[found], found = node, found + 1
        for i in range(len(ends.nodes) if key == cost else 0):
            if ends.nodes[i] == node and cost + ends.costs[i] < best:
                best = cost + ends.costs[i]
                limit = min(limit, best + how.slack)
        for at in range(arms.offsets[node], arms.offsets[node + 1]):
            arc, head = arms.arcs[at] ^ how.flip, np.int64(arms.heads[at])
            if not how.open_arcs[arc]:
                continue
            onward = cost + int(np.ceil(how.by_arc[arc] * how.scale))
            if len(how.beyond) and not 0 < how.beyond[head] <= limit - onward + 1:
                continue
            if above[head] == 0 or onward + 1 < above[head]:
                above[head], label[head] = onward + 1, label[node]
                size = push(heap, size, onward + least_to_go(compass, arms.xyz, head), onward, head)
            elif onward + 1 == above[head]:
                label[head] = min(label[head], label[node])
    return found, best


def reach(
    network: Network,
    by_arc: Floats,
    open_arcs: Bools,
    starts: Doors,
    ends: Doors | None = None,
    *,
    scale: float = 1000,
    limit: int = FAR // 2,
    slack: int = FAR // 4,
    back_over: Reach | None = None,
) -> Reach:
    """The nodes on ways to the ends that may cost no more than the limit, nor than the slack above the best.

    ``back_over`` drives against the arcs, and keeps to the nodes through which that search's ways keep to the limit.
    """
    arms, size = arms_of(network), network.node_count
    steering = compass(network, by_arc, scale, ends.nodes) if ends and len(ends.nodes) else Compass()
    beyond = _NOTHING if back_over is None else back_over.above
    how = _Search(by_arc, float(scale), open_arcs, int(back_over is not None), int(limit), int(slack), beyond)
    found = Reach(np.empty(size, np.int64), np.zeros(size, np.int64), np.empty(size, np.int32), 0)
    first, last = (
        Doors(*(np.ascontiguousarray(c, np.int64) for c in own)) for own in (starts, ends or Doors.at(_NOTHING))
    )
    count, best = _spread(arms, how, steering, first, last, found, new_heap(len(arms.arcs) + len(starts.nodes)))  # type: ignore[call-arg]
    return found._replace(nodes=found.nodes[:count], best=best)
