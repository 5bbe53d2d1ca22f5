"""Geofabrik's free shapefile or GeoPackage of roads."""

from hazroute.sources.roads import osm_tables
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource


def _describe(fields: Fields, source: RoadSource) -> None:
    osm_tables.keep_classes(fields, "fclass")
    osm_tables.from_osm(fields, with_tags=False)
    osm_tables.with_numbers(fields)
    fields.cast("oneway", "oneway", values={"f": "yes", "t": "-1", "b": "no"})
    fields.cast("maxspeed", "maxspeed", unit="kph")


LAYOUT = table_layout("Geofabrik's roads", lambda fields: fields.has("osm_id", "fclass"), _describe)
