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
from hazroute.routing.search.shortcuts import Shortcuts
from hazroute.support.arrays import Bools, Floats, Ints, spans
from hazroute.support.compass import Compass
from hazroute.support.graph import FAR, build_graph

_SMALL_PART = 0.125
_MANY_CHAINS = 50_000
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
    """The edges of ``states`` drive ``pieces``, which begin with the trip's. ``shut`` chains are not to be used.

    ``node`` has the network's node at each state of a leg, or -1.
    """

    def __init__(
        self,
        trip: TripGraph,
        states: States,
        legs: int,
        pieces: Pieces | None = None,
        core: Core = EMPTY,
        shut: Ints | None = None,
        node: Ints | None = None,
    ) -> None:
        self.trip, self.states, self.core, self.pieces = trip, states, core, pieces or trip.pieces
        self._block, self._shut = states.target // legs, np.zeros(len(core.head), bool)
        self._shut[[] if shut is None else shut] = True
        self._node = core.node if node is None else node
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

    def _explore(self, weight: Weights, tie: Weights, limit: int | None = None, most: int = FAR) -> Explored:
        """To the target; or with a limit, all that a route within it may pass. A cost is its own tie."""
        states, core, network, steering = self.states, self.core, self.trip.network, Compass()
        own = build_graph(states.size, states.tail, states.head, weight.scale.whole, tie.scale.whole)
        xyz = arms_of(network).xyz if len(core.head) else np.zeros((0, 3))
        if weight is tie and len(core.head):
            goal = nodes_at(network, self.trip.stops[-1])
            steering = compass(network, weight.by_arc, 10.0**weight.scale.digits, goal)
        joint = Joint(own, self._block, core.offsets, core.head, weight.chains, tie.chains, self._shut, self._node, xyz)
        return explore(
            joint,
            states.source,
            states.target if limit is None else -1,
            FAR if limit is None else limit,
            steering,
            most,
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

    def _region(self, cost: Weights, harm: Weights | None, max_detour: float | None) -> Explored | None:
        """The states that a route of the front may pass; None if they are so many that leaving out the rest is no gain.

        No such route costs more than the least exposed does.
        """
        limit, target, most = FAR, self.states.target, int(self.states.size * _SMALL_PART) + 1
        if not len(self.core.head):
            return None
        if max_detour is not None:
            limit = cost_limit(int(self._by(cost.by_arc).above[target]) - 1, max_detour)
        if (
            harm
            and (max_detour is None or max_detour > 1)
            and (safest := self._explore(harm, cost, None, most)).is_seen[target]
        ):
            limit = min(limit, int(safest.tie[target]))
        return found if limit < FAR and len((found := self._explore(cost, cost, limit, most)).seen) < most else None

    def _as_it_is(
        self, cost: Weights, harm: Weights, region: Explored | None
    ) -> tuple[Problem, Callable[[Ints], Ints]]:
        states, core = self.states, self.core
        chains: Ints
        if region is None:
            chains, firsts = np.flatnonzero(~self._shut), np.arange(0, states.target, self._block, dtype=np.int32)
            own, chains, firsts = (
                np.arange(len(states.tail)),
                np.tile(chains, len(firsts)),
                np.repeat(firsts, len(chains)),
            )
        else:
            seen = np.sort(region.seen)
            at = seen[(seen % self._block < len(core.node)) & (seen != states.target)]
            chains = spans(core.offsets, junction := at % self._block)
            firsts = np.repeat(at - junction, core.offsets[junction + 1] - core.offsets[junction])
            keep = region.is_seen[firsts + core.head[chains]] & ~self._shut[chains]
            own, chains, firsts = (
                np.flatnonzero(region.is_seen[states.tail] & region.is_seen[states.head]),
                chains[keep],
                firsts[keep],
            )
        tail = np.concatenate([states.tail[own].astype(np.int32), firsts + core.tail[chains]])
        head = np.concatenate([states.head[own].astype(np.int32), firsts + core.head[chains]])
        costs, harms = (np.concatenate([one.scale.whole[own], one.chains[chains]]) for one in (cost, harm))
        problem = Problem(states.size, tail, head, costs, harms, states.source, states.target)
        if region is not None:
            number = np.empty(states.size, np.int32)
            number[seen] = np.arange(len(seen))
            ends = int(number[states.source]), int(number[states.target])
            problem = Problem(len(seen), number[tail], number[head], costs, harms, *ends)
        return problem, np.concatenate([own, ~chains]).__getitem__

    def _by_shortcuts(self, cost: Weights, harm: Weights) -> tuple[Problem, Callable[[Ints], Ints]]:
        """The shut chains stay in. With one leg they only repeat the trip's own edges, or pass its end to no gain."""
        states, core = self.states, self.core
        graph = Problem(len(core.node), core.tail, core.head, cost.chains, harm.chains, -1, -1)
        key = id(core), id(cost.chains), id(harm.chains)
        shortcuts, _ = self.trip.network.memo(key, lambda: (Shortcuts(graph), graph), "shortcuts")
        own = states.tail, states.head, cost.scale.whole, harm.scale.whole
        return shortcuts.joined(Problem(states.size, *own, states.source, states.target))

    def problem(
        self, cost: Weights, harm: Weights, max_detour: float | None, *, front_only: bool
    ) -> tuple[Problem, Callable[[Ints], Drive]]:
        """The graph to search, and the way from its edges to their route.

        With ``front_only`` it need keep only routes that no other beats, by the sums of both weights.
        """
        states, region = self.states, self._region(cost, harm if front_only else None, max_detour)
        if region is None and front_only and len(self.core.head) > _MANY_CHAINS and states.target == self._block:
            problem, edges = self._by_shortcuts(cost, harm)
        else:
            problem, edges = self._as_it_is(cost, harm, region)

        def drive(path: Ints) -> Drive:
            pieces, sizes = self._pieces(path := edges(path))
            legs = states.head[path[path >= 0]] // self._block
            return Drive(pieces, sizes.cumsum()[path >= 0][legs > np.concatenate([(0,), legs[:-1]])])

        return problem, drive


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
