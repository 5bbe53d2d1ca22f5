"""Names that begin as the user has typed, or that lie under a click."""

from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import PlaceError
from hazroute.network.nearest import road_index
from hazroute.places.finding import FAR_M, describe_point, find_place, names_of
from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.support import earth, words
from hazroute.support.grouping import grouped
from hazroute.support.words import fold

_MOST, _MOST_TRIED = 8, 200


class Suggestion(NamedTuple):
    """``value`` is what the command line takes for it."""

    label: str
    value: str
    hint: str = ""


def _matching(names: list[str], typed: str) -> list[int]:
    """Those that begin with it, then those in which a later word does; the shorter first."""
    found = [i for i, name in enumerate(names) if typed in name and f" {typed}" in f" {name}"]
    return sorted(found, key=lambda i: (not names[i].startswith(typed), len(names[i])))[:_MOST_TRIED]


def _of_place(network: RoadMap, place: Place) -> Suggestion | None:
    if place.lon is None or place.lat is None:
        return Suggestion(place.name, place.name if place.node is None else network.id_of(place.node))
    if network.lines is not None and not len(road_index(network).within(np.array([place.lon, place.lat]), FAR_M).link):
        return None
    try:
        with notices.collecting():
            return Suggestion(name := find_place(network, place.name).name, name)
    except PlaceError:  # it has a namesake
        return Suggestion(place.name, words.point(place.lon, place.lat), words.point(place.lon, place.lat))


def town_at(network: RoadMap, lon: float, lat: float, radius_m: float) -> str | None:
    """A named node. All its people may be at its point, so a click that is a pixel off must not leave them out."""
    places, lonlat = network.drawn_places
    apart_m = earth.distance_m(lonlat, np.array([lon, lat]))
    towns = [i for i in np.flatnonzero(apart_m <= radius_m) if places[i].node is not None]
    found = _of_place(network, places[min(towns, key=apart_m.__getitem__)]) if towns else None
    return found and found.value


def _of_street(network: RoadMap, name: int) -> list[Suggestion]:
    """Many towns have a High Street."""
    middles = network.middles(np.flatnonzero(network.link_name == name))
    found = {describe_point(network, *at): at for at in middles[grouped(middles, np.ones(len(middles)), 6).points]}
    return [Suggestion(network.names[name], words.point(*at), near and f"near {near}") for near, at in found.items()]


def suggestions(network: RoadMap, text: str) -> list[Suggestion]:
    found: dict[Suggestion | None, None] = {None: None}
    if typed := fold(text):
        places, streets = names_of(network), network.memo("streets", lambda: list(map(fold, network.names)))
        names = list(places)
        for i in _matching(names, typed):
            found |= dict.fromkeys(_of_place(network, place) for place in places[names[i]][:_MOST])
            if len(found) > _MOST:
                break
        for i in _matching(streets, typed) if network.lines else ():
            if len(found) > _MOST:
                break
            found |= dict.fromkeys(_of_street(network, i))
    return list(filter(None, found))[:_MOST]
