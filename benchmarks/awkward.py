"""Trips that need a rule relaxed, or have no route, beside ordinary trips of their length."""

import random
import tempfile
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import hazroute
from benchmarks.common import CENSUS, RHEIN_NECKAR, table, timed
from benchmarks.growth import write_tiled
from benchmarks.regions import Trip
from benchmarks.trips import random_trips
from hazroute.routing.prepared.sharp_turns import sharp_turns_of
from hazroute.support import earth

_TRIPS_OF_A_KIND = 15
_ORDINARY_TRIPS = 150
_COMPARED_TRIPS = 9  # the ordinary ones that are nearest in length


def _planner(network: Any) -> Callable[[Trip], str]:
    """It gives the kind of each trip."""
    people = hazroute.load_population(CENSUS)

    def plan(trip: Trip) -> str:
        try:
            notices = hazroute.plan_routes(network, people, trip[0], trip[-1], via=trip[1:-1], cargo="petrol").notices
        except hazroute.NoRouteError:
            return "no route"
        return "sharp turn" if any(notice.code == "sharp-turn" for notice in notices) else "ordinary"

    return plan


def _with_stop_among(network: Any, links: list[int], place: int) -> Iterator[Trip]:
    """Random trips with a stop at the end of one of these links: as the destination (-1), or on the way (1)."""
    dice = random.Random(1)
    for trip in random_trips(network):
        lon, lat = network.node_lonlat[network.head[dice.choice(links)]].tolist()
        yield [trip[0], (lat, lon), trip[1]] if place == 1 else [trip[0], (lat, lon)]


def _straight_m(trip: Trip) -> float:
    lonlat = np.array(trip)[:, ::-1]
    return float(earth.distance_m(lonlat[:-1], lonlat[1:]).sum())


def awkward() -> None:
    """The trips are found in Rhein-Neckar, and timed in 12 times that network, as the best of three."""
    small: Any = hazroute.load_network(RHEIN_NECKAR)
    kind_of = _planner(small)
    ramps = np.flatnonzero(small.links_of_class(frozenset({"motorway_link", "trunk_link"}))).tolist()
    streets = np.flatnonzero(small.links_of_class(frozenset({"secondary", "tertiary"}))).tolist()

    after_sharp_turns = (sharp_turns_of(small).sharp_turns[:, 1] // 2).tolist()  # few random trips need one

    def some(trips: Iterator[Trip], kind: str, count: int = _TRIPS_OF_A_KIND) -> list[Trip]:
        return list(islice((trip for trip in trips if kind_of(trip) == kind), count))

    ordinary = some(random_trips(small), "ordinary", _ORDINARY_TRIPS)
    ordinary_with_stop = some(_with_stop_among(small, streets, 1), "ordinary", _ORDINARY_TRIPS // 3)
    kinds = {
        "needs a sharp turn": (some(_with_stop_among(small, after_sharp_turns, -1), "sharp turn"), ordinary),
        "ends on a ramp": (some(_with_stop_among(small, ramps, -1), "ordinary"), ordinary),
        "stops on a ramp": (some(_with_stop_among(small, ramps, 1), "ordinary"), ordinary_with_stop),
        "has no route": (some(random_trips(small), "no route"), ordinary),
    }
    with tempfile.TemporaryDirectory() as folder:
        tiled = Path(folder) / "tiled.osm.pbf"
        write_tiled(tiled, 4, 3)
        plan = _planner(hazroute.load_network(tiled))
    every_trip = [*ordinary, *ordinary_with_stop, *(trip for trips, _ in kinds.values() for trip in trips)]
    seconds = {tuple(trip): timed(lambda trip=trip: plan(trip), 3)[1] for trip in every_trip}

    def row(name: str, trips: list[Trip], peers: list[Trip]) -> tuple[Any, ...]:
        ratios = []
        for trip in trips:
            by_length = sorted(peers, key=lambda peer, trip=trip: abs(_straight_m(peer) - _straight_m(trip)))
            ratios.append(seconds[tuple(trip)] / median(seconds[tuple(peer)] for peer in by_length[:_COMPARED_TRIPS]))
        return name, 1000 * median(seconds[tuple(trip)] for trip in trips), median(ratios), max(ratios)

    headers = ("A trip that", "Median (ms)", "Median ratio", "Worst ratio")
    table("Against ordinary trips of the same length", headers, (row(name, *kinds[name]) for name in kinds))
