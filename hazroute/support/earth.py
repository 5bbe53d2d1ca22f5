"""Distances on the WGS 84 ellipsoid.

Points become three-dimensional, so that no latitude or width of network distorts them.
Up to 50 km, a chord is within three parts in a million of the distance on the ground.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hazroute.support.arrays import Bools, Floats
from hazroute.support.libraries import pyproj
from hazroute.support.parts import in_parts, is_one_part

RADIUS_M = 6_371_008.8  # the mean radius
LONG_M = 50_000  # past this, the ground above a chord is not taken for the geodesic
DEGREE_M = 111_195.0  # one degree of a great circle at the mean radius
EQUATOR_M = 6_378_137.0  # the equatorial radius
E2 = 6.69437999014e-3  # the square of the eccentricity
_DEGREE_SLACK = 1.01  # a degree of latitude is up to 0.6% shorter than DEGREE_M


def to_xyz(lonlat: ArrayLike) -> Floats:
    points = np.asarray(lonlat, float)
    if points.ndim == 2 and not is_one_part(len(points)):
        return in_parts(lambda part: to_xyz(points[part]), len(points))
    radians = np.radians(points)
    lon, lat = radians[..., 0], radians[..., 1]
    sin_lat = np.sin(lat)
    normal_radius_m = EQUATOR_M / np.sqrt(1 - E2 * sin_lat**2)
    from_axis_m = normal_radius_m * np.cos(lat)
    return np.stack(
        [from_axis_m * np.cos(lon), from_axis_m * np.sin(lon), normal_radius_m * (1 - E2) * sin_lat], axis=-1
    )


def to_lonlat(xyz: Floats) -> Floats:
    x, y, z = xyz[..., 0], xyz[..., 1], xyz[..., 2]
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, (1 - E2) * np.hypot(x, y))], axis=-1))


def arc_m(chord_m: ArrayLike) -> Floats:
    return 2 * RADIUS_M * np.arcsin(np.minimum(np.asarray(chord_m) / (2 * RADIUS_M), 1))


def chord_m(arc_m: Floats) -> Floats:
    return 2 * RADIUS_M * np.sin(arc_m / (2 * RADIUS_M))


def distance_m(a: ArrayLike, b: ArrayLike) -> Floats:
    return arc_m(np.linalg.norm(to_xyz(a) - to_xyz(b), axis=-1))


def between(a: Floats, b: Floats, share: Floats) -> Floats:
    """The points at these shares of the shortest ways from a to b."""
    start = to_xyz(a)
    chord = to_xyz(b) - start
    points = to_lonlat(start + chord * share[:, None])
    # The ground above a long chord strays from the shortest way, by tens of metres in 1,000 km.
    is_long = np.linalg.norm(chord, axis=1) > LONG_M
    if is_long.any():
        geod = pyproj.Geod(ellps="WGS84")
        start_lon, start_lat = a[is_long].T.tolist()
        heading, _, length_m = geod.inv(start_lon, start_lat, *b[is_long].T.tolist())
        lon, lat, _ = geod.fwd(start_lon, start_lat, heading, (length_m * share[is_long]).tolist())
        points[is_long] = np.column_stack([lon, lat])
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
        lon, lat = lonlat[:, 0], lonlat[:, 1]
        lat_margin = _DEGREE_SLACK * margin_m / DEGREE_M
        south = max(lat.min() - lat_margin, -90)
        north = min(lat.max() + lat_margin, 90)
        poleward_lat = max(abs(south), abs(north))  # where a degree of longitude is shortest
        lon_margin = lat_margin / max(np.cos(np.radians(poleward_lat)), 1e-9)
        west = lon.min() - lon_margin
        east = lon.max() + lon_margin
        if west < -180 or east > 180:
            return cls(-180, float(south), 180, float(north))
        return cls(float(west), float(south), float(east), float(north))

    def holds(self, lonlat: Floats) -> Bools:
        lon, lat = lonlat[..., 0], lonlat[..., 1]
        return (lon >= self.west) & (lon <= self.east) & (lat >= self.south) & (lat <= self.north)
