"""People in the cells of a raster."""

import glob
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.population import spreading
from hazroute.population.cells import Grid, spread_cells
from hazroute.population.model import People, Population
from hazroute.sources.people.counts import density_unit
from hazroute.sources.people.raster_files import opened
from hazroute.support import cache, earth, limits, progress
from hazroute.support.arrays import Array, Bools, Floats
from hazroute.support.libraries import pyproj, rasterio
from hazroute.support.words import count, fold, quoted
from hazroute.tables import columns, fates, units
from hazroute.tables.crs import transformer
from hazroute.tables.files import Seen
from hazroute.tables.options import Reading

_EMPTY, _LIVED_IN = 1, 2  # and 0 for no data
_STRIP_CELLS = 4_000_000
_NO_DATA = (9999, 32767, 65535, 99999, 999999, 9999999)


def _unit(raster: Any, name: str, reading: Reading) -> str:
    """What its cells count: as the user says, as it says itself, or as its name suggests."""
    if stated := reading.column_units.get("population"):
        return units.choice(stated, "--column-units", ("people", *columns.DENSITIES))
    tags = {key.lower(): value for key, value in (raster.tags() | raster.tags(1)).items()}
    own = " ".join(
        filter(None, [raster.units[0], raster.descriptions[0], *map(tags.get, ("units", "unit", "long_name"))])
    )
    if re.search(r"percent|%|\bshare\b", own.lower()):
        raise InputError(f"{name} holds shares ({quoted(own)}), not people")
    if unit := density_unit(own):
        notices.note(
            "density-converted",
            f"{name} holds people {unit.replace('-', ' ')}, which were multiplied by each cell's area.",
        )
        return unit
    unit = density_unit(name) or (
        "per-km2" if re.search(r"\b(pd|dens(ity)?|popdens|dichte)\b", fold(f"{name} {own}")) else ""
    )
    if unit and not re.search("count|per (cell|pixel)", own.lower()):
        notices.warn(
            "density-converted",
            f"{name} is named as a density, so it was read as people {unit.replace('-', ' ')}. Confirm that with "
            f"`--column-units population={unit}`, or pass `--column-units population=people` if it counts each cell's.",
        )
        return unit
    return "people"


class _Header(NamedTuple):
    grid: Grid
    unit: str
    key: str
    files: list[str]


def open_raster(source: str, reading: Reading, *holders: Path) -> "RasterPopulation":
    """``source`` is GDAL's name for it, and ``holders`` the user's files that it is in.

    A GeoTIFF that was seen before is not opened until its cells are needed.
    """
    if (path := Path(source)).suffix.lower() in (".tif", ".tiff") and path.is_file():
        beside = sorted(own for own in path.parent.glob(f"{glob.escape(path.stem)}.*") if own.is_file())
        key = cache.digest(*map(cache.stamp, beside), [own.name for own in beside], path.name, reading)
        grid, unit, key, _ = cache.remember_row("exposure", key, _Header, lambda: _header(source, reading))
        grid = Grid(tuple(grid[0]), *grid[1:])
    else:
        grid, unit, key, parts = _header(source, reading)
        holders += tuple(map(Path, parts))
    per_km2, seen = columns.DENSITIES.get(unit), tuple(map(Seen.now, holders))
    return RasterPopulation(name=path.name, source=source, grid=grid, per_km2=per_km2, seen=seen, _key=key)


def _header(source: str, reading: Reading) -> _Header:
    with opened(source) as raster:
        name, (west, south, east, north) = Path(source).name, raster.bounds
        if raster.transform.is_identity:
            raise InputError(f"{name} does not say where its cells lie; export it as a GeoTIFF")
        stated = raster.crs.to_wkt() if raster.crs else reading.crs and transformer(reading.crs).source_crs.to_wkt()
        like_degrees = max(abs(south), abs(north)) <= 91 and west >= -181 and east <= 361
        if stated is None and like_degrees and raster.driver != "GTiff":
            notices.warn(
                "crs-assumed", f"{name} states no CRS; it was read as longitude and latitude. If not, pass `--crs`."
            )
            stated = 4326
        if stated is None:
            raise InputError(f"{name} states no CRS; name it with `--crs`")
        if raster.count > 1:
            notices.warn("band-assumed", f"{name} has {raster.count} bands; only the first was read.")
        # The last block is the first that a cut-off download lacks.
        raster.read(1, window=rasterio.windows.Window(raster.width - 1, raster.height - 1, 1, 1))
        to_360 = 181 < east < 720 and pyproj.CRS.from_user_input(stated).is_geographic
        grid, unit = Grid(tuple(raster.transform)[:6], stated, to_360), _unit(raster, name, reading)
        parts = [own for own in raster.files if Path(own).is_file()]
        bands = [{"name": f"band {i}", "used_as": None, "unit": None} for i in raster.indexes]
    fates.record(name, "population", "raster", fates=[bands[0] | {"used_as": "population", "unit": unit}, *bands[1:]])
    return _Header(grid, unit, cache.digest(*(cache.stamp(Path(own)) for own in parts), grid, unit), parts)


class _Coverage(NamedTuple):
    grid: Grid
    window: Any
    state: Array

    def at_least(self, state: int, lonlat: Floats) -> Bools:
        cells = np.floor(self.grid.to_cells(lonlat)) - (self.window.col_off, self.window.row_off)
        inside = ((cells >= 0) & (cells < self.state.shape[::-1])).all(axis=1)
        column, row = cells[inside].astype(int).T
        inside[inside] = self.state[row, column] >= state
        return inside


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RasterPopulation(Population):
    """Each cell's people, spread evenly over it. Only the window round a network is read."""

    source: str
    grid: Grid
    per_km2: float | None  # for a density, the area that it is per
    seen: tuple[Seen, ...]

    def _people(self, network: Network, buffer_m: float) -> People:
        for file in self.seen:
            file.unchanged()
        with opened(self.source) as raster:
            window = self._window(raster, self.grid, network, buffer_m)
            middle = np.array([[window.col_off + window.width // 2, window.row_off + window.height // 2]], float)
            # Cells far finer than the buffer are summed in blocks, to save memory.
            block = max(1, int(buffer_m / 16 / np.nan_to_num(np.max(self.grid.sides_m(middle)), nan=np.inf)))
            cells, counts, state = self._read(
                raster, window, block, float(np.nan_to_num(self.grid.km2(middle)[0], nan=1))
            )
        if not state.any():
            self._refuse_miss(network, np.empty((0, 2)))
        if self.per_km2:
            counts = counts * self.grid.km2(cells + (block - 1) / 2) / self.per_km2
        coverage = _Coverage(self.grid, window, state)
        people = spread_cells(self.grid, cells, counts, block, network, buffer_m)
        return replace(
            people, has_data=partial(coverage.at_least, _EMPTY), lived_in=partial(coverage.at_least, _LIVED_IN)
        )

    def _unreal(self, values: Floats, dtype: str, cell_km2: float) -> Bools:
        """Negative, impossibly many, or a number that files use for no data without saying so."""
        people = values * cell_km2 / self.per_km2 if self.per_km2 else values
        coded = np.isin(values, _NO_DATA) & (people > 30_000 * cell_km2)
        if dtype == "uint8" and not (values == 254).any():
            coded |= values == 255
        return (values < 0) | (values > 1e9) | coded | spreading.too_dense(people / 4, cell_km2)

    def _window(self, raster: Any, grid: Grid, network: Network, buffer_m: float) -> Any:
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
        return rasterio.windows.Window(*low.tolist(), *(high - low).tolist())

    def _read(self, raster: Any, window: Any, block: int, cell_km2: float) -> tuple[Floats, Floats, Array]:
        """The corners and people of the blocks that have any, and each cell's state."""
        state = np.empty((window.height, window.width), np.uint8)
        cells, counts, odd = [], [], Counter[float]()
        strip = block * max(1, _STRIP_CELLS // (window.width * block))
        with progress.step(f"Reading {self.name}", window.height) as update:
            for top in range(0, window.height, strip):
                rows = min(strip, window.height - top)
                raw = raster.read(
                    1,
                    window=rasterio.windows.Window(window.col_off, window.row_off + top, window.width, rows),
                    masked=True,
                )
                with np.errstate(over="ignore", invalid="ignore"):
                    values = raw.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]
                unreal = self._unreal(values, raster.dtypes[0], cell_km2)
                odd.update(dict(zip(*np.unique(values[unreal], return_counts=True))))
                known = ~np.isnan(values) & ~unreal
                state[top : top + rows] = known * (_EMPTY + (values > 0))
                padded = np.pad(np.where(known, values, 0), ((0, -rows % block), (0, -window.width % block)))
                sums = padded.reshape(len(padded) // block, block, -1, block).sum(axis=(1, 3))
                row, column = np.nonzero(sums)
                cells.append(np.column_stack([column * block + window.col_off, row * block + window.row_off + top]))
                counts.append(sums[row, column])
                update(top + rows)
        if odd:
            message = (
                f"{self.name} has values that cannot be people, such as {odd.most_common(1)[0][0]:g}, in "
                f"{count(odd.total(), 'cell')}; they were read as no data."
            )
            notices.warn("cells-invalid", message, odd.total())
        return np.vstack(cells).astype(float), np.concatenate(counts), state
