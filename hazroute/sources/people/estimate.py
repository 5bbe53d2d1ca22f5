"""A population estimated from OSM alone: each town's tagged total, spread over its homes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.places.place import DISTRICTS, SETTLEMENTS, Place
from hazroute.places.roadmap import RoadMap
from hazroute.population import spreading
from hazroute.population.model import People, Population
from hazroute.sources.osm import features
from hazroute.sources.osm.elements import Node, elements
from hazroute.support import earth, progress
from hazroute.support.arrays import Bools, Floats, Ints, runs
from hazroute.support.words import count, listing, percent

GRIDS = "Give `--population` a grid: GHS-POP and WorldPop are free and worldwide, and many censuses publish one"
# Households per building, roughly. A plain building=yes is often no home at all.
_HOMES = {"apartments": 6.0, "dormitory": 6.0, "residential": 2.0, "terrace": 2.0, "yes": 0.7}
_HOMES |= dict.fromkeys(("house", "detached", "semidetached_house", "bungalow", "farm"), 1.0)
_NOT_HOMES = ("amenity", "shop", "office", "industrial", "man_made", "tourism", "leisure", "power")
_STREETS = frozenset({"residential", "living_street"})
_PEOPLE_PER_KM2 = 2500
_MOST_PER_HOME, _MOST_PER_STREET_DOT = 12, 150
_STREET_DOT_M = 50
_MOST_UNEXPLAINED = 0.5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EstimatedPopulation(Population):
    """Points where OSM suggests homes. ``unexplained`` are homes that no town's total accounts for."""

    lonlat: Floats
    counts: Floats
    town_counts: Floats
    unexplained: Floats

    def _people(self, network: Network, buffer_m: float) -> People:
        if not earth.Box.around(self._roads(network), buffer_m).holds(self.lonlat).any():
            self._refuse_miss(network, self.lonlat)
        return People(self.lonlat, self.counts, centre_counts=self.town_counts, has_data=self._has_data)

    def _extent(self) -> Floats:
        return self.lonlat

    def _has_data(self, lonlat: Floats) -> Bools:
        if not len(self.unexplained):
            return np.ones(len(lonlat), bool)
        return np.isinf(KDTree(earth.to_xyz(self.unexplained)).query(earth.to_xyz(lonlat), distance_upper_bound=100)[0])


def _radius_m(people: Floats) -> Floats:
    return 1000 * np.sqrt(people / _PEOPLE_PER_KM2 / np.pi)


def _xyz(places: list[Place]) -> Floats:
    return earth.to_xyz(np.array([(place.lon, place.lat) for place in places], float).reshape(-1, 2))


def _towns(places: list[Place]) -> list[Place]:
    """The places whose totals do not overlap: no district, nor any village inside a far larger town."""
    tagged = sorted(
        (p for p in places if p.population and p.kind != "given"),
        key=lambda p: (p.kind in DISTRICTS, -(p.population or 0)),
    )
    xyz, people = _xyz(tagged), np.array([place.population for place in tagged], float)
    is_parent = np.zeros(len(tagged), bool)
    kept = []
    for i, place in enumerate(tagged):
        apart, radius = np.linalg.norm(xyz[is_parent] - xyz[i], axis=1), _radius_m(people[is_parent])
        if place.kind in DISTRICTS:
            inside = (apart < np.maximum(2.5 * radius, 2000)) & (people[is_parent] > people[i])
        else:
            inside = (apart < radius / 2) & (people[is_parent] > 5 * people[i])
        if not inside.any():
            kept.append(place)
            is_parent[i] = place.kind in SETTLEMENTS or place.kind == "borough"
    return kept


def _buildings(path: Path) -> tuple[Floats, Floats]:
    found = []
    with progress.step("Reading buildings"):
        for element in elements(path, ("building",)):
            weight = _HOMES.get(element.tags["building"])
            if weight and not (element.tags["building"] == "yes" and any(key in element.tags for key in _NOT_HOMES)):
                at = element.at if isinstance(element, Node) else features.middle(getattr(element, "points", []))
                if at:
                    found.append((*at, weight))
    table = np.array(found).reshape(-1, 3)
    return table[:, :2], table[:, 2]


def _streets(network: RoadMap) -> tuple[Floats, Floats]:
    assert network.lines is not None
    lines = network.lines.take(np.flatnonzero(network.links_of_class(_STREETS)))
    line, dots, part = lines.spread(_STREET_DOT_M)
    return dots, lines.lengths_m[line] * part / _STREET_DOT_M


def _owners(lonlat: Floats, towns: Floats, radius_m: Floats) -> Ints:
    """The town of each home, or -1. A larger town reaches further."""
    owner, best = np.full(len(lonlat), -1), np.full(len(lonlat), np.inf)
    xyz = earth.to_xyz(lonlat)
    tree = KDTree(xyz)
    for town, (centre, radius) in enumerate(zip(towns, radius_m)):
        homes = np.array(tree.query_ball_point(centre, max(2.5 * radius, 3000)), int)
        pull = np.linalg.norm(xyz[homes] - centre, axis=1) / radius
        nearer = pull < best[homes]
        owner[homes[nearer]], best[homes[nearer]] = town, pull[nearer]
    return owner


def _discs(towns: list[Place], people: Floats) -> tuple[Floats, Ints]:
    radius = _radius_m(people)
    sizes = np.clip(np.pi * radius**2 / 100**2, 16, 20_000).astype(int)
    town, place = runs(sizes)
    unit = spreading.lattice(place, sizes[town], town)
    centres = np.array([(p.lon, p.lat) for p in towns], float).reshape(-1, 2)[town]
    reach, angle = radius[town] * np.sqrt(unit[:, 0]) / earth.DEGREE_M, 2 * np.pi * unit[:, 1]
    return centres + np.column_stack(
        [reach * np.cos(angle) / np.cos(np.radians(centres[:, 1])), reach * np.sin(angle)]
    ), town


@notices.attached
def estimate_population(network: RoadMap) -> Population:
    assert network.osm_file is not None
    towns = _towns(network.places)
    if not towns:
        raise InputError(f"{network.name} has no towns with a population tag to estimate from. {GRIDS}")
    people = np.array([town.population for town in towns], float)
    waiting = np.ones(len(towns), bool)
    parts, methods, unexplained, unexplained_share = [], [], [], 0.0
    sources = (
        ("buildings", _buildings(network.osm_file), _MOST_PER_HOME),
        ("streets", _streets(network), _MOST_PER_STREET_DOT),
    )
    for noun, (lonlat, weight), most in sources:
        owner = _owners(lonlat, _xyz(towns), _radius_m(people))
        room = np.bincount(owner[owner >= 0], weight[owner >= 0], len(towns))
        # A few mapped houses must not take a whole city, unless they are all that there is to go on.
        enough = room * most >= people if noun == "streets" or len(sources[1][1][0]) else room > 0
        chosen = waiting & (enough | ((room > 0) & (people <= 20_000) & (noun == "streets")))
        used = (owner >= 0) & chosen[owner]
        parts.append((lonlat[used], people[owner[used]] * weight[used] / room[owner[used]], people[owner[used]]))
        methods += [f"over residential {noun} in {count(chosen.sum(), 'town')}"] * bool(chosen.any())
        waiting &= ~chosen
        unexplained.append(lonlat[owner < 0])
        if weight.sum():  # streets come last and are the more evenly mapped, so their share stands
            unexplained_share = float(weight[owner < 0].sum() / weight.sum())
    if unexplained_share > _MOST_UNEXPLAINED:
        raise InputError(
            f"{network.name} has too little to estimate from: {percent(unexplained_share)} of its homes are far "
            f"from any town with a population tag. {GRIDS}"
        )
    lonlat, town = _discs([towns[i] for i in np.flatnonzero(waiting)], people[waiting])
    parts.append((lonlat, (people[waiting] / np.bincount(town, minlength=waiting.sum()))[town], people[waiting][town]))
    methods += [f"in a disc round {count(waiting.sum(), 'town')} with too few homes mapped"] * bool(waiting.any())
    untagged = sorted(p.name for p in network.places if p.kind in ("city", "town") and not p.population)
    notices.warn(
        "population-estimated",
        f"The population is an estimate from OSM: {people.sum():,.0f} people, spread {', '.join(methods)}. {GRIDS}.",
    )
    if untagged:
        notices.warn(
            "towns-untagged", f"The estimate leaves out towns that have no population tag: {listing(untagged)}."
        )
    lonlat, counts, town_counts = (np.concatenate(column) for column in zip(*parts))
    return EstimatedPopulation(
        name="the estimate from OSM",
        total=float(people.sum()),
        estimated=True,
        lonlat=lonlat,
        counts=counts,
        town_counts=town_counts,
        unexplained=np.vstack(unexplained),
    )
