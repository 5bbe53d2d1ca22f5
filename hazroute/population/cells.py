"""People in the cells of a grid."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.population import spreading
from hazroute.population.model import People, Population
from hazroute.population.points import Coverage
from hazroute.support import earth
from hazroute.support.arrays import Bools, Floats, runs
from hazroute.tables import crs


class Grid(NamedTuple):
    """Between longitude and latitude, and (column, row). ``affine`` is (a, b, c, d, e, f), as in rasterio."""

    affine: tuple[float, ...]
    crs: Any
    to_360: bool = False

    def to_lonlat(self, cells: Floats) -> Floats:
        matrix = np.reshape(self.affine[:6], (2, 3))
        lonlat = crs.transform(cells @ matrix[:, :2].T + matrix[:, 2], crs.transformer(self.crs))
        return lonlat - (lonlat[:, :1] > 180) * (360, 0) if self.to_360 else lonlat

    def to_cells(self, lonlat: Floats) -> Floats:
        matrix = np.reshape(self.affine[:6], (2, 3))
        with np.errstate(invalid="ignore"):
            xy = crs.transform(lonlat, crs.transformer(self.crs, inverse=True))
            if self.to_360:
                xy[:, 0] = matrix[0, 2] + (xy[:, 0] - matrix[0, 2]) % 360
            return (xy - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T

    def sides_m(self, cells: Floats) -> tuple[Floats, Floats]:
        corner = self.to_lonlat(cells)
        across, down = (earth.distance_m(corner, self.to_lonlat(cells + step)) for step in ((1, 0), (0, 1)))
        return across, down

    def km2(self, cells: Floats) -> Floats:
        """The area of each cell on the ground. Projections shear them, so the sides will not do."""
        top, right, bottom, left = (
            earth.to_xyz(self.to_lonlat(cells + step)) for step in ((0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5))
        )
        return np.linalg.norm(np.cross(right - left, bottom - top), axis=1) / 1e6


def spread_cells(grid: Grid, cells: Floats, counts: Floats, block: int, network: Network, buffer_m: float) -> People:
    """Spread each square of ``block`` cells a side that is near a road."""
    if not len(cells):
        return People(np.empty((0, 2)), counts, centre_counts=counts)
    across_m, down_m = (float(side[0]) for side in grid.sides_m(np.median(cells, axis=0)[None]))
    near = spreading.near_roads(network, grid.to_lonlat(cells + block / 2), buffer_m + 2 * block * (across_m + down_m))
    cells, counts, cell_m2 = cells[near], counts[near], block**2 * across_m * down_m
    each = max(1, int(np.ceil(cell_m2 / spreading.spacing_m(len(cells) * cell_m2, buffer_m) ** 2 - 0.01)))
    cell, place = runs(np.full(len(cells), each))
    number = (cells[cell, 0] + 7 * cells[cell, 1]).astype(np.int64)
    within = spreading.lattice(place, each, number) if each > 1 else 0.5
    return People(grid.to_lonlat(cells[cell] + block * within), counts[cell] / each, centre_counts=counts[cell])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CellPopulation(Population):
    """The cells that a table lists, by column and row. Such tables leave empty cells out."""

    grid: Grid
    cells: Floats
    counts: Floats

    def _extent(self) -> Floats:
        return self.grid.to_lonlat(self.cells + 0.5)

    def _people(self, network: Network, buffer_m: float) -> People:
        centres, size_m = self._extent(), float(max(self.grid.sides_m(self.cells[:1]))[0])
        near = earth.Box.around(self._roads(network), buffer_m + size_m + 10_000).holds(centres)
        if not near.any():
            self._refuse_miss(network, centres)
        own = near & (self.counts > 0)

        lived_in = partial(_is_among, self.grid, self.cells[own])
        people = spread_cells(self.grid, self.cells[own], self.counts[own], 1, network, buffer_m)
        return replace(
            people, has_data=Coverage(centres, centres[near], max(buffer_m, size_m)).has_data, lived_in=lived_in
        )


def _is_among(grid: Grid, cells: Floats, lonlat: Floats) -> Bools:
    return np.isin(np.floor(grid.to_cells(lonlat)) @ (1, 1j), cells @ (1, 1j))
