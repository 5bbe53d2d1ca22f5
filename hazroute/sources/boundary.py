"""The boundary of a siting study: polygons of the user's, or a boundary in the OSM file by its name."""

import difflib
import os
import re
from pathlib import Path
from typing import Any

from hazroute.errors import InputError
from hazroute.places.area import Area, StoredArea
from hazroute.places.roadmap import RoadMap
from hazroute.sources.areas import is_wkt, read_polygons
from hazroute.sources.osm.boundaries import OsmBoundary, read_boundaries
from hazroute.support import progress
from hazroute.support.libraries import shapely
from hazroute.support.words import fold, listing, quoted
from hazroute.tables import files, layers, read
from hazroute.tables.options import Reading

_NAME_KEY = re.compile(r"(alt_|official_|short_|int_)?name(:[a-z]{2,3})?")
_MOST_LISTED = 60  # names, in an error


class BoundaryName(str):
    """A name that is never taken for a file."""

    __slots__ = ()


def _names(boundary: OsmBoundary) -> set[str]:
    """Folded, in every language. One tag may hold several, as in "Cymru / Wales"."""
    tag_values = [tag_value for key, tag_value in boundary.tags.items() if _NAME_KEY.fullmatch(key)]
    return {fold(name) for tag_value in tag_values for name in (tag_value, *re.split("[;/]", tag_value))}


def _described(boundary: OsmBoundary) -> str:
    level = boundary.tags.get("admin_level")
    return f"{boundary.osm_id} ({boundary.tags['boundary']}{f', level {level}' if level else ''})"


def _there_are(boundaries: list[OsmBoundary], asked: str) -> str:
    """The whole ones. If there are too many to list, those that are spelled most like the name."""
    names = sorted({boundary.tags["name"] for boundary in boundaries if boundary.shape is not None})
    if not names:
        return "It has no boundary with a whole outline; give `--boundary` a file of polygons"
    if len(names) > _MOST_LISTED:
        names.sort(key=lambda name: -difflib.SequenceMatcher(None, fold(name), fold(asked)).ratio())
    return f"Its whole boundaries are: {listing(names, _MOST_LISTED, '; ')}"


def _matching(boundaries: list[OsmBoundary], name: str) -> list[OsmBoundary]:
    """A boundary's own name outranks another's other names, and an administrative one a nature reserve."""
    matching = [boundary for boundary in boundaries if name == boundary.osm_id or fold(name) in _names(boundary)]
    matching = [boundary for boundary in matching if fold(boundary.tags["name"]) == fold(name)] or matching
    return [boundary for boundary in matching if boundary.tags["boundary"] == "administrative"] or matching


def _named(network: RoadMap | None, name: str) -> Area:
    if network is None or network.osm_file is None:
        raise InputError(f"`--boundary {quoted(name)}` is no file, and only an OSM `--network` has boundaries by name")
    osm_file = network.osm_file
    # Kept, as finding it takes a reading of the whole file.
    stored = network.kept(StoredArea, ("boundary", name.strip()), lambda: _find_named(network, osm_file, name))
    return stored.restored(is_boundary=True)


def _find_named(network: RoadMap, osm_file: files.FileStamp, name: str) -> StoredArea:
    def read_all() -> list[OsmBoundary]:
        with progress.step("Reading the boundaries"):
            return read_boundaries(osm_file.unchanged(), lambda tags: "name" in tags)

    boundaries = network.memo("boundaries", read_all)
    matching = _matching(boundaries, name.strip())
    if not matching:
        raise InputError(f"{network.name} has no boundary {quoted(name)}. {_there_are(boundaries, name)}")
    boundary = matching[0]
    if any(boundary.shape is None or not boundary.shape.equals(other.shape) for other in matching[1:]):
        raise InputError(
            f"{network.name} has several boundaries called {quoted(name)}: {listing(list(map(_described, matching)))}. "
            f"Give one's id, as in `--boundary {boundary.osm_id}`"
        )
    if boundary.shape is None:
        raise InputError(
            f"the outline of {boundary.tags['name']} is cut off by the edge of the extract {network.name}, so its "
            "area is not known. Use a larger extract, or give `--boundary` a file of polygons"
        )
    return StoredArea.of(boundary.tags["name"], boundary.shape)


def _is_name(source: Any) -> bool:
    if isinstance(source, BoundaryName):
        return True
    if not isinstance(source, str) or is_wkt(source):
        return False
    path = Path(os.path.expanduser(source))  # noqa: PTH111
    is_file = os.path.isfile(path) or (os.path.isdir(path) and files.is_database(path))  # noqa: PTH112, PTH113
    return not is_file and files.suffix(path) not in (*layers.SUFFIXES, *read.SUFFIXES)


def read_boundary(source: Any, network: RoadMap | None, reading: Reading) -> Area:
    """From a name, a file, a frame, a shapely geometry or WKT. Several polygons make one area."""
    if _is_name(source):
        return _named(network, source)
    table_name, polygons = read_polygons(source, reading, "boundary")
    return Area(
        table_name if files.is_path(source) and not is_wkt(source) else "the boundary", shapely.union_all(polygons)
    )
