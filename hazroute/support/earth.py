"""Distances on the WGS 84 ellipsoid.

Points become three-dimensional, so that no latitude or width of network distorts them.
Up to 50 km, a chord is within three parts in a million of the distance on the ground.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hazroute.support.arrays import Bools, Floats
from hazroute.support.libraries import pyproj

RADIUS_M = 6_371_008.8
LONG_M = 50_000
DEGREE_M = 111_195.0
EQUATOR_M = 6_378_137.0
E2 = 6.69437999014e-3


def to_xyz(lonlat: ArrayLike) -> Floats:
    radians = np.radians(np.asarray(lonlat, float))
    lon, lat = radians[..., 0], radians[..., 1]
    sine = np.sin(lat)
    normal = EQUATOR_M / np.sqrt(1 - E2 * sine**2)
    across = normal * np.cos(lat)
    return np.stack([across * np.cos(lon), across * np.sin(lon), normal * (1 - E2) * sine], axis=-1)


def to_lonlat(xyz: Floats) -> Floats:
    x, y, z = xyz[..., 0], xyz[..., 1], xyz[..., 2]
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, (1 - E2) * np.hypot(x, y))], axis=-1))


def arc_m(chord_m: ArrayLike) -> Floats:
    return 2 * RADIUS_M * np.arcsin(np.minimum(np.asarray(chord_m) / (2 * RADIUS_M), 1))


def distance_m(a: ArrayLike, b: ArrayLike) -> Floats:
    return arc_m(np.linalg.norm(to_xyz(a) - to_xyz(b), axis=-1))


def between(a: Floats, b: Floats, share: Floats) -> Floats:
    """The points at these shares of the shortest ways from a to b."""
    start = to_xyz(a)
    chord = to_xyz(b) - start
    points = to_lonlat(start + chord * share[:, None])
    # The ground above a long chord strays from the shortest way, by tens of metres in 1,000 km.
    if (long := np.linalg.norm(chord, axis=1) > LONG_M).any():
        geod, (lon, lat) = pyproj.Geod(ellps="WGS84"), a[long].T.tolist()
        heading, _, metres = geod.inv(lon, lat, *b[long].T.tolist())
        points[long] = np.column_stack(geod.fwd(lon, lat, heading, (metres * share[long]).tolist())[:2])
    return points


def local_axes(xyz: Floats) -> Floats:
    """East, north and up at the middle of these points, as the columns of a rotation."""
    lon, lat = np.radians(to_lonlat(xyz.mean(axis=0))) if len(xyz) else (0.0, 0.0)
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.column_stack([east, np.cross(up, east), up])


class Box(NamedTuple):
    """Bounds in degrees."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, lonlat: Floats, margin_m: float = 0) -> "Box":
        """Bounds that hold all within the margin. Across the date line they circle the globe."""
        west, east, south, north = lonlat[:, 0].min(), lonlat[:, 0].max(), lonlat[:, 1].min(), lonlat[:, 1].max()
        rise = 1.01 * margin_m / DEGREE_M
        south, north = max(south - rise, -90), min(north + rise, 90)
        run = rise / max(np.cos(np.radians(max(abs(south), abs(north)))), 1e-9)
        if west - run < -180 or east + run > 180:
            return cls(-180, float(south), 180, float(north))
        return cls(float(west - run), float(south), float(east + run), float(north))

    def holds(self, lonlat: Floats) -> Bools:
        lon, lat = lonlat[..., 0], lonlat[..., 1]
        return (lon >= self.west) & (lon <= self.east) & (lat >= self.south) & (lat <= self.north)
