"""Two roads between the same ends, in Kansas: Main is 1.7 km, and Ring 3.9 km."""

import json

import pandas as pd

import hazroute

WEST, EAST = (40, -100), (40, -99.98)
MAIN = [[-100, 40], [-99.98, 40]]
RING = [[-100, 40], [-100, 40.01], [-99.98, 40.01], [-99.98, 40]]


def layer(path, *features):
    """A GeoJSON file from (properties, coordinates)."""
    found = [
        {"type": "Feature", "properties": own, "geometry": line and {"type": "LineString", "coordinates": line}}
        for own, line in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": found}), encoding="utf-8")
    return path


def two(folder, main, ring=None):
    return layer(folder / "roads.geojson", (main, MAIN), (ring or {}, RING))


def plan(source, origin=WEST, destination=EAST, *, load=None, **options):
    corners = pd.DataFrame({"lat": [39.98, 40.03] * 2, "lon": [-100.02] * 2 + [-99.96] * 2, "population": 1})
    network = hazroute.load_network(source, **options)
    return hazroute.plan_routes(network, hazroute.load_population(corners), origin, destination, **load or {})


def km(source, *ends, **options):
    return round(plan(source, *ends, **options).routes[0].length_m / 1000, 1)


def told(result, code, severity="warning"):
    return [notice for notice in result.notices if (notice.code, notice.severity) == (code, severity)]
