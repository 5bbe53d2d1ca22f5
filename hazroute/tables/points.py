"""The positions of a table's rows."""

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.support.arrays import Floats
from hazroute.support.libraries import shapely
from hazroute.tables import crs, layers
from hazroute.tables.table import BLANKS, Table

ROLES = ("lat", "lon", "x", "y", "geometry")


def positions(table: Table) -> Floats | None:
    """Longitude and latitude from the geometry or from coordinate columns; None if there are neither."""
    if table.shapes is not None:
        shapes = layers.checked_shapes(table, layers.POINTS + layers.POLYGONS, "points")
        return shapely.get_coordinates(shapely.point_on_surface(shapes))
    for east, north in (("lon", "lat"), ("x", "y")):
        if table.find(east) is not None or table.find(north) is not None:
            return _from_columns(table, table.need(east), table.need(north), named_degrees=east == "lon")
    return None


def need_positions(table: Table) -> Floats:
    lonlat = positions(table)
    if lonlat is None:
        raise InputError(
            f"{table.name} has no coordinates, only {table.header_list}; "
            "name them with `--column lat=NAME` `--column lon=NAME`"
        )
    return lonlat


def _from_columns(table: Table, east: int, north: int, *, named_degrees: bool) -> Floats:
    stated = table.reading.crs
    kind = "degrees" if named_degrees or stated is None else "signed"
    lonlat = np.column_stack([table.numbers(column, kind) for column in (east, north)])  # type: ignore[arg-type]
    # One --crs serves all files of a run, so columns that are named and sized like degrees stay degrees.
    if stated is not None and not (named_degrees and np.abs(lonlat).max() <= 180):
        lonlat = crs.transform(lonlat, crs.transformer(stated))
    elif not named_degrees and crs.first_fault(lonlat) is None:
        notices.warn("crs-assumed", f"{table.name}: x and y were read as longitude and latitude. If not, pass `--crs`.")
    if named_degrees and crs.runs_to_360(lonlat):
        lonlat = crs.wrapped(lonlat, table.name)
    if fault := crs.first_fault(lonlat):
        table.fail(fault[0], east if abs(lonlat[fault[0], 0]) > 180 else north, fault[1])
    return lonlat


def drop_unplaced(table: Table) -> int:
    """A receiver with no fix, or a geocoder with no match, writes nothing or 0,0. Gives how many did."""
    if table.shapes is not None:
        lost = (
            shapely.is_missing(table.shapes)
            | shapely.is_empty(table.shapes)
            | shapely.equals(table.shapes, shapely.Point(0, 0))
        )
    else:
        pairs = [
            [table.cells[i] for i in pair if i is not None]
            for pair in ([table.peek(a), table.peek(b)] for a, b in (("lon", "lat"), ("x", "y")))
        ]
        cells = next((pair for pair in pairs if len(pair) == 2), [["1"] * len(table)] * 2)
        lost = np.array(
            [not BLANKS.isdisjoint((a.lower(), b.lower())) or not (a + b).strip("0.,") for a, b in zip(*cells)]
        )
    if lost.all():
        return 0
    table.keep(~lost)
    return int(lost.sum())
