"""What the tables that are made from OpenStreetMap share."""

import re

from hazroute.rules import roads
from hazroute.sources.roads.fields import Fields
from hazroute.support.words import word_set
from hazroute.tables import columns

_DESCRIPTIVE = "osm_id osmid id z_order layer bridge lanes width ref reversed key service surface code type source"


def from_osm(fields: Fields, *, with_tags: bool = True) -> None:
    """Without tags, a layout has its own column for directions, and cannot leave one unsaid."""
    fields.from_osm, fields.implies_one_ways = True, with_tags
    fields.skip(_DESCRIPTIVE)
    for role, unit in (("length", "m"), ("speed", "kph"), ("time", "s")):
        found = columns.matches(fields.table.open_headers, role)
        fields.table.units |= {column: unit for column in found if with_tags and not fields.table.unit(column)}


def with_numbers(fields: Fields) -> None:
    """Roads are named with their numbers, as they are from OSM's own files."""
    if fields.has("ref"):
        fields.derive("name", list(map(roads.road_name, fields.cells("name"), fields.cells("ref"))), "name", "ref")


def keep_classes(fields: Fields, name: str) -> None:
    """Only the classes that OSM's own files are read with. A path that is signed for trucks is left out there too."""
    cells = fields.cells(name)
    fields.keep_roads(
        [bool(cell) and not re.match(r"track|unknown", cell) and cell not in roads.NOT_ROADS for cell in cells], name
    )
    fields.cast("highway", name)


def other_keys_harmless(fields: Fields) -> None:
    """Of OSM's thousands of keys, only those under the stems that rules read can bind a truck."""
    binding = re.compile(rf"({'|'.join(roads.LEGAL_STEMS)}|max|oneway(?!.(bicycle|bus|psv)))")
    headers = fields.table.headers
    fields.table.harmless |= {
        i
        for i, name in enumerate(headers)
        if name.islower()
        and _is_key(name)
        and not binding.match(name)
        and name not in ("junction", "tunnel", "barrier", "locked")
    }


def _is_key(name: str) -> bool:
    return ":" in name or name in _USUAL_KEYS


_USUAL_KEYS = word_set(
    "bicycle foot horse bus psv taxi motorcycle moped cycleway sidewalk footway lit toll smoothness tracktype incline "
    "covered cutting embankment level destination placement shoulder parking noname note fixme motorroad expressway"
)
