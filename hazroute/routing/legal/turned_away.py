"""The rules that close shorter routes than the shortest legal one."""

import numpy as np

from hazroute import notices
from hazroute.network.moves import shows_junctions
from hazroute.routing.legal import audit
from hazroute.routing.legal.audit import Restriction
from hazroute.routing.legal.connect import has_turn_rules
from hazroute.routing.legal.corridor import corridor
from hazroute.routing.legal.legality import MINOR, Legality
from hazroute.routing.legal.states import build_states
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.routing.legal.ways import Weights
from hazroute.routing.stop import Stop
from hazroute.support import words
from hazroute.support.arrays import Array, Bools, Ints

_NOTABLE_SAVING = 0.2


def _shortest(trip: TripGraph, pieces: Bools, cost: Array, closed: Bools, *, turn_rules: bool) -> Ints | None:
    allowed = [pieces] * (len(trip.stops) - 1)
    return build_states(trip, trip.stop_nodes, allowed, turn_rules=turn_rules).best(cost, closed)


def turned_away(
    legality: Legality, stops: list[Stop], open_arcs: Bools, weights: Weights, least_legal: int
) -> list[Restriction]:
    """Under `--roads main`, awkward turns may have closed some too."""
    awkward, unit = legality.main_roads, 10.0**weights.scale.digits
    closes = legality.memo("closes", lambda: legality.arc_bits.any() or legality.node_bits.any())
    if not (closes or legality.forbidden or (awkward and shows_junctions(legality.network))):
        return []
    trip = corridor(legality, stops, weights.by_arc, least_legal / unit)
    cost = np.round(trip.pieces.total(weights.by_arc) * unit).clip(max=2**50).astype(np.int64)
    closed, minor = ~open_arcs[trip.pieces.arc], trip.bits & MINOR > 0
    # A short cut through side streets must not hide the ban on the main road, so both are tried.
    routes = [_shortest(trip, trip.drivable & ~(closed & minor), cost, closed, turn_rules=False)]

    if least_legal and (awkward or minor.any()):
        routes.append(_shortest(trip, trip.drivable, cost, closed, turn_rules=False))
        all_roads = trip.legal_on(0) & (~closed | (trip.bits == MINOR))
        routes.insert(0, _shortest(trip, all_roads, cost, closed, turn_rules=has_turn_rules(trip)))
        if routes[0] is not None and (saved := 1 - cost[routes[0]].sum() / (least_legal or 1)) > _NOTABLE_SAVING:
            notices.warn(
                "main-roads-costly",
                f"Keeping to main roads and easy turns is costly here: with `--roads all`, a legal route of "
                f"{words.distance(trip.length_m[routes[0]].sum())} saves {words.percent(saved)}.",
            )
    found: dict[Restriction | None, Restriction] = {}
    for route in {own.tobytes(): own for own in routes if own is not None}.values():
        if cost[route].sum() < least_legal:
            for rule in audit.restrictions(trip.legality, trip.pieces.where(route).merged(), open_arcs):
                found.setdefault(None if rule.kind == "minor" else rule, rule)
    return sorted(found.values(), key=lambda rule: rule.kind == "minor")
