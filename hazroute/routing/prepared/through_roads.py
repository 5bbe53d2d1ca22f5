"""The roads that are open to through traffic, and those that lead a stop to them."""

from typing import NamedTuple

import numpy as np

from hazroute.routing.prepared.access import Access
from hazroute.routing.prepared.flags import ENDS_ONLY
from hazroute.support.arrays import Bools
from hazroute.support.graph import components
from hazroute.support.parts import in_parts

# Unrestricted roads that hang together for less than this are an enclave, such as the yard behind a private gate.
ENCLAVE_M = 3000


class ThroughRoads(NamedTuple):
    """The roads that any trip may use, wherever its stops are.

    Attributes
    ----------
    is_through_arc
        The arc is under no rule, and nor is passing the node before it.
    is_through_node
        Such arcs both reach and leave the node, and it is in no enclave.
    is_approach_arc
        The arc is usable one way or the other, and leaves a node that is no through node. From a stop, these arcs
        lead to the through roads and no further.
    any_through_node
        False if all the network is an enclave or serves ends only.
    """

    is_through_arc: Bools
    is_through_node: Bools
    is_approach_arc: Bools
    any_through_node: bool


def find_through_roads(access: Access) -> ThroughRoads:
    network = access.network
    tail, head = network.arc_tail, network.arc_head

    def is_under_no_rule(arcs: slice) -> Bools:
        flags = access.arc_flags[arcs] | access.node_flags[tail[arcs]] | (access.node_flags[head[arcs]] & ENDS_ONLY)
        return network.drivable[arcs] & (flags == 0)

    is_through_arc = in_parts(is_under_no_rule, len(tail))
    arcs = np.flatnonzero(is_through_arc)
    arcs = arcs[access.node_flags[head[arcs]] == 0]
    through_tail, through_head = tail[arcs], head[arcs]
    component = components(network.node_count, through_tail, through_head)
    arcs_m = np.bincount(component[through_tail], network.arc_m[arcs], component.max() + 1)
    # A two-way road has two arcs. The extra metre keeps clear of the limit, which a trip's own sum may round across.
    is_through_node = (arcs_m > 2 * ENCLAVE_M + 1)[component]
    for ends in (through_tail, through_head):
        is_end = np.zeros(network.node_count, bool)
        is_end[ends] = True
        is_through_node &= is_end
    is_approach_arc = access.is_usable_either_way & ~is_through_node[tail]
    return ThroughRoads(is_through_arc, is_through_node, is_approach_arc, bool(is_through_node.any()))
