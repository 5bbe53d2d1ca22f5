"""A RoadMap as a cache entry."""

from dataclasses import fields
from typing import Any

from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.rules.turns import Turn
from hazroute.support.cache import Entry, as_entry
from hazroute.support.lines import Lines

# Where a file lies is not part of its content; the loader sets these afresh.
_PATHS = ("osm_file", "population_file", "files", "notices")


def pack(network: RoadMap) -> Entry:
    values = {f.name: getattr(network, f.name) for f in fields(network) if f.init and f.name not in _PATHS}
    if lines := values.pop("lines"):
        values |= {"line_offsets": lines.offsets, "line_lonlat": lines.lonlat}
    values |= {f"column{i}": column for i, column in enumerate(network.columns.values())}
    values["columns"] = list(network.columns)
    return as_entry(values)


def unpack(entry: Entry) -> RoadMap:
    values: dict[str, Any] = entry[0] | entry[1]
    has_lines = "line_offsets" in values
    values["lines"] = Lines(values.pop("line_offsets"), values.pop("line_lonlat")) if has_lines else None
    values["columns"] = {name: values.pop(f"column{i}") for i, name in enumerate(values["columns"])}
    for key in ("node_tags", "node_names", "exit_numbers"):
        values[key] = {int(node): value for node, value in values[key].items()}
    values["turns"] = [Turn(*turn) for turn in values["turns"]]
    for key in ("places", "facilities"):
        values[key] = [place._replace(aliases=tuple(place.aliases)) for place in map(Place._make, values[key])]

    return RoadMap(**values)
