"""Writing features as GeoJSON, GeoPackage, GPX, KML and CSV."""

import csv
import io
import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from hazroute.support.arrays import Floats
from hazroute.support.libraries import gpd, shapely

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


FOLLOW_THE_TRACK = "Follow the track. A device that finds its own way between these points knows none of the bans."
Row = dict[str, Any]


class Features(NamedTuple):
    """A shape is one (lon, lat) for a point, a row of them for a line, or None."""

    name: str
    rows: list[Row]
    shapes: list[Floats | None]
    directions: Sequence[Sequence[Row]] = ()  # for each row, if they are routes
    areas: Callable[[], list[Any]] = list  # a shapely polygon for each row, if they are sites

    @classmethod
    def of_points(cls, name: str, rows: list[Row]) -> "Features":
        return cls(name, rows, [None if row["lon"] is None else np.array([row["lon"], row["lat"]]) for row in rows])


def _located(layer: Features) -> list[tuple[Row, Floats]]:
    return [(row, shape) for row, shape in zip(layer.rows, layer.shapes) if shape is not None]


def as_csv(rows: list[Row]) -> bytes:
    """With a byte-order mark, which Excel needs; and a quote before text that it would run as a formula."""

    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).lower()
        return f"'{value}" if isinstance(value, str) and re.match(r"[\t\r]|\s*[=+\-@]", value) else value

    text = io.StringIO()
    csv.writer(text).writerows(
        [list(rows[0]), *(map(cell, row.values()) for row in rows)] if rows else [("id", "name", "lat", "lon")]
    )
    return text.getvalue().encode("utf-8-sig", "replace")


def as_geojson(layers: list[Features]) -> bytes:
    found = []
    for row, shape in _located(layers[0]):
        geometry = {"type": "Point" if shape.ndim == 1 else "LineString", "coordinates": np.round(shape, 7).tolist()}
        found.append({"type": "Feature", "properties": row, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": found}, allow_nan=False).encode()


def as_geodataframe(layer: Features) -> Any:
    shapes = [None if s is None else shapely.Point(s) if s.ndim == 1 else shapely.LineString(s) for s in layer.shapes]
    return gpd.GeoDataFrame(layer.rows, geometry=shapes, crs=4326)


def write_geopackage(layers: list[Features], path: Path) -> None:
    as_geodataframe(layers[0]).to_file(path, layer=layers[0].name, driver="GPKG")
    if areas := layers[0].areas():
        gpd.GeoDataFrame(layers[0].rows, geometry=areas, crs=4326).to_file(path, layer="service_areas", driver="GPKG")


def _child(parent: Element, tag: str, text: object) -> None:
    SubElement(parent, tag).text = _NOT_XML.sub("\ufffd", str(text))


def _facts(row: Row) -> Row:
    return {
        key: value for key, value in row.items() if value not in (None, "") and key not in ("name", "exposure_along")
    }


def _position(lonlat: Floats) -> dict[str, str]:
    return {"lat": f"{lonlat[1]:.7f}", "lon": f"{lonlat[0]:.7f}"}


def _add_directions(root: Element, name: str, steps: Sequence[Row]) -> None:
    route = SubElement(root, "rte")
    for tag, text in (("name", name), ("desc", FOLLOW_THE_TRACK), ("type", "directions")):
        _child(route, tag, text)
    for step in steps:
        point = SubElement(route, "rtept", _position(np.array([step["lon"], step["lat"]])))
        _child(point, "name", step["text"])
        if step["notes"]:
            _child(point, "desc", "; ".join(step["notes"]))


def as_gpx(layers: list[Features]) -> bytes:
    root = Element("gpx", version="1.1", creator="hazroute", xmlns="http://www.topografix.com/GPX/1/1")
    for row, steps in zip(layers[0].rows, layers[0].directions):
        _add_directions(root, row["name"], steps)
    for row, shape in (item for layer in layers for item in _located(layer)):
        item = SubElement(root, "wpt", _position(shape)) if shape.ndim == 1 else SubElement(root, "trk")
        _child(item, "name", row["name"])
        _child(item, "desc", "; ".join(f"{key}: {value}" for key, value in _facts(row).items()))
        if shape.ndim == 2:
            SubElement(item, "trkseg").extend([Element("trkpt", _position(point)) for point in shape])
    root[:] = sorted(root, key=lambda item: ("wpt", "rte", "trk").index(item.tag))  # as the schema wants them
    return tostring(root, "utf-8", xml_declaration=True)


def as_kml(layers: list[Features]) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _child(document, "name", layers[0].name)
    for row, shape in _located(layers[0]):
        mark = SubElement(document, "Placemark")
        _child(mark, "name", row["name"])
        style = SubElement(SubElement(mark, "Style"), "LineStyle")
        _child(style, "color", "ffad5c0b" if row.get("recommended") else "ff8a7a6b")
        _child(style, "width", 5 if row.get("recommended") else 3)
        data = SubElement(mark, "ExtendedData")  # not a description, which viewers read as HTML
        for key, value in _facts(row).items():
            _child(SubElement(data, "Data", name=key), "value", value)
        geometry = SubElement(mark, "Point" if shape.ndim == 1 else "LineString")
        if shape.ndim == 2:
            _child(geometry, "tessellate", 1)
        _child(geometry, "coordinates", " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in shape.reshape(-1, 2)))
    return tostring(root, "utf-8", xml_declaration=True)
