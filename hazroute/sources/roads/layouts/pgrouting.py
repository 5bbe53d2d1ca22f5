"""An edge table for pgRouting, also as osm2pgrouting and osm2po write it."""

from typing import cast

import numpy as np

from hazroute import notices
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource
from hazroute.support.libraries import shapely
from hazroute.support.words import count
from hazroute.tables import crs

_CLOSED = 1_000_000  # osm2po's cost of driving against a one-way
_HUGE = 9999
_SHARED = "road motorway motorway_link road trunk trunk_link primary primary_link secondary"
# osm2pgrouting's two stock configurations number classes alike only up to 108.
_FOR_CARS = f"{_SHARED} secondary_link tertiary tertiary_link residential living_street service - - unclassified"
_FOR_ALL = (
    f"{_SHARED} tertiary residential living_street service track pedestrian services bus_guideway path cycleway "
    "footway bridleway track steps unclassified secondary_link tertiary_link"
)
_OSM2PO = {11: "motorway", 13: "trunk", 15: "primary", 21: "secondary", 31: "tertiary"}
_OSM2PO |= {number + 1: f"{name}_link" for number, name in _OSM2PO.items() if number < 31}
_OSM2PO |= {32: "residential", 41: "road", 42: "unclassified", 43: "unclassified", 51: "service", 63: "living_street"}
_OSM2PO |= {62: "pedestrian", 71: "track", 72: "path", 81: "cycleway", 91: "footway"}


def _describe_classes(fields: Fields) -> None:
    fields.cast("highway", "clazz", values={str(number): name for number, name in _OSM2PO.items()})
    if not fields.has("tag_id") or "highway" in fields.table.reading.columns:
        return
    numbers = {cell for cell in fields.cells("tag_id") if cell.isdigit()}
    for_cars = {str(100 + i): name for i, name in enumerate(_FOR_CARS.split()) if name != "-"}
    for_all = {str(100 + i): name for i, name in enumerate(_FOR_ALL.split())} | {"401": "road"}
    for_all |= {str(n): "cycleway" for n in range(201, 205)} | {str(n): "track" for n in range(301, 306)}
    is_cars = numbers <= for_cars.keys()
    fields.cast("highway", "tag_id", values=for_cars if is_cars else for_all)
    if any(int(number) > 108 for number in numbers):
        notices.warn(
            "values-assumed",
            f"{fields.table.name}: tag_id was read by osm2pgrouting's mapconfig{'_for_cars' * is_cars}.xml. "
            "If another was used, map its numbers with `--column-values tag_id:VALUE=CLASS`.",
        )


def _describe(fields: Fields, source: RoadSource) -> None:
    table, names = fields.table, ("cost", "reverse_cost")
    sides = [cast(int, fields.column(name)) for name in names]
    costs = np.column_stack([table.numbers(column, "signed", blank=True) for column in sides])
    huge = (costs >= _HUGE) & (costs > 50 * np.abs(costs[:, ::-1]))
    fields.directions = (costs >= 0) & ~huge & ((costs != _CLOSED) | (costs[:, :1] == costs[:, 1:]))
    if rows := int((huge & (costs != _CLOSED)).any(axis=1).sum()):
        message = (
            f"{table.name}: a cost such as {costs[huge][0]:,.0f} was read as closing that direction, in "
            f"{count(rows, 'row')}."
        )
        notices.warn("values-assumed", message, rows)
    table.fates |= dict.fromkeys(sides, "oneway")
    fields.cast("from", "source")
    fields.cast("to", "target")
    if fields.has("one_way", "oneway"):  # osm2pgrouting's, which its costs repeat
        fields.cast("oneway", "one_way", values={"0": "no", "1": "yes", "2": "no", "3": "reversible"})
    fields.cast("length", "km", unit="km")
    fields.cast("length", "length_m")  # its plain length is in degrees
    if table.chosen([table.reading.columns.get("length", "")]) & set(sides):  # the cost of whichever way is open
        open_cost = np.where(fields.directions[:, 0], costs[:, 0], np.abs(costs[:, 1]))
        fields.derive_numbers("length", open_cost, table.reading.columns["length"])
    for role, name in (("time", "cost_s"), ("time_back", "reverse_cost_s")):
        if (column := fields.column(name)) is not None and column not in sides:  # cut short, the names are alike
            fields.derive_numbers(role, np.abs(table.numbers(column, "signed", blank=True)), name, unit="s")
    fields.cast("speed", "kmh", unit="kph")
    fields.cast("name", "osm_name")
    _describe_classes(fields)
    if table.shapes is None and source.given_nodes is None and fields.has("x1", "y1", "x2", "y2"):
        corners = [cast(int, fields.column(name)) for name in ("x1", "y1", "x2", "y2")]
        table.fates |= dict.fromkeys(corners, "geometry")
        lines = np.column_stack([table.numbers(column, "degrees") for column in corners]).reshape(-1, 2, 2)
        table.shapes = crs.shapes_to_lonlat(shapely.linestrings(lines), table.reading.crs, table.name)
    fields.from_osm = fields.column("source_osm", "osm_source_id") is not None
    fields.skip("length oneway x1 y1 x2 y2 priority rule flags osm_meta source_osm target_osm")


def _fits(fields: Fields) -> bool:
    return fields.has("source", "target", "cost", "reverse_cost")


LAYOUT = table_layout("pgRouting's edges", _fits, _describe)
