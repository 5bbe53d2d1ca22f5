"""A layer with a column for each OSM tag, as Overpass Turbo, QuickOSM, HOT's exports and osm2pgsql write."""

from hazroute.sources.roads import osm_tables
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource


def _has_osm_ids(fields: Fields) -> bool:
    return fields.column("osm_id", "full_id") is not None or "@id" in fields.table.headers


def _fits(fields: Fields) -> bool:
    marked = _has_osm_ids(fields) or not {"roundabout", "circular"}.isdisjoint(fields.cells("junction"))
    return marked and fields.has("highway") and fields.table.shapes is not None


def _describe(fields: Fields, source: RoadSource) -> None:
    if not _has_osm_ids(fields):  # it borrows OSM's words, but its units and junctions are its own
        fields.implies_one_ways = True
        return
    ferries = [cell == "ferry" for cell in fields.cells("route")]
    classes = [own or "ferry" * ferry for own, ferry in zip(fields.cells("highway"), ferries)]
    areas = fields.cells("area")
    fields.derive("highway", classes, "highway", "route")
    fields.keep_roads([bool(own) and area != "yes" for own, area in zip(classes, areas)], "area")
    osm_tables.from_osm(fields)
    osm_tables.other_keys_harmless(fields)
    osm_tables.with_numbers(fields)


LAYOUT = table_layout("a layer of OSM tags", _fits, _describe)
