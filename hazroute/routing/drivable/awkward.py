"""The awkward runs of a network, and those of them that bind a trip."""

import numpy as np

from hazroute.network.model import Network
from hazroute.network.moves import Run, moves_of, shows_junctions
from hazroute.routing.drivable.excursions import Excursions, excursions
from hazroute.routing.drivable.sharp_turns import sharp_turns
from hazroute.routing.legal.legality import Legality
from hazroute.routing.legal.states import Zone
from hazroute.routing.legal.trip_graph import TripGraph


def _of_network(network: Network) -> tuple[list[Run], list[Excursions]]:
    if not shows_junctions(network):
        return [], []
    sharp = sharp_turns(moves_of(network))
    return sharp, excursions(moves_of(network), set(sharp))


def _for_load(legality: Legality) -> tuple[list[Run], list[Zone]]:
    """An excursion stays open where the highway is closed to the load, in any degree."""
    network = legality.network
    sharp, found = network.memo("awkward", lambda: _of_network(network))
    closed = ((legality.arc_bits | legality.node_bits[network.arc_tail]) > 0).tolist()
    starts = {run[0] for run in legality.forbidden}

    def is_open(stay: Run) -> bool:
        parts = (stay[i:j] for i, arc in enumerate(stay) if arc in starts for j in range(i + 2, len(stay) + 1))
        return not any(closed[arc] for arc in stay[1:-1]) and legality.forbidden.keys().isdisjoint(parts)

    zones = [Zone(own.start, own.beside, [stay[-1] for stay in own.stays if is_open(stay)]) for own in found]
    return sharp, [zone for zone in zones if zone.closed]


def awkward_runs(trip: TripGraph) -> tuple[list[Run], list[Zone]]:
    """The sharp turns, as runs of pieces, and the excursions. A driver may leave the highway to make a stop."""
    if not trip.legality.main_roads:
        return [], []
    sharp, zones = trip.network.memo(("awkward", trip.legality), lambda: _for_load(trip.legality))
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
