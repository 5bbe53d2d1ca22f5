"""BBBike's shapefile of roads."""

from hazroute.rules import roads
from hazroute.sources.roads import osm_tables
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.guessing import Region, guess_unit
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource
from hazroute.support.libraries import shapely


def _whole(name: str) -> str:
    """A narrow field cuts the longer classes."""
    known = (*roads.CLASS_KPH, *sorted(roads.NOT_ROADS))
    return name if name in known or len(name) < 10 else next((full for full in known if full.startswith(name)), name)


def _describe(fields: Fields, source: RoadSource) -> None:
    fields.cells("type")[:] = map(_whole, fields.cells("type"))
    osm_tables.keep_classes(fields, "type")
    osm_tables.from_osm(fields, with_tags=False)
    osm_tables.with_numbers(fields)
    if (column := fields.column("maxspeed")) is not None and not fields.table.unit(column):
        # Its whole numbers have lost any "mph".
        region = Region.of(None if fields.table.shapes is None else shapely.get_coordinates(fields.table.shapes))
        unit = guess_unit(fields.table, column, "maxspeed", fields.table.loose_numbers(column), region)
        fields.cast("maxspeed", "maxspeed", unit=unit or "kph")


def _fits(fields: Fields) -> bool:
    classes = roads.CLASS_KPH.keys() | roads.NOT_ROADS
    return fields.has("osm_id", "type") and not fields.has("highway") and not classes.isdisjoint(fields.cells("type"))


LAYOUT = table_layout("BBBike's roads", _fits, _describe)
