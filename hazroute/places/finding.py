"""From what a user types to a place: a name, a node id, or ``lat,lon``."""

import difflib
import re
from typing import NoReturn

import numpy as np

from hazroute import notices
from hazroute.errors import PlaceError
from hazroute.network.model import Network
from hazroute.network.nearest import road_index
from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.support import earth, words
from hazroute.support.words import fold, listing, quoted
from hazroute.tables import ids

Where = str | int | tuple[float, float]
FAR_M = 5000.0
_SAME_PLACE_M = 1000
_DEGREES = r"([+-]?[0-9]{1,9}(?:\.[0-9]*)?(?:e-[0-9]+)?)"
_POINT = re.compile(rf"\(?{_DEGREES}\s*,\s*{_DEGREES}\)?")


def as_text(where: Where) -> str:
    text = ",".join(map(str, where)) if isinstance(where, tuple | list | np.ndarray) else str(where)
    return text.strip().replace("−", "-")


def as_point(where: Where) -> Place | None:
    match = _POINT.fullmatch(as_text(where))
    if not match:
        return None
    lat, lon = float(match[1]), float(match[2])
    if abs(lat) > 90 or abs(lon) > 180:
        swap = f"; did you mean {match[2]},{match[1]}?" if abs(lon) <= 90 and abs(lat) <= 180 else ""
        raise PlaceError(f"{quoted(as_text(where))} is not a latitude and a longitude in degrees{swap}")
    return Place(words.point(lon, lat), lon, lat, "point")


def _by_id(network: Network, node: int) -> Place:
    place = at_node(network, node)
    if network.source == "layer" and place.lon is not None and place.lat is not None:
        message = (
            f"{network.name} has no node ids, so {place.name} was taken as our own number for the node at "
            f"{words.point(place.lon, place.lat)}. If you meant another place, give lat,lon."
        )
        notices.warn("node-numbered", message, where=[(place.lon, place.lat)])
    return place


def at_node(network: Network, node: int) -> Place:
    lon, lat = (None, None) if network.node_lonlat is None else network.node_lonlat[node].tolist()
    return Place(network.node_label(node), lon, lat, "node", node)


def find_place(network: RoadMap, where: Where) -> Place:
    text = as_text(where)
    if (node := _node_with_id(network, text)) is not None:
        return _by_id(network, node)
    if point := as_point(text):
        return point
    if found := _named(network, text):
        return _only(network, text, found)
    if network.source != "osm" and (alike := int(ids.lookup(network.id_list(), [text])[0])) >= 0:
        return _by_id(network, alike)
    known = names_of(network)
    close = difflib.get_close_matches(fold(text), known, 4, 0.7)
    close += [name for name in known if len(fold(text)) > 2 and fold(text) in name and name not in close][:4]
    if close:
        advice = f"did you mean {listing([quoted(known[name][0].name) for name in close], 5)}?"
    elif known:
        advice = (
            f"it knows {listing(list(dict.fromkeys(found[0].name for found in known.values())), 6)}. Add names "
            "with `--places`"
        )
    else:
        advice = "it has no place names. Give lat,lon or a node id, or add names with `--places`"
    raise PlaceError(f"{quoted(text)} is not a place or a node of {network.name}; {advice}")


def _node_with_id(network: RoadMap, text: str) -> int | None:
    numeric = network.node_ids.dtype.kind != "U"
    if numeric and not re.fullmatch(r"-?[0-9]{1,18}", text):
        return None
    found = np.flatnonzero(network.node_ids == (int(text) if numeric else text))
    return int(found[0]) if len(found) else None


def names_of(network: RoadMap) -> dict[str, list[Place]]:
    def index() -> dict[str, list[Place]]:
        worded = [] if network.source == "osm" else [i for i, n in enumerate(network.id_list()) if not n.isdigit()]
        named_ids = [at_node(network, i)._replace(aliases=(network.id_list()[i],)) for i in worded]
        known: dict[str, list[Place]] = {}
        for place in network.places + named_ids:
            for name in {fold(name) for name in (place.name, *place.aliases)} - {""}:
                known.setdefault(name, []).append(place)
        return known

    return network.memo("names", index)


def _named(network: RoadMap, text: str) -> list[Place]:
    found = names_of(network).get(fold(text), [])
    # Typed accents narrow the choice; their absence does not.
    exact = [place for place in found if place.name.casefold() == text.casefold()]
    return exact if exact and not text.isascii() else found


def _only(network: RoadMap, text: str, found: list[Place]) -> Place:
    """The one place meant. Namesakes far from the roads do not count, nor does one town listed twice."""
    if len(found) > 1 and network.lines is not None:
        index = road_index(network)
        found = [p for p in found if len(index.within(np.array([p.lon, p.lat]), FAR_M).link)] or found
    if network.source == "osm":  # what the user supplied outranks the map's own names
        found = [place for place in found if place.kind == "given"] or found
    first = found[0]
    if all(_same(first, other) for other in found[1:]):
        return first
    choices = [
        f"node {network.node_ids[p.node]}" if p.lon is None or p.lat is None else words.point(p.lon, p.lat)
        for p in found
    ]
    described = [f"{p.name} ({choice})" for p, choice in zip(found, choices)]
    raise PlaceError(f"{quoted(text)} is ambiguous: {listing(described, joint='; ')}. Give one of these instead")


def _same(a: Place, b: Place) -> bool:
    if a.node is not None and b.node is not None:
        return a.node == b.node
    if a.lon is None or b.lon is None:
        return False
    return bool(earth.distance_m(np.array([a.lon, a.lat]), np.array([b.lon, b.lat])) < _SAME_PLACE_M)


def describe_point(network: RoadMap | None, lon: float, lat: float) -> str:
    """A point by the named place that it is near, if there is one; else empty."""
    if network is None or not (named := network.drawn_places)[0]:
        return ""
    x, y, z = network.memo("place points", lambda: earth.to_xyz(named[1]).T.copy())
    here = earth.to_xyz((lon, lat))
    squares = (x - here[0]) ** 2 + (y - here[1]) ** 2 + (z - here[2]) ** 2
    return named[0][int(squares.argmin())].name if squares.min() < (2 * FAR_M) ** 2 else ""


def refuse_far(network: Network, place: Place, limit_m: float, advice: str) -> NoReturn:
    index, lonlat = road_index(network), np.array([place.lon, place.lat])
    text = f"{place.name} is {words.distance(index.distance_m(lonlat))} from the nearest road"
    if abs(lonlat[0]) <= 90 and index.distance_m(lonlat[::-1]) <= max(limit_m, FAR_M):
        raise PlaceError(f"{text}; latitude and longitude look swapped: try {words.point(*lonlat[::-1])}")
    raise PlaceError(f"{text}, past the {words.distance(limit_m)} that it may move; {advice}")
