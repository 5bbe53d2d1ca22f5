"""People in the cells of a GeoTIFF."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from rasterio.windows import Window

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.population import spreading
from hazroute.population.model import People, Population
from hazroute.support import earth, limits, progress
from hazroute.support.arrays import Bools, Floats, runs
from hazroute.support.words import count
from hazroute.tables import crs
from hazroute.tables.options import Reading

_STRIP_CELLS = 4_000_000


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            # Other drivers can follow links in the file to other machines.
            raster = rasterio.open(path, driver="GTiff")
        with raster:
            yield raster
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path.name} is cut off, damaged or not a GeoTIFF ({error.__cause__ or error})") from None


def open_raster(path: Path, reading: Reading) -> "RasterPopulation":
    with _opened(path) as raster:
        if raster.transform.is_identity:
            raise InputError(f"{path.name} does not say where its cells lie; export it as a GeoTIFF")
        if not (raster.crs or reading.crs):
            raise InputError(f"{path.name} states no CRS; name it with `--crs`")
        if raster.count > 1:
            notices.warn(
                "band-assumed", f"{path.name} has {raster.count} bands; the first was read as people per cell."
            )
        # The last block is the first that a cut-off download lacks.
        raster.read(1, window=Window(raster.width - 1, raster.height - 1, 1, 1))
        stated = raster.crs.to_wkt() if raster.crs else reading.crs
    return RasterPopulation(name=path.name, path=path.resolve(), crs=stated)


class _Grid(NamedTuple):
    """Between longitude and latitude, and (column, row)."""

    affine: Any
    crs: Any

    def to_lonlat(self, cells: Floats) -> Floats:
        return crs.transform(np.column_stack(_apply(self.affine, cells)), crs.transformer(self.crs))

    def to_cells(self, lonlat: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            xy = crs.transform(lonlat, crs.transformer(self.crs, inverse=True))
            return np.column_stack(_apply(~self.affine, xy))


def _apply(affine: Any, xy: Floats) -> tuple[Floats, Floats]:
    x, y = xy.T
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


class _Coverage(NamedTuple):
    grid: _Grid
    window: Any
    valid: Bools

    def has_data(self, lonlat: Floats) -> Bools:
        cells = np.floor(self.grid.to_cells(lonlat)) - (self.window.col_off, self.window.row_off)
        inside = ((cells >= 0) & (cells < self.valid.shape[::-1])).all(axis=1)
        column, row = cells[inside].astype(int).T
        inside[inside] = self.valid[row, column]
        return inside


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RasterPopulation(Population):
    """Each cell's people, spread evenly over it. Only the window round a network is read."""

    path: Path
    crs: Any

    def _people(self, network: Network, buffer_m: float) -> People:
        with _opened(self.path) as raster:
            grid = _Grid(raster.transform, self.crs)
            window = self._window(raster, grid, network, buffer_m)
            corner = np.array([window.col_off + window.width // 2, window.row_off + window.height // 2], float)
            corners = grid.to_lonlat(corner + np.array([[0, 0], [1, 0], [0, 1]]))
            across_m, down_m = earth.distance_m(corners[1:], corners[0])
            # Cells far finer than the buffer are summed in blocks, to save memory.
            block = max(1, int(buffer_m / 16 / max(across_m, down_m)))
            cells, counts, valid = self._read(raster, window, block)
        if not valid.any():
            self._refuse_miss(network, np.empty((0, 2)))
        reach_m = buffer_m + 2 * block * (across_m + down_m)
        near = spreading.near_roads(network, grid.to_lonlat(cells + block / 2), reach_m)
        cells, counts, cell_m2 = cells[near], counts[near], block**2 * across_m * down_m
        spacing = spreading.spacing_m(len(cells) * cell_m2, buffer_m)
        each = max(1, int(np.ceil(cell_m2 / spacing**2 - 0.01)))
        cell, place = runs(np.full(len(cells), each))
        number = (cells[cell, 0] + 7 * cells[cell, 1]).astype(np.int64)
        within = spreading.lattice(place, each, number) if each > 1 else 0.5
        return People(
            grid.to_lonlat(cells[cell] + block * within),
            counts[cell] / each,
            centre_counts=counts[cell],
            has_data=_Coverage(grid, window, valid).has_data,
        )

    def _window(self, raster: Any, grid: _Grid, network: Network, buffer_m: float) -> Any:
        box = earth.Box.around(self._roads(network), buffer_m)
        mesh = np.meshgrid(np.linspace(box.west, box.east, 41), np.linspace(box.south, box.north, 41))
        cells = grid.to_cells(np.stack(mesh, axis=-1).reshape(-1, 2))
        cells = cells[np.isfinite(cells).all(axis=1)]
        size = (raster.width, raster.height)
        low = np.clip(np.floor(cells.min(axis=0, initial=np.inf)) - 1, 0, size).astype(int)
        high = np.clip(np.ceil(cells.max(axis=0, initial=-np.inf)) + 1, 0, size).astype(int)
        if (high <= low).any():
            self._refuse_miss(network, np.empty((0, 2)))
        what = f"{self.name}: the number of cells round the network"
        limits.check(float(np.prod(high - low)), limits.RASTER_CELLS, what, "use a coarser raster or a smaller network")
        return Window(*low.tolist(), *(high - low).tolist())

    def _read(self, raster: Any, window: Any, block: int) -> tuple[Floats, Floats, Bools]:
        """The corners and people of the blocks that have any, and which cells have data."""
        valid = np.empty((window.height, window.width), bool)
        cells, counts, negative = [], [], 0
        strip = block * max(1, _STRIP_CELLS // (window.width * block))
        with progress.step(f"Reading {self.name}", window.height) as update:
            for top in range(0, window.height, strip):
                rows = min(strip, window.height - top)
                raw = raster.read(
                    1, window=Window(window.col_off, window.row_off + top, window.width, rows), masked=True
                )
                with np.errstate(over="ignore", invalid="ignore"):
                    values = raw.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]
                unreal = (values < 0) | (values > 1e9)
                negative += int(unreal.sum())
                valid[top : top + rows] = known = ~np.isnan(values) & ~unreal
                padded = np.pad(np.where(known, values, 0), ((0, -rows % block), (0, -window.width % block)))
                sums = padded.reshape(len(padded) // block, block, -1, block).sum(axis=(1, 3))
                row, column = np.nonzero(sums)
                cells.append(np.column_stack([column * block + window.col_off, row * block + window.row_off + top]))
                counts.append(sums[row, column])
                update(top + rows)
        if negative:
            message = (
                f"{self.name} has negative or huge values in {count(negative, 'cell')}; they were read as no data."
            )
            notices.warn("cells-invalid", message, negative)
        return np.vstack(cells).astype(float), np.concatenate(counts), valid
