"""From a trip to its legal search graph, or to the reason why there is none."""

from typing import NoReturn

import numpy as np

from hazroute import notices
from hazroute.errors import NoRouteError
from hazroute.places.roadmap import RoadMap
from hazroute.routing.legal import audit, local_access
from hazroute.routing.legal.audit import Restriction
from hazroute.routing.legal.legality import MINOR
from hazroute.routing.legal.states import States, build_states
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.support import words
from hazroute.support.arrays import Array, Bools, Ints
from hazroute.support.graph import FAR

_NOTABLE_SAVING = 0.2


def arcs_of(trip: TripGraph, allowed: list[Bools]) -> Bools:
    arcs = np.zeros(len(trip.network.arc_tail), bool)
    arcs[trip.pieces.arc[np.logical_or.reduce(allowed)]] = True
    return arcs


def allowed_arcs(trip: TripGraph) -> Bools:
    return arcs_of(trip, [local_access.allowed_pieces(trip, leg) for leg in range(len(trip.stops) - 1)])


def has_turn_rules(trip: TripGraph) -> bool:
    """Without restrictions, turning back pays only at a stop. On a bare table, a stop is a town."""
    return bool(trip.legality.forbidden) or (len(trip.stops) > 2 and trip.network.has_classes)


def legal_states(trip: TripGraph, allowed: list[Bools], *, turn_rules: bool) -> tuple[States, list[int]]:
    """Widen ``allowed`` until there is a route. Also the nodes at which the vehicle must turn round."""
    nodes, legs, turning, legs_checked = trip.stop_nodes, range(len(allowed)), list[int](), False
    while True:
        states = build_states(trip, nodes, allowed, turn_rules=turn_rules, turning=[nodes[i] for i in turning])
        reached = np.flatnonzero(states.search(trip.length_m).weight < FAR)
        if reached[-1] == states.target:
            for i in turning:
                notices.warn("turn-round", f"The vehicle must turn round at {trip.stops[i].name}; check that it can.")
            return states, [nodes[i] for i in turning]
        if not legs_checked:
            legs_checked = True
            for leg in legs:
                _open_way_in(trip, leg, allowed[leg], turn_rules)
            continue
        stuck = int(reached[-1]) // (states.target // len(legs))
        stop = next((i for i in range(stuck, 0, -1) if i not in turning), None)
        if stop is None:
            name = trip.stops[stuck].name
            raise NoRouteError(f"no legal route goes on from {name}: turn restrictions close every way")
        turning.append(stop)


def _between(trip: TripGraph, leg: int) -> str:
    cut = isinstance(trip.network, RoadMap) and trip.network.outline is not None
    return f"from {trip.stops[leg].name} to {trip.stops[leg + 1].name}{' within the downloaded corridor' * cut}"


def _open_way_in(trip: TripGraph, leg: int, allowed: Bools, turn_rules: bool) -> None:
    extra = local_access.way_in(trip, leg, allowed, turn_rules=turn_rules)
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
    nodes, (origin, destination) = trip.stop_nodes[leg : leg + 2], trip.stops[leg : leg + 2]
    between = _between(trip, leg)
    movable = origin.moved_m or destination.moved_m or origin.road or destination.road
    advice = ". `--snap-radius` lets a place join another road" if movable else ""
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


def _shortest(trip: TripGraph, pieces: Bools, cost: Array, closed: Bools, *, turn_rules: bool) -> Ints | None:
    allowed = [pieces] * (len(trip.stops) - 1)
    return build_states(trip, trip.stop_nodes, allowed, turn_rules=turn_rules).best(cost, closed)


def turned_away(
    trip: TripGraph, open_arcs: Bools, cost: Array, least_legal: int, *, awkward: bool
) -> list[Restriction]:
    """The rules that close shorter routes than the shortest legal one. ``awkward`` turns may have closed some too."""
    if not (awkward or trip.legality.forbidden or trip.bits[trip.drivable].any()):
        return []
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
    for route in routes:
        if route is not None and cost[route].sum() < least_legal:
            for rule in audit.restrictions(trip.legality, trip.pieces.where(route).merged(), open_arcs):
                found.setdefault(None if rule.kind == "minor" else rule, rule)
    return sorted(found.values(), key=lambda rule: rule.kind == "minor")
