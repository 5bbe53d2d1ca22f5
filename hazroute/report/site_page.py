"""The report of a siting plan."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from hazroute.places.roadmap import RoadMap
from hazroute.report import basemap, packing
from hazroute.report.page import Page
from hazroute.response.standard import Standard
from hazroute.support import earth, measures, words
from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.grouping import grouped
from hazroute.support.libraries import shapely
from hazroute.support.lines import Lines

_MOST_DOTS = 2500
_BEYOND = 4


class Served(NamedTuple):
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


class SitesView(NamedTuple):
    """A plan. ``result`` is its JSON, ``counts`` what its objective counts, and ``objectives`` the sweep's in words."""

    result: dict[str, Any]
    meaning: str
    counts: str
    proof: str
    objectives: list[str]
    amount: Callable[[float], str]
    standard: Standard
    has_costs: bool
    demand: Served
    network: RoadMap | None
    change: Change | None


class Responses(NamedTuple):
    """The response on each line, at each moment. Without ``minor``, the lines are dots."""

    lines: Lines
    values: dict[str, Floats]
    minor: Bools | None = None
    digits: int = 5
    notes: Sequence[str] = ()


def _classes(values: Floats, top: float) -> Ints:
    """Quarters of the standard, then beyond it."""
    return np.searchsorted(np.linspace(0, top, _BEYOND + 1)[1:] * (1 + 1e-9) + 1e-4, values)


def _area(lonlat: Floats, radius_m: float) -> Any:
    """The ground round the points that a site serves."""
    spots = lonlat[grouped(lonlat, np.ones(len(lonlat)), 600).points]
    scale = np.array([np.cos(np.radians(spots[:, 1].mean())), 1]) * earth.DEGREE_M
    hull = shapely.concave_hull(shapely.multipoints(spots * scale), ratio=0.2)
    return shapely.transform(hull.buffer(2 * radius_m).buffer(-radius_m).simplify(radius_m / 8), lambda xy: xy / scale)


def focus(view: SitesView) -> Floats | None:
    """The sites, then the demand; None unless all have coordinates."""
    at = np.array([(site["lon"], site["lat"]) for site in view.result["sites"]], float).reshape(-1, 2)
    return None if view.demand.lonlat is None or np.isnan(at).any() else np.vstack([at, view.demand.lonlat])


def areas(view: SitesView) -> list[Any]:
    """For each site, a rough outline of the covered demand that is its own. Empty without coordinates."""
    if (points := focus(view)) is None:
        return []
    sites, lonlat = np.split(points, [len(view.result["sites"])])
    covered = view.demand.response <= min(view.standard.limit, 1e300)
    radius_m = max(float(earth.distance_m(points.min(axis=0), points.max(axis=0))) / 250, 50)
    return [_area(np.vstack([lonlat[covered & (view.demand.site == i)], at]), radius_m) for i, at in enumerate(sites)]


def _map(view: SitesView, found: Responses, order: list[int], top: float, notes: list[str]) -> dict[str, Any]:
    points, weights = cast(Floats, focus(view)), view.demand.weights
    lonlat, covered = points[len(order) :], view.demand.response <= min(view.standard.limit, 1e300)
    outlines = areas(view)
    missed = grouped(lonlat[~covered], weights[~covered], _MOST_DOTS if len(covered) < 5000 else 400)
    notes += [f"Those left out are drawn in groups of {words.distance(missed.cell_m)} squares."] * bool(missed.cell_m)
    notes += found.notes
    style = (_BEYOND + 1) * (1 if found.minor is None else 2 * found.minor)
    return {
        "bounds": basemap.bounds(points, 300),
        "labels": basemap.labels(view.network, basemap.frame(points)),
        "population": basemap.population(lonlat, weights, basemap.frame(points), spread=False)
        if view.result["demand"] == "people"
        else None,
        "response": {
            name: packing.pack_lines(found.lines, _classes(values, top) + style, found.digits)
            for name, values in found.values.items()
        },
        "routes": packing.pack_lines(Lines.of(view.demand.routes)) if view.demand.routes else None,
        "sites": [{"at": points[i, ::-1].tolist(), "area": packing.pack_outline(outlines[i])} for i in order],
        "closed": [
            [site["lat"], site["lon"], site["name"]] for site in view.result["closed"] if site["lon"] is not None
        ],
        "leftOut": np.round(np.column_stack([lonlat[~covered][missed.points, ::-1], missed.weights]), 5).tolist(),
    }


def _curve(view: SitesView, response: Floats, until: float, unit: float) -> list[list[float]]:
    order = np.argsort(response)
    marks = np.linspace(0, until, 150)
    reached = np.r_[0, np.cumsum(view.demand.weights[order])][np.searchsorted(response[order], marks, "right")]
    return np.round(np.column_stack([marks / unit, 100 * reached / (view.result["total"] or 1)]), 3).tolist()


def _sweep(view: SitesView, unit: float, label: str) -> dict[str, Any] | None:
    sweep, total = view.result["sweep"], view.result["total"] or 1
    if not sweep:
        return None
    if view.counts == "demand":
        return {"y": "Covered (%)", "points": [[p["stations"], 100 * (p["covered"] or 0) / total] for p in sweep]}
    per, word = (1, "Worst") if view.counts == "response" else (total, "Mean")
    return {"y": f"{word} {label.lower()}", "points": [[p["stations"], p["objective"] / per / unit] for p in sweep]}


def build(view: SitesView, responses: Responses | None) -> Page:
    plan, standard, response, notes = view.result, view.standard, view.demand.response, list[str]()
    furthest = float(response[np.isfinite(response)].max(initial=0)) or 1
    top = standard.within or furthest
    long = measures.long_unit()
    unit, label = {"s": (60, "Response (min)"), "m": (long.metres, f"Distance ({long.symbol})")}.get(
        standard.unit, (1, "Distance")
    )
    until = min(max(furthest, 1.2 * top), 2.5 * top)
    order = sorted(range(len(plan["sites"])), key=lambda i: plan["sites"][i]["existing"])  # the news first
    sites = [plan["sites"][i] for i in order]
    new = sum(not site["existing"] for site in sites)
    marks = [f"E{i + 1 - new}" if i >= new else str(i + 1) for i in range(len(sites))]
    data = {
        "map": responses and _map(view, responses, order, top, notes),
        "sites": [{"mark": mark, "name": s["name"], "existing": s["existing"]} for mark, s in zip(marks, sites)],
        "curves": {
            "x": label,
            "within": standard.within and standard.within / unit,
            "after": _curve(view, response, until, unit),
            "before": _curve(view, view.demand.before, until, unit) if view.change else None,
        },
        "sweep": _sweep(view, unit, label),
        "stations": new,
    }
    method = [
        ("Model", f"{plan['model']}: {view.meaning}"),
        ("Result", f"objective {plan['objective']:,.10g}, bound {plan['bound']:,.10g}. {view.proof}"),
        *[("Turnout", words.duration(standard.turnout_s))] * bool(standard.turnout_s),
        ("Method", " ".join(plan["notes"])),
        *[("Thinning", " ".join(notes))] * bool(notes),
    ]
    title = f"Where to put {words.count(new, 'new station' if new < len(sites) else 'station')}"
    if plan["closed"] and len(plan["closed"]) == new:
        title = f"Moving {words.count(new, 'station')}"
    badges = [] if standard.within is None else [f"Within {standard.show(standard.within)}"]
    badges += [
        plan["model"],
        *[view.proof.rstrip(".") if plan["status"] == "optimal" else "Not proven optimal"] * bool(new),
    ]
    steps = [standard.show(top * i / _BEYOND) for i in range(1, _BEYOND + 1)]
    context = view._asdict() | {"sites": sites, "marks": marks, "show": standard.show, "steps": steps}
    return Page("sites", title if new else "Coverage today", badges, method, data, context, view.network)
