"""Files that hold several versions of an object, as merged extracts and history files do."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hazroute.sources.osm.elements import Element, Key, Point, Way, elements, is_overpass, key_of, objects

_BLOCK_BITS, _MOST_BLOCKS = 25, 16


def repeated(path: Path, wanted: Mapping[str, Collection[int]]) -> dict[Key, int]:
    """The newest version of each wanted object that comes more than once."""
    if is_overpass(path):
        return {}
    ids = {kind: np.asarray(own) for kind, own in wanted.items()}
    # libosmium's filter takes 4 MB for each block of ids in use, which for a region's nodes is more than all else.
    is_small = sum(len(np.unique(own >> _BLOCK_BITS)) for own in ids.values()) <= _MOST_BLOCKS
    if is_small or any(len(np.unique(own)) < len(own) for own in ids.values()) or _has_twins(path):
        return _versions(objects(path, "nwr", wanted))
    return {}


def _has_twins(path: Path) -> bool:
    """Among all ways and relations, whatever their tags. A file with none has no second version of a road."""
    for kind in "wr":
        ids = np.fromiter((item.id for item in objects(path, kind)), np.int64)
        if len(np.unique(ids)) < len(ids):
            return True
    return False


def _versions(items: Iterator[Any]) -> dict[Key, int]:
    seen: dict[Key, int] = {}
    found = {}
    for item in items:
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
