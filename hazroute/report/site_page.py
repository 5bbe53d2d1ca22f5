"""The report of a siting plan."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from hazroute.places.area import Area
from hazroute.places.roadmap import RoadMap
from hazroute.report import basemap, packing
from hazroute.report.page import Page, thinning
from hazroute.response.standard import Standard
from hazroute.support import earth, unit_system, words
from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.grouping import grouped
from hazroute.support.libraries import shapely
from hazroute.support.lines import Lines

# Dots for the demand that is left out. A large study has fewer, each for a group of points.
_MAX_BASE_MAP_BYTES = 800_000  # less than a route's, to leave room for the coloured roads
_MAX_DOTS = 2500
_MAX_DOTS_IF_LARGE = 400
_LARGE_DEMAND_POINTS = 5000
_MAX_HULL_POINTS = 600
_AREA_DETAIL = 3000  # the edge of the area is drawn to one part in this many of its width
_CURVE_POINTS = 150
_BEYOND = 4  # the class of response after the standard's four quarters
# A line's kind is its class, plus one of these unless it is a main road. sites.js reads them.
_FIRST_DOT_KIND = 5
_FIRST_MINOR_KIND = 10


class DemandView(NamedTuple):
    """The demand, and for each point its response, the place of its site among the plan's, and its response today."""

    lonlat: Floats | None
    weights: Floats
    routes: list[Floats]
    response: Floats
    site: Ints
    before: Floats


class Change(NamedTuple):
    """The demand that gains and loses, by place, and what each of today's stations serves today, by id."""

    gains: list[tuple[str, float]]
    losses: list[tuple[str, float]]
    served: dict[str, float]


class SitePlanView(NamedTuple):
    """A plan. ``result`` is its JSON, ``counts`` what its objective counts, and ``objectives`` the sweep's in words."""

    result: dict[str, Any]
    meaning: str
    counts: str
    proof: str
    objectives: list[str]
    amount: Callable[[float], str]
    standard: Standard
    has_costs: bool
    demand: DemandView
    network: RoadMap | None
    change: Change | None
    area: Area | None
    vehicle: str | None
    lacks_turnout: bool
    tags: dict[str, str]  # by id, for stations that are more than just existing: added, moved or outside
    is_trial: bool  # its stations are not all as they stand today


class Responses(NamedTuple):
    """The response on each line, at each moment. Without ``minor``, the lines are dots."""

    lines: Lines
    values: dict[str, Floats]
    minor: Bools | None = None
    digits: int = 5
    notes: Sequence[str] = ()


def _response_classes(response: Floats, top: float) -> Ints:
    """Quarters of ``top``, then beyond it. A response that only rounding puts past a limit is within it."""
    limits = np.linspace(0, top, _BEYOND + 1)[1:]
    return np.searchsorted(limits * (1 + 1e-9) + 1e-4, response)


def _outline(lonlat: Floats, radius_m: float) -> Any:
    """The ground round the points that a site serves."""
    sample = lonlat[grouped(lonlat, np.ones(len(lonlat)), _MAX_HULL_POINTS).points]
    degree_m = np.array([np.cos(np.radians(sample[:, 1].mean())), 1]) * earth.DEGREE_M
    hull = shapely.concave_hull(shapely.multipoints(sample * degree_m), ratio=0.2)
    rounded = hull.buffer(2 * radius_m).buffer(-radius_m).simplify(radius_m / 8)
    return shapely.transform(rounded, lambda xy: xy / degree_m)


def pack_area(shape: Any) -> dict[str, Any]:
    west, south, east, north = shape.bounds
    return packing.pack_outline(shape.simplify(max(east - west, north - south) / _AREA_DETAIL))


def _is_covered(view: SitePlanView) -> Bools:
    """Without a standard the limit is infinite, but a point that cannot be reached is still not covered."""
    response = view.demand.response
    return np.isfinite(response) & (response <= view.standard.limit)


def _site_lonlat(view: SitePlanView) -> Floats:
    return np.array([(site["lon"], site["lat"]) for site in view.result["sites"]], float).reshape(-1, 2)


def _framed_sites(view: SitePlanView) -> Floats:
    """A neighbour's station that serves nobody may be far off, and is not worth shrinking the district for."""
    is_framed = [view.tags.get(site["id"]) != "outside" or site["served"] > 0 for site in view.result["sites"]]
    return _site_lonlat(view)[np.array(is_framed, bool)]


def focus(view: SitePlanView) -> Floats | None:
    """The points that the map is about; None unless all sites and demand have coordinates."""
    if view.demand.lonlat is None or np.isnan(_site_lonlat(view)).any():
        return None
    return np.vstack([_framed_sites(view), view.demand.lonlat])


def _base_map_focus(view: SitePlanView) -> basemap.Focus | None:
    points = focus(view)
    if points is None:
        return None
    return basemap.Focus.on(_framed_sites(view), points, max_bytes=_MAX_BASE_MAP_BYTES)


def areas(view: SitePlanView) -> list[Any]:
    """For each site, a rough outline of the covered demand that is its own. Empty without coordinates."""
    points = focus(view)
    if points is None:
        return []
    demand_lonlat = cast(Floats, view.demand.lonlat)
    covered = _is_covered(view)
    radius_m = max(basemap.diagonal_m(points) / 250, 50)
    outlines = []
    for i, site_point in enumerate(_site_lonlat(view)):
        served = demand_lonlat[covered & (view.demand.site == i)]
        outlines.append(_outline(np.vstack([served, site_point]), radius_m))
    return outlines


def _map(
    view: SitePlanView, responses: Responses, site_order: list[int], top: float, notes: list[str]
) -> dict[str, Any]:
    """Adds to ``notes``."""
    points = cast(Floats, focus(view))
    site_lonlat = _site_lonlat(view)
    demand_lonlat = cast(Floats, view.demand.lonlat)
    weights = view.demand.weights
    outlines = areas(view)

    is_left_out = ~_is_covered(view)
    max_dots = _MAX_DOTS if len(is_left_out) < _LARGE_DEMAND_POINTS else _MAX_DOTS_IF_LARGE
    groups = grouped(demand_lonlat[is_left_out], weights[is_left_out], max_dots)
    left_out = np.column_stack([demand_lonlat[is_left_out][groups.points, ::-1], groups.weights])
    if groups.cell_m:
        notes.append(f"Those left out are drawn in groups of {words.distance(groups.cell_m)} squares.")
    notes += responses.notes

    first_kind = _FIRST_DOT_KIND if responses.minor is None else np.where(responses.minor, _FIRST_MINOR_KIND, 0)
    population = None
    if view.result["demand"] == "people":
        population = basemap.population(demand_lonlat, weights, basemap.frame(points), spread=False)
    framed = points
    if view.area is not None and (view.area.is_boundary or view.result["area"]["outside"]):
        framed = np.vstack([points, shapely.get_coordinates(view.area.shape)])
    return {
        "bounds": basemap.bounds(framed, margin_m=300),
        "district": None if view.area is None else pack_area(view.area.shape),
        "labels": basemap.labels(view.network, basemap.frame(points)),
        "population": population,
        "response": {
            moment: packing.pack_lines(responses.lines, _response_classes(response, top) + first_kind, responses.digits)
            for moment, response in responses.values.items()
        },
        "routes": packing.pack_lines(Lines.of(view.demand.routes)) if view.demand.routes else None,
        "sites": [{"at": site_lonlat[i, ::-1].tolist(), "area": packing.pack_outline(outlines[i])} for i in site_order],
        "closed": [
            [site["lat"], site["lon"], site["name"]] for site in view.result["closed"] if site["lon"] is not None
        ],
        "leftOut": np.round(left_out, 5).tolist(),
    }


class _Axis(NamedTuple):
    """How responses are charted. ``unit`` is the seconds or metres in one unit of the axis."""

    label: str
    unit: float


def _response_axis(standard: Standard) -> _Axis:
    if standard.unit == "s":
        return _Axis("Response (min)", 60)
    if standard.unit == "m":
        length_unit = unit_system.long_unit()
        return _Axis(f"Distance ({length_unit.symbol})", length_unit.metres)
    return _Axis("Distance", 1)


def _coverage_curve(view: SitePlanView, response: Floats, until: float, axis: _Axis) -> list[list[float]]:
    """The percentage of the demand that is reached within each response from 0 to ``until``."""
    order = np.argsort(response)
    limits = np.linspace(0, until, _CURVE_POINTS)
    cumulative = np.r_[0, np.cumsum(view.demand.weights[order])]
    reached = cumulative[np.searchsorted(response[order], limits, "right")]
    return np.round(np.column_stack([limits / axis.unit, 100 * reached / (view.result["total"] or 1)]), 3).tolist()


def _sweep(view: SitePlanView, axis: _Axis) -> dict[str, Any] | None:
    sweep = view.result["sweep"]
    if not sweep:
        return None
    total = view.result["total"] or 1
    if view.counts == "demand":
        label = "Covered (%)"
        heights = [100 * (point["covered"] or 0) / total for point in sweep]
    elif view.counts == "response":
        label = f"Worst {axis.label.lower()}"
        heights = [point["objective"] / axis.unit for point in sweep]
    else:
        label = f"Mean {axis.label.lower()}"
        heights = [point["objective"] / total / axis.unit for point in sweep]
    return {"y": label, "points": [[point["stations"], height] for point, height in zip(sweep, heights)]}


def _title(plan: dict[str, Any], new_count: int, *, is_trial: bool) -> str:
    if not new_count:
        return "Coverage with these stations" if is_trial else "Coverage today"
    if len(plan["closed"]) == new_count:
        return f"Moving {words.count(new_count, 'station')}"
    noun = "new station" if new_count < len(plan["sites"]) else "station"
    return f"Where to put {words.count(new_count, noun)}"


def build(view: SitePlanView, responses: Responses | None) -> Page:
    plan = view.result
    standard = view.standard
    response = view.demand.response
    worst_response = float(response[np.isfinite(response)].max(initial=0)) or 1
    top = standard.within or worst_response  # of the map's colour scale
    chart_end = min(max(worst_response, 1.2 * top), 2.5 * top)
    axis = _response_axis(standard)

    site_order = sorted(range(len(plan["sites"])), key=lambda i: plan["sites"][i]["existing"])  # new sites first
    sites = [plan["sites"][i] for i in site_order]
    new_count = sum(not site["existing"] for site in sites)
    marks = [str(i + 1) for i in range(new_count)]
    for number, site in enumerate(sites[new_count:], 1):
        marks.append(f"{'A' if view.tags.get(site['id']) == 'added' else 'E'}{number}")
    notes: list[str] = []
    script_data = {
        "map": None if responses is None else _map(view, responses, site_order, top, notes),
        "sites": [
            {"mark": mark, "name": site["name"], "existing": site["existing"]} for mark, site in zip(marks, sites)
        ],
        "curves": {
            "x": axis.label,
            "within": None if standard.within is None else standard.within / axis.unit,
            "after": _coverage_curve(view, response, chart_end, axis),
            "before": _coverage_curve(view, view.demand.before, chart_end, axis) if view.change else None,
        },
        "sweep": _sweep(view, axis),
        "stations": new_count,
    }

    method = [
        ("Model", f"{plan['model']}: {view.meaning}"),
        ("Result", f"objective {plan['objective']:,.10g}, bound {plan['bound']:,.10g}. {view.proof}"),
    ]
    if standard.turnout_s:
        method.append(("Turnout", words.duration(standard.turnout_s)))
    method.append(("Method", " ".join(plan["notes"])))
    method += thinning(notes)

    badges = []
    if standard.within is not None:
        badges.append(f"Within {standard.show(standard.within)}")
    if view.lacks_turnout and view.vehicle:
        badges.append("Driving time only, no turnout")
    if view.vehicle:
        badges.append(view.vehicle.capitalize())
    if view.area is not None and view.area.is_boundary:
        badges.append(f"Inside {view.area.name}")
    badges.append(plan["model"])
    if new_count and plan["status"] == "optimal":
        badges.append(view.proof.rstrip("."))
    elif new_count:
        badges.append("Optimal as grouped" if plan["optimal_as_grouped"] else "Not proven optimal")
    context = view._asdict() | {
        "sites": sites,
        "marks": marks,
        "worst_reached": worst_response,
        "unreached": float(view.demand.weights[np.isinf(response)].sum()),
        "response_text": standard.show,
        "class_limits": [standard.show(top * i / _BEYOND) for i in range(1, _BEYOND + 1)],
    }
    title = _title(plan, new_count, is_trial=view.is_trial)
    return Page("sites", title, badges, method, script_data, context, view.network, focus=_base_map_focus(view))
