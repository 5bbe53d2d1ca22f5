"""People in polygons."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely

from hazroute.network.model import Network
from hazroute.population import spreading
from hazroute.population.model import People, Population
from hazroute.support import earth, progress
from hazroute.support.arrays import Array, Bools, Floats

_LEAST_POINTS = 16
_SLIVER_DEGREES = 0.0003


def _to_equal_area(lonlat: Floats) -> Floats:
    return earth.RADIUS_M * np.column_stack([np.radians(lonlat[:, 0]), np.sin(np.radians(lonlat[:, 1]))])


def _from_equal_area(xy: Floats) -> Floats:
    return np.degrees(np.column_stack([xy[:, 0] / earth.RADIUS_M, np.arcsin(xy[:, 1] / earth.RADIUS_M)]))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ZonePopulation(Population):
    """Each zone's people, spread evenly over it."""

    counts: Floats
    zones: Array

    def _extent(self) -> Floats:
        return shapely.total_bounds(self.zones).reshape(2, 2)

    def _people(self, network: Network, buffer_m: float) -> People:
        box = shapely.box(*earth.Box.around(self._roads(network), buffer_m))
        touching = shapely.intersects(self.zones, box)
        if not touching.any():
            self._refuse_miss(network, shapely.get_coordinates(self.zones))
        zones, counts = self.zones[touching], self.counts[touching]
        parts, owner = shapely.get_parts(shapely.intersection(zones, box), return_index=True)
        parts = shapely.transform(parts, _to_equal_area)
        shares = shapely.area(parts) / shapely.area(shapely.transform(zones, _to_equal_area))[owner]
        lived_in = np.flatnonzero(shares * counts[owner] > 0)
        spacing = spreading.spacing_m(shapely.area(parts[lived_in]).sum(), buffer_m)
        points = [np.empty((0, 2))]
        with progress.step("Spreading people over zones", len(lived_in)) as update:
            for done, part in enumerate(lived_in):
                points.append(_points_in(parts[part], spacing, done))
                update(done)
        sizes = np.array([len(found) for found in points[1:]], int)
        whole = counts[owner[lived_in]]
        return People(
            _from_equal_area(np.vstack(points)),
            np.repeat(whole * shares[lived_in] / sizes, sizes),
            centre_counts=np.repeat(whole, sizes),
            has_data=partial(_in_a_zone, zones),
        )


def _points_in(polygon: Any, spacing_m: float, number: int) -> Floats:
    west, south, east, north = polygon.bounds
    wanted = max(polygon.area / spacing_m**2, _LEAST_POINTS)
    tried = int(min(wanted * (east - west) * (north - south) / polygon.area, 200 * wanted, 2 * spreading.MOST_POINTS))
    xy = spreading.lattice(np.arange(tried), tried, number) * (east - west, north - south) + (west, south)
    shapely.prepare(polygon)
    inside = xy[shapely.contains_xy(polygon, xy)]
    return inside if len(inside) else shapely.get_coordinates(polygon.point_on_surface())


def _in_a_zone(zones: Array, lonlat: Floats) -> Bools:
    """Zones often end at a road's two kerbs, so a point just outside one still has data."""
    tree, found = shapely.STRtree(shapely.points(lonlat)), np.zeros(len(lonlat), bool)
    found[tree.query(zones, "dwithin", _SLIVER_DEGREES)[1]] = True
    return found
