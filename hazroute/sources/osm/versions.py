"""Files that hold several versions of an object, as merged extracts and history files do."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from hazroute.sources.osm.elements import Element, Key, Point, Way, elements, is_overpass, key_of, objects


def repeated(path: Path, wanted: Mapping[str, Collection[int]]) -> dict[Key, int]:
    """The newest version of each wanted object that comes more than once."""
    if is_overpass(path):
        return {}
    seen: dict[Key, int] = {}
    found = {}
    for item in objects(path, "nwr", wanted):
        if (key := (item.type_str(), item.id)) in seen:
            seen[key] = found[key] = max(seen[key], item.version)
        else:
            seen[key] = item.version
    return found


def newest(path: Path, keys: Collection[str], versions: Mapping[Key, int], nodes: Collection[int]) -> Iterator[Element]:
    """Each element once. Copies of one version pool their tags, so that no ban is lost."""
    moved: dict[int, tuple[int, Point]] = {}
    for node in objects(path, "n", {"n": nodes}):
        if node.location.valid() and node.version >= moved.get(node.id, (0,))[0]:
            moved[node.id] = node.version, (node.lon, node.lat)
    held: dict[Key, Element] = {}
    for element in elements(path, keys):
        if isinstance(element, Way):
            element.points[:] = (moved[ref][1] if ref in moved else at for ref, at in zip(element.refs, element.points))
        if (key := key_of(element)) not in versions:
            yield element
        elif element.version == versions[key]:
            held[key] = element._replace(tags=(held[key].tags if key in held else {}) | element.tags)
    yield from held.values()
