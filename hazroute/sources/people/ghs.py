"""GHS-POP: the European Commission's world grid of people per 100 m, downloaded a tile at a time."""

import os
import zipfile
import zlib
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import requests

from hazroute import notices
from hazroute.errors import ServiceError
from hazroute.network.model import Network
from hazroute.population.combined import combine
from hazroute.population.model import People, Population
from hazroute.sources.online import service
from hazroute.sources.people import raster, raster_files
from hazroute.support import cache, earth, limits, progress
from hazroute.support.arrays import Floats
from hazroute.support.atomic import replacing
from hazroute.tables import crs, fates
from hazroute.tables.options import Reading

_URL = "https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/GHS_POP_E2025_GLOBE_R2023A_54009_100/V1-0/tiles/"
_NAME = "GHS_POP_E2025_GLOBE_R2023A_54009_100_V1_0_R{}_C{}"
_CRS, _WEST, _NORTH, _TILE_M = "ESRI:54009", -18_041_000, 9_000_000, 1_000_000
_ADVICE = "try later, or give `--population` a file"


def tile_numbers(lonlat: Floats, margin_m: float) -> list[tuple[int, int]]:
    """The row and column of each tile within the margin of a point."""
    step = 0.02  # degrees; one point stands for all of its square
    spots = np.unique(np.round(lonlat / step) @ (1, 1j)) * step
    rise = step + 1.05 * margin_m / earth.DEGREE_M
    run = step + (rise - step) / np.maximum(np.cos(np.radians(np.abs(spots.imag) + rise)), 0.01)
    around = np.concatenate([spots + east * run + 1j * north * rise for east in (-1, 0, 1) for north in (-1, 0, 1)])
    points = np.column_stack([(around.real + 180) % 360 - 180, around.imag.clip(-89.9, 89.9)])
    x, y = crs.transform(points, crs.transformer(_CRS, inverse=True)).T
    numbers = np.unique(np.column_stack([_NORTH - y, x - _WEST]) // _TILE_M + 1, axis=0).astype(int)
    return [(row, column) for row, column in numbers.tolist()]


def _is_whole(path: Path, name: str, *, fully: bool) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return f"{name}.tif" in archive.namelist() and not (fully and archive.testzip())
    except (OSError, zipfile.BadZipFile, zlib.error, EOFError):
        return False


def _fetch(url: str, name: str, path: Path) -> bool:
    """False if the server has no such tile."""
    with requests.get(url, headers={"User-Agent": service.USER_AGENT}, timeout=(20, 60), stream=True) as reply:
        if reply.status_code == 404:
            return False
        reply.raise_for_status()
        size = reply.headers.get("Content-Length", "")
        label = f"Downloading GHS-POP tile {name.partition('V1_0_')[2]}"
        with progress.step(label, int(size) if size.isdecimal() else None) as update, replacing(path) as scratch:
            with scratch.open("wb") as file:
                for chunk in reply.iter_content(2**16):
                    file.write(chunk)
                    limits.check(
                        file.tell(), limits.UNPACKED_BYTES, "the size of a GHS-POP tile", "check HAZROUTE_GHS_URL"
                    )
                    update(file.tell(), f"{file.tell() / 2**20:,.0f} MB")
            if not _is_whole(scratch, name, fully=True):
                raise requests.ConnectionError("cut off")
    return True


def _address(row: int, column: int) -> tuple[str, Path]:
    url = f"{(os.environ.get('HAZROUTE_GHS_URL') or _URL).rstrip('/')}/{_NAME.format(row, column)}.zip"
    return url, cache.folder("downloads") / f"{cache.digest(url)}.zip"


def _has_tile(row: int, column: int) -> bool:
    name, (url, path) = _NAME.format(row, column), _address(row, column)
    if _is_whole(path, name, fully=False) or service.is_fresh(path.with_suffix(".sea")):
        return _is_whole(path, name, fully=False)
    return service.with_retries("GHS-POP's server", partial(_fetch, url, name, path), _ADVICE)


def tiles_for(network: Network, buffer_m: float) -> list[Path]:
    """Open sea has no tile. That is remembered only once the server has shown that it has others."""
    assert network.lines is not None
    with service.keeping():
        found = {_address(*own)[1]: _has_tile(*own) for own in tile_numbers(network.lines.grounded.lonlat, buffer_m)}
        if not any(found.values()):
            raise ServiceError(f"GHS-POP's server has no tile for this region; {_ADVICE}")
        for sea in (path.with_suffix(".sea") for path, exists in found.items() if not exists):
            if not service.is_fresh(sea):
                sea.touch()
    return [path for path, exists in found.items() if exists]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GhsPopulation(Population):
    """Nothing is downloaded until it meets a network."""

    name: str = "GHS-POP 2025, 100 m"
    credit: str = "People: GHS-POP R2023A, European Commission, Joint Research Centre, CC BY 4.0"

    def _people(self, network: Network, buffer_m: float) -> People:
        self._roads(network)
        fates.record(self.name, "population", "raster")
        with notices.collecting() as told:  # a tile that turns out to hold no cell near the roads is no news
            reading = Reading(column_units={"population": "people"})
            names = [name for path in tiles_for(network, buffer_m) for name in raster_files.rasters_in(path)]
            people = combine([raster.open_raster(name, reading) for name in names], network, buffer_m)
        notices.add(notice for notice in told if notice.severity == "warning")
        return people
