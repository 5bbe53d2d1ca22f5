"""The report of a batch."""

from typing import Any, NamedTuple

import numpy as np

from hazroute.places.roadmap import RoadMap
from hazroute.population.model import People
from hazroute.report import basemap
from hazroute.report.page import Page, legal_rules
from hazroute.support import measures, words
from hazroute.support.arrays import Floats

_MOST_TRIPS, _MOST_ROADS = 2000, 15


class BatchView(NamedTuple):
    """A batch's JSON, and what each link carries."""

    result: dict[str, Any]
    network: RoadMap
    people: People | None
    link_exposure: Floats
    link_trips: Floats


def _map(view: BatchView, notes: list[str]) -> tuple[dict[str, Any] | None, list[str]]:
    network, people, used = view.network, view.people, np.flatnonzero(view.link_trips)
    if network.lines is None or not len(used):
        return None, []
    focus = network.lines.take(used).lonlat
    base, carried = (basemap.drawn_roads(network, focus, 250_000), basemap.drawn_roads(network, focus, 150_000, used))
    notes += dict.fromkeys(base.notes + carried.notes)
    rate = (
        measures.long_unit().metres
        * view.link_exposure[carried.links]
        / np.maximum(network.length_m[carried.links], 1e-6)
    )
    steps = np.array([float(f"{step:.2g}") for step in np.quantile(rate, (0.4, 0.7, 0.9))])
    data = basemap.backdrop(network, people, focus, base, 500) | {
        "carried": carried.packed(3 - np.searchsorted(steps, rate))
    }
    return data, [words.number(step) for step in steps]


def _worst_roads(view: BatchView) -> list[tuple[str, float, float, float]]:
    """Name, length, the most trips on any part, and share of all exposure."""
    network, totals = view.network, dict[str, list[float]]()
    for link in np.flatnonzero(view.link_trips).tolist():
        ends = f"{network.node_label(network.tail[link])} to {network.node_label(network.head[link])}"
        name = network.road_name(link) or ("Unnamed roads" if any(network.names) else ends)
        length_m, trips, exposure = totals.get(name, (0, 0, 0))
        trips, exposure = max(trips, view.link_trips[link]), exposure + view.link_exposure[link]
        totals[name] = [length_m + network.length_m[link], trips, exposure]
    ranked = sorted(totals.items(), key=lambda item: -item[1][2])[:_MOST_ROADS]
    return [
        (name, length_m, trips, exposure / (view.link_exposure.sum() or 1))
        for name, (length_m, trips, exposure) in ranked
    ]


def build(view: BatchView) -> Page:
    everything = view.result["trips"]
    cut = len(everything) > _MOST_TRIPS
    notes = [f"The table has {_MOST_TRIPS:,} of the trips, failures first; a CSV has all."] * cut
    trips = sorted(everything, key=lambda trip: trip["status"] == "ok")[:_MOST_TRIPS] if notes else everything
    data, steps = _map(view, notes)
    exact = sum(bool(trip["exact"]) for trip in everything)
    method = [
        (
            "Routes",
            f"each trip takes the route recommended from its front by {view.result['minimize']}; "
            f"{words.count(exact, 'front')} proven exact",
        ),
        (
            "Measure",
            f"{view.result['measure']}, times each trip's count; on the map, evened out over a buffer's length",
        ),
        legal_rules(view.network),
        *[("Thinning", " ".join(notes))] * bool(notes),
    ]
    context = {"trips": trips, "roads": _worst_roads(view), "steps": steps}
    title = f"Exposure of {words.count(len(everything), 'trip')}"
    return Page("batch", title, [f"Measure: {view.result['measure']}"], method, {"map": data}, context, view.network)
