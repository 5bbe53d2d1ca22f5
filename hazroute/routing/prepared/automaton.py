"""Every move that the turn rules allow on a network, whatever the trip."""

from typing import NamedTuple

import numpy as np

from hazroute.routing.drivable.awkward import awkward_for, closed_highways
from hazroute.routing.legal.legality import Legality
from hazroute.routing.legal.states import by_piece, with_zones
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.support import cache
from hazroute.support.arrays import Ints, group

BY_NODE, LEGAL, DRIVABLE = range(3)


class Automaton(NamedTuple):
    """The edges that drive arc a are ``offsets[a]:offsets[a + 1]``, and lead from ``tail`` to ``head``.

    A vehicle that sets off along a is in state ``fresh[a]`` after it. With ``BY_NODE``, a state is a node.
    """

    size: int
    offsets: Ints
    tail: Ints
    head: Ints
    fresh: Ints


def _build(legality: Legality, kind: int) -> Automaton:
    network = legality.network
    arcs: Ints = np.flatnonzero(network.drivable)
    if kind == BY_NODE:
        size, tail, head, fresh = network.node_count, network.arc_tail[arcs], network.arc_head[arcs], network.arc_head
    else:
        sharp, zones = awkward_for(legality) if kind == DRIVABLE else ([], [])
        roads = TripGraph(legality, [])
        moves = by_piece(roads, arcs, 0, [*legality.forbidden, *sharp], ())
        moves = with_zones(moves, roads.arcs, zones) if zones else moves
        size, fresh = len(moves.at) - 1, np.cumsum(network.drivable) - 1
        tail, head, arcs = (column[moves.tail < size] for column in moves[:3])
    offsets, order = group(arcs, len(network.drivable))
    return Automaton(size, *(own.astype(np.int32) for own in (offsets, tail[order], head[order], fresh)))


def rules_key(legality: Legality, kind: int) -> str:
    """Loads that have the same turn rules share their moves."""

    def key() -> str:
        closed = closed_highways(legality) if kind == DRIVABLE else None
        return cache.digest(kind, kind != BY_NODE and list(legality.forbidden), closed)

    return legality.memo(("rules", kind), key)


def automaton(legality: Legality, kind: int) -> Automaton:
    key, passing = rules_key(legality, kind), legality.avoided is not None
    return legality.network.kept(Automaton, key, lambda: _build(legality, kind), "graphs", passing=passing)
