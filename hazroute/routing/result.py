"""The result of planning or scoring a trip."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from hazroute.exposure.arcs import Exposure
from hazroute.notices import Notice
from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.report import checks, route_page
from hazroute.report.formats import Features, Row
from hazroute.report.page import Page
from hazroute.result import MappedResult
from hazroute.routing import doubts
from hazroute.routing.audit import Restriction
from hazroute.routing.checks import RouteCheck
from hazroute.routing.designation import designation
from hazroute.routing.gap import Gap
from hazroute.routing.objective import Objective
from hazroute.routing.profile import crash_curve, profile
from hazroute.routing.route import Route, shape_together
from hazroute.routing.search import shortlist
from hazroute.routing.stop import Stop
from hazroute.routing.written_plan import PlanRecord, sheet
from hazroute.rules.loads import Load
from hazroute.support import unit_system, words
from hazroute.support.arrays import Floats
from hazroute.tables.doubts import SPEEDS

QUICKER_MARK = "Q"  # stands in place of a number for the quicker route, if that is not one of the numbered ones
_MOST_ROUTES_IN_REPORT = 24
_SAME_COST_SHARE = 1e-6  # a route's cost and its row of the front may differ by this much, through rounding
_GAP_ROUNDING_M = 0.5  # two gaps that are no further apart meet at one fix
_TIE_SHARE = 0.001  # against a scored route, a cost or harm within this share counts as equal


@dataclass(frozen=True, eq=False, repr=False)
class RoutePlan(MappedResult):
    """The trade-offs between cost and exposure for one trip.

    Attributes
    ----------
    routes
        The routes shown, shortest first. ``recommended`` is one of them.
    front
        Every non-dominated (cost, exposure) pair, by rising cost in metres or seconds.
    exact, tolerance
        Whether the front is proven whole; if not, the share that it is proven within, or None.
    avoided
        The rules that close the shortest route.
    quicker
        A route that is both quicker and less exposed than the recommended one, or None. It may be one of ``routes``.
    scored, violations
        From :func:`score_route`: your route, and the rules that it breaks. Of a track, only those that it proves.
    possible_violations, gaps
        From a track: the rules that it may have broken, and the stretches on which its way was guessed.
    """

    routes: tuple[Route, ...]
    recommended: Route
    front: tuple[tuple[float, float], ...]
    exact: bool
    tolerance: float | None
    minimize: str
    measure: str
    load: Load
    stops: tuple[Stop, ...]
    avoided: tuple[Restriction, ...]
    _network: RoadMap
    _exposure: Exposure
    _objective: Objective
    _settings: tuple[tuple[str, str], ...]
    _stations: tuple[Place, ...]
    _guides: tuple[str, ...] = field(default=(), kw_only=True)
    _registers: tuple[str, ...] = field(default=(), kw_only=True)  # those that were applied, in words
    _record: PlanRecord = field(default_factory=PlanRecord, kw_only=True)

    scored: Route | None = None
    violations: tuple[Restriction, ...] = ()
    possible_violations: tuple[Restriction, ...] = field(default=(), kw_only=True)
    gaps: tuple[Gap, ...] = field(default=(), kw_only=True)
    quicker: Route | None = field(default=None, kw_only=True)

    @property
    def buffer_m(self) -> float:
        return self.load.buffer_m

    @property
    def designation(self) -> tuple[dict[str, Any], ...] | None:
        """From :func:`score_route`, if risk is known: the test of 49 CFR 397.71 for each route shown."""
        scored = self.scored
        if scored is None or scored.risk is None:
            return None
        with unit_system.using(self._units):
            return tuple(designation(self._exposure, scored, route, i + 1) for i, route in enumerate(self.routes))

    @property
    def _rates(self) -> str | None:
        rates = self._exposure.rates
        return rates.source if rates and self.routes[0].risk is not None else None

    @property
    def _proof(self) -> str:
        if self.exact:
            return "exact"
        return f"proven within {words.percent(self.tolerance)}" if self.tolerance else "not proven exact"

    @property
    def _legal_caveat(self) -> str:
        return checks.legal_caveat(self._registers, has_legal_tags=self._network.has_legal_tags)

    def compare(self, route: Route, base: Route | None = None) -> str:
        """A route against the shortest or another: "+1.7 km (+10%), 25,500 fewer people (−30%)"."""
        with unit_system.using(self._units):
            return self._objective.compare(route, base or self.routes[0])

    @property
    def _cheapest_word(self) -> str:
        return "fastest" if self.minimize == "time" else "shortest"

    def _number(self, route: Route) -> int:
        return self.routes.index(route) + 1

    def _mark(self, route: Route) -> str:
        if route in self.routes:
            return str(self._number(route))
        return "Y" if route is self.scored else QUICKER_MARK

    @property
    def _offered(self) -> list[Route]:
        """The numbered routes, and then the quicker one if it is not among them."""
        if self.quicker is None or self.quicker in self.routes:
            return list(self.routes)
        return [*self.routes, self.quicker]

    def _summary(self) -> str:
        topics = set(doubts.topics_touching(self.notices))
        if self.minimize != "time":  # speeds then change the times shown, but not the choice
            topics.discard(SPEEDS)
        sentences = [self._recommendation()]
        if not self._objective.is_counted:
            sentences.append("No people were counted.")
        if topics:
            sentences.append("This answer is in doubt: see the first warning.")
        return " ".join(sentences)

    def _recommendation(self) -> str:
        if self.scored:
            return self._verdict(self.scored) + self._doubt()
        best = self.recommended
        cheapest = self._cheapest_word
        least_cost, _ = self.front[0]
        text = f"Take route {self._number(best)} ({self._objective.text(best)})"
        if not self._objective.is_counted:
            return f"{text}: it is the {cheapest} legal route."
        if best is not self.routes[0]:
            return f"{text}: against the {cheapest}, {self.compare(best)}."
        if self._objective.cost(best) > least_cost * (1 + _SAME_COST_SHARE):
            return f"{text}: the best balance on the front."
        if len(self.front) > 1:
            return f"{text}: it is the {cheapest}, and no detour cuts exposure by a clearly larger share than it costs."
        return f"{text}: it is the {cheapest}, and no route {'allowed' if self.exact else 'found'} is less exposed."

    def _verdict(self, scored: Route) -> str:
        text = f"Your route ({self._objective.text(scored)})"
        if self.violations:
            text += f" breaks {words.count(len(self.violations), 'rule')}"
        better = self._better
        if better is not None:
            if self.violations:
                text += " and"
            return f"{text} is beaten by route {self._number(better)}: {self.compare(better, scored)}."
        if not self.violations:
            text += " is not beaten by any legal route found"
        number = self._number(self.recommended)
        return f"{text}. Against it, the recommended route {number} has {self.compare(self.recommended, scored)}."

    def _doubt(self) -> str:
        if not self.possible_violations:
            return ""
        rules = words.count(len(self.possible_violations), "other rule" if self.violations else "rule")
        return f" It may have broken {rules}, which the track does not prove."

    @property
    def _better(self) -> Route | None:
        """The least harmful route shown that is no worse than the scored one, and better in cost or in harm."""
        if self.scored is None:
            return None
        scored_cost = self._objective.cost(self.scored)
        scored_harm = self._objective.harm(self.scored)

        def dominates(route: Route) -> bool:
            cost = self._objective.cost(route)
            harm = self._objective.harm(route)
            is_no_worse = cost <= scored_cost * (1 + _TIE_SHARE) and harm <= scored_harm * (1 + _TIE_SHARE)
            is_better = cost < scored_cost * (1 - _TIE_SHARE) or harm < scored_harm * (1 - _TIE_SHARE)
            return is_no_worse and is_better

        return min(filter(dominates, self.routes), key=self._objective.harm, default=None)

    def _without_routes(self) -> dict[str, Any]:
        names = ("exact", "tolerance", "minimize", "measure", "buffer_m", "population_estimated")
        fields = {
            **self._common("routes"),
            **{name: getattr(self, name) for name in names},
            "load": asdict(self.load),
            "stops": [stop.to_dict() for stop in self.stops],
            "front": [list(pair) for pair in self.front],
            "avoided": [rule.to_dict() for rule in self.avoided],
            "rates": self._rates,
        }
        if self.scored:
            designations = self.designation
            fields["designation"] = None if designations is None else list(designations)
        return fields

    def to_dict(self) -> dict[str, Any]:
        fields = self._without_routes()
        fields["routes"] = [{**route.to_dict(), "recommended": route is self.recommended} for route in self.routes]
        fields["quicker"] = None if self.quicker is None else {**self.quicker.to_dict(), "recommended": False}
        if self.scored:
            fields["scored"] = {**self.scored.to_dict(), **self._findings()}
        return fields

    def _findings(self) -> dict[str, list[dict[str, Any]]]:
        """What a score says of its route."""
        return {
            "violations": [rule.to_dict() for rule in self.violations],
            "possible_violations": [rule.to_dict() for rule in self.possible_violations],
            "gaps": [gap.to_dict() for gap in self.gaps],
        }

    def _weighed(self, notices: list[Notice]) -> list[Notice]:
        routes = [route for route in (self.recommended, *self._offered, self.scored) if route]
        stops = None
        if self._network.lines is not None:
            stops = np.array([(stop.lon, stop.lat) for stop in self.stops], float)
        driven = doubts.Driven({self._name(route): route._pieces.arc // 2 for route in routes}, stops)
        return doubts.weighed(notices, self._network, driven)

    def _links_shown(self) -> set[int]:
        return {arc // 2 for route in (*self._offered, self.scored) if route for arc in route._pieces.arc.tolist()}

    @property
    def _title(self) -> str:
        title = f"{self.stops[0].name} to {self.stops[-1].name}"
        via = ", ".join(stop.name for stop in self.stops[1:-1])
        return f"{title} via {via}" if via else title

    def _name(self, route: Route) -> str:
        return "Your route" if route is self.scored else f"Route {self._mark(route)}"

    def _row(self, route: Route) -> Row:
        row = {
            "route": self._number(route) if route in self.routes else None,
            "name": f"{self._name(route)}: {self._title}",
            "origin": self.stops[0].name,
            "destination": self.stops[-1].name,
            "recommended": route is self.recommended,
            **{name: getattr(route, name) for name in ("length_m", "duration_s", "exposure", "people")},
            **{name: getattr(self, name) for name in ("measure", "buffer_m", "exact", "population_estimated")},
            "cargo": self.load.cargo,
            "roads": "; ".join(name for name, _ in route.roads if name),
            "exposure_along": "|".join(f"{part:g}" for part in route.exposure_along),
        }
        if response := route.response:
            row |= {f"worst_response_{response.unit}": response.worst, "beyond_share": response.beyond_share}
        if self.scored:
            row["violations"] = "; ".join(map(str, self.violations)) if route is self.scored else ""
        # New columns go last, for programs that read a CSV by position.
        for name in ("risk", "peak_people", "people_by_day"):
            if getattr(route, name) is not None:
                row[name] = getattr(route, name)
        if self._rates:
            row["rates"] = self._rates
        with unit_system.using(self._units):
            row["checks"] = checks.in_one_cell(check.to_dict() for check in route.checks)
        if route.off_network_m is not None:
            row["off_network_m"] = route.off_network_m
        if route.depart and route.arrive:
            row |= {"depart": route.depart.isoformat(), "arrive": route.arrive.isoformat()}
        if self.quicker is not None:
            row["quicker"] = route is self.quicker
        if self.scored:
            for name, findings in (("possible_violations", self.possible_violations), ("gaps", self.gaps)):
                row[name] = "; ".join(map(str, findings)) if route is self.scored else ""
        return row

    def _layers(self) -> list[Features]:
        routes = self._offered
        if self.scored:
            routes.append(self.scored)
        steps = [list(map(asdict, route.directions)) for route in routes]
        lines = [route.coordinates for route in routes]
        checks_by_route = [[check.to_dict() for check in route.checks] for route in routes]
        gaps = [gap.to_dict() for gap in self.gaps]
        gaps_by_route = [gaps if route is self.scored else [] for route in routes] if self.scored else []
        return [
            Features(
                "routes",
                list(map(self._row, routes)),
                lines,
                steps,
                checks=checks_by_route,
                shaping_points=lambda row: routes[row]._shaping_points,
                gaps=gaps_by_route,
            ),
            Features.of_points("stops", [stop.to_dict() for stop in self.stops]),
        ]

    def _tags(self, route: Route) -> list[str]:
        if route is self.scored:
            return []
        if route not in self.routes:
            return ["quicker"]
        least_cost, _ = self.front[0]
        _, least_exposure = self.front[-1]
        tags = []
        if route is self.recommended:
            tags.append("recommended")
        if self._objective.cost(route) == least_cost:
            tags.append(self._cheapest_word)
        if route.exposure == least_exposure and len(self.front) > 1:
            tags.append("least exposed")
        if route is self.quicker:
            tags.append("quicker")
        return tags

    def _stretch(self, route: Route, check: RouteCheck) -> Floats | None:
        """The line of a check that has a length. It is found by pieces, as a table's lengths need not be its lines'."""
        if not check.length_m or route.coordinates is None:
            return None
        along_m = np.r_[0, np.cumsum(route._piece_m)]
        # A stretch is made of whole pieces, so their middles tell which, however its ends were rounded.
        middles_m = (along_m[:-1] + along_m[1:]) / 2
        is_inside = (middles_m >= check.at_m) & (middles_m <= check.at_m + check.length_m)
        return route._pieces.where(is_inside).lines(self._network).joined() if is_inside.any() else None

    def _seen_lines(self, scored: Route) -> list[Floats]:
        """The lines of the scored route between its gaps."""
        along_m = np.r_[0, np.cumsum(scored._piece_m)]
        starts_m = [0, *(gap.at_m + gap.length_m for gap in self.gaps)]
        ends_m = [*(gap.at_m for gap in self.gaps), along_m[-1]]
        seen = [
            scored._pieces.between(along_m, from_m, to_m)
            for from_m, to_m in zip(starts_m, ends_m)
            if to_m - from_m > _GAP_ROUNDING_M
        ]
        return [pieces.lines(self._network).joined() for pieces in seen]

    def _findings_for_sheet(self) -> list[str]:
        findings = [f"This route breaks a rule: {rule}." for rule in self.violations]
        findings += [f"This route may break a rule: {rule}." for rule in self.possible_violations]
        if self.gaps:
            guessed = words.distance(sum(gap.length_m for gap in self.gaps))
            findings.append(f"For {guessed} the route was guessed between the fixes of a track.")
        return findings

    def _view(self, route: Route) -> route_page.RouteView:
        is_scored = route is self.scored
        base = self.scored or self.routes[0]
        objective = self._objective
        findings = self._findings_for_sheet() if is_scored else []
        return route_page.RouteView(
            route.to_dict(),
            route.coordinates,
            self._mark(route),
            self._name(route),
            is_scored,
            self._tags(route),
            objective.cost(route),
            None if route.people is None else objective.people_text(route.people),
            "" if route is base else self.compare(route, base),
            *profile(route, self._network, self._exposure, objective.people_text),
            crash_curve(route, self._network, self._exposure),
            None if route.people_by_day is None else objective.people_text(route.people_by_day),
            [self._stretch(route, check) for check in route.checks],
            is_numbered=route in self.routes,
            sheet=sheet(route, self._network, self.load, self.stops, self._record, self._settings, findings),
            shaping_points=route._shaping_points,
            seen_lines=self._seen_lines(route) if is_scored and self.gaps else None,
        )

    def _routes_in_report(self, selected: Route) -> list[Route]:
        """The scored route, then an even sample of the others with the recommended, selected and quicker ones."""
        sample = {self.routes[round(i)] for i in np.linspace(0, len(self.routes) - 1, _MOST_ROUTES_IN_REPORT)}
        routes = [route for route in self._offered if route in {*sample, self.recommended, selected, self.quicker}]
        return [self.scored, *routes] if self.scored else routes

    def _method_rows(self) -> list[tuple[str, str]]:
        if not self._exposure.is_counted:
            meaning = "none were counted, as no population was given"
        elif self._exposure.how:
            meaning = self._exposure.how.meaning
        else:
            meaning = f"the {'worst' if self._exposure.worst else 'sum'} of that column over the links"
        return [
            ("Load", str(self.load)),
            *(("In an emergency", guide) for guide in self._guides),
            ("Measure", f"{self.measure}: {meaning}"),
            ("Front", f"{words.count(len(self.front), 'route')}, by {self.minimize}; {self._proof}"),
            *self._settings,
            ("Recommendation", shortlist.RULE),
        ]

    def _page(self, *, backdrop: bool = True) -> Page:
        selected = self._better or self.recommended
        routes = self._routes_in_report(selected)
        shape_together(routes)
        facts = self._without_routes() | {"scored": bool(self.scored), "by_people": self._objective.by_people}
        facts["is_counted"] = self._objective.is_counted
        facts["is_hazardous"] = self.load.hazardous
        facts["legal_caveat"] = self._legal_caveat
        facts |= self._findings()
        view = route_page.RoutePlanView(
            facts,
            self._title,
            self._proof,
            self._method_rows(),
            [self._view(route) for route in routes],
            routes.index(selected),
            self._stations,
            self._network,
            self._exposure.people,
            backdrop,
        )
        return route_page.build(view)
