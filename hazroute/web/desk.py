"""The server's own inputs, and the plans that requests make of them."""

from contextlib import suppress
from typing import Any

from hazroute import notices
from hazroute.errors import HazrouteError, LimitError
from hazroute.network.model import Network
from hazroute.places.roadmap import as_map
from hazroute.population.model import People, Population, people_near
from hazroute.routing.legal.legality import Legality, legality_of
from hazroute.routing.options import check_options
from hazroute.routing.planner import plan_routes
from hazroute.routing.result import RoutePlan
from hazroute.siting.api import plan_sites
from hazroute.siting.result import SitePlan
from hazroute.sources.people.load import population_of
from hazroute.sources.stations import Stations, read_stations
from hazroute.tables.options import Reading
from hazroute.web import inputs
from hazroute.web.asks import MOST_ROUTES, LoadAsk, RouteAsk, SiteAsk

_USUAL_BUFFER_M = 800.0


class Desk:
    """``sources`` and ``reading`` are the flags that the server was started with, and ``read`` their keywords."""

    def __init__(
        self,
        network: Network,
        population: Population | None,
        existing: str | None,
        read: dict[str, Any],
        sources: dict[str, Any],
        reading: dict[str, Any],
    ) -> None:
        self.network, self.population, self.existing, self.read = as_map(network), population, existing, read
        self.flags = sources | reading
        with notices.collecting() as self.doubts:
            self.stations = Stations([], [])
            if existing is not None:
                self.stations = read_stations(existing, self.network, Reading.of(read), "station")  # type: ignore[arg-type]
            if population is not None:  # a file that misses the roads is told now, and not at each click
                people_near(population, self.network, _USUAL_BUFFER_M)

    def people(self) -> People | None:
        """For the map. If there are none, a plan says why."""
        with suppress(HazrouteError):
            population = population_of(self.network, self.population, _USUAL_BUFFER_M)
            return people_near(population, self.network, _USUAL_BUFFER_M)
        return None

    def legality(self, ask: LoadAsk) -> Legality:
        given: Any = {name: value for name, value in ask.keywords().items() if name in LoadAsk.model_fields}
        return legality_of(self.network, check_options(given).load, main_roads=True, avoided=None)

    def warm_up(self) -> None:
        """Plans a short trip while the browser opens, so that the first click finds all that trips share."""
        if len(links := self.network.drivable[::2].nonzero()[0]):
            ends = (self.network.id_of(node[links[len(links) // 2]]) for node in (self.network.tail, self.network.head))
            with suppress(HazrouteError):
                plan_routes(self.network, self.population, *ends).to_dict()

    def keywords(self, ask: RouteAsk | SiteAsk) -> dict[str, Any]:
        """The request's, with the server's stations unless it names others."""
        given = ask.keywords()
        inputs.check_bounds(given)
        for name, what in (("existing", "station"), ("candidates", "candidate")):
            if name in given:
                given[name] = inputs.stations(given[name], self.network, what)
        if "avoid" in given:
            given["avoid"] = inputs.area(given["avoid"])
        is_measurable = isinstance(ask, SiteAsk) or "within" in given or self.network.arc_s is not None
        given = {"existing": self.existing if is_measurable else None} | given
        return {name: value for name, value in given.items() if value is not None}

    def route(self, given: dict[str, Any]) -> RoutePlan:
        options: Any = {"memory_limit": inputs.MOST_MEMORY} | self.read | given
        trip = self.network, self.population, options.pop("origin"), options.pop("destination")
        if options.get("show") == "all" and len(plan_routes(*trip, **options | {"show": 1}).front) > MOST_ROUTES:
            raise LimitError(
                f"the front has over {MOST_ROUTES} routes, so give `--show` a number, or use the command line"
            )
        return plan_routes(*trip, **options)

    def site(self, given: dict[str, Any]) -> SitePlan:
        return plan_sites(self.network, self.population, **self.read, **given)
