"""Planning trips: from places to a RoutePlan."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Unpack

import numpy as np

from hazroute import notices
from hazroute.errors import InputError, NoRouteError, PlaceError
from hazroute.exposure.naming import columns_of, is_column
from hazroute.network.model import Network
from hazroute.network.pieces import Pieces
from hazroute.places.finding import Where, find_place
from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap, as_map
from hazroute.population.model import Population
from hazroute.response.travel import Crews, Travel
from hazroute.routing import cautions
from hazroute.routing.counting import day_population, exposure_of
from hazroute.routing.describe import describe
from hazroute.routing.fronts import search
from hazroute.routing.joining import snapping
from hazroute.routing.joining.choices import ON_ROAD_M
from hazroute.routing.legal.legality import legality_of
from hazroute.routing.legal.turned_away import turned_away
from hazroute.routing.method import guides, settings
from hazroute.routing.options import Request, RouteOptions, check_options
from hazroute.routing.prepared.trips import ways_of
from hazroute.routing.result import RoutePlan
from hazroute.routing.rivals import Rivals
from hazroute.routing.route import Route
from hazroute.routing.search import shortlist
from hazroute.routing.stop import Stop
from hazroute.routing.yardstick import Yardstick
from hazroute.sources import stations
from hazroute.sources.areas import read_areas
from hazroute.sources.people.load import population_of
from hazroute.support import measures, progress, threads, words
from hazroute.support.arrays import Floats
from hazroute.tables import fates, files


@measures.takes_units
@notices.attached
def plan_routes(
    network: Network,
    population: Population | None,
    origin: Where,
    destination: Where,
    *,
    via: Sequence[Where] = (),
    **options: Unpack[RouteOptions],
) -> RoutePlan:
    """Find the legal trade-offs between a short route and one that passes few people.

    Parameters
    ----------
    network
        From :func:`load_network` or :func:`download_network`.
    population
        From :func:`load_population`. None takes a sample's own, or an estimate on an OSM network.
    origin, destination, via
        Each a name, a node id or ``(lat, lon)``. The stops in ``via`` are visited in order.
    **options
        See :class:`RouteOptions`.

    Raises
    ------
    NoRouteError
        If no route is legal. Its message names the rules in the way.
    """
    request = check_options(options)
    found = find_places(network, [origin, *([via] if isinstance(via, str) else via), destination])
    return Planner(as_map(network), population, request).between(found)


def find_places(network: Network, wheres: Sequence[Where]) -> list[Place]:
    return [find_place(as_map(network), where) for where in wheres]


def _has(told: list[notices.Notice], *codes: str) -> bool:
    return any(notice.code in codes for notice in told)


class Planner:
    """A network, its people and a load, ready for any number of trips."""

    def __init__(self, network: RoadMap, population: Population | None, request: Request) -> None:
        self.network, self.request = network, request
        reading, load = request.reading, request.load
        fates.pass_on(network.notices, columns_of(network, request.measure))
        cautions.about_network(network, request)
        avoided = None if request.avoid is None else read_areas(network, request.avoid, reading)
        self.legality = legality_of(network, load, main_roads=request.main_roads, avoided=avoided)
        by_arc = self.legality.arc_s if request.minimize == "time" else network.arc_m
        if by_arc is None:
            raise InputError(
                f"`--minimize time` needs a speed_kph, a travel time or a highway for every link of {network.name}"
            )
        self._by_arc = by_arc
        self._stations: list[Place] = []
        self._crews: tuple[Travel, Crews] | None = None
        if request.existing is not None:
            listed = stations.read_stations(request.existing, network, reading, "station")
            self._stations = listed.places
            travel = network.memo(request.standard, lambda: Travel(network, request.standard), "travel")
            self._crews = travel, Crews(travel.place(listed.places), request.standard.delays(listed.turnouts_s))

        started = time.perf_counter()
        optional = is_column(request.measure) and population is None and network.population_file is None
        self.population = None if optional else population_of(network, population, load.buffer_m)
        self.exposure = exposure_of(network, self.population, request)
        self._day = day_population(request, self.population)
        self.by_day = self._day and exposure_of(network, self._day, request)
        people = self.exposure.people
        self._exposure_s = time.perf_counter() - started
        by_people = request.measure == "people" and network.risk_factor is None
        spread, estimated = bool(people and people.spread), bool(self.population and self.population.estimated)
        noun = "risk" if request.measure == "risk" else "exposure"
        self._yardstick = Yardstick(request.minimize, by_people, load.buffer_m, spread, estimated, noun)

    def between(self, found: list[Place], rival: Route | None = None) -> RoutePlan:
        """Joining knows nothing of turns, nor of roads for the ends only. If they spoil its choice, it tries again."""
        radius_m = self.request.snap_radius_m
        with notices.collecting() as told:
            joined = snapping.join(self.legality, found, radius_m)
            try:
                plan: RoutePlan | NoRouteError = self.plan(joined, rival)
            except NoRouteError as error:
                plan = error
        failed = isinstance(plan, NoRouteError)
        for stop, place in zip(joined, found) if failed or _has(told, "sharp-turn") else ():
            if place.node is None and (not failed or self.legality.forbidden or stop.moved_m <= ON_ROAD_M):
                with suppress(NoRouteError, PlaceError), notices.collecting() as again:
                    other = self.plan(snapping.join(self.legality, found, radius_m, shunned=stop._link), rival)
                    if failed or not _has(again, "sharp-turn", "stop-moved"):
                        plan, told = other, again
                        break
        if isinstance(plan, NoRouteError):
            raise plan
        notices.add(told)
        return plan

    def describe(self, pieces: Pieces, stops: Sequence[tuple[float, str]]) -> Route:
        route = describe(pieces, stops, self.network, self.legality, self.exposure, self._crews)
        return replace(route, people_by_day=self.by_day.distinct(pieces)) if self.by_day else route

    def plan(self, joined: list[Stop], rival: Route | None = None) -> RoutePlan:
        """With a rival, the routes shown include the least exposed that costs no more than it."""
        started = time.perf_counter()
        ways, open_arcs = ways_of(self.legality, joined)
        front, pairs, drive = search(ways, self._by_arc, self.exposure, self.request.search)
        search_s = time.perf_counter() - started
        shortest = ways.cost(self._by_arc), int(front.pairs[0, 0])
        avoided = threads.meanwhile(lambda: turned_away(self.legality, joined, open_arcs, *shortest))

        @cache
        def pieces(row: int) -> Pieces:
            return drive(row).pieces.merged()

        def stops_on(row: int) -> list[tuple[float, str]]:
            reach_m = np.cumsum(drive(row).pieces.total(self.network.arc_m))[drive(row).ends - 1]
            return list(zip(reach_m.tolist(), (stop.name for stop in ways.trip.stops[1:])))

        wanted = None
        if rival is not None:
            own = rival.duration_s or 0 if self.request.minimize == "time" else rival.length_m
            wanted = max(int(np.searchsorted(pairs[:, 0], own * (1 + 1e-6), "right")) - 1, 0)
        rows = self._rows_to_show(pairs, pieces, wanted)
        routes = []
        with progress.step("Describing the routes", len(rows)) as update:
            for row in rows:
                own_cost = {"duration_s" if self.request.minimize == "time" else "length_m": float(pairs[row, 0])}
                route = self.describe(pieces(row), stops_on(row))
                routes.append(replace(route, exposure=float(pairs[row, 1]), **own_cost))  # type: ignore[arg-type]
                update(len(routes))
        best = shortlist.recommend(pairs[rows, 0], np.array([self._yardstick.harm(route) for route in routes]))
        # The list is cut last, so that --show 1 or 2 still recommends from more than the two ends.
        kept = shortlist.fewest(rows, rows[best], self.request.show or len(rows), wanted)
        shown = tuple(route for row, route in zip(rows, routes) if row in kept)
        cautions.about_routes(self.network, joined, routes[0], shown)
        rivals = Rivals(ways, self.exposure, self.request.search, self._yardstick, routes[best])
        if self.request.minimize == "distance" and rival is None:
            rivals.tell_quicker()
        if self.request.measure != "risk":
            rivals.tell_riskier(shown)
        if self.by_day and not is_column(self.request.measure):
            rivals.tell_hour(self._by_arc, self.by_day, shown)
        closing = tuple(avoided())
        cautions.about_tags(self.legality, [*shown, *filter(None, [rival])])
        return RoutePlan(
            routes=shown,
            recommended=routes[best],
            front=tuple((cost, exposure) for cost, exposure in pairs.tolist()),
            exact=front.exact,
            tolerance=front.tolerance,
            minimize=self.request.minimize,
            measure=self.request.measure,
            load=self.request.load,
            stops=tuple(joined),
            avoided=closing,
            timings_s={"load": 0.0, "exposure": round(self._exposure_s, 3), "search": round(search_s, 3)},
            _network=self.network,
            _exposure=self.exposure,
            _yardstick=self._yardstick,
            _population=self.population,
            _settings=settings(self.request, self.legality, self.exposure, self._day),
            _guides=tuple(guides(self.request.cargoes)),
            _stations=tuple(self._stations),
            _files=self.files,
        )

    @property
    def files(self) -> tuple[Path, ...]:
        own = files.paths_among(self.request.avoid, self.request.existing, self.request.cargo_table, self.request.rates)
        return (
            self.network.files
            + tuple(file for people in (self.population, self._day) if people for file in people.files)
            + own
        )

    def _rows_to_show(self, pairs: Floats, pieces: Callable[[int], Pieces], wanted: int | None) -> list[int]:
        show = self.request.show
        if show is None:
            return list(range(len(pairs)))
        # Risk and peak are asked for because they rank routes otherwise than a count of people does.
        by_count = not (self.exposure.worst or self.request.measure == "risk")
        people = cache(lambda row: self.exposure.distinct(pieces(row)) if by_count else None)
        rows = shortlist.shortlist(pairs, show, lambda row: pieces(row).arc // 2, self.network.length_m, people, wanted)
        if len(rows) > 1 and people(0) is not None and (people(rows[-1]) or 0) >= (people(0) or 0):
            if self._yardstick.by_people:
                message = "Only the shortest route is shown: the least exposed passes as many distinct people."
                notices.warn("routes-hidden", message, len(rows) - 1)
                return [0]
            message = f"The least exposed route by {self.request.measure} passes no fewer people than the shortest."
            notices.warn("measure-disagrees", message)
        elif len(rows) < len(pairs) <= show:
            hidden = words.count(len(pairs) - len(rows), "route")
            message = f"{hidden} of the front would not rank the same by distinct people; `--show all` lists every one."
            notices.warn("routes-hidden", message, len(pairs) - len(rows))
        return rows
