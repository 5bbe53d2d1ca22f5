"""People in polygons."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely

from hazroute import notices
from hazroute.network.model import Network
from hazroute.population import spreading
from hazroute.population.model import People, Population
from hazroute.support import earth, progress
from hazroute.support.arrays import Array, Bools, Floats
from hazroute.support.words import count

_LEAST_POINTS = 16
_SLIVER_DEGREES, _SLIVER_SHARE = 0.0003, 0.05


def _to_equal_area(lonlat: Floats) -> Floats:
    return earth.RADIUS_M * np.column_stack([np.radians(lonlat[:, 0]), np.sin(np.radians(lonlat[:, 1]))])


def _from_equal_area(xy: Floats) -> Floats:
    return np.degrees(np.column_stack([xy[:, 0] / earth.RADIUS_M, np.arcsin(xy[:, 1] / earth.RADIUS_M)]))


def km2_of(zones: Array) -> Floats:
    return shapely.area(shapely.transform(zones, _to_equal_area)) / 1e6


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
        clipped = shapely.intersection(zones, box)
        counts = np.where(self._counted_twice(clipped), 0, counts)
        parts, owner = shapely.get_parts(clipped, return_index=True)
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
            has_data=partial(_in_a_zone, zones, _SLIVER_DEGREES),
            lived_in=partial(_in_a_zone, zones[counts > 0], 0),
        )

    def _counted_twice(self, zones: Array) -> Bools:
        """The zones that smaller ones fill, as a county is by its tracts; and copies of a zone."""
        tree, area = shapely.STRtree(zones), shapely.area(zones)
        large, small = np.hstack([tree.query(zones, test) for test in ("overlaps", "covers")])
        ordered = (area[large] > area[small]) | ((area[large] == area[small]) & (large > small))
        large, small = large[ordered], small[ordered]
        shared = shapely.area(shapely.intersection(zones[large], zones[small]))
        real = shared > _SLIVER_SHARE * area[small]
        large, small = large[real], small[real]
        filled = np.zeros(len(zones), bool)
        for zone in np.unique(large):
            inner = shapely.union_all(zones[small[large == zone]])
            filled[zone] = shapely.area(shapely.intersection(inner, zones[zone])) > 0.9 * area[zone]
        if len(large):
            left = len(np.unique(large[~filled[large] & ~filled[small]]))
            message = f"{self.name} has zones that overlap."
            message += f" Left out: {count(filled.sum(), 'zone')} that others fill." * bool(filled.any())
            message += f" Where {count(left, 'zone')} overlap others, people may be counted twice." * bool(left)
            where = shapely.get_coordinates(shapely.point_on_surface(zones[small[:100]]))
            notices.warn("zones-overlap", message, len(np.unique(large)), where)
        return filled


def _points_in(polygon: Any, spacing_m: float, number: int) -> Floats:
    west, south, east, north = polygon.bounds
    wanted = max(polygon.area / spacing_m**2, _LEAST_POINTS)
    tried = int(min(wanted * (east - west) * (north - south) / polygon.area, 200 * wanted, 2 * spreading.MOST_POINTS))
    xy = spreading.lattice(np.arange(tried), tried, number) * (east - west, north - south) + (west, south)
    shapely.prepare(polygon)
    inside = xy[shapely.contains_xy(polygon, xy)]
    return inside if len(inside) else shapely.get_coordinates(polygon.point_on_surface())


def _in_a_zone(zones: Array, margin: float, lonlat: Floats) -> Bools:
    """Zones often end at a road's two kerbs, so a point just outside one still has data."""
    tree, found = shapely.STRtree(shapely.points(lonlat)), np.zeros(len(lonlat), bool)
    found[tree.query(zones, "dwithin", margin)[1]] = True
    return found
