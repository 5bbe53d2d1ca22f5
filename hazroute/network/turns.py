"""Turns from one arc to the next: which arcs follow, at what angle, and what kind of road each is."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hazroute.network.adjacency import adjacency_of
from hazroute.network.model import Network
from hazroute.rules import roads
from hazroute.support import line_kernels
from hazroute.support.arrays import Array, Bools, Floats, Ints, plain
from hazroute.support.jit import lean_kernel
from hazroute.support.lines import Lines

Run = tuple[int, ...]  # arcs that are driven one after another
_RAMPS = frozenset(f"{name}_link" for name in ("motorway", "trunk", "primary", "secondary", "tertiary"))
_HIGHWAYS = frozenset({"motorway", "trunk"})
_COARSE_STEP_M = 2000  # lines with steps this long only sketch which towns a road joins


def bearing(start: Floats, end: Floats) -> Floats:
    """Degrees clockwise from north, between points that are close."""
    east = wrapped(end[..., 0] - start[..., 0]) * np.cos(np.radians(start[..., 1]))
    return np.degrees(np.arctan2(east, end[..., 1] - start[..., 1]))


def wrapped(degrees: Array | float) -> Floats:
    """The same angle, from −180 to 180."""
    return (np.asarray(degrees) + 180) % 360 - 180


def bearings_out(lines: Lines, arcs: Ints, reaches_m: Sequence[float]) -> Floats:
    """From the tail of each arc to the point at each rising reach along it; at 0, to its next vertex."""
    bearings = np.empty((len(arcs), len(reaches_m)))
    line_kernels.bearings_out(lines.offsets, lines.lonlat, plain(arcs, np.int64), np.array(reaches_m, float), bearings)
    return bearings


class _Arms(NamedTuple):
    """The arcs that leave each node; and by arc, its lane and whether it can be driven."""

    offsets: Ints
    arcs: Ints
    lane: Ints
    is_drivable: Bools


@lean_kernel
def _list_turns(arms: _Arms, nodes: Ints, lanes: Ints, place: Ints, onward: Ints) -> int:
    """Count the turns after arcs with these heads and lanes, and write those that fit."""
    count = 0
    for i in range(len(nodes)):
        for slot in range(arms.offsets[nodes[i]], arms.offsets[nodes[i] + 1]):
            arc = arms.arcs[slot]
            if arms.is_drivable[arc] and arms.lane[arc] != lanes[i] ^ 1:
                if count < len(place):
                    place[count], onward[count] = i, arc
                count += 1
    return count


class Turns:
    """Get it with :func:`turns_of`. Its masks are by arc, unless they say otherwise."""

    def __init__(self, network: Network) -> None:
        self.network = network

    def after(self, arcs: Ints) -> tuple[Ints, Ints]:
        """Every turn but a U-turn: the place in ``arcs`` of the arc before it, and the arc after it."""
        network = self.network
        adjacency = adjacency_of(network)
        arms = _Arms(adjacency.offsets, adjacency.arcs, plain(network.arc_lane, np.int32), network.drivable)
        nodes = plain(network.arc_head[arcs], np.int32)
        lanes = arms.lane[arcs]
        nowhere = np.empty(0, np.int32)
        turn_count = _list_turns(arms, nodes, lanes, nowhere, nowhere)
        place, onward = np.empty(turn_count, np.int32), np.empty(turn_count, np.int32)
        _list_turns(arms, nodes, lanes, place, onward)
        return place, onward

    def angle(self, before: Ints, after: Ints, reach_m: float = 25) -> Floats:
        """Degrees to the right, from −180 to 180, as the roads run within this reach of the junction."""
        lines = self.network.lines
        assert lines is not None
        onward = bearings_out(lines, after, [reach_m])
        looking_back = bearings_out(lines, before ^ 1, [reach_m])
        return wrapped(onward - looking_back - 180).ravel()

    @cached_property
    def is_driveway(self) -> Bools:
        """By link."""
        return self.network.links_of_class(roads.NOT_ROADS | {"service"})

    def is_two_way(self, arcs: Ints) -> Bools:
        """Whether the road of each can be driven the other way, on its own link or on a twin."""
        network = self.network

        def is_drivable_lane() -> Bools:
            is_drivable = np.zeros(len(network.drivable), bool)
            is_drivable[network.arc_lane[network.drivable]] = True
            return is_drivable

        return network.kept_array("drivable lanes", is_drivable_lane)[network.arc_lane[arcs] ^ 1]

    @cached_property
    def is_roundabout(self) -> Bools:
        network = self.network
        by_tagset = np.array([tags.get("junction") in ("roundabout", "circular") for tags in network.tagsets])
        return np.repeat(by_tagset[network.link_tags], 2)

    @cached_property
    def is_ramp(self) -> Bools:
        return np.repeat(self.network.links_of_class(_RAMPS), 2)

    @cached_property
    def is_highway(self) -> Bools:
        """The carriageways of motorways and trunk roads."""
        return np.repeat(self.network.links_of_class(_HIGHWAYS), 2) & ~self.is_roundabout & ~self.is_ramp


def turns_of(network: Network) -> Turns:
    return network.memo("turns", lambda: Turns(network))


def shows_junctions(network: Network) -> bool:
    """Whether its lines are drawn finely enough for an angle between them to be that of a real turn."""
    lines = network.lines
    if lines is None or not (network.source in ("osm", "layer") or network.has_drawn_lines):
        return False
    if network.has_classes:
        return True
    return network.memo("is finely drawn", lambda: bool(np.median(lines.steps_m[lines.offsets[:-1]]) < _COARSE_STEP_M))
