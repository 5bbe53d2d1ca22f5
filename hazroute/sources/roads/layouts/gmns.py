"""The General Modeling Network Specification: link.csv and node.csv, with the tables beside them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hazroute import notices
from hazroute.sources.roads import directions
from hazroute.sources.roads.classes import MODEL_WORDS
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource
from hazroute.support.words import fold, listing, word_set
from hazroute.tables import ids, layers, units
from hazroute.tables.options import Reading

_READ = ("config", "geometry", "use_group")
_UNREAD = ("movement", "link_tod", "segment", "lane")
_TRUCKS = word_set("truck trucks hgv freight all mv motor_vehicle")
_CARS = word_set("auto car sov drive")


def _beside(path: Path) -> list[Path]:
    return [path.with_name(f"{name}.csv") for name in (*_READ, *_UNREAD)] if fold(path.name).startswith("link") else []


def _other(source: RoadSource, name: str, reading: Reading) -> Fields | None:
    found = [path for path in _beside(source.path or Path("none")) if path.stem == name and path.is_file()]
    return Fields(layers.read_any(found[0], reading, name, ("geometry",))) if found else None


def _configure(fields: Fields, source: RoadSource) -> Reading:
    """Take the units of config.csv, and give the reading with its CRS."""
    config, table = _other(source, "config", Reading()), fields.table
    length, speed, stated = (config.cells(name)[0] if config else "" for name in ("long_length", "speed", "crs"))
    length, speed = length.lower(), re.sub(r"^k.*", "kph", re.sub(r"^mi.*", "mph", speed.lower()))
    fields.cast("length", "length", unit=length if length in units.METRES else "")
    fields.cast("speed", "free_speed", unit=speed if speed in units.KPH else "")
    table.reading = replace(
        table.reading, crs=table.reading.crs or (int(stated) if stated.isdigit() else stated or None)
    )
    return replace(source.reading, crs=table.reading.crs)


def _describe_uses(fields: Fields, source: RoadSource) -> None:
    def names(cell: str) -> set[str]:
        return set(re.findall(r"[^\s,;|]+", cell.lower()))

    trucks, groups = set(_TRUCKS), _other(source, "use_group", Reading())
    members = dict(zip(map(str.lower, groups.cells("use_group")), map(names, groups.cells("uses")))) if groups else {}
    trucks -= {name for name in members if not name.startswith("truck")}
    for _ in members:  # groups may hold groups
        trucks |= {name for name, held in members.items() if held & trucks}
    uses = list(map(names, fields.cells("allowed_uses", used_as="access")))
    told = set().union(*uses, *members.values())
    if not any(re.match(r"(?!no|!|ex).*truck", name) for name in told) and (cars := set().union(*uses) & _CARS):
        trucks |= _CARS | _TRUCKS
        message = f"{fields.table.name}: allowed_uses never names trucks, so they were let use what {min(cars)} may."
        notices.warn("values-assumed", message)
    named = {name for name in told if "truck" in name}
    refused = {name for name in named if re.match(r"no|!|ex", name)}
    light = {name for name in named if re.search("light|small|medium", name)}
    trucks |= named - refused - (light if named - refused - light else set())
    fields.tags = [{} if not own or (own & trucks and not own & refused) else {"hgv": "no"} for own in uses]
    # Crews drive where cars do.
    for tags, own in zip(fields.tags, uses):
        tags |= {"highway": "path"} if own and own <= {"walk", "bike", "ped", "pedestrian", "bicycle"} else {}


def _describe(fields: Fields, source: RoadSource) -> None:
    table, reading = fields.table, _configure(fields, source)
    layers.add_shapes(table)
    if table.shapes is None and any(fields.cells("geometry_id")) and (shapes := _other(source, "geometry", reading)):
        rows = ids.lookup(
            ids.tidy(shapes.cells("geometry_id")), ids.tidy(fields.cells("geometry_id", used_as="geometry"))
        )
        table.shapes = None if shapes.table.shapes is None else np.append(shapes.table.shapes, np.array([None]))[rows]
    fields.nodes = source.nodes(reading)
    fields.cast("from", "from_node_id")
    fields.cast("to", "to_node_id")
    if fields.has("directed"):
        fields.cast("oneway", "directed", values={"t": "yes", "f": "no", "": "yes"})
    elif not fields.has("oneway"):  # before the field was added, each link ran one way
        fields.directions = np.tile(directions.WITH, (len(table), 1))
    fields.cast("highway", "facility_type", "link_type_name", values=MODEL_WORDS)
    _describe_uses(fields, source)
    fields.skip("dir_flag grade bike_facility ped_facility parking row_width jurisdiction from_biway is_link link_type")
    if unread := [
        path.name for path in _beside(source.path or Path("none")) if path.stem in _UNREAD and path.is_file()
    ]:
        message = (
            f"{table.name}: turns, lanes and times of day in {listing(unread)} were not read, and may close a route."
        )
        notices.warn("rules-elsewhere", message, len(unread))


def _fits(fields: Fields) -> bool:
    marks = ("directed", "dir_flag", "allowed_uses", "free_speed")
    return fields.has("from_node_id", "to_node_id") and fields.column(*marks) is not None


LAYOUT = table_layout("GMNS links", _fits, _describe, in_folder=("link", "node"), beside=_beside)
