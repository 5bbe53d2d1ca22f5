"""Tables whose rows are the cells of a grid, by id or by centre."""

import re
from typing import cast

import numpy as np

from hazroute import notices
from hazroute.population.cells import Grid
from hazroute.support.arrays import Floats
from hazroute.tables import units
from hazroute.tables.table import Table

_INSPIRE = re.compile(r"(?:\w*_)?CRS(?P<crs>[0-9]+)RES(?P<size>[0-9]+)(?P<unit>m)N(?P<n>[0-9]+)E(?P<e>[0-9]+)")
_SHORT = re.compile(r"(?P<size>[0-9]+)(?P<unit>k?m)(?=.*N(?P<n>[0-9]+))(?=.*E(?P<e>[0-9]+))[NE0-9]+")
_EUROPE = 3035
_ZENSUS = re.compile(r"([xy])[_ ]?mp[_ ]?([0-9]+) ?(k?m)", re.IGNORECASE)
_ARC_SECONDS = (1, 3, 6, 9, 15, 30, 60, 150, 300, 900)


def _by_ids(table: Table) -> tuple[Grid, Floats] | None:
    for column, cells in enumerate(table.cells):
        if pattern := next((own for own in (_INSPIRE, _SHORT) if own.fullmatch(cells[0])), None):
            found = list(map(pattern.fullmatch, cells))
            first = cast(re.Match[str], found[0])
            odd = np.array([own is None or own.group("size", "unit") != first.group("size", "unit") for own in found])
            table.refuse(odd, column, f"it is no id of a cell like {cells[0]}")
            table.use(column, "cell")
            size = int(first["size"]) * int(units.METRES[first["unit"]]) or 1
            # A short id drops as many zeros as its cell's size ends in.
            scale = 1 if pattern is _INSPIRE else size // int(str(size).rstrip("0"))
            corners = np.array([own.group("e", "n") for own in found if own], float) * scale
            return Grid((size, 0, 0, 0, size, 0), int(first.groupdict().get("crs", _EUROPE))), corners / size
    return None


def _step(values: Floats) -> float | None:
    """The spacing of numbers that all lie on one ruler."""
    gaps = np.diff(distinct := np.unique(values))
    if not len(gaps):
        return None
    step = (distinct[-1] - distinct[0]) / np.round(gaps / gaps.min()).sum()
    return float(step) if np.abs((marks := (distinct - distinct[0]) / step) - np.round(marks)).max() < 0.02 else None


def _are_packed(cells: Floats) -> bool:
    """Listed cells mostly have neighbours; points that were only rounded do not."""
    spots = np.round(cells) @ (1, 1j)
    return bool(
        np.abs(cells - np.round(cells)).max() < 0.05
        and np.isin(spots + 1, spots).mean() + np.isin(spots + 1j, spots).mean() > 0.5
    )


def _by_centres(table: Table) -> tuple[Grid, Floats] | None:
    named = {
        own[1].lower(): (i, int(own[2]) * units.METRES[own[3].lower()])
        for i, header in enumerate(table.headers)
        if (own := _ZENSUS.fullmatch(header))
    }
    pairs = [(named["x"][0], named["y"][0])] if len(named) == 2 else []
    pairs += [(table.peek(a), table.peek(b)) for a, b in (("lon", "lat"), ("x", "y"))]  # type: ignore[misc]
    east, north = next((pair for pair in pairs if None not in pair), (None, None))
    if east is None or north is None or not (len(named) == 2 or all(table.cells[east] + table.cells[north])):
        return None
    stated = table.reading.crs or (_EUROPE if len(named) == 2 else None)
    xy = np.column_stack([table.numbers(column, "signed" if stated else "degrees") for column in (east, north)])
    steps = [named["x"][1]] if len(named) == 2 else list(filter(None, map(_step, xy.T)))
    if not steps:
        return None
    size, in_degrees = min(steps), np.abs(xy).max() <= 360
    cells = (xy - xy.min(axis=0)) / size
    centred = np.allclose((xy[0] / size) % 1, 0.5, atol=0.02)
    if in_degrees:
        sure = len(xy) >= 25 and centred and any(abs(size * 3600 / seconds - 1) < 0.01 for seconds in _ARC_SECONDS)
    else:
        sure = stated is not None and size >= 10 and (centred or len(xy) >= 25)
    if len(named) < 2 and not (sure and _are_packed(cells)):
        return None
    table.fates |= {east: "x", north: "y"}
    if not centred:
        message = (
            f"{table.name}: its coordinates were taken as the centres of cells. If they are corners, people are "
            "half a cell off."
        )
        notices.warn("values-assumed", message)
    west, south = xy.min(axis=0) - size / 2
    return Grid(
        (size, 0, west, 0, size, south), 4326 if in_degrees else stated, in_degrees and xy[:, 0].max() > 180
    ), np.round(cells)


def grid_cells(table: Table) -> tuple[Grid, Floats] | None:
    """The grid, and each row's column and row in it; None for a table of anything else."""
    return _by_ids(table) or (_by_centres(table) if table.shapes is None else None)
