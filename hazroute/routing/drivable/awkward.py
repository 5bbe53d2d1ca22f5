"""The awkward runs of a network, and those of them that bind a trip."""

from typing import NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.network.moves import Run, moves_of, shows_junctions
from hazroute.routing.drivable.excursions import Excursions, excursions
from hazroute.routing.drivable.sharp_turns import sharp_turns
from hazroute.routing.legal.legality import Legality
from hazroute.routing.legal.states import Zone
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.support import cache
from hazroute.support.arrays import Ints


class _Found(NamedTuple):
    """As lists, for the cache."""

    sharp: list[Run]
    excursions: list[Excursions]


class Marks(NamedTuple):
    """The nodes at which some excursion leaves a highway, those at which one rejoins, and the arcs that one may use."""

    leaves: Ints
    rejoins: Ints
    inside: Ints
    any_run: bool


def _of_network(network: Network) -> _Found:
    def build() -> _Found:
        if not shows_junctions(network):
            return _Found([], [])
        sharp = sharp_turns(moves_of(network))
        return _Found(sharp, excursions(moves_of(network), set(sharp)))

    return network.kept(_Found, (), build)


def closed_highways(legality: Legality) -> Ints:
    """The arcs of highways that are closed to the load, in any degree."""
    arcs = np.flatnonzero(moves_of(legality.network).highway)
    return arcs[(legality.arc_bits[arcs] | legality.node_bits[legality.network.arc_tail[arcs]]) > 0]


def _for_load(legality: Legality) -> tuple[list[Run], list[Zone]]:
    """An excursion stays open where the highway is closed."""
    (sharp, found), closed = _of_network(legality.network), set(closed_highways(legality).tolist())
    starts = legality.forbidden_after

    def is_open(stay: Run) -> bool:
        parts = (tuple(stay[i:j]) for i, arc in enumerate(stay) if arc in starts for j in range(i + 2, len(stay) + 1))
        return closed.isdisjoint(stay[1:-1]) and legality.forbidden.keys().isdisjoint(parts)

    zones = [Zone(start, beside, [stay[-1] for stay in stays if is_open(stay)]) for start, beside, stays in found]
    return list(map(tuple, sharp)), [zone for zone in zones if zone.closed]


def awkward_for(legality: Legality) -> tuple[list[Run], list[Zone]]:
    return legality.memo("awkward", lambda: _for_load(legality)) if legality.main_roads else ([], [])


def marks_of(legality: Legality) -> Marks:
    network = legality.network

    def build() -> Marks:
        sharp, zones = awkward_for(legality)
        starts, closed, inside = (
            np.array(arcs, int)
            for arcs in (
                [z.start for z in zones],
                [a for z in zones for a in z.closed],
                [a for z in zones for a in z.inside],
            )
        )
        return Marks(
            np.unique(network.arc_head[starts]),
            np.unique(network.arc_tail[closed]),
            np.unique(inside),
            bool(sharp or zones),
        )

    key = legality.main_roads, legality.key, legality.memo("turns", lambda: cache.digest(list(legality.forbidden)))
    return legality.memo(
        "marks", lambda: network.kept(Marks, key, build, "graphs", passing=legality.avoided is not None)
    )


def awkward_runs(trip: TripGraph) -> tuple[list[Run], list[Zone]]:
    """The sharp turns, as runs of pieces, and the excursions. A driver may leave the highway to make a stop."""
    sharp, zones = awkward_for(trip.legality)
    nodes = trip.stop_nodes[1:-1]
    on_highway = trip.head[moves_of(trip.network).highway[trip.pieces.arc]] if zones and nodes else ()
    stopping = set(trip.pieces.arc[np.isin(trip.head, np.setdiff1d(nodes, on_highway))].tolist())
    zones = [zone for zone in zones if stopping.isdisjoint(zone.inside)]
    tail, head, (origin, *later) = trip.network.arc_tail, trip.network.arc_head, trip.stop_nodes
    for i, zone in enumerate(zones):  # a trip may end just where a ramp rejoins, or begin where one leaves
        if ends := [node for node in later if node in tail[zone.closed]]:
            zones[i] = zone._replace(closed=zone.closed + [arc for arc in zone.inside if head[arc] in ends])
    zones += [zone._replace(start=-1) for zone in zones if head[zone.start] == origin][:1]
    return trip.in_pieces(sharp), zones
