"""A layer with a column for each OSM tag, as Overpass Turbo, QuickOSM, HOT's exports and osm2pgsql write."""

from hazroute.sources.roads import osm_tables
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource


def _fits(fields: Fields) -> bool:
    marked = fields.column("osm_id", "full_id", "junction") is not None or "@id" in fields.table.headers
    return marked and fields.has("highway") and fields.table.shapes is not None


def _describe(fields: Fields, source: RoadSource) -> None:
    ferries = [cell == "ferry" for cell in fields.cells("route")]
    classes = [own or "ferry" * ferry for own, ferry in zip(fields.cells("highway"), ferries)]
    areas = fields.cells("area")
    fields.derive("highway", classes, "highway", "route")
    fields.keep_roads([bool(own) and area != "yes" for own, area in zip(classes, areas)], "area")
    osm_tables.from_osm(fields)
    osm_tables.other_keys_harmless(fields)
    osm_tables.with_numbers(fields)


LAYOUT = table_layout("a layer of OSM tags", _fits, _describe)
