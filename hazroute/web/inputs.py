"""From what a request holds in place of files to what the planners take."""

import json
from typing import Any

import numpy as np

from hazroute.errors import InputError, LimitError
from hazroute.places.finding import as_text, find_place
from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.sources.stations import Stations
from hazroute.support import limits
from hazroute.support.libraries import shapely
from hazroute.tables import units
from hazroute.web.asks import MOST_CORNERS, Station

MOST_MEMORY, _MOST_SOLVING_S, _MOST_SNAP_M = 2**30, 120, 20_000


def area(geojson: dict[str, Any]) -> Any:
    try:
        shape = shapely.from_geojson(json.dumps(geojson, allow_nan=False), on_invalid="ignore")
    except (ValueError, RecursionError):
        shape = None
    parts = [] if shape is None else shapely.get_parts(shapely.get_parts(shape))
    if not len(parts) or any(part.geom_type != "Polygon" or part.is_empty for part in parts):
        raise InputError("`--avoid` must be GeoJSON of polygons, each ending where it begins")
    limits.check(shapely.get_num_coordinates(shape), MOST_CORNERS, "the number of corners in `--avoid`", "simplify it")
    if (np.abs(shapely.get_coordinates(shape)) > (180, 90)).any():
        raise InputError("`--avoid` must be in degrees, longitude first")
    return shapely.union_all(shapely.make_valid(parts, method="structure", keep_collapsed=False))


def stations(given: Any, network: RoadMap, what: str) -> Any:
    """None for an empty list."""
    if isinstance(given, str) or not any(isinstance(own, Station) for own in given):
        return given or None
    ids, places = [], []
    for i, own in enumerate(given):
        ids.append(own.id or own.name or f"{what} {i + 1}" if isinstance(own, Station) else as_text(own))
        places.append(
            Place(own.name or ids[-1], own.lon, own.lat) if isinstance(own, Station) else find_place(network, own)
        )
    if len(set(ids)) < len(ids):
        raise InputError(f"each {what} needs an id of its own")
    costs, turnouts_s, capacities = (
        np.array([getattr(own, name, None) for own in given], float) for name in ("cost", "turnout_s", "capacity")
    )
    if 0 < np.isnan(costs).sum() < len(costs):
        raise InputError(f"either every {what} has a cost, or none has")
    return Stations(ids, places, None if np.isnan(costs).any() else costs, turnouts_s, capacities)


def check_bounds(keywords: dict[str, Any]) -> None:
    for name, read, most, text in (
        ("memory_limit", units.memory_bytes, MOST_MEMORY, "1GB"),
        ("time_limit", units.seconds, _MOST_SOLVING_S, f"{_MOST_SOLVING_S}s"),
        ("snap_radius", units.metres, _MOST_SNAP_M, "20km"),
    ):
        flag = f"--{name.replace('_', '-')}"
        if name in keywords and read(keywords[name], flag) > most:  # type: ignore[operator]
            raise LimitError(f"`{flag}` may be at most {text} here; the command line allows more")
