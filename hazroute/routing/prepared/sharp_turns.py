"""Turns that double back more sharply than a truck can."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from hazroute.network.adjacency import adjacency_of
from hazroute.network.model import Network
from hazroute.network.turns import Turns, bearings_out, shows_junctions, turns_of
from hazroute.support.arrays import Bools, Ints, spans
from hazroute.support.lines import Lines
from hazroute.support.parts import for_each_part

_SHARPEST_DEGREES = 150
# How far from the junction the angle is measured: a merge may be drawn with a kink at its tip, or with a long taper.
_REACHES_M = (0, 10, 25)
# A semi-trailer turns in a circle of 25 m. Between carriageways whose middles are closer than this, there is no room.
_NARROWEST_GAP_M = 12
_GAP_REACH_M = _REACHES_M[1]


class SharpTurns(NamedTuple):
    """Rows of two arcs for each sharp turn, and rows of three for each U-turn across a narrow gap; by first arc."""

    sharp_turns: Ints
    tight_u_turns: Ints


NO_SHARP_TURNS = SharpTurns(np.empty((0, 2), np.int64), np.empty((0, 3), np.int64))


def _is_same_road(network: Network, arcs: Ints, other_arcs: Ints) -> Bools:
    """By name and class."""
    links, other_links = arcs // 2, other_arcs // 2
    _, link_class = network.classes
    has_same_name = network.link_name[links] == network.link_name[other_links]
    return has_same_name & (link_class[links] == link_class[other_links])


def _is_hairpin(turns: Turns, before: Ints, after: Ints) -> Bools:
    """Whether the road itself bends between each two arcs, whatever else leaves at the bend."""
    network = turns.network
    adjacency = adjacency_of(network)
    node = network.arc_head[before]
    turn = np.repeat(np.arange(len(node)), adjacency.offsets[node + 1] - adjacency.offsets[node])
    arms = adjacency.arcs[spans(adjacency.offsets, node)]
    is_counted = network.arc_lane[arms] == arms  # of two one-way links that are one road, only the first
    turn, arms = turn[is_counted], arms[is_counted]
    is_no_junction = np.bincount(turn, minlength=len(node)) == 2

    has_two_arms = np.bincount(turn[_is_same_road(network, arms, before[turn])], minlength=len(node)) == 2
    is_one_road = _is_same_road(network, before, after) & has_two_arms
    # Two one-way arms of one name that meet another road are the carriageways of a divided road, and no bend.
    is_two_way = turns.is_two_way(before) & turns.is_two_way(after)
    is_hairpin = is_no_junction | (is_one_road & is_two_way)
    if network.way_id is not None:
        is_same_way = network.way_id[before // 2] == network.way_id[after // 2]
        is_hairpin |= is_same_way & (np.abs(before // 2 - after // 2) == 1)
    return is_hairpin


def _is_sharp(lines: Lines, arcs: Ints, place: Ints, after: Ints) -> Bools:
    """Whether each turn, from ``arcs[place]``, leaves nearly the way that the vehicle came."""
    looking_back = bearings_out(lines, arcs ^ 1, _REACHES_M).take(place, axis=0)
    apart = np.abs(bearings_out(lines, after, _REACHES_M) - looking_back)
    is_sharp_by_reach = np.minimum(apart, 360 - apart) < 180 - _SHARPEST_DEGREES
    return reduce(np.logical_or, is_sharp_by_reach.T)


def _tight_u_turns(turns: Turns, has_angle: Bools, before: Ints, gap: Ints) -> Ints:
    """Those that begin with these turns into narrow gaps."""
    place, last = turns.after(gap)
    first, gap = before[place], gap[place]
    degrees = np.abs(turns.angle(first, gap, _GAP_REACH_M) + turns.angle(gap, last, _GAP_REACH_M))
    u_turns = np.column_stack([first, gap, last])[(degrees > _SHARPEST_DEGREES) & has_angle[last]]
    first, gap, last = u_turns.T
    is_bend = _is_hairpin(turns, first, gap) & _is_hairpin(turns, gap, last)
    return u_turns[~is_bend]


def _find(network: Network) -> SharpTurns:
    lines = network.lines
    if lines is None or not shows_junctions(network):
        return NO_SHARP_TURNS
    turns = turns_of(network)
    has_angle = ~turns.is_roundabout & np.repeat(lines.lengths_m > 0, 2)

    def after_part(part: slice) -> SharpTurns:
        arcs = part.start + np.flatnonzero(network.drivable[part] & has_angle[part])
        place, after = turns.after(arcs)
        place, after = place[has_angle[after]], after[has_angle[after]]
        before = arcs[place]
        is_sharp = _is_sharp(lines, arcs, place, after)
        sharp_turns = np.column_stack([before[is_sharp], after[is_sharp]])
        enters_gap = ~is_sharp & (network.arc_m[after] < _NARROWEST_GAP_M)
        return SharpTurns(
            sharp_turns[~_is_hairpin(turns, *sharp_turns.T)],
            _tight_u_turns(turns, has_angle, before[enters_gap], after[enters_gap]),
        )

    return SharpTurns(*map(np.concatenate, zip(*for_each_part(after_part, len(has_angle)))))


def sharp_turns_of(network: Network) -> SharpTurns:
    return network.kept(SharpTurns, (), lambda: _find(network))
