"""A population estimated from OSM alone: tagged totals spread over their homes, and the rest at their rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.places.place import DISTRICTS, SETTLEMENTS, Place, coordinates
from hazroute.places.roadmap import RoadMap
from hazroute.population import spreading
from hazroute.population.model import People, Population
from hazroute.sources.people.boundaries import Boundary, boundaries
from hazroute.sources.people.homes import Homes, built_up, homes_of
from hazroute.support import cache, earth
from hazroute.support.arrays import Bools, Floats, Ints, runs, sums
from hazroute.support.libraries import shapely, spatial
from hazroute.support.words import count, listing, percent

GRIDS = "`--population ghs` downloads GHS-POP, a free world grid; many censuses publish a better one"
_PEOPLE_PER_KM2 = 2500
_USUAL = {"city": 100_000, "town": 8000, "village": 1500}  # only for how far an untagged one reaches
_CELL_DEGREES = 0.03
_LEAST_WEIGHT = 10  # households, or 50 m of street


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EstimatedPopulation(Population):
    """Points where OSM suggests homes."""

    lonlat: Floats
    counts: Floats
    town_counts: Floats

    def _people(self, network: Network, buffer_m: float) -> People:
        if not earth.Box.around(self._roads(network), buffer_m).holds(self.lonlat).any():
            self._refuse_miss(network, self.lonlat)
        return People(self.lonlat, self.counts, centre_counts=self.town_counts)

    def _extent(self) -> Floats:
        return self.lonlat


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


def _owners(lonlat: Floats, towns: Floats, radius_m: Floats) -> Ints:
    """The town of each home, or -1. A larger town reaches further."""
    owner, best = np.full(len(lonlat), -1), np.full(len(lonlat), np.inf)
    xyz = earth.to_xyz(lonlat)
    tree = spatial.KDTree(xyz)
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


class _Spread(NamedTuple):
    """Points with their people, all the people of their town, and whether that was inferred."""

    lonlat: Floats
    counts: Floats
    town_counts: Floats
    inferred: Bools


def _untagged(places: list[Place], tagged: list[Place], areas: list[Boundary]) -> list[Place]:
    """The towns with no total, but for villages that are in the middle of a tagged town or in its municipality."""
    bare = [place for place in places if place.kind in _USUAL and not place.population]
    part, lonlat, xyz = np.zeros(len(bare), bool), coordinates(bare), _xyz(bare)
    for town, centre in zip(tagged, _xyz(tagged)):
        part |= np.linalg.norm(xyz - centre, axis=1) < _radius_m(np.array(town.population))
        own = (area.shape for area in areas if area.name == town.name)
        if shape := next((shape for shape in own if shapely.contains_xy(shape, town.lon, town.lat)), None):
            part |= shapely.contains_xy(shape, lonlat)
    return [place for place, inside in zip(bare, part) if place.kind != "village" or not inside]


def _with_totals(places: list[Place], areas: list[Boundary]) -> list[Place]:
    """An untagged town that is alone in a boundary has its people."""
    places, own = list(places), [i for i, place in enumerate(places) if place.kind in _USUAL]
    for area in areas:
        inside = np.flatnonzero(shapely.contains_xy(area.shape, coordinates([places[i] for i in own])))
        if len(inside) == 1 and not places[own[inside[0]]].population:
            places[own[inside[0]]] = places[own[inside[0]]]._replace(population=area.people)
    return places


def _claims(sources: Sequence[Homes], towns: list[Place]) -> tuple[list[Ints], int]:
    """The owner of each home, and how many owners there are. Homes far from any town are owned by their square."""
    radius_m = _radius_m(np.array([town.population or _USUAL[town.kind] for town in towns], float))
    owner = np.concatenate([_owners(homes.lonlat, _xyz(towns), radius_m) for homes in sources])
    loose = np.vstack([homes.lonlat for homes in sources])[owner < 0]
    squares, square = np.unique(np.floor(loose / _CELL_DEGREES) @ (1, 1j), return_inverse=True)
    owner[owner < 0] = len(towns) + square
    return np.split(owner, [len(sources[0].weight)]), len(towns) + len(squares)


def _rate(people: Floats, room: Floats, usual: float) -> float:
    """That of the middle home's town, so that one which the extract cuts through does not set it."""
    if not len(people):
        return usual
    order = np.argsort(people / room)
    return float((people / room)[order[np.searchsorted(np.cumsum(room[order]), room.sum() / 2)]])


def _over_homes(sources: tuple[Homes, Homes], towns: list[Place]) -> tuple[list[_Spread], Bools, list[str]]:
    """Also the tagged towns that have too few homes mapped, and the method in words."""
    owners, size = _claims(sources, towns)
    people = np.r_[[town.population or 0 for town in towns], np.zeros(size - len(towns))]
    weights = [sources[0].weight, sources[1].weight * np.where(owners[1] < len(towns), 1, built_up(sources[1]))]
    rooms, tagged = [sums(owner, weight, size) for owner, weight in zip(owners, weights)], people > 0
    ample = [tagged & (room * homes.most >= people) for room, homes in zip(rooms, sources)]
    rates = [_rate(people[own], room[own], homes.usual) for own, room, homes in zip(ample, rooms, sources)]
    # A few mapped houses must not take a whole city, unless they are all that there is to go on.
    by_buildings = np.where(
        tagged, ample[0] | (not len(weights[1])), rooms[0] * rates[0] >= rooms[1] * rates[1] / 2
    ) & (rooms[0] > 0)
    by_streets = ~by_buildings & (rooms[1] > 0) & (ample[1] | (people <= 20_000))
    parts, methods = [], []
    for homes, owner, weight, room, rate, chosen in zip(
        sources, owners, weights, rooms, rates, (by_buildings, by_streets)
    ):
        totals, used = np.where(tagged, people, room * rate), chosen[owner] & (weight > 0)
        own = owner[used]
        parts.append(_Spread(homes.lonlat[used], totals[own] * weight[used] / room[own], totals[own], ~tagged[own]))
        methods += [f"over residential {homes.noun}"] * bool(used.any())
    methods.append(
        "the tagged towns' rate" if any(own.any() for own in ample) else "2.5 people a household and 200 a km of street"
    )
    return parts, (~by_buildings & ~by_streets)[: len(towns)], methods


def _fit_to(area: Boundary, spread: _Spread) -> None:
    """Make the people inside a boundary add up to its total, first by changing those that were inferred."""
    inside = shapely.contains_xy(area.shape, spread.lonlat)
    guessed = inside & spread.inferred
    total, guess = spread.counts[inside].sum(), spread.counts[guessed].sum()
    if total * 100 < area.people:  # the extract has hardly any of it
        return
    # Only so far: the tagged totals may overlap or be old, and homes must not end up empty.
    spread.counts[guessed] *= np.clip((area.people - total + guess) / (guess or 1), 0.5, 2)
    spread.counts[inside] *= area.people / spread.counts[inside].sum()
    spread.inferred[inside] = False


class _Estimate(NamedTuple):
    lonlat: Floats
    counts: Floats
    town_counts: Floats


def estimate_population(network: RoadMap) -> Population:
    key = cache.digest(network.shape_key, network.name, network.places)
    with notices.tentative() as told:  # they stay unspelled, as callers with other words may share them
        found = network.kept(_Estimate, key, lambda: _estimate(network))
    own: dict[str, Any] = found._asdict() | {"total": float(found.counts.sum()), "notices": tuple(told)}
    return EstimatedPopulation(name="the estimate from OSM", estimated=True, _key=key, **own)


def _estimate(network: RoadMap) -> _Estimate:
    outlines, sources = boundaries(network), homes_of(network)
    areas = [area for area in outlines if area.people]
    places = _with_totals(network.places, areas)
    towns = _towns(places)
    if not towns and not areas and sum(homes.weight.sum() for homes in sources) < _LEAST_WEIGHT:
        raise InputError(f"{network.name} has no population tags and no homes to estimate from. {GRIDS}")
    towns += _untagged(places, towns, outlines)
    parts, waiting, (*methods, rate) = _over_homes(sources, towns)
    in_discs = [town for town, waits in zip(towns, waiting) if waits and town.population]
    people = np.array([town.population for town in in_discs], float)
    lonlat, town = _discs(in_discs, people)
    parts.append(_Spread(lonlat, (people / np.bincount(town, minlength=len(people)))[town], people[town], town < 0))
    methods += [f"in a disc round {count(len(in_discs), 'town')} with too few homes mapped"] * bool(in_discs)
    spread = _Spread(*(np.concatenate(column) for column in zip(*parts)))
    for area in areas:
        _fit_to(area, spread)
    if not (total := float(spread.counts.sum())):
        raise InputError(f"{network.name} has no homes to spread its population over. {GRIDS}")
    share = spread.counts[spread.inferred].sum() / total
    inferred = (
        f"{percent(share)} have no tag and were inferred from homes, at {rate}"
        if share
        else "none was inferred from homes alone"
    )
    notices.warn(
        "population-estimated",
        f"The population is an estimate from OSM: {total:,.0f} people, spread {', '.join(methods)}. "
        f"Of them, {inferred}. {GRIDS}.",
    )
    if left := sorted(
        town.name for town, waits in zip(towns, waiting) if waits and not town.population and town.kind != "village"
    ):
        message = f"The estimate leaves out towns that have neither a population tag nor homes mapped: {listing(left)}."
        notices.warn("towns-untagged", message, len(left))
    return _Estimate(spread.lonlat, spread.counts, spread.town_counts)
