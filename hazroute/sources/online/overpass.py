"""Downloading the roads of a corridor or an area from Overpass."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import requests
import shapely

from hazroute.errors import ServiceError
from hazroute.places.place import DISTRICTS, SETTLEMENTS
from hazroute.rules import roads
from hazroute.sources.online import service
from hazroute.sources.osm import features
from hazroute.support import cache, earth, limits, progress
from hazroute.support.arrays import Floats

_OVERPASS = "https://overpass-api.de/api"
_TIMEOUT_S = 180
_LONG_TRIP_M, _NEAR_END_M = 30_000, 4000
_BUILDINGS_KM2 = 100
_USE_EXTRACT = "a public server cannot send that much. Give `--network` a PBF extract, such as Geofabrik's"


def grown(lonlat: Floats, margin_m: float) -> Any:
    """The convex hull of points, grown by a margin on the ground."""
    scale = np.array([np.cos(np.radians(np.abs(lonlat[:, 1]).max())), 1]) * earth.DEGREE_M
    hull = shapely.MultiPoint(lonlat * scale).convex_hull.buffer(margin_m, quad_segs=4).simplify(margin_m / 50)
    return shapely.transform(hull, lambda xy: np.round(xy / scale, 4))


def _km2(polygon: Any) -> float:
    return polygon.area * (earth.DEGREE_M / 1000) ** 2 * np.cos(np.radians(polygon.centroid.y))


def corridor(stops: Floats) -> tuple[Any, list[Any]]:
    """Where to fetch main roads, and where minor streets."""
    span_m = float(earth.distance_m(stops[:, None], stops[None]).max())
    limits.check(span_m / 1000, limits.DOWNLOAD_TRIP_M / 1000, "the trip's span in km", _USE_EXTRACT)
    # Low-exposure routes go round whole towns, so the width grows with the trip.
    outline = grown(stops, float(np.clip(0.4 * span_m, 6000, 30_000)))
    if outline.bounds[2] - outline.bounds[0] > 180:
        raise ServiceError("a download cannot cross the date line; give `--network` a PBF extract")
    return outline, [outline] if span_m < _LONG_TRIP_M else [grown(stop[None], _NEAR_END_M) for stop in stops]


def around_area(area: Any) -> Any:
    outline = grown(shapely.get_coordinates(area), 1500)
    limits.check(_km2(outline), limits.DOWNLOAD_AREA_KM2, "the area in km²", _USE_EXTRACT)
    return outline


def _poly(polygon: Any) -> str:
    return '(poly:"' + " ".join(f"{lat:.4f} {lon:.4f}" for lon, lat in polygon.exterior.coords[:-1]) + '")'


def query(outline: Any, minor_areas: list[Any], margin_m: float) -> str:
    """Only numbers and our own words go in; nothing that a user typed."""
    # People and schools count up to a buffer beyond the outermost road.
    whole, wider = _poly(outline), _poly(grown(shapely.get_coordinates(outline), margin_m) if margin_m else outline)
    main = "|".join(name for name in roads.CLASS_KPH if name not in roads.MINOR)
    minor = "".join(f'way["highway"~"^({"|".join(sorted(roads.MINOR))})$"]{_poly(area)};' for area in minor_areas)
    amenities = "|".join([*features.AMENITIES, "social_facility"])
    return (
        f"[out:json][timeout:{_TIMEOUT_S}];"
        f'(way["highway"~"^({main})$"]{whole};way["route"="ferry"]{whole};{minor})->.roads;'
        '(.roads;node(w.roads);rel(bw.roads)["type"~"^restriction"];'
        f'node["place"~"^({"|".join(SETTLEMENTS + DISTRICTS)})$"]{wider};);out body qt;'
        f'(nwr["amenity"~"^({amenities})$"]{wider};'
        + (f'way["building"]{wider};' if _km2(outline.buffer(margin_m / earth.DEGREE_M)) < _BUILDINGS_KM2 else "")
        + ");out center qt;"
    )


def _fault(data: bytes) -> str | None:
    try:
        reply = json.loads(data)
        if reply.get("remark"):
            return f"sent only part of the data ({' '.join(str(reply['remark']).split())})"
        ways = [
            e for e in reply["elements"] if e["type"] == "way" and "highway" in e.get("tags", {}) and "center" not in e
        ]
        nodes = {e["id"] for e in reply["elements"] if e["type"] == "node"}
        if not all("geometry" in way or nodes.issuperset(way["nodes"]) for way in ways):
            return "sent roads without their nodes"
    except (ValueError, KeyError, TypeError, AttributeError):
        return "sent a reply that is empty, cut off or not JSON"
    return None if ways else "sent no roads for this area"


def download(outline: Any, minor_areas: list[Any], margin_m: float = 0) -> Path:
    url = (os.environ.get("HAZROUTE_OVERPASS_URL") or _OVERPASS).rstrip("/").removesuffix("/interpreter")
    text = query(outline, minor_areas, margin_m)

    def ask() -> bytes:
        return requests.post(
            f"{url}/interpreter",
            data={"data": text},
            headers={"User-Agent": service.USER_AGENT},
            timeout=(20, _TIMEOUT_S + 30),
            hooks={"response": service.raise_for_status},
        ).content

    def fetch() -> bytes:
        with progress.step("Downloading roads from Overpass"):
            data = service.with_retries("Overpass", ask)
        if fault := _fault(data):
            raise ServiceError(f"Overpass {fault}; try later, or give `--network` a PBF extract")
        return data

    return service.cached_reply(cache.digest(url, text), fetch, lambda data: _fault(data) is None)
