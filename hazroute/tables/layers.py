"""Vector files, read as tables with shapes in longitude and latitude."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.support import limits
from hazroute.support.arrays import Array
from hazroute.support.libraries import shapely
from hazroute.support.words import count, fold, listing, quoted
from hazroute.tables import crs, files
from hazroute.tables.frames import from_geoframe
from hazroute.tables.options import Reading
from hazroute.tables.read import read_table
from hazroute.tables.table import Table

SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".kml", ".gpx", ".gml", ".zip")
POINTS, LINES, POLYGONS = (0, 4), (1, 2, 5), (3, 6)


def read_any(source: Any, reading: Reading, what: str, roles: Sequence[str], kinds: Sequence[str] = ()) -> Table:
    """A vector layer or a table. ``shapes`` is set if either has geometry; ``kinds`` picks among layers."""
    if hasattr(source, "crs") and hasattr(source, "geometry"):
        return from_geoframe(source, f"the {what} layer", reading)
    if not hasattr(source, "columns") and files.suffix(files.existing(source)) in SUFFIXES:
        path = files.existing(source)
        return from_geoframe(_read_layer(path, reading, what, kinds), path.name, reading)
    table = read_table(source, reading, what, roles)
    add_shapes(table)
    return table


def add_shapes(table: Table) -> None:
    """Read a geometry column of WKT or WKB, if there is one."""
    if table.shapes is None and (column := table.find("geometry")) is not None:
        table.shapes = _from_wkt(table, column)


def _from_wkt(table: Table, column: int) -> Array | None:
    cells = np.array([cell or None for cell in table.cells[column]], object)
    given = cells.astype(bool)
    if not given.any():
        return None
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(cells, on_invalid="ignore")
        unread = given & shapely.is_missing(shapes)
        shapes[unread] = shapely.from_wkb(cells[unread], on_invalid="ignore")
    table.refuse(given & shapely.is_missing(shapes), column, "it is not valid WKT")
    return crs.shapes_to_lonlat(shapes, table.reading.crs, table.name)


def _read_layer(path: Path, reading: Reading, what: str, kinds: Sequence[str]) -> Any:
    import pyogrio

    source = _gdal_source(path, reading)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's remarks; the checks after it say more
            layer = _choose_layer(source, path.name, reading, what, kinds)
            # A shapefile with no .cpg does not say how its text is stored.
            unmarked = path.suffix.lower() == ".shp" and not path.with_suffix(".cpg").exists()
            return pyogrio.read_dataframe(
                source, layer=layer, force_2d=True, on_invalid="fix", encoding=reading.encoding if unmarked else None
            )
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{path.name} cannot be read as a vector file; it may be cut off ({error})") from None


def _gdal_source(path: Path, reading: Reading) -> Any:
    if path.suffix.lower() in (".gz", ".bz2"):
        return io.BytesIO(files.read_bytes(path))
    if path.suffix.lower() != ".zip":
        limits.check(path.stat().st_size, limits.UNPACKED_BYTES, f"{path.name}: the size", "cut it to your region")
        return path.resolve()
    members = [member for member in files.zip_members(path, path.name) if files.suffix(member) in SUFFIXES[:-1]]
    asked = [member for member in members if fold(Path(member).stem) == fold(reading.sheet or "")]
    if not members:
        raise InputError(f"{path.name} holds no shapefile or other vector file; unzip it and name the file")
    if len(asked or members) > 1:
        raise InputError(f"{path.name} holds several layers ({listing(members)}); choose with `--layer`")
    return f"/vsizip/{{{path.resolve()}}}/{(asked or members)[0]}"


def _choose_layer(source: Any, name: str, reading: Reading, what: str, kinds: Sequence[str]) -> str:
    import pyogrio

    layers = {str(layer): str(kind) for layer, kind in pyogrio.list_layers(source)}
    if len(layers) == 1:
        return next(iter(layers))
    fitting = [layer for layer, kind in layers.items() if any(k in kind for k in (*kinds, "Unknown"))]
    fitting = [layer for layer in fitting if pyogrio.read_info(source, layer, force_feature_count=True)["features"]]
    asked = [layer for layer in fitting if fold(layer) == fold(reading.sheet or what)]
    if reading.sheet and fold(reading.sheet) not in map(fold, layers):
        raise InputError(f"{name} has no layer {quoted(reading.sheet)}; it has {listing(list(layers))}")
    if not fitting:
        raise InputError(f"{name} has no layer that could hold the {what}")
    if len(asked or fitting) > 1:
        raise InputError(f"{name}: several layers could hold the {what} ({listing(fitting)}); choose with `--layer`")
    return (asked or fitting)[0]


def checked_shapes(table: Table, kinds: Sequence[int], noun: str) -> Array:
    """The table's shapes, all of the given kinds, with invalid polygons repaired."""
    if table.shapes is None:
        raise InputError(f"{table.name} has no geometry; {noun} are needed")
    shapes = table.shapes.copy()
    wrong = ~np.isin(shapely.get_type_id(shapes), kinds) | shapely.is_empty(shapes)
    if wrong.any():
        row = int(wrong.argmax())
        found = "empty" if shapes[row] is None or shapes[row].is_empty else f"a {shapes[row].geom_type}"
        raise InputError(f"{table.where(row)}: the geometry is {found}; {noun} are needed")
    broken = np.isin(shapely.get_type_id(shapes), POLYGONS) & ~shapely.is_valid(shapes)
    if broken.any():
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
        notices.warn(
            "polygon-repaired",
            f"{table.where(int(broken.argmax()))}: the polygon was invalid and was repaired "
            f"({count(broken.sum(), 'polygon')} in all).",
        )
    return shapes
