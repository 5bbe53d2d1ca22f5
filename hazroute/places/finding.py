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
FAR_M = 5000.0  # a place further than this from any road does not belong to the network
_LANDMARK_M = 2 * FAR_M  # a point is described by a place no further than this
_SAME_PLACE_M = 1000  # namesakes this close are one town listed twice
_MOST_SUGGESTIONS = 4  # of names that are spelled alike, and again of those that contain the text
_LEAST_SIMILARITY = 0.7  # difflib's ratio
_SHORTEST_FRAGMENT = 3  # letters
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
    if network.node_lonlat is None:
        return Place(network.node_label(node), None, None, "node", node)
    lon, lat = network.node_lonlat[node].tolist()
    return Place(network.node_label(node), lon, lat, "node", node)


def find_place(network: RoadMap, where: Where) -> Place:
    """Tries, in turn: an exact node id, ``lat,lon``, a name, and an id that a spreadsheet may have changed."""
    text = as_text(where)
    node = _node_with_id(network, text)
    if node is not None:
        return _by_id(network, node)
    if point := as_point(text):
        return point
    if namesakes := _places_named(network, text):
        return _disambiguate(network, text, namesakes)
    if network.source != "osm":
        node = int(ids.lookup(network.id_list(), [text])[0])
        if node >= 0:
            return _by_id(network, node)
    raise PlaceError(f"{quoted(text)} is not a place or a node of {network.name}; {_advice_on_unknown(network, text)}")


def _advice_on_unknown(network: RoadMap, text: str) -> str:
    places_by_name = names_of(network)
    if not places_by_name:
        return "it has no place names. Give lat,lon or a node id, or add names with `--places`"
    folded = fold(text)
    similar = difflib.get_close_matches(folded, places_by_name, _MOST_SUGGESTIONS, _LEAST_SIMILARITY)
    if len(folded) >= _SHORTEST_FRAGMENT:
        containing = [name for name in places_by_name if folded in name and name not in similar]
        similar += containing[:_MOST_SUGGESTIONS]
    if similar:
        suggestions = [quoted(places_by_name[name][0].name) for name in similar]
        return f"did you mean {listing(suggestions, 5)}?"
    names = list(dict.fromkeys(namesakes[0].name for namesakes in places_by_name.values()))
    return f"it knows {listing(names, 6)}. Give lat,lon, or add names with `--places`"


def _node_with_id(network: RoadMap, text: str) -> int | None:
    ids_are_numbers = network.node_ids.dtype.kind != "U"
    if ids_are_numbers and not re.fullmatch(r"-?[0-9]{1,18}", text):  # 18 digits always fit an int64
        return None
    node_id = int(text) if ids_are_numbers else text
    nodes = np.flatnonzero(network.node_ids == node_id)
    return int(nodes[0]) if len(nodes) else None


def _nodes_with_word_ids(network: RoadMap) -> list[Place]:
    """A table may have names, such as those of towns, for its node ids."""
    if network.source == "osm":
        return []
    return [
        at_node(network, node)._replace(aliases=(node_id,))
        for node, node_id in enumerate(network.id_list())
        if not node_id.isdigit()
    ]


def names_of(network: RoadMap) -> dict[str, list[Place]]:
    """The places under each of their names and aliases, as `fold` writes them."""

    def build_index() -> dict[str, list[Place]]:
        places_by_name: dict[str, list[Place]] = {}
        for place in network.places + _nodes_with_word_ids(network):
            for name in {fold(name) for name in (place.name, *place.aliases)} - {""}:
                places_by_name.setdefault(name, []).append(place)
        return places_by_name

    return network.memo("names", build_index)


def _places_named(network: RoadMap, text: str) -> list[Place]:
    namesakes = names_of(network).get(fold(text), [])
    # Typed accents narrow the choice; their absence does not.
    exact = [place for place in namesakes if place.name.casefold() == text.casefold()]
    return exact if exact and not text.isascii() else namesakes


def _disambiguate(network: RoadMap, text: str, namesakes: list[Place]) -> Place:
    """The one place meant. Namesakes far from the roads do not count, nor does one town listed twice."""
    if len(namesakes) > 1 and network.lines is not None:
        index = road_index(network)
        near_roads = [place for place in namesakes if len(index.within(np.array([place.lon, place.lat]), FAR_M).link)]
        if near_roads:
            namesakes = near_roads
    if network.source == "osm":  # what the user supplied outranks the map's own names
        from_user = [place for place in namesakes if place.kind == "given"]
        if from_user:
            namesakes = from_user
    first, *others = namesakes
    if all(_is_same_place(first, other) for other in others):
        return first
    choices = [f"{place.name} ({_position_text(network, place)})" for place in namesakes]
    raise PlaceError(f"{quoted(text)} is ambiguous: {listing(choices, joint='; ')}. Give one of these instead")


def _position_text(network: RoadMap, place: Place) -> str:
    if place.lon is None or place.lat is None:
        return f"node {network.node_ids[place.node]}"
    return words.point(place.lon, place.lat)


def _is_same_place(a: Place, b: Place) -> bool:
    if a.node is not None and b.node is not None:
        return a.node == b.node
    if a.lon is None or b.lon is None:
        return False
    return bool(earth.distance_m(np.array([a.lon, a.lat]), np.array([b.lon, b.lat])) < _SAME_PLACE_M)


def describe_point(network: RoadMap | None, lon: float, lat: float) -> str:
    """A point by the named place that it is near, if there is one; else empty."""
    if network is None:
        return ""
    places, places_lonlat = network.drawn_places
    if not places:
        return ""
    x, y, z = network.memo("place points", lambda: earth.to_xyz(places_lonlat).T.copy())
    point_x, point_y, point_z = earth.to_xyz((lon, lat))
    squared_m2 = (x - point_x) ** 2 + (y - point_y) ** 2 + (z - point_z) ** 2
    nearest = int(squared_m2.argmin())
    return places[nearest].name if squared_m2[nearest] < _LANDMARK_M**2 else ""


def refuse_far(network: Network, place: Place, limit_m: float, advice: str) -> NoReturn:
    index = road_index(network)
    lonlat = np.array([place.lon, place.lat])
    text = f"{place.name} is {words.distance(index.distance_m(lonlat))} from the nearest road"
    if abs(lonlat[0]) <= 90 and index.distance_m(lonlat[::-1]) <= max(limit_m, FAR_M):
        raise PlaceError(f"{text}; latitude and longitude look swapped: try {words.point(*lonlat[::-1])}")
    raise PlaceError(f"{text}, past the {words.distance(limit_m)} that it may move; {advice}")
