"""Trips with a departure, beside the same trips without one."""

import random
from contextlib import suppress
from datetime import datetime, timedelta
from statistics import median
from typing import Any

import hazroute
from benchmarks.common import CENSUS, RHEIN_NECKAR, table, timed
from benchmarks.regions import Trip
from benchmarks.trips import random_trips

_TRIP_COUNT = 100
_WARMING_TRIPS = 5
_MONDAY = datetime(2027, 3, 8)
_MINUTES_PER_WEEK = 7 * 24 * 60
_REPEATS = 3


def departure() -> None:
    """Each run is at a new minute of one week, so none is served by what an earlier hour left in memory."""
    network = hazroute.load_network(RHEIN_NECKAR)
    people = hazroute.load_population(CENSUS)
    dice = random.Random(0)

    def plan(trip: Trip, depart: datetime | None) -> Any:
        return hazroute.plan_routes(network, people, *trip, cargo="petrol", depart=depart).recommended.directions

    def some_minute() -> datetime:
        return _MONDAY + timedelta(minutes=dice.randrange(_MINUTES_PER_WEEK))

    seconds = []
    for trip in random_trips(network):
        with suppress(hazroute.NoRouteError):
            plan(trip, None)  # the first run of a trip also counts the people along it, which both sides then share
            without_s = median(timed(lambda trip=trip: plan(trip, None))[1] for _ in range(_REPEATS))
            with_s = median(timed(lambda trip=trip: plan(trip, some_minute()))[1] for _ in range(_REPEATS))
            seconds.append((without_s, with_s))
        if len(seconds) == _WARMING_TRIPS + _TRIP_COUNT:
            break
    without, with_departure = zip(*seconds[_WARMING_TRIPS:])
    ratios = [with_s / without_s for without_s, with_s in zip(without, with_departure)]
    headers = ("Without (ms)", "With (ms)", "Median ratio", "Ratio of the sums", "Worst ratio")
    row = (1000 * median(without), 1000 * median(with_departure), median(ratios), sum(with_departure) / sum(without))
    table(f"With a departure, {_TRIP_COUNT} trips", headers, [(*row, max(ratios))])
