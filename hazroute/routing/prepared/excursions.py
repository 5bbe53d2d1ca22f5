"""Excursions: ways off a motorway or trunk road that only lead back onto it."""

import heapq
from typing import NamedTuple

import numpy as np

from hazroute.network.turns import Run, Turns
from hazroute.rules import roads
from hazroute.support import earth
from hazroute.support.arrays import Bools, Floats, Ints, offsets_of
from hazroute.support.graph import build_graph
from hazroute.support.parts import for_each_part
from hazroute.support.shortest_paths import PathSearch

_LONGEST_M = 8000
# An excursion is ramps, lanes beside the highway, and this much of other roads. With more, it is a real detour.
_MOST_AWAY_M = 500
_BESIDE_M = 60
# The highway is followed only where it goes this straight, so a slip road round a corner or a roundabout is none.
_STRAIGHT_DEGREES = 45
# Where staying on is longer than the ramps by more than this, they are a real short cut.
_STAY_FACTOR = 1.3
_STAY_EXTRA_M = 200


class Exit(NamedTuple):
    """The excursions that leave the highway after one arc.

    ``zone`` has the arcs that they may use. Each of ``stays`` is the run along the highway that an excursion skips,
    from that arc to the one on which it rejoins.
    """

    arc: int
    zone: list[int]
    stays: list[Run]


def _beside_highway(turns: Turns, links: Ints) -> Ints:
    """Those of the links that run beside a highway all along."""
    from scipy.spatial import KDTree

    lines = turns.network.lines
    assert lines is not None
    _, highway_points, _ = lines.take(np.flatnonzero(turns.is_highway[::2])).spread(_BESIDE_M)
    tree = KDTree(earth.to_xyz(highway_points), balanced_tree=False, compact_nodes=False)

    def beside_in(part: slice) -> Ints:
        beside = links[part]
        for share in (0.5, 0.1, 0.9, 0.3, 0.7):
            points = earth.to_xyz(lines.points_at(beside, np.full(len(beside), share)))
            distance_m, _ = tree.query(points, distance_upper_bound=_BESIDE_M)
            beside = beside[np.isfinite(distance_m)]
        return beside

    return np.concatenate(list(for_each_part(beside_in, len(links))))


def _away_m(turns: Turns) -> Floats:
    """By link, the metres that it takes an excursion away from the highway; infinite if it can be no part of one."""
    network = turns.network
    away_m = np.where(turns.is_ramp[::2], 0, network.length_m)
    away_m[turns.is_highway[::2] | network.links_of_class(roads.MINOR | roads.NOT_ROADS)] = np.inf
    away_m[_beside_highway(turns, np.flatnonzero(np.isfinite(away_m) & (away_m > 0)))] = 0
    return away_m


def _arcs_in_reach(turns: Turns, away_m: Floats) -> Bools:
    """By arc: it is a highway's, or an excursion could get to its start and drive it."""
    network = turns.network
    arcs = np.flatnonzero(network.drivable & np.repeat(away_m <= _MOST_AWAY_M, 2))
    # Whole metres, rounded down, leave no arc out.
    graph = build_graph(network.node_count, network.arc_tail[arcs], network.arc_head[arcs], away_m[arcs // 2])
    search = PathSearch(graph, network.arc_head[turns.is_highway])
    search.run(limit=_MOST_AWAY_M)
    is_in_reach = turns.is_highway & network.drivable
    is_in_reach[arcs] = search.is_settled[network.arc_tail[arcs]]
    return is_in_reach


class _ExitFinder:
    """Its many small searches run in plain Python, for which lists are quicker than arrays."""

    def __init__(self, turns: Turns, sharp_turns: Ints) -> None:
        network = turns.network
        away_m = _away_m(turns)
        is_relevant = _arcs_in_reach(turns, away_m)
        arcs = np.flatnonzero(is_relevant)
        place, onward = turns.after(arcs)
        before_place, onward = place[is_relevant[onward]], onward[is_relevant[onward]]
        before = arcs[before_place]
        turn_counts = np.bincount(before_place, minlength=len(arcs))

        is_straight = np.abs(turns.angle(before, onward)) < _STRAIGHT_DEGREES
        is_only_way_on = turn_counts[before_place] == 1  # then a highway is followed round any bend
        stays_on = turns.is_highway[before] & turns.is_highway[onward] & (is_straight | is_only_way_on)
        leaves = turns.is_highway[before] & ~turns.is_highway[onward]

        # Only the few arcs near highways are listed, each by its place among them.
        self._arcs = arcs
        self.exit_arcs: list[int] = np.unique(before_place[leaves]).tolist()
        self._offsets = offsets_of(turn_counts).tolist()
        self._onward = arcs.searchsorted(onward).tolist()
        self._stays_on = stays_on.tolist()
        listed_turns = sharp_turns[is_relevant[sharp_turns].all(axis=1)]
        self._sharp_turns = set(map(tuple, arcs.searchsorted(listed_turns).tolist()))
        self._length_m = network.arc_m[arcs].tolist()
        self._away_m = away_m[arcs // 2].tolist()
        self._is_highway = turns.is_highway[arcs].tolist()

    def _highway_ahead(self, start: int) -> dict[int, tuple[float, Run]]:
        """For each arc further along the highway, the metres to its tail and the run to it."""
        ahead: dict[int, tuple[float, Run]] = {}
        heap: list[tuple[float, Run]] = [(-self._length_m[start], (start,))]
        while heap:
            before_m, run = heapq.heappop(heap)
            arc = run[-1]
            if arc in ahead or before_m > _LONGEST_M:
                continue
            ahead[arc] = before_m, run
            for turn in range(self._offsets[arc], self._offsets[arc + 1]):
                if self._stays_on[turn]:
                    heapq.heappush(heap, (before_m + self._length_m[arc], (*run, self._onward[turn])))
        return ahead

    def exit_after(self, start: int) -> Exit:
        ahead = self._highway_ahead(start)
        reached = set()
        stays = set()
        heap: list[tuple[float, float, int]] = [(0, 0, start)]
        while heap:
            away_m, driven_m, last = heapq.heappop(heap)
            if last in reached:
                continue
            reached.add(last)
            for arc in self._onward[self._offsets[last] : self._offsets[last + 1]]:
                if (last, arc) in self._sharp_turns:
                    continue
                if not self._is_highway[arc]:
                    next_away_m = away_m + self._away_m[arc]
                    next_driven_m = driven_m + self._length_m[arc]
                    if next_away_m <= _MOST_AWAY_M and next_driven_m <= _LONGEST_M:
                        heapq.heappush(heap, (next_away_m, next_driven_m, arc))
                elif last != start and arc in ahead:
                    stay_m, stay = ahead[arc]
                    if stay_m <= _STAY_FACTOR * driven_m + _STAY_EXTRA_M:
                        stays.add(stay)
        zone = self._arcs[sorted(reached - {start})].tolist()
        return Exit(int(self._arcs[start]), zone, [tuple(self._arcs[list(stay)].tolist()) for stay in sorted(stays)])


def find_excursions(turns: Turns, sharp_turns: Ints) -> list[Exit]:
    """The exits from which some excursion leads back."""
    if not turns.is_highway.any():
        return []
    finder = _ExitFinder(turns, sharp_turns)
    return [exit_ for exit_ in map(finder.exit_after, finder.exit_arcs) if exit_.stays]
