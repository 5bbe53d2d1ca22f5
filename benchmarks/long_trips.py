"""Trips between far towns, beside Valhalla and beside a search with no shortcuts."""

import sys
import tempfile
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any
from unittest.mock import patch

import numpy as np

import hazroute
from benchmarks import regions
from benchmarks.common import agree, table, timed
from benchmarks.regions import Region, Trip
from benchmarks.trips import build_valhalla, valhalla_router
from hazroute.routing import fronts
from hazroute.routing.options import check_options
from hazroute.routing.planner import Planner, find_places
from hazroute.routing.query import search_space

_TIMED_TRIPS = 20
_MOST_TRIED = 200
_CHECKED_TRIPS = 50
_WARMING_TRIPS = 3  # they build what all long trips share, such as the roads without tunnels
_LOCAL_DEGREES = np.array([0.07, 0.1])  # north and east: about 10 km


def _time_trips(region: Region, theirs: Callable[[Trip], float]) -> list[Trip]:
    """Print the table, and give the trips for which both sides have a route."""
    ours = region.planner()
    trips, seconds, length_ratios = [], [], []
    refused_count = 0
    for trip in islice(region.far_trips(), _MOST_TRIED):
        try:
            length_m, peer_s = timed(lambda trip=trip: theirs(trip))
        except RuntimeError:  # it has no route
            continue
        try:
            plan, our_s = timed(lambda trip=trip: ours(trip))
        except (hazroute.NoRouteError, hazroute.PlaceError):
            refused_count += 1
            continue
        agree(plan.exact, "an exact front")
        trips.append(trip)
        seconds.append((peer_s, our_s, plan.timings_s["search"]))
        length_ratios.append(plan.front[0][0] / length_m)
        if len(trips) == _WARMING_TRIPS + _TIMED_TRIPS:
            break
    agree(len(trips) == _WARMING_TRIPS + _TIMED_TRIPS, "too few trips have a route on both sides")
    # Where the map has only main roads, the two sides may join it at different places.
    checked = [median(length_ratios)] if region.snap_radius else length_ratios
    agree(0.7 < min(checked) <= max(checked) < 1.1, "our shortest against Valhalla's")
    peer_s, our_s, front_s = map(geometric_mean, zip(*seconds[_WARMING_TRIPS:]))
    rows = [("the exact front", peer_s, front_s, front_s / peer_s), ("the whole plan", peer_s, our_s, our_s / peer_s)]
    title = f"{region.name}: far towns, geometric mean of {_TIMED_TRIPS}; {refused_count} more refused by us alone"
    table(title, ("Ours", "Valhalla (s)", "Ours (s)", "Ratio"), rows)
    return trips


def _against_valhalla(region: Region) -> None:
    with tempfile.TemporaryDirectory() as tiles, tempfile.TemporaryDirectory() as cache:
        config, build = build_valhalla(region.network, Path(tiles))
        first, second, *_ = _time_trips(region, valhalla_router(config))
        commands = {"first": region.command(first, cache), "second": region.command(second, cache)}
    if not region.snap_radius:
        local = [first[0], tuple((first[0] + _LOCAL_DEGREES).round(4).tolist())]
        with tempfile.TemporaryDirectory() as cache:
            commands |= {name: region.command(local, cache) for name in ("first, local", "second, local")}
    rows = [(name, run.seconds, run.seconds / build.seconds, run.peak_mb) for name, run in commands.items()]
    rows.insert(0, ("Valhalla's tile build", build.seconds, 1.0, build.peak_mb))
    table(f"{region.name}: commands", ("Command", "Time (s)", "Ratio", "Peak (MB)"), rows)


def against_valhalla() -> None:
    """A command writes its report. A trip is one call in a running process, with all its warnings."""
    if sys.version_info < (3, 12):
        print("\nThe long-trips benchmark needs Python 3.12 or later.")
        return
    _against_valhalla(regions.belgium())
    with regions.country() as country:
        _against_valhalla(country)


def against_plain_search() -> None:
    """The plain search is the two-ended label search on every chain, with neither shortcuts nor corridors."""
    with regions.country() as country:
        network: Any = hazroute.load_network(country.network)
        planner = Planner(network, hazroute.load_population(country.population), check_options({"cargo": "petrol"}))
        trips = list(islice(country.far_trips(), _CHECKED_TRIPS))

    def front_of(trip: Trip) -> Any:
        graph = planner.connect(planner.snap(find_places(network, trip))).graph
        return fronts.search(graph, network.arc_m, planner.by_night.exposure, planner.request.search).pairs

    front_of(trips[0])  # to build the shortcuts
    measured = []
    for trip in trips:
        ours, our_s = timed(lambda trip=trip: front_of(trip))
        with patch.object(search_space, "_MANY_CHAINS", np.inf), patch.object(fronts, "_MANY_EDGES", np.inf):
            plain, plain_s = timed(lambda trip=trip: front_of(trip))
        agree(np.array_equal(ours, plain), f"the front from {trip[0]} to {trip[1]}")
        measured.append((len(ours), plain_s, our_s, plain_s / our_s))
    headers = ("Routes", "Plain (s)", "Ours (s)", "Ratio")
    table(f"Equal fronts, geometric mean of {len(trips)}", headers, [tuple(map(geometric_mean, zip(*measured)))])
