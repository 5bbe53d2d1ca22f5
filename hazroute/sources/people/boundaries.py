"""The boundaries in an OSM file that state their population, or are named after a town that does."""

from typing import Any, NamedTuple, cast

import numpy as np

from hazroute.network.model import Network
from hazroute.places.roadmap import RoadMap
from hazroute.sources.osm import features
from hazroute.sources.osm.elements import Relation, Way, elements
from hazroute.support import earth
from hazroute.support.arrays import Floats
from hazroute.support.libraries import shapely


class Boundary(NamedTuple):
    """An area that the file has the whole outline of. ``people`` is 0 if it does not say."""

    name: str
    people: float
    shape: Any


def _area(rings: list[list[tuple[float, float]]]) -> Any:
    """None if the file lacks a part."""
    if not rings or any(len(ring) < 2 or np.isnan(ring).any() for ring in rings):
        return None
    area = shapely.build_area(shapely.union_all(list(map(shapely.LineString, rings))))
    return None if area.is_empty else area


def _is_covered(area: Any, network: Network) -> bool:
    """An extract keeps the outlines of neighbours whose homes it lacks. A coastal country's takes in much sea."""
    lonlat = cast(Floats, network.node_lonlat)
    margin_m = 3000 + 0.1 * float(earth.distance_m(lonlat.min(axis=0), lonlat.max(axis=0)))
    share = area.intersection(shapely.box(*earth.Box.around(lonlat, margin_m))).area / area.area
    return bool(share >= 0.7 or (share >= 0.25 and shapely.contains_xy(area, lonlat).mean() >= 0.9))


def boundaries(network: RoadMap) -> list[Boundary]:
    """The smallest first."""
    assert network.osm_file is not None
    path = network.osm_file.unchanged()
    towns, tagged = {place.name for place in network.places if place.population}, []
    for own in elements(path, ("boundary",)):
        people = features.population(own.tags.get("population", "")) or 0
        if own.tags["boundary"] in ("administrative", "census") and (people or own.tags.get("name") in towns):
            tagged.append((own, people))
    edges = {
        own.id: [ref for kind, ref, role in own.members if kind == "w" and role in ("outer", "inner", "")]
        for own, _ in tagged
        if isinstance(own, Relation)
    }
    wanted = {ref for refs in edges.values() for ref in refs}
    ways = {way.id: way.points for way in elements(path, (), wanted) if isinstance(way, Way)} if wanted else {}
    found = []
    for own, people in tagged:
        rings = (
            [own.points]
            if isinstance(own, Way)
            else [ways.get(ref, []) for ref in edges[own.id]]
            if isinstance(own, Relation)
            else []
        )
        if (area := _area(rings)) is not None and _is_covered(area, network):
            found.append(Boundary(own.tags.get("name", ""), people, area))
    return sorted(found, key=lambda boundary: boundary.shape.area)
