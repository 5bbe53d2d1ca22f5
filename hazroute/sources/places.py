"""A file of names to plan between."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.places.place import Place, coordinates
from hazroute.support import cache
from hazroute.support.arrays import Floats
from hazroute.support.words import count
from hazroute.tables import fates, files, layers, points
from hazroute.tables.options import Reading

_WORTH_KEEPING = 100_000  # bytes


def read_places(source: Any, reading: Reading) -> list[Place]:
    """A country's names take as long to read as a trip to plan, so they are cached."""
    inputs = files.paths_among(source)
    if sum(path.stat().st_size for path in inputs) < _WORTH_KEEPING:
        return _read(source, reading)

    def pack(found: list[Place]) -> cache.Entry:
        return {"lonlat": coordinates(found)}, [[own.name for own in found], [own.population for own in found]]

    def unpack(entry: cache.Entry) -> list[Place]:
        return _places(entry[1][0], entry[0]["lonlat"], entry[1][1])

    key = cache.digest("places", *inputs, [path.name for path in inputs], reading)
    return cache.remember("prepared", key, lambda: _read(source, reading), pack, unpack)


def _places(names: list[str], lonlat: Floats, sizes: list[Any]) -> list[Place]:
    rows = zip(names, *lonlat.T.tolist(), sizes)
    return [Place(name, lon, lat, "given", None, size) for name, lon, lat, size in rows if name]


def _read(source: Any, reading: Reading) -> list[Place]:
    table = layers.read_any(source, reading, "places", ("name", *points.ROLES), ("Point",))
    names = table.cells[table.need("name")]
    if nameless := names.count(""):
        notices.note("objects-dropped", f"{table.name}: left out {count(nameless, 'place')} with no name.", nameless)
    sizes: list[Any] = [None] * len(table)
    # A population only decides which names a crowded map shows, so a column that cannot be read is no loss.
    with suppress(InputError), notices.collecting():
        plain = replace(table, reading=replace(reading, columns={}))
        sizes = np.nan_to_num(plain.numbers(plain.need("population"), "people", blank=True)).tolist()
    found = _places(names, points.need_positions(table), sizes)
    fates.review(table, "places", "table", quiet=True)
    return found
