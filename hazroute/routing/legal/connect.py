"""From a trip to its legal search graph, or to the reason why there is none."""

from typing import NoReturn

import numpy as np

from hazroute import notices
from hazroute.errors import NoRouteError
from hazroute.places.roadmap import RoadMap
from hazroute.routing.legal import audit, local_access
from hazroute.routing.legal.states import build_states
from hazroute.routing.legal.through import through_of
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.routing.legal.ways import Build, Ways
from hazroute.support import words
from hazroute.support.arrays import Bools
from hazroute.support.libraries import shapely


def arcs_of(trip: TripGraph, allowed: list[Bools]) -> Bools:
    arcs = np.zeros(len(trip.network.drivable), bool) if trip.is_whole else through_of(trip.legality).free.copy()
    arcs[trip.pieces.arc[np.logical_or.reduce(allowed)]] = True
    return arcs


def allowed_arcs(trip: TripGraph) -> Bools:
    return arcs_of(trip, [local_access.allowed_pieces(trip, leg) for leg in range(len(trip.stops) - 1)])


def has_turn_rules(trip: TripGraph) -> bool:
    """Without restrictions, turning back pays only at a stop. On a bare table, a stop is a town."""
    return bool(trip.legality.forbidden) or (len(trip.stops) > 2 and trip.network.has_classes)


def legal_ways(trip: TripGraph, allowed: list[Bools], build: Build, *, turn_rules: bool) -> tuple[Ways, list[int]]:
    """Widen ``allowed`` until there is a route. Also the nodes at which the vehicle must turn round."""
    nodes, turning, legs_checked = trip.stop_nodes, list[int](), False
    while True:
        ways = build(nodes, allowed, turn_rules=turn_rules, turning=[nodes[i] for i in turning])
        if ways.stuck is None:
            for i in turning:
                notices.warn("turn-round", f"The vehicle must turn round at {trip.stops[i].name}; check that it can.")
            return ways, [nodes[i] for i in turning]
        if not legs_checked:
            legs_checked = True
            for leg, pieces in enumerate(allowed):
                _open_way_in(trip, leg, pieces, build, turn_rules)
            continue
        stop = next((i for i in range(ways.stuck, 0, -1) if i not in turning), None)
        if stop is None:
            name = trip.stops[ways.stuck].name
            raise NoRouteError(f"no legal route goes on from {name}: turn restrictions close every way")
        turning.append(stop)


def _between(trip: TripGraph, leg: int) -> str:
    cut = isinstance(trip.network, RoadMap) and trip.network.outline is not None
    return f"from {trip.stops[leg].name} to {trip.stops[leg + 1].name}{' within the downloaded corridor' * cut}"


def _open_way_in(trip: TripGraph, leg: int, allowed: Bools, build: Build, turn_rules: bool) -> None:
    extra = local_access.way_in(trip, leg, allowed, build, turn_rules=turn_rules)
    if extra is None:
        _refuse(trip, leg, allowed)
    crossed = audit.restrictions(trip.legality, trip.pieces.where(extra), arcs_of(trip, [allowed]))
    allowed[extra] = True
    if crossed:
        notices.warn(
            "local-access",
            f"The only way {_between(trip, leg)} uses roads near its ends that are "
            f"closed to through traffic: {words.listing(crossed, 3, '; ')}.",
            len(crossed),
        )


def _refuse(trip: TripGraph, leg: int, allowed: Bools) -> NoReturn:
    if not trip.is_whole:
        open_arcs, trip = arcs_of(trip, [allowed]), TripGraph(trip.legality, trip.stops)
        allowed = trip.legal_on(leg) & open_arcs[trip.pieces.arc]
    nodes, (origin, destination) = trip.stop_nodes[leg : leg + 2], trip.stops[leg : leg + 2]
    between = _between(trip, leg)
    movable = origin.moved_m or destination.moved_m or origin.road or destination.road
    advice = ". `--snap-radius` lets a place join another road" if movable else ""
    for stop in (origin, destination) if (areas := trip.legality.avoided) else ():
        if shapely.intersects_xy(areas.shape, stop.lon, stop.lat):  # type: ignore[union-attr]
            raise NoRouteError(f"there is no legal route {between}: {stop.name} lies in an area to avoid{advice}")
    # The route that breaks the fewest rules shows what stands in the way.
    tries = (
        build_states(trip, nodes, [trip.drivable], turn_rules=own) for own in (bool(trip.legality.forbidden), False)
    )
    route = next((own for states in tries if (own := states.best(~allowed, trip.length_m)) is not None), None)
    if route is None:
        ignoring = build_states(trip, nodes, [trip.exists], turn_rules=False).best(trip.length_m)
        why = "the network does not connect them" if ignoring is None else "one-way roads close every way"
        raise NoRouteError(f"there is no route {between}: {why}{advice}")
    found = audit.restrictions(trip.legality, trip.pieces.where(route).merged(), arcs_of(trip, [allowed]))
    if any(rule.kind == "minor" for rule in found):
        advice = f". `--roads all` allows minor streets{advice}"
    raise NoRouteError(f"there is no legal route {between}. In the way: {words.listing(found, 6, '; ')}{advice}")
