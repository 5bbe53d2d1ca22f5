"""All the ways that a trip may go: its own states, and the chains of a core that it shares with others."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from hazroute.exposure.arcs import Exposure
from hazroute.network.pieces import Pieces
from hazroute.network.reach import arms_of, compass
from hazroute.routing.legal.states import States
from hazroute.routing.legal.trip_graph import TripGraph, nodes_at
from hazroute.routing.search.bounds import cost_limit
from hazroute.routing.search.core import EMPTY, Core, Explored, Joint, explore
from hazroute.routing.search.problem import Problem, Scale, digits_for
from hazroute.support.arrays import Bools, Floats, Ints, spans
from hazroute.support.compass import Compass
from hazroute.support.graph import FAR, build_graph

_REPEATS = 100  # a route may drive every road this often before its sum could overflow


class Weights(NamedTuple):
    """Whole numbers for the trip's own edges and for the chains. ``is_rounded`` if some value was not one."""

    scale: Scale
    chains: Ints
    is_rounded: bool
    by_arc: Floats


class Drive(NamedTuple):
    """A route, with the number of its pieces up to each stop after the origin."""

    pieces: Pieces
    ends: Ints


class Ways:
    """The edges of ``states`` drive ``pieces``, which begin with the trip's. ``shut`` chains are not to be used."""

    def __init__(
        self,
        trip: TripGraph,
        states: States,
        legs: int,
        pieces: Pieces | None = None,
        core: Core = EMPTY,
        shut: Ints | None = None,
    ) -> None:
        self.trip, self.states, self.core, self.pieces = trip, states, core, pieces or trip.pieces
        self._block, self._shut = states.target // legs, np.zeros(len(core.head), bool)
        self._shut[[] if shut is None else shut] = True
        self._weights: dict[int, Weights] = {}
        self._cheapest: dict[int, Explored] = {}

    def _weighed(self, by_arc: Floats, own: Floats, *, worst: bool = False, most: float = 0) -> Weights:
        """``most`` bounds what one of the trip's own edges may have beyond its arc's value."""
        core = self.core

        def of_chains() -> tuple[int, Ints, bool, object]:
            values = by_arc[self.trip.network.drivable]
            digits = digits_for(values.max() + most, (values.sum() + most) * _REPEATS)
            scale = Scale.of(values := by_arc[core.arcs], digits)
            whole = (np.maximum if worst else np.add).reduceat(scale.whole, core.firsts[:-1])
            # The arrays are held, so that their ids stay their own.
            return digits, whole, not np.array_equal(scale.value(scale.whole), values), (core, by_arc)

        digits, chains, is_rounded, _ = (
            self.trip.network.memo((id(core), id(by_arc)), of_chains, "weights")
            if len(core.head)
            else (None, np.zeros(0, np.int64), False, None)
        )
        scale = Scale.of(own, digits)
        return Weights(scale, chains, is_rounded or not np.array_equal(scale.value(scale.whole), own), by_arc)

    def cost(self, by_arc: Floats) -> Weights:
        if id(by_arc) not in self._weights:
            self._weights[id(by_arc)] = self._weighed(by_arc, self.pieces.total(by_arc)[self.states.piece])
        return self._weights[id(by_arc)]

    def harm(self, measure: Exposure) -> Weights:
        if id(measure.arcs) not in self._weights:
            piece, opening = self.states.piece, self.states.opening
            own = measure.of(self.pieces)[piece]
            own[opening] += measure.at_start(self.pieces.where(piece[opening]))
            weights = self._weighed(measure.arcs, own, worst=measure.worst, most=measure.most_at_start)
            self._weights[id(measure.arcs)] = weights
        return self._weights[id(measure.arcs)]

    def _explore(self, weight: Weights, tie: Weights, limit: int | None = None) -> Explored:
        """To the target; or with a limit, all that a route within it may pass."""
        states, core, network, steering = self.states, self.core, self.trip.network, Compass()
        own = build_graph(states.size, states.tail, states.head, weight.scale.whole, tie.scale.whole)
        xyz = arms_of(network).xyz if len(core.head) else np.zeros((0, 3))
        if limit is not None:
            goal = nodes_at(network, self.trip.stops[-1])
            steering = compass(network, weight.by_arc, 10.0**weight.scale.digits, goal)
        joint = Joint(own, self._block, core.offsets, core.head, weight.chains, tie.chains, self._shut, core.node, xyz)
        return explore(
            joint, states.source, states.target if limit is None else -1, FAR if limit is None else limit, steering
        )

    def _by(self, by_arc: Floats) -> Explored:
        if id(by_arc) not in self._cheapest:
            self._cheapest[id(by_arc)] = self._explore(self.cost(by_arc), self.cost(by_arc))
        return self._cheapest[id(by_arc)]

    @cached_property
    def stuck(self) -> int | None:
        """The leg that cannot be driven to its end; None if there is a route."""
        furthest = int(self._by(self.trip.network.arc_m).seen.max())
        return None if furthest == self.states.target else furthest // self._block

    def cheapest(self, by_arc: Floats) -> Pieces:
        return self._pieces(self._by(by_arc).path(self.states.target))[0]

    def least_charged(self, charge: Floats, *, by_edge: bool = False) -> Ints | None:
        """The trip's own pieces on the shortest of the routes that have the least charge. Chains have none."""
        length, piece = self.cost(self.trip.network.arc_m), self.states.piece
        own = charge if by_edge else np.r_[charge, np.zeros(len(self.pieces.arc) - len(charge))][piece]
        found = self._explore(length._replace(scale=Scale.of(own, 0), chains=np.zeros_like(length.chains)), length)
        if not found.above[self.states.target]:
            return None
        edges = found.path(self.states.target)
        return (route := piece[edges[edges >= 0]])[route < len(self.trip.tail)]

    def _pieces(self, edges: Ints) -> tuple[Pieces, Ints]:
        """What these edges drive, and how many pieces each does."""
        chains, firsts = ~edges[edges < 0], self.core.firsts
        sizes = np.ones(len(edges), np.int64)
        sizes[edges < 0] = firsts[chains + 1] - firsts[chains]
        is_own, pieces = np.repeat(edges >= 0, sizes), Pieces.whole(np.empty(sizes.sum(), np.int64))
        pieces.arc[~is_own] = self.core.arcs[spans(firsts, chains)]
        for column, own in zip(pieces, self.pieces.where(self.states.piece[edges[edges >= 0]])):
            column[is_own] = own
        return pieces, sizes

    def limit(self, cost: Weights, harm: Weights | None, max_detour: float | None) -> int:
        """No route on the front costs more than the least exposed does."""
        limit, target = FAR, self.states.target
        if len(self.core.head) and max_detour is not None:
            limit = cost_limit(int(self._by(cost.by_arc).above[target]) - 1, max_detour)
        if len(self.core.head) and harm and (max_detour is None or max_detour > 1):
            limit = min(limit, int(self._explore(harm, cost).tie[target]))
        return limit

    def problem(self, cost: Weights, harm: Weights, limit: int) -> tuple[Problem, Callable[[Ints], Drive]]:
        """The edges that a route within the limit may use, and the way from some of them to their route."""
        states, core = self.states, self.core
        size, tail, head, source, target = states.size, states.tail, states.head, states.source, states.target
        edges, weights, ahead = np.arange(len(tail)), (cost.scale.whole, harm.scale.whole), head
        if len(core.head):
            seen = np.sort(self._explore(cost, cost, limit).seen)
            number, junction = np.zeros(size, np.int32), seen % self._block
            number[seen] = np.arange(1, len(seen) + 1)
            is_junction = (junction < len(core.node)) & (seen != target)
            at, junction = seen[is_junction], junction[is_junction]
            chains, degree = spans(core.offsets, junction), core.offsets[junction + 1] - core.offsets[junction]
            ahead = np.concatenate([head, np.repeat(at - junction, degree) + core.head[chains]])
            tail, head = number[np.concatenate([tail, np.repeat(at, degree)])] - 1, number[ahead] - 1
            keep = np.flatnonzero((tail >= 0) & (head >= 0) & np.concatenate([edges >= 0, ~self._shut[chains]]))
            edges, tail, head, ahead = np.concatenate([edges, ~chains])[keep], tail[keep], head[keep], ahead[keep]
            weights = tuple(np.concatenate([own.scale.whole, own.chains[chains]])[keep] for own in (cost, harm))  # type: ignore[assignment]
            size, source, target = len(seen), int(number[source]) - 1, int(number[target]) - 1

        def drive(path: Ints) -> Drive:
            pieces, sizes = self._pieces(edges[path])
            return Drive(pieces, np.cumsum(sizes)[np.diff(ahead[path] // self._block, prepend=0) > 0])

        return Problem(size, tail, head, *weights, source, target), drive


class Build(Protocol):
    """The ways through some nodes, on each leg's allowed pieces. ``drivable`` ones have no awkward run."""

    def __call__(
        self,
        nodes: Sequence[int],
        allowed: Sequence[Bools],
        *,
        turn_rules: bool,
        turning: Collection[int] = (),
        drivable: bool = False,
    ) -> Ways: ...
