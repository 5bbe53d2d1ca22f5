"""Bringing coordinates to longitude and latitude."""

import json
from functools import lru_cache, partial
from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.support.arrays import Array, Floats
from hazroute.support.libraries import pyproj, shapely
from hazroute.support.words import quoted


def transformer(crs: Any, *, inverse: bool = False) -> Any:
    """From a CRS to longitude and latitude, or back."""
    return _transformer(json.dumps(crs) if isinstance(crs, dict) else crs, inverse)


@lru_cache(maxsize=16)  # finding the best datum shift takes a tenth of a second
def _transformer(crs: Any, inverse: bool) -> Any:
    try:
        known = pyproj.CRS.from_user_input(crs)
        return pyproj.Transformer.from_crs(4326 if inverse else known, known if inverse else 4326, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"the CRS {quoted(crs)} is not known; give `--crs` a code such as EPSG:25832") from None


def transform(xy: Floats, by: Any) -> Floats:
    return np.column_stack(by.transform(xy[:, 0].tolist() if len(xy) == 1 else xy[:, 0], xy[:, 1]))


def first_fault(lonlat: Floats) -> tuple[int, str] | None:
    """The first point that is not on the globe, and why."""
    size = np.abs(lonlat)
    bad = ~((size[:, 0] <= 180) & (size[:, 1] <= 90))
    if not bad.any():
        return None
    if (size[:, 0] <= 90).all() and (size[:, 1] <= 180).all():
        return int(bad.argmax()), "a latitude cannot pass 90, so latitude and longitude look swapped"
    return int(bad.argmax()), "that is not in degrees. If the numbers are projected, name their CRS with `--crs`"


def runs_to_360(lonlat: Floats) -> bool:
    lon, lat = lonlat.T
    return bool(len(lon) and lon.min() >= 0 and 180 < lon.max() <= 360 and np.abs(lat).max() <= 90)


def wrapped(lonlat: Floats, name: str) -> Floats:
    notices.note("crs-assumed", f"{name} has longitudes from 0 to 360; those past 180 were read as west.")
    return lonlat - (lonlat[:, :1] > 180) * (360, 0)


def shapes_to_lonlat(shapes: Array, crs: Any, name: str) -> Array:
    given = shapely.get_coordinates(shapes)
    if crs is not None:
        by = transformer(crs)
        shapes = shapely.transform(shapes, lambda xy: transform(xy, by))
    if crs is not None and runs_to_360(given) and runs_to_360(shapely.get_coordinates(shapes)):
        shapes = shapely.transform(shapes, partial(wrapped, name=name))
    if fault := first_fault(shapely.get_coordinates(shapes)):
        x, y = given[fault[0]]
        raise InputError(f"{name} has a point at x {x:.8g}, y {y:.8g}; {fault[1]}")
    return shapes
