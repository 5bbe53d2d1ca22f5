"""The report of a route plan or a score."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import People
from hazroute.report import basemap, packing
from hazroute.report.formats import FOLLOW_THE_TRACK
from hazroute.report.page import Page, legal_rules
from hazroute.support import earth, measures, words
from hazroute.support.arrays import Floats
from hazroute.support.lines import Lines

_MOST_FRONT, _DOTS = 20_000, 120
_CARGO_BADGES = {"default": "Any dangerous goods", "none": "Ordinary truck"}
_CARGO_BADGES |= {name: name.upper() for name in ("lpg", "lng", "cng", "mek", "tdi")}


class RouteView(NamedTuple):
    """One route. ``route`` is its JSON, and ``people`` and ``against`` are worded already."""

    route: dict[str, Any]
    line: Floats | None
    mark: str
    name: str
    own: bool
    tags: list[str]
    cost: float
    people: str | None
    against: str
    profile: dict[str, Any]
    worst: list[dict[str, Any]]
    curve: list[list[float]]
    by_day: str | None


class RoutesView(NamedTuple):
    """A plan. ``result`` is its JSON without the routes, and with ``by_people`` and ``violations``."""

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


def _number_spots(lines: Lines) -> list[list[float]]:
    """For each route's number: far from other routes where it can be, and clear of the ends and other numbers."""

    def nearest_m(points: Floats, others: Floats) -> Floats:
        points, others = points - points[0], others - points[0]
        squares = (
            (points**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * np.einsum("ik,jk->ij", points, others)
        )
        return np.sqrt(squares.min(axis=1).clip(0))

    dots = [earth.to_xyz(lines.points_at(np.full(_DOTS, i), np.linspace(0, 1, _DOTS))) for i in range(len(lines))]
    taken, room_m = [dots[0][0], dots[0][-1]], lines.lengths_m.min() / 12
    for i, own in enumerate(dots):
        clear_m = nearest_m(own, np.array(taken))
        apart_m = np.minimum(nearest_m(own, np.vstack([*dots[:i], *dots[i + 1 :], *taken])), room_m)
        taken.append(own[(apart_m + 3 * np.minimum(clear_m, room_m) + clear_m / 50).argmax()])
    return earth.to_lonlat(np.array(taken[2:]))[:, ::-1].tolist()


def _road_labels(roads: list[dict[str, Any]], line: Lines) -> list[list[Any]]:
    """The middle of each of a route's longest named roads."""
    lengths = np.array([road["length_m"] for road in roads])
    middles = (np.cumsum(lengths) - lengths / 2) / (lengths.sum() or 1)
    longest = [i for i in np.argsort(-lengths)[:40] if roads[i]["name"]]
    spots = line.points_at(np.zeros(len(longest), int), middles[longest])
    return [[lat, lon, roads[i]["name"], float(lengths[i])] for i, (lon, lat) in zip(longest, spots.tolist())]


def _for_script(view: RoutesView, item: RouteView) -> dict[str, Any]:
    data = {name: getattr(item, name) for name in ("mark", "name", "own", "cost", "profile", "worst", "curve")}
    if item.line is not None:
        data |= {
            "line": packing.pack_lines(Lines.of([item.line]).densified(20_000), digits=6),
            "buffer": packing.pack_outline(packing.buffered(item.line, view.result["buffer_m"])),
            "title": f"{item.name}: {view.title}",
            "directions": item.route["directions"],
            "roads": _road_labels(item.route["roads"], Lines.of([item.line])) if any(view.network.names) else [],
            "facilities": [[f["lat"], f["lon"], f["kind"], f["name"]] for f in item.route["facilities"] or ()],
        }
    return data | {name: item.route[name] for name in ("exposure", "people", "risk", "peak_people")}


def _map(view: RoutesView, notes: list[str]) -> dict[str, Any] | None:
    if view.network.lines is None:
        return None
    plan, lines = view.result, Lines.of([item.line for item in view.routes if item.line is not None])
    under = {"bounds": basemap.bounds(lines.lonlat, plan["buffer_m"])}
    if view.backdrop:
        notes += (drawn := basemap.drawn_roads(view.network, lines.lonlat)).notes
        under = basemap.backdrop(view.network, view.people, lines.lonlat, drawn, plan["buffer_m"])
    return under | {
        "numbers": _number_spots(lines),
        "stops": [[stop["lat"], stop["lon"], stop["name"]] for stop in plan["stops"]],
        "stations": [[place.lat, place.lon, place.name] for place in view.stations],
        "rules": [
            [r["lat"], r["lon"], r["text"]] for r in plan["violations"] + plan["avoided"] if r["kind"] != "minor"
        ],
    }


def build(view: RoutesView) -> Page:
    plan, front, first = view.result, view.result["front"], view.routes[0].route
    shown, step, timed = (
        sum(not item.own for item in view.routes),
        len(front) // _MOST_FRONT + 1,
        plan["minimize"] == "time",
    )
    notes = [f"The table and map show {shown} of the front's {len(front):,} routes."] * (shown < len(front))
    notes += [f"The chart shows one route in {step} of the front."] * (step > 1)
    others = {
        "people": ("People", "Distinct people"),
        "risk": ("Risk", "People near a crash, per million trips"),
        "peak_people": ("Peak", "Most people at one point"),
    }
    own = {"people": "people", "risk": "risk", "peak": "peak_people"}.get(plan["measure"], "")
    views = [("exposure", *others.get(own, ("Exposure",))[:1], "")]
    views += [(key, *texts) for key, texts in others.items() if key != own and first[key] is not None]
    data = {
        "map": _map(view, notes),
        "routes": [_for_script(view, item) for item in view.routes],
        "chosen": view.chosen,
        "gpxAdvice": FOLLOW_THE_TRACK,
        "front": [[float(f"{value:.7g}") for value in pair] for pair in front[::step]],
        "axes": {
            "x": "Driving time (min)" if timed else f"Length ({measures.long_unit().symbol})",
            "unit": 60 if timed else measures.long_unit().metres,
            "y": "People, counted each time they are passed"
            if plan["by_people"]
            else f"Exposure ({plan['measure'].removeprefix('column:')})",
        },
    }
    method = [
        view.method[0],
        legal_rules(view.network),
        *view.method[1:],
        *[("Times", "estimates from speed limits and road classes, without traffic")]
        * (first["duration_s"] is not None),
        *(
            (stop["name"], f"joined {stop['road'] or 'a road'} {words.distance(stop['moved_m'])} away")
            for stop in plan["stops"]
            if stop["moved_m"]
        ),
        *[("Thinning", " ".join(notes))] * bool(notes),
    ]
    cargo = plan["load"]["cargo"]
    badges = [
        _CARGO_BADGES.get(cargo, cargo[:1].upper() + cargo[1:]),
        f"Buffer {words.distance(plan['buffer_m'])}",
        "Exact front" if plan["exact"] else f"Front {view.proof}",
    ]
    show = words.duration if first["response"] and first["response"]["unit"] == "s" else words.distance
    context = {
        "result": plan,
        "routes": view.routes,
        "chosen": view.chosen,
        "show": show,
        "views": views,
        "load": view.method[0][1],
    }
    return Page("routes", view.title, badges, method, data, context, view.network, ("driver",))
