"""Towns and facilities among OSM elements."""

import re

import numpy as np

from hazroute.places.place import DISTRICTS, SETTLEMENTS, Place
from hazroute.rules.roads import Tags
from hazroute.sources.osm.elements import Point
from hazroute.support import earth
from hazroute.support.words import fold

AMENITIES = {"school": "school", "kindergarten": "school", "hospital": "hospital"}
AMENITIES |= {"nursing_home": "care home", "retirement_home": "care home", "fire_station": "fire station"}
_CARE = ("nursing_home", "assisted_living", "group_home", "hospice")
_OTHER_NAMES = re.compile(r"(alt|int|official|short)_name|name:[a-z]{2}")
_ONE_SITE_M, _ONE_NAME_M, _ONE_TOWN_M = 60, 300, 5000


def middle(points: list[Point]) -> Point | None:
    known = [point for point in points if point[0] == point[0]]  # NaN is a missing node
    if not known:
        return None
    lons, lats = zip(*known)
    return (min(lons) + max(lons)) / 2, (min(lats) + max(lats)) / 2


def facility_kind(tags: Tags) -> str | None:
    if tags.get("amenity") == "social_facility" and tags.get("social_facility") in _CARE:
        return "care home"
    return AMENITIES.get(tags.get("amenity", ""))


def population(text: str) -> float | None:
    match = re.fullmatch(r"~? ?([0-9]{1,3}(?:[ ,.'][0-9]{3}){1,2}|[0-9]{1,8})(?: ?\(.*\))?", text.strip())
    return float(re.sub("[^0-9]", "", match[1])) if match else None


def town(tags: Tags, at: Point) -> Place | None:
    if tags.get("place") not in SETTLEMENTS + DISTRICTS:
        return None
    aliases = {name for key, value in tags.items() if _OTHER_NAMES.fullmatch(key) for name in value.split(";")}
    people = population(tags.get("population", ""))
    return Place(tags.get("name", ""), *at, tags["place"], population=people, aliases=tuple(sorted(aliases)))


def _pairs(places: list[Place], radius_m: float) -> list[tuple[int, int, float]]:
    from scipy.spatial import KDTree

    if len(places) < 2:
        return []
    xyz = earth.to_xyz(np.array([(place.lon, place.lat) for place in places], float))
    return [(a, b, float(np.linalg.norm(xyz[a] - xyz[b]))) for a, b in sorted(KDTree(xyz).query_pairs(radius_m))]


def distinct_facilities(places: list[Place]) -> list[Place]:
    """One entry for a facility that is mapped both as a point and as a building or its grounds."""
    kept = dict(enumerate(places))
    for a, b, apart_m in _pairs(places, _ONE_NAME_M):
        if a in kept and b in kept and kept[a].kind == kept[b].kind:
            names = {fold(kept[a].name), fold(kept[b].name)}
            namesakes = len(names) == 1 and "" not in names
            if namesakes or (apart_m < _ONE_SITE_M and ("" in names or kept[a].kind == "fire station")):
                del kept[b if kept[a].name else a]
    return list(kept.values())


def distinct_towns(places: list[Place]) -> list[Place]:
    """One entry for a town that is mapped both as a node, which comes first, and as an area."""
    kept = dict(enumerate(places))
    for a, b, _ in _pairs(places, _ONE_TOWN_M):
        if a in kept and b in kept and kept[a].name and (kept[a].name, kept[a].kind) == (kept[b].name, kept[b].kind):
            other = kept.pop(b)
            kept[a] = kept[a]._replace(population=kept[a].population or other.population)
    return list(kept.values())
