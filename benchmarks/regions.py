"""The maps on which trips between far towns are timed."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import hazroute
from benchmarks.common import DATA, Run, python, records
from benchmarks.country import made_country
from benchmarks.fronts import CITIES
from hazroute.support import earth

Trip = list[tuple[float, float]]
_BELGIAN_TOWNS = 60  # the largest


class Region(NamedTuple):
    """``towns`` are rows of latitude and longitude. A map of main roads alone needs a ``snap_radius``."""

    name: str
    network: Path
    population: Path
    towns: np.ndarray
    snap_radius: str | None = None

    def far_trips(self) -> Iterator[Trip]:
        """Between towns that are over half the region's diagonal apart."""
        lonlat = self.towns[:, ::-1]
        diagonal_m = earth.distance_m(lonlat.min(axis=0), lonlat.max(axis=0))
        dice = random.Random(0)
        while True:
            ends = dice.sample(range(len(lonlat)), 2)
            if earth.distance_m(*lonlat[ends]) > diagonal_m / 2:
                yield [(lat, lon) for lat, lon in self.towns[ends].tolist()]

    def planner(self) -> Any:
        """A function from a trip to its plan."""
        network, people = hazroute.load_network(self.network), hazroute.load_population(self.population)
        options = {"cargo": "petrol"} | ({"snap_radius": self.snap_radius} if self.snap_radius else {})
        return lambda trip: hazroute.plan_routes(network, people, *trip, **options)

    def command(self, trip: Trip, cache: str, source: Path = Path(__file__).parents[1]) -> Run:
        """`route` with its report, in a new process, by the package in the ``source`` folder."""
        start = f"import sys; sys.path.insert(0, {str(source)!r}); from hazroute.cli.main import run; run()"
        stops = (f"{lat},{lon}" for lat, lon in trip)
        inputs = ["--network", self.network, "--population", self.population, "--cargo", "petrol"]
        inputs += ["--snap-radius", self.snap_radius] if self.snap_radius else []
        return python("-c", start, "route", *stops, *inputs, "--quiet", "-o", Path(cache) / "r.html", cache=cache)


@contextmanager
def country() -> Iterator[Region]:
    with made_country() as folder:
        towns = np.array([(town["lat"], town["lon"]) for town in records(folder / "towns.csv")], float)
        yield Region("the made country", folder / "country.osm.pbf", folder / "people.tif", towns)


def belgium() -> Region:
    largest = sorted(records(DATA / "places" / "be.csv"), key=lambda town: -float(town["population"]))
    towns = np.array([(town["latitude"], town["longitude"]) for town in largest[:_BELGIAN_TOWNS]], float)
    people = DATA / "population" / "ghs_pop_2020_belgium_1km.tif"
    return Region("Belgium's motorways", DATA / "osm" / "belgium_motorways.osm.pbf", people, towns, "10km")


def us_highways() -> Region:
    people = DATA / "population" / "cenpop2020_blockgroups.csv.gz"
    return Region("US highways", DATA / "us_highways", people, np.array(list(CITIES.values())), "30km")
