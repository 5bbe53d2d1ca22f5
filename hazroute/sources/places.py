"""A file of names to plan between."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.places.place import Place
from hazroute.support.words import count
from hazroute.tables import fates, layers, points
from hazroute.tables.options import Reading


def read_places(source: Any, reading: Reading) -> list[Place]:
    table = layers.read_any(source, reading, "places", ("name", *points.ROLES), ("Point",))
    names = table.cells[table.need("name")]
    if nameless := names.count(""):
        notices.note("objects-dropped", f"{table.name}: left out {count(nameless, 'place')} with no name.", nameless)
    sizes: list[Any] = [None] * len(table)
    # A population only decides which names a crowded map shows, so a column that cannot be read is no loss.
    with suppress(InputError), notices.collecting():
        plain = replace(table, reading=replace(reading, columns={}))
        sizes = np.nan_to_num(plain.numbers(plain.need("population"), "people", blank=True)).tolist()
    rows = zip(names, points.need_positions(table).tolist(), sizes)
    fates.review(table, "places", "table", quiet=True)
    return [Place(name, lon, lat, "given", population=size) for name, (lon, lat), size in rows if name]
