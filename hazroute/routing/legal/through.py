"""The roads that are open to through traffic, and those that lead a stop to them."""

from typing import NamedTuple

import numpy as np

from hazroute.network.reach import Doors, links_at, reach
from hazroute.routing.legal.legality import BARRED, Legality
from hazroute.routing.legal.trip_graph import TripGraph, nodes_at
from hazroute.routing.stop import Stop
from hazroute.support.arrays import Bools
from hazroute.support.graph import components

ENCLAVE_M = 3000


class Through(NamedTuple):
    """``free`` arcs are under no rule. ``met`` nodes are reached and left by such arcs, and are in no small enclave.

    ``leading`` arcs are usable one way or the other, and leave a node that is not met.
    """

    free: Bools
    met: Bools
    leading: Bools
    is_found: bool


def _build(legality: Legality) -> Through:
    network, node_bits = legality.network, legality.node_bits
    tail, head = network.arc_tail, network.arc_head
    free = network.drivable & ((legality.arc_bits | node_bits[tail] | (node_bits[head] & (BARRED - 1))) == 0)
    arcs = np.flatnonzero(free & (node_bits[head] == 0))
    part = components(network.node_count, tail[arcs], head[arcs])
    # Well clear of the limit, so that no rounding makes it an enclave for one trip.
    met = (np.bincount(part[tail[arcs]], network.arc_m[arcs], part.max() + 1) > 2 * ENCLAVE_M + 1)[part]
    for ends in (tail, head):
        met &= np.bincount(ends[arcs], minlength=network.node_count) > 0
    leading = np.repeat(legality.usable[::2] | legality.usable[1::2], 2) & ~met[tail]
    return Through(free, met, leading, bool(met.any()))


def through_of(legality: Legality) -> Through:
    network, passing = legality.network, legality.avoided is not None
    return legality.memo(
        "through", lambda: network.kept(Through, legality.key, lambda: _build(legality), "graphs", passing=passing)
    )


def around_stops(legality: Legality, stops: list[Stop], *, wide: bool) -> TripGraph:
    """The links between each stop and the through roads; if ``wide``, also all that are near a stop."""
    network = legality.network
    starts = Doors.at(np.concatenate([nodes_at(network, stop) for stop in stops]))
    nodes = reach(network, network.arc_m, through_of(legality).leading, starts).nodes
    if wide:
        every = legality.memo("either way", lambda: np.repeat(legality.usable[::2] | legality.usable[1::2], 2))
        # Others round each link down to whole metres, and take those that only begin within the limit.
        near = links_at(network, reach(network, network.arc_m, every, starts, limit=1100 * ENCLAVE_M).nodes)
        nodes = np.r_[nodes, network.tail[near], network.head[near]]
    return TripGraph(legality, stops, links_at(network, nodes))
