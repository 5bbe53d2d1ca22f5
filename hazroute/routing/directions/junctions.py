"""The junctions of a route at which its driver has a choice to make."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.network.moves import bearing, moves_of, wrapped
from hazroute.network.pieces import Pieces
from hazroute.rules import roads
from hazroute.support.arrays import Floats, Ints, locate

_AHEAD, _FORK, _LOOK_M = 45, 40, 25
_RANKS = {name: rank for rank, name in enumerate(("motorway", "trunk", "primary", "secondary", "tertiary"))}
_NEW_ROAD_M = 1000  # a change of name for less than this is not worth a line


class Junction(NamedTuple):
    """Where piece ``at`` begins. ``degrees`` are to the right; at a fork, only their sign counts."""

    at: int
    kind: str  # turn, fork, exit, ramp, roundabout, continue, ferry or landing
    degrees: float = 0
    exit_count: int = 0


def labels(name: str) -> set[str]:
    """The name and each number of a road."""
    return set(filter(None, re.split(r" \(|\)$| / ", name)))


class Drive:
    """A route on its network, piece by piece."""

    def __init__(self, network: Network, pieces: Pieces) -> None:
        self.network, self.moves, self.arcs = network, moves_of(network), pieces.arc
        self.reach_m = np.r_[0, np.cumsum(pieces.total(network.arc_m))]
        self.names = [network.road_name(arc // 2) for arc in pieces.arc.tolist()]
        self.tags = [network.tagsets[number] for number in network.link_tags[pieces.arc // 2]]
        self.ramp, self.circle = self.moves.ramp[pieces.arc], self.moves.roundabout[pieces.arc]
        self.lines = pieces.lines(network)
        source, onward = self.moves.after(pieces.arc[:-1])
        # A driveway is no choice, nor is it counted among a roundabout's exits.
        drive = network.links_of_class(roads.NOT_ROADS | {"service"})
        keep = (onward != pieces.arc[source + 1]) & (~drive[onward // 2] | drive[pieces.arc[source + 1] // 2])
        self._arms = network.memo(
            "arms", lambda: np.bincount(network.arc_tail[network.arc_lane == np.arange(len(network.arc_lane))])
        )
        self._others = np.split(onward[keep], np.searchsorted(source[keep], np.arange(len(pieces.arc) - 1)))

    def point(self, at_m: Floats) -> Floats:
        return self.lines.points_at(*locate(self.reach_m, at_m))

    @cached_property
    def _headings(self) -> tuple[Floats, Floats]:
        """Just before and just after each piece begins."""
        behind, here, ahead = (self.point(self.reach_m[:-1] + own) for own in (-_LOOK_M, 0, _LOOK_M))
        return bearing(behind, here), bearing(here, ahead)

    def turn(self, first: int, last: int) -> float:
        """From just before one piece begins to just after another does."""
        return float(wrapped(self._headings[1][last] - self._headings[0][first]))

    def _rank(self, arc: int) -> int:
        name = self.network.tagsets[self.network.link_tags[arc // 2]].get("highway", "")
        return _RANKS.get(name.removesuffix("_link"), len(_RANKS) + (name in roads.MINOR))

    def _side(self, at: int, others: Ints) -> float:
        """Positive if the route lies to the right of the straightest of the other roads."""
        turns = self.moves.turn(self.arcs[at - 1], np.r_[self.arcs[at], others], 60)
        return float(turns[0] - turns[1:][np.abs(turns[1:]).argmin()])

    def _choice(self, at: int) -> Junction | None:
        moves, before, after, others = self.moves, self.arcs[at - 1], self.arcs[at], self._others[at]
        if self.tags[at].get("highway") == "ferry" != self.tags[at - 1].get("highway"):
            return Junction(at, "ferry")
        if self.tags[at - 1].get("highway") == "ferry" != self.tags[at].get("highway"):
            return Junction(at, "landing")
        if self.network.arc_lane[after] == self.network.arc_lane[before] ^ 1:
            return Junction(at, "turn", 180)
        if not len(others):  # what lies ahead may be a no-entry or a driveway, and the driver must still turn
            is_bend = self._arms[self.network.arc_head[before]] < 3 or labels(self.names[at - 1]) & labels(
                self.names[at]
            )
            is_merge = self.ramp[at - 1] and moves.highway[after]
            return (
                None
                if is_bend or is_merge or abs(degrees := self.turn(at, at)) <= _AHEAD
                else Junction(at, "turn", degrees)
            )
        degrees, turns = self.turn(at, at), np.abs(moves.turn(before, others))
        if self.ramp[at] and not self.ramp[at - 1]:
            kind = "exit" if moves.highway[before] else "ramp"
            return Junction(at, kind, degrees if abs(degrees) > _AHEAD else np.copysign(1, self._side(at, others)))
        own = labels(self.names[at - 1])
        same_road = bool(own & labels(self.names[at])) and not any(
            own & labels(self.network.road_name(arc // 2))
            and self._rank(arc) <= self._rank(after)
            and not moves.ramp[arc]
            for arc in others[turns < 135].tolist()
        )
        rivals = others[
            (turns < max(abs(degrees), _FORK))
            & np.array([self._rank(arc) <= self._rank(after) + self.ramp[at] for arc in others])
        ]
        if abs(degrees) > _AHEAD:
            # A main road that bends past a side street needs no word.
            return None if same_road and not len(rivals) else Junction(at, "turn", degrees)
        rivals = rivals if self.ramp[at] else rivals[~moves.ramp[rivals]]
        return (
            Junction(at, "fork", self._side(at, rivals)) if len(rivals) and (self.ramp[at] or not same_road) else None
        )

    def _choices(self) -> Iterator[Junction]:
        at, size = 1, len(self.arcs)
        while at < size:
            if self.circle[at]:
                end = next((i for i in range(at, size) if not self.circle[i]), size)
                passed = sum(int((~self.moves.roundabout[others]).any()) for others in self._others[at + 1 : end])
                yield Junction(at, "roundabout", 0, (passed + 1) * (end < size and self.circle[at - 1] == 0))
                at = end
            elif found := self._choice(at):
                yield found
            at += 1

    def _with_new_roads(self, start: int, end: int) -> Iterator[Junction]:
        """Where the road takes another name and number, with no choice to make."""
        known: set[str] = set()
        for at in range(start, end):
            if self.ramp[at] or self.circle[at] or not (own := labels(self.names[at])):
                continue
            if known and not own & known:
                last = next((i for i in range(at, end) if self.names[i] and not own & labels(self.names[i])), end)
                if self.reach_m[last] - self.reach_m[at] < _NEW_ROAD_M:
                    continue
                yield Junction(at, "continue")
            known = own

    def junctions(self) -> list[Junction]:
        found: list[Junction] = []
        for own in self._choices():
            last = found[-1] if found else Junction(0, "")
            as_one = {last.kind, own.kind} <= {"turn", "fork"} and self.reach_m[own.at] - self.reach_m[
                last.at
            ] < _LOOK_M
            if as_one and abs(degrees := self.turn(last.at, own.at)) > _AHEAD:  # one wide junction, drawn as two
                found[-1] = Junction(last.at, "turn", degrees)
            else:
                found.append(own)
        marks = [0, *(own.at for own in found), len(self.arcs)]
        return sorted(found + [own for start, end in pairwise(marks) for own in self._with_new_roads(start, end)])
