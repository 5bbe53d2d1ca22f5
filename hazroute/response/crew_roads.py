"""What crews' searches need of the whole map. It is worked out once, and a large map's is kept in the cache."""

from typing import NamedTuple

import numpy as np

from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.response.standard import Standard
from hazroute.rules import crews
from hazroute.support.arrays import Bools, Ints, sums
from hazroute.support.graph import Graph, build_graph, components

COST_SCALE = 1e6  # searches add whole millionths of a second or metre
_POCKET_M = 500  # a part of the roads that obstacles cut off, and that is shorter than this, is a yard or an alley


class CrewArcs(NamedTuple):
    """By arc, whatever the vehicle: its cost, and whether a crew may drive it, wholly or from or to a spot on it."""

    cost: Ints
    is_open: Bools
    is_open_at_spot: Bools


class _ArrivingArcs(NamedTuple):
    """A ``Graph`` without its ties, which are all zero."""

    offsets: Ints
    head: Ints
    edge: Ints
    weight: Ints


class Connectivity(NamedTuple):
    """In a part of the roads, each node can reach every other. The main part is the largest, ignoring obstacles.

    Take a town, a village beyond a weak bridge, a short yard behind a bollard, and an island with no way to it:

    ============================  ====  =======  ====  ======
    .                             town  village  yard  island
    ============================  ====  =======  ====  ======
    ``is_main``                   yes   yes      yes   no
    ``connected``                 yes   yes      no    no
    ``is_connected_link``         yes   yes      no    no
    ``in_largest_passable_part``  yes   no       no    no
    ============================  ====  =======  ====  ======
    """

    # By node.
    connected: Bools  # the main part, less its pockets; obstacles may still cut it into several large ones
    in_largest_passable_part: Bools
    is_shut_in: Bools  # obstacles close every arc there, as at a barrier; a position there is on one side of it
    # By link, for joining points to the roads. Each narrows the one above it.
    is_usable: Bools  # open to crews in some direction, ignoring obstacles
    is_fronted: Bools  # and a home can be reached from it, as it cannot from a motorway or a bridge
    is_main: Bools  # and both its ends are in the main part
    is_connected_link: Bools  # and both are ``connected``, and obstacles leave some direction open


class _HasTimes(NamedTuple):
    answer: bool


def has_times(network: Network) -> bool:
    """Whether every link has a travel time. Finding out takes working them all out, so it is kept too."""
    return network.kept(_HasTimes, (), lambda: _HasTimes(network.arc_s is not None)).answer


def cost_key(standard: Standard) -> tuple[str, float | None]:
    return standard.unit, standard.formula.pace if standard.formula else None


def crew_arcs(network: Network, standard: Standard) -> CrewArcs:
    def build() -> CrewArcs:
        if standard.formula:
            by_arc = network.arc_m * standard.formula.pace
        elif standard.unit != "s":
            by_arc = network.arc_m
        elif network.arc_s is None:
            raise InputError(f"{network.name} lacks speeds or road classes for some links; give `--within` a distance")
        else:
            by_arc = network.arc_s
        either_way = np.repeat(network.links_where(crews.may_go_against), 2)
        is_open = (network.drivable | either_way) & np.repeat(network.links_where(crews.may_drive), 2)
        # A spot on one of two one-way links that make a two-way road can be left and reached both ways.
        is_open_at_spot = is_open | np.repeat(np.bincount(network.road)[network.road] > 1, 2)
        return CrewArcs(np.round(by_arc * COST_SCALE).astype(np.int64), is_open, is_open_at_spot)

    return network.kept(CrewArcs, cost_key(standard), build, "crews")


def arriving_arcs(network: Network, standard: Standard) -> Graph:
    """Every arc at its head, open or not, for searches backwards."""

    def build() -> _ArrivingArcs:
        graph = build_graph(network.node_count, network.arc_head, network.arc_tail, crew_arcs(network, standard).cost)
        return _ArrivingArcs(graph.offsets, graph.head, graph.edge, graph.weight)

    arcs = network.kept(_ArrivingArcs, cost_key(standard), build, "crews")
    return Graph(*arcs, tie=np.zeros(len(arcs.edge), np.int64))


def _parts(network: Network, arcs: Bools) -> Ints:
    return components(network.node_count, network.arc_tail[arcs], network.arc_head[arcs], "strong")


def _is_largest(part: Ints) -> Bools:
    return part == np.bincount(part).argmax()


def _either_way(by_arc: Bools) -> Bools:
    return by_arc[::2] | by_arc[1::2]


def find_connectivity(network: Network, is_open: Bools, blocked_arcs: Ints) -> Connectivity:
    is_passable = is_open.copy()
    is_passable[blocked_arcs] = False
    in_main_part = _is_largest(_parts(network, is_open))
    connected = in_main_part
    in_largest_passable_part = in_main_part
    is_shut_in = np.zeros(network.node_count, bool)
    if len(blocked_arcs):
        part = _parts(network, is_passable)
        in_largest_passable_part = _is_largest(part)
        is_inner = _either_way(is_passable) & (part[network.tail] == part[network.head])
        part_m = sums(part[network.tail[is_inner]], network.length_m[is_inner], part.max() + 1)
        connected = in_main_part & (part_m >= min(_POCKET_M, part_m.max()))[part]
        is_shut_in[network.arc_tail[blocked_arcs]] = True
        is_shut_in[network.arc_head[blocked_arcs]] = True
        is_shut_in[network.arc_tail[is_passable]] = False
        is_shut_in[network.arc_head[is_passable]] = False
    is_usable = _either_way(is_open)
    is_fronted = is_usable & network.links_where(crews.has_frontage)
    return Connectivity(
        connected=connected,
        in_largest_passable_part=in_largest_passable_part,
        is_shut_in=is_shut_in,
        is_usable=is_usable,
        is_fronted=is_fronted,
        is_main=is_fronted & in_main_part[network.tail] & in_main_part[network.head],
        is_connected_link=is_fronted & _either_way(is_passable) & connected[network.tail] & connected[network.head],
    )
