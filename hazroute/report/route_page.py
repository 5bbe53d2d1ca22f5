"""The report of a route plan or a score."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import People
from hazroute.report import basemap, packing, route_checks
from hazroute.report.formats import FOLLOW_THE_TRACK, GARMIN_TRIPS, ShapingPoints
from hazroute.report.page import Page, thinning
from hazroute.report.road_names import name_and_number
from hazroute.report.sheet import Sheet, drivers_warnings, stages
from hazroute.support import earth, threads, unit_system, words
from hazroute.support.arrays import Floats
from hazroute.support.lines import Lines

_MAX_FRONT = 20_000  # points in the chart
_SPOTS_PER_ROUTE = 120  # tried for its number on the map
_MAX_ROAD_LABELS = 40
_FOCUS_SPACING_M = 500  # along a route, so that no tile falls between two points
# For each field of a route that the chart can show: its button, and its axis.
_CHART_FIELDS = {
    "people": ("People", "Distinct people"),
    "risk": ("Risk", "People near a crash, per million trips"),
    "peak_people": ("Peak", "Most people at one point"),
}
_FIELD_OF_MEASURE = {"people": "people", "risk": "risk", "peak": "peak_people"}
_CARGO_BADGES = {"default": "Any dangerous goods", "none": "Ordinary truck"}
_CARGO_BADGES |= {name: name.upper() for name in ("lpg", "lng", "cng", "mek", "tdi")}


class RouteView(NamedTuple):
    """One route. ``route`` is its JSON, and ``people`` and ``against`` are worded already.

    ``is_scored`` marks the route that the user drives today, and ``curve`` is the F-N curve.
    Neither it nor the quicker route need be on the front, and then they are not ``is_numbered``.
    ``stretches`` has the line of each of its checks, or None for a point.
    ``seen_lines`` are the parts between the gaps of a scored track, if it has any.
    """

    route: dict[str, Any]
    line: Floats | None
    mark: str
    name: str
    is_scored: bool
    tags: list[str]
    cost: float
    people: str | None
    against: str
    profile: dict[str, Any]
    worst: list[dict[str, Any]]
    curve: list[list[float]]
    by_day: str | None
    stretches: list[Floats | None]
    is_numbered: bool
    sheet: Sheet
    shaping_points: ShapingPoints
    seen_lines: list[Floats] | None


class RoutePlanView(NamedTuple):
    """A plan. ``result`` is its JSON without the routes, and with what only the report needs."""

    result: dict[str, Any]
    title: str
    proof: str
    method: list[tuple[str, str]]
    routes: list[RouteView]
    chosen: int
    stations: Sequence[Place]
    network: RoadMap
    people: People | None
    backdrop: bool = True


def _nearest_m(points: Floats, others: Floats) -> Floats:
    """From each of some 3D points to the nearest of the others."""
    origin = points[0]  # small coordinates keep the expanded square precise
    points = points - origin
    others = others - origin
    squares = (points**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * np.einsum("ik,jk->ij", points, others)
    return np.sqrt(squares.min(axis=1).clip(0))


def _number_spots(lines: Lines) -> list[list[float]]:
    """For each route's number: far from other routes where it can be, and clear of the ends and other numbers."""
    shares = np.linspace(0, 1, _SPOTS_PER_ROUTE)
    spots_by_route = [earth.to_xyz(lines.points_at(np.full(_SPOTS_PER_ROUTE, i), shares)) for i in range(len(lines))]
    ends = [spots_by_route[0][0], spots_by_route[0][-1]]
    enough_room_m = lines.lengths_m.min() / 12
    chosen: list[Floats] = []
    for i, spots in enumerate(spots_by_route):
        markers = [*ends, *chosen]
        to_marker_m = _nearest_m(spots, np.array(markers))
        to_anything_m = _nearest_m(spots, np.vstack([*spots_by_route[:i], *spots_by_route[i + 1 :], *markers]))
        # Room from markers counts three times as much as room from routes. The last term breaks ties.
        score = np.minimum(to_anything_m, enough_room_m) + 3 * np.minimum(to_marker_m, enough_room_m) + to_marker_m / 50
        chosen.append(spots[score.argmax()])
    return earth.to_lonlat(np.array(chosen))[:, ::-1].tolist()


def _road_labels(roads: list[dict[str, Any]], line: Lines) -> list[list[Any]]:
    """The middle of each of a route's longest named roads."""
    lengths_m = np.array([road["length_m"] for road in roads])
    middle_shares = (np.cumsum(lengths_m) - lengths_m / 2) / (lengths_m.sum() or 1)
    longest = [i for i in np.argsort(-lengths_m)[:_MAX_ROAD_LABELS] if roads[i]["name"]]
    spots = line.points_at(np.zeros(len(longest), int), middle_shares[longest])
    return [
        [lat, lon, *name_and_number(roads[i]["name"]), float(lengths_m[i])]
        for i, (lon, lat) in zip(longest, spots.tolist())
    ]


def _packed(line: Floats) -> Any:
    return packing.pack_lines(Lines.of([line]).densified(20_000), digits=6)


def _route_for_script(
    view: RoutePlanView, route_view: RouteView, checks: list[route_checks.ListedCheck]
) -> dict[str, Any]:
    route = route_view.route
    fields = {
        "mark": route_view.mark,
        "name": route_view.name,
        "own": route_view.is_scored,
        "quicker": "quicker" in route_view.tags,
        "cost": route_view.cost,
        "profile": route_view.profile,
        "worst": route_view.worst,
        "curve": route_view.curve,
    }
    if route_view.line is not None:
        line = Lines.of([route_view.line])
        facilities = route["facilities"] or ()
        fields |= {
            "line": _packed(route_view.line),
            "buffer": packing.pack_outline(packing.buffered(route_view.line, view.result["buffer_m"])),
            "title": f"{route_view.name}: {view.title}",
            "directions": route["directions"],
            "shapingPoints": route_view.shaping_points,
            "checks": route_checks.for_map(route, checks, route_view.stretches),
            "roads": _road_labels(route["roads"], line) if any(view.network.names) else [],
            "facilities": [[place["lat"], place["lon"], place["kind"], place["name"]] for place in facilities],
        }
    if route_view.seen_lines is not None:
        fields["seen"] = [_packed(line) for line in route_view.seen_lines]
        fields["gaps"] = [
            {"line": _packed(np.array(gap["geometry"]["coordinates"])), "text": gap["text"]}
            for gap in view.result["gaps"]
        ]
    return fields | {name: route[name] for name in ("exposure", *_CHART_FIELDS)}


def _focus(view: RoutePlanView) -> basemap.Focus | None:
    """The stops; the places on the chosen route that a click zooms to; that route; and all routes."""
    if view.network.lines is None:
        return None
    drawn = [route_view.line for route_view in view.routes if route_view.line is not None]
    lines = Lines.of(drawn).densified(_FOCUS_SPACING_M)
    chosen = view.routes[view.chosen].route
    stops, checks, turns = (
        np.array([(place["lon"], place["lat"]) for place in places], float).reshape(-1, 2)
        for places in (view.result["stops"], chosen["checks"], chosen["directions"])
    )
    return basemap.Focus.on(stops, np.vstack([checks, turns]), lines[view.chosen], lines.lonlat)


def _map(view: RoutePlanView) -> dict[str, Any] | None:
    """The planning page has names and people of its own, and asks for no backdrop."""
    if view.network.lines is None:
        return None
    plan = view.result
    lines = Lines.of([route_view.line for route_view in view.routes if route_view.line is not None])
    if view.backdrop:
        backdrop = basemap.backdrop(view.network, view.people, lines.lonlat, plan["buffer_m"])
    else:
        backdrop = {"bounds": basemap.bounds(lines.lonlat, plan["buffer_m"])}
    # A rule that may have been broken has a pin of its own, which a second one would hide.
    doubted = {rule["text"] for rule in plan["possible_violations"]}
    rules = plan["violations"] + [rule for rule in plan["avoided"] if rule["text"] not in doubted]
    return backdrop | {
        "numbers": _number_spots(lines),
        "stops": [[stop["lat"], stop["lon"], stop["name"]] for stop in plan["stops"]],
        "stations": [[place.lat, place.lon, place.name] for place in view.stations],
        "rules": [[rule["lat"], rule["lon"], rule["text"]] for rule in rules if rule["kind"] != "minor"],
        "possible": [[rule["lat"], rule["lon"], f"Not proved: {rule['text']}"] for rule in plan["possible_violations"]],
    }


def _axes(plan: dict[str, Any]) -> dict[str, Any]:
    """The labels of the front's chart, and the seconds or metres in a unit of its x axis."""
    if plan["by_people"]:
        y_label = "People, counted each time they are passed"
    else:
        y_label = f"Exposure ({plan['measure'].removeprefix('column:')})"
    if plan["minimize"] == "time":
        return {"x": "Driving time (min)", "unit": 60, "y": y_label}
    length_unit = unit_system.long_unit()
    return {"x": f"Length ({length_unit.symbol})", "unit": length_unit.metres, "y": y_label}


def _chart_views(measure: str, route: dict[str, Any]) -> list[tuple[str, str, str]]:
    """Field, button and axis label: for the measure that was searched, then for the others that routes have."""
    searched_field = _FIELD_OF_MEASURE.get(measure)
    button = "Exposure"
    if searched_field:
        button, _ = _CHART_FIELDS[searched_field]
    views = [("exposure", button, "")]
    for field, (button, axis_label) in _CHART_FIELDS.items():
        if field != searched_field and route[field] is not None:
            views.append((field, button, axis_label))
    return views


def _arrival(route: dict[str, Any]) -> str:
    if route["arrive"] is None:
        return ""
    return words.time_after(datetime.fromisoformat(route["arrive"]), datetime.fromisoformat(route["depart"]))


def build(view: RoutePlanView) -> Page:
    plan = view.result
    front = plan["front"]
    first_route = view.routes[0].route
    shown_count = sum(route_view.is_numbered for route_view in view.routes)
    stride = len(front) // _MAX_FRONT + 1
    notes = []
    if shown_count < len(front):
        notes.append(f"The table and map show {shown_count} of the front's {len(front):,} routes.")
    if stride > 1:
        notes.append(f"The chart shows one route in {stride} of the front.")
    checks_by_route = [
        route_checks.listed(route_view.route, is_hazardous=plan["is_hazardous"]) for route_view in view.routes
    ]
    map_data = threads.in_background(lambda: _map(view))  # a country's people take as long to draw as its routes
    routes_data = [_route_for_script(view, *route_and_checks) for route_and_checks in zip(view.routes, checks_by_route)]
    script_data = {
        "map": map_data(),
        "routes": routes_data,
        "chosen": view.chosen,
        "gpx": {"advice": FOLLOW_THE_TRACK, "garminTrips": GARMIN_TRIPS},
        "front": [[float(f"{cost:.7g}"), float(f"{exposure:.7g}")] for cost, exposure in front[::stride]],
        "axes": _axes(plan),
    }

    load_row, *other_rows = view.method
    method = [load_row, ("Legal rules", plan["legal_caveat"]), *other_rows]
    if first_route["duration_s"] is not None:
        method.append(("Times", "estimates from speed limits and road classes, without traffic"))
    for stop in plan["stops"]:
        if stop["moved_m"]:
            method.append((stop["name"], f"joined {stop['road'] or 'a road'} {words.distance(stop['moved_m'])} away"))
    method += thinning(notes)

    cargo = plan["load"]["cargo"]
    badges = [
        _CARGO_BADGES.get(cargo, cargo[:1].upper() + cargo[1:]),
        f"Buffer {words.distance(plan['buffer_m'])}",
        "Exact front" if plan["exact"] else f"Front {view.proof}",
    ]
    departure = view.routes[-1].route["depart"]
    if departure:
        depart = datetime.fromisoformat(departure)
        badges.insert(1, f"Departs {words.weekday_and_day(depart)}, {depart:%H:%M}")
    response = first_route["response"]
    has_names = any(view.network.names)
    context = {
        "result": plan,
        "routes": view.routes,
        "chosen": view.chosen,
        "response_text": words.duration if response and response["unit"] == "s" else words.distance,
        "views": _chart_views(plan["measure"], first_route),
        "arrivals": [_arrival(route_view.route) for route_view in view.routes] if departure else [],
        "drivers_warnings": drivers_warnings(plan["notices"]),
        "stages_by_route": [
            stages(route_view.route, route_view.sheet.halts, has_names=has_names) for route_view in view.routes
        ],
        "checks_by_route": checks_by_route,
        "steps_by_route": [
            route_checks.steps(route_view.route, checks) for route_view, checks in zip(view.routes, checks_by_route)
        ],
    }
    return Page("routes", view.title, badges, method, script_data, context, view.network, ("driver",), _focus(view))
