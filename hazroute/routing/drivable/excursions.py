"""Ways off a motorway or trunk road that only lead back onto it."""

import heapq
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from hazroute.network.moves import Moves, Run
from hazroute.rules import roads
from hazroute.support import earth
from hazroute.support.arrays import Floats, offsets_of

_LONGEST_M = 8000
# An excursion is ramps, lanes beside the highway, and this much of other roads. With more, it is a real detour.
_AWAY_M, _BESIDE_M = 500, 60
_STRAIGHT = 45  # a slip road round a corner or a roundabout is no excursion


class Excursions(NamedTuple):
    """Those after one arc of a highway: the arcs that they may use, and the runs that stay on to where they rejoin."""

    start: int
    beside: list[int]
    stays: list[Run]


def _away_m(moves: Moves) -> Floats:
    """By arc, the metres that it takes an excursion away from the highway; infinite if it can be no part of one."""
    from scipy.spatial import KDTree

    network = moves.network
    assert network.lines is not None
    minor = np.repeat(network.links_of_class(roads.MINOR | roads.NOT_ROADS), 2)
    away_m = np.where(moves.highway | minor, np.inf, np.where(moves.ramp, 0, network.arc_m))
    dots = network.lines.take(np.flatnonzero(moves.highway[::2])).spread(_BESIDE_M)[1]
    tree = KDTree(earth.to_xyz(dots), balanced_tree=False, compact_nodes=False)
    links = np.flatnonzero(np.isfinite(away_m[::2]) & (away_m[::2] > 0))
    for share in (0.5, 0.1, 0.9, 0.3, 0.7):
        points = earth.to_xyz(network.lines.points_at(links, np.full(len(links), share)))
        links = links[np.isfinite(tree.query(points, distance_upper_bound=_BESIDE_M)[0])]
    away_m.reshape(-1, 2)[links] = 0
    return away_m


class _Finder:
    def __init__(self, moves: Moves, sharp: Collection[Run]) -> None:
        network, away_m = moves.network, _away_m(moves)
        self.arcs = np.flatnonzero(network.drivable & (moves.highway | (away_m <= _AWAY_M)))
        source, onward = moves.after(self.arcs)
        keep = moves.highway[onward] | (away_m[onward] <= _AWAY_M)
        before, onward = self.arcs[source[keep]], onward[keep]
        self.offsets = offsets_of(np.bincount(before, minlength=len(away_m))).tolist()
        stays = moves.highway[before] & moves.highway[onward] & (np.abs(moves.turn(before, onward)) < _STRAIGHT)
        # Where nothing else leads on, a highway is followed round any bend.
        stays |= moves.highway[before] & moves.highway[onward] & (np.diff(self.offsets)[before] == 1)
        self.onward, self.stays, self.sharp = onward.tolist(), stays.tolist(), sharp
        self.length_m, self.away_m, self.highway = network.arc_m.tolist(), away_m.tolist(), moves.highway.tolist()
        self.exits: list[int] = np.unique(before[moves.highway[before] & ~moves.highway[onward]]).tolist()

    def staying(self, start: int) -> dict[int, tuple[float, Run]]:
        """For each arc further along the highway, the metres to its tail and the run to it."""
        found: dict[int, tuple[float, Run]] = {}
        heap: list[tuple[float, Run]] = [(-self.length_m[start], (start,))]
        while heap:
            before_m, run = heapq.heappop(heap)
            if (arc := run[-1]) not in found and before_m <= _LONGEST_M:
                found[arc] = before_m, run
                for at in range(self.offsets[arc], self.offsets[arc + 1]):
                    if self.stays[at]:
                        heapq.heappush(heap, (before_m + self.length_m[arc], (*run, self.onward[at])))
        return found

    def leaving(self, start: int) -> Excursions:
        ahead, reached, stays = self.staying(start), set(), set()
        heap: list[tuple[float, float, int]] = [(0, 0, start)]
        while heap:
            away_m, so_far_m, last = heapq.heappop(heap)
            if last in reached:
                continue
            reached.add(last)
            for arc in self.onward[self.offsets[last] : self.offsets[last + 1]]:
                if (last, arc) in self.sharp:
                    continue
                if not self.highway[arc]:
                    onward = away_m + self.away_m[arc], so_far_m + self.length_m[arc], arc
                    if onward[0] <= _AWAY_M and onward[1] <= _LONGEST_M:
                        heapq.heappush(heap, onward)
                # Where the highway goes far round, the ramp is a real short cut.
                elif last != start and arc in ahead and ahead[arc][0] <= 1.3 * so_far_m + 200:
                    stays.add(ahead[arc][1])
        return Excursions(start, sorted(reached - {start}), sorted(stays))


def excursions(moves: Moves, sharp: Collection[Run]) -> list[Excursions]:
    if not moves.highway.any():
        return []
    finder = _Finder(moves, sharp)
    return [found for found in map(finder.leaving, finder.exits) if found.stays]
