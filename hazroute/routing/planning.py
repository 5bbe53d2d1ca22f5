"""From a trip to its RoutePlan, with every warning about it."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from hazroute import notices
from hazroute.exposure.naming import is_column
from hazroute.places.place import Place
from hazroute.routing import trip_warnings
from hazroute.routing.alternatives import Alternatives
from hazroute.routing.audit import Restriction
from hazroute.routing.ban_warnings import warn_of_driving_bans
from hazroute.routing.blocking import blocking_restrictions
from hazroute.routing.fronts import TripFront
from hazroute.routing.method import guides, settings
from hazroute.routing.planner import Planner
from hazroute.routing.query.graph import QueryGraph
from hazroute.routing.query.outcome import warn_of_outcome
from hazroute.routing.query.refusal import refusal
from hazroute.routing.query.trip import Trip
from hazroute.routing.replanning import best_without_tunnels, other_hours
from hazroute.routing.result import QUICKER_MARK, RoutePlan
from hazroute.routing.route import Route
from hazroute.routing.scheduling.notes import note_timing
from hazroute.routing.scheduling.open_hours import may_be_timed, note_open_hours
from hazroute.routing.trip_search import TripSearch
from hazroute.routing.unknowns import (
    passes_unknown_tunnel,
    warn_of_restrictions_on_other_roads,
    warn_of_unknown_tunnels,
    warn_of_unmatched_restrictions,
    warn_of_unplaced_restrictions,
)
from hazroute.support import threads

_ROUNDING_SHARE = 1e-9  # a cost that is turned back into whole units must not exceed that of its own route


def plan_between(planner: Planner, places: list[Place]) -> RoutePlan:
    started = time.perf_counter()
    trip = planner.connect(planner.snap(places))
    return plan_trip(TripSearch(planner, trip), trip, None, started)


def _quicker(
    trip_search: TripSearch, alternatives: Alternatives, routes: Sequence[Route], shortest: Route
) -> Route | None:
    """The route that is both quicker and less exposed than the recommended one. It may be among ``routes``."""
    is_shown = trip_search.planner.shows_quicker
    path = alternatives.quicker(shortest.length_m)
    if path is None:
        return None
    arcs = path.pieces.merged().arc
    quicker = next((route for route in routes if np.array_equal(route._pieces.arc, arcs)), None)
    if quicker is None:
        quicker = trip_search.describe_path(alternatives.graph, path)
        quicker = alternatives.stand_in_for(quicker, routes) or quicker
    if (quicker.duration_s or 0) >= (alternatives.best.duration_s or 0):  # by the speed limits that it meets
        return None
    mark = str(routes.index(quicker) + 1) if quicker in routes else QUICKER_MARK
    alternatives.warn_of_quicker(quicker, mark if is_shown else None)
    return quicker if is_shown else None


def _find_rules_in_the_way(
    trip_search: TripSearch, graph: QueryGraph, front: TripFront | None = None
) -> Callable[[], tuple[Restriction, ...]]:
    """Start looking, on another thread, for the rules that close a shorter route than the graph's or the front's.

    Without a departure, it also notes when that route is open.
    """
    cost = graph.cost(trip_search.arc_cost)
    if front is None:
        least_legal = graph.least_cost(trip_search.arc_cost)
    else:
        least_legal = int(front.pairs[0, 0] * 10.0**cost.scale.digits * (1 - _ROUNDING_SHARE))

    def find() -> tuple[Restriction, ...]:
        restrictions, corridor = blocking_restrictions(graph, cost, least_legal)
        if trip_search.timed_bans is None and may_be_timed(graph.roads.access, restrictions, corridor):
            least_cost = float(cost.scale.value(np.array(least_legal)))
            note_open_hours(graph, corridor, cost.by_arc, trip_search.counted.objective, least_cost)
        return restrictions

    return threads.in_background(find)


def _plan_without_tunnels(trip_search: TripSearch, trip: Trip, recommended: Route) -> Callable[[], Route | None]:
    """A long haul that will need this second plan starts it now, on another thread. Timed bans cannot be shared."""
    plan = partial(best_without_tunnels, trip_search, trip)
    may_start = trip.graph.is_long_haul and trip_search.timed_bans is None
    if may_start and passes_unknown_tunnel(trip_search.planner.access, recommended):
        return threads.in_background(plan)
    return plan


def _warn_of_unknowns(
    trip_search: TripSearch, by_label: dict[str, Route], recommended: Route, best_without: Callable[[], Route | None]
) -> None:
    access = trip_search.planner.access
    warn_of_unknown_tunnels(access, by_label, recommended, trip_search.counted.objective, best_without)
    routes = list(by_label.values())
    warn_of_restrictions_on_other_roads(access, routes)
    warn_of_unmatched_restrictions(access, routes)
    warn_of_unplaced_restrictions(access, routes)
    trip_warnings.about_tags(access, routes)


def _warn_of_driving_bans(
    planner: Planner, trip: Trip, by_label: dict[str, Route], recommended: Route, scored: Route | None
) -> None:
    if not planner.shows_quicker:  # a batch keeps no other route
        by_label = {label: route for label, route in by_label.items() if route is recommended}
    at_other_hours = other_hours(planner, trip, recommended, scored)
    warn_of_driving_bans(planner.network, planner.request.load, by_label, scored or recommended, at_other_hours)


def plan_trip(trip_search: TripSearch, trip: Trip, scored: Route | None, started: float) -> RoutePlan:
    """With a scored route, the routes shown include the least exposed that costs no more than it."""
    planner, arc_cost = trip_search.planner, trip_search.arc_cost
    request = planner.request
    population, exposure, objective = trip_search.counted
    # The search leaves Python free for that thread. With timed bans, though, the graph is not known until it ends;
    # and on a long haul, the front gives the least cost far sooner than a search for it would.
    waits_for_front = trip_search.timed_bans is not None or trip.graph.is_long_haul
    rules_in_the_way = None if waits_for_front else _find_rules_in_the_way(trip_search, trip.graph)
    trip, front = trip_search.front(trip)
    if front is None:
        raise refusal(trip)
    warn_of_outcome(trip)
    graph = trip.graph
    search_s = time.perf_counter() - started
    rules_in_the_way = rules_in_the_way or _find_rules_in_the_way(trip_search, graph, front)

    routes, recommended, shortest = trip_search.routes_to_show(graph, front, scored)
    best_without = _plan_without_tunnels(trip_search, trip, recommended)
    alternatives = Alternatives(
        graph, exposure, request.search, objective, recommended, trip_search.arc_s, trip_search.is_clear
    )
    quicker = None
    if request.minimize == "distance" and scored is None:
        quicker = _quicker(trip_search, alternatives, routes, shortest)
    shown = {str(number): route for number, route in enumerate(routes, 1)}
    if quicker is not None and quicker not in routes:
        shown[QUICKER_MARK] = quicker
    by_label = shown if scored is None else shown | {"your route": scored}

    _warn_of_unknowns(trip_search, by_label, recommended, best_without)
    trip_warnings.about_routes(planner.network, trip.snapping.stops, shortest, shown)
    if trip.kept_to and not trip.off_network:
        trip_warnings.about_kept_network(trip.kept_to, routes, recommended)
    if request.measure != "risk":
        alternatives.warn_of_less_risky(routes)
    if planner.by_day and request.depart is None and not is_column(request.measure):
        alternatives.warn_of_better_by_day(arc_cost, planner.by_day.exposure, routes)
    avoided = rules_in_the_way()
    if trip_search.timed_bans is not None:
        note_timing(trip_search.timed_bans, recommended)
        _warn_of_driving_bans(planner, trip, by_label, recommended, scored)
    if request.stop_s and (request.depart is None or len(trip.snapping.stops) <= 2):
        notices.warn("option-unused", "`--stop-time` was not used: it needs `--depart`, and a stop on the way.")

    return RoutePlan(
        routes=routes,
        recommended=recommended,
        front=tuple((cost, harm) for cost, harm in front.pairs.tolist()),
        exact=front.exact,
        tolerance=front.tolerance,
        minimize=request.minimize,
        measure=request.measure,
        load=request.load,
        stops=tuple(trip.snapping.stops),
        avoided=avoided,
        quicker=quicker,
        timings_s={"load": 0.0, "exposure": round(planner.exposure_s, 3), "search": round(search_s, 3)},
        _network=planner.network,
        _exposure=exposure,
        _objective=objective,
        _population=population,
        _settings=settings(request, planner.access, exposure, planner.by_day.population if planner.by_day else None),
        _guides=tuple(guides(request.cargoes)),
        _registers=tuple(rules.register.description for rules in planner.access.registers),
        _record=planner.record,
        _stations=tuple(planner.stations),
        _files=planner.files,
    )
