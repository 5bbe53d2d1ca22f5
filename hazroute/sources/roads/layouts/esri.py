"""Street centrelines with the fields that ArcGIS's network datasets look for."""

import numpy as np

from hazroute import notices
from hazroute.sources.roads.classes import from_cfcc
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource
from hazroute.support.words import count, quoted
from hazroute.tables import ids

_FUNCTIONS = {"1": "trunk", "2": "primary", "3": "secondary", "4": "tertiary", "5": "residential"}
_TIMES = {"time": "FT_Minutes", "time_back": "TF_Minutes"}


def describe_directions(fields: Fields) -> None:
    """F and FT run with the line, and T and TF against it. Beside them N is closed; beside Y it is no."""
    name = next((name for name in ("Oneway", "DIR_TRAVEL") if fields.has(name)), "Oneway")
    cells = [cell.lower() for cell in fields.cells(name)]
    if set(cells) == {"t", "f"}:
        notices.warn(
            "values-assumed",
            f"{fields.table.name}: T and F in {quoted(name)} were read as directions, so that every road is one-way. "
            f"If they are true and false, pass `--column-values {name}:T=forward,F=both`.",
        )
    rare_n = set(cells) == {"n", ""} and cells.count("n") <= len(cells) / 2
    if rare_n or (not {"ft", "tf", "f", "t"}.isdisjoint(cells) and "y" not in cells):
        fields.cast("oneway", name, values={"f": "forward", "t": "against", "n": "closed"})
        if (closed := cells.count("n")) and "oneway" not in fields.table.reading.columns:
            notices.warn(
                "values-assumed",
                f"{fields.table.name}: N in {quoted(name)} was read as closed, as ArcGIS does, in "
                f"{count(closed, 'row')}. "
                f"Confirm or change that with `--column-values {name}:N=closed`.",
                closed,
            )


def _describe_times(fields: Fields) -> None:
    """A negative time closes a direction."""
    table, ways = fields.table, np.ones((len(fields.table), 2), bool)
    for side, (role, name) in enumerate(_TIMES.items()):
        if (column := fields.column(name)) is not None:
            minutes = table.numbers(column, "signed", blank=True)
            ways[:, side] = ~(minutes < 0)
            fields.derive_numbers(role, np.where(minutes < 0, np.nan, minutes), name, unit="min")
            fields.skip("Minutes")
    fields.directions = None if ways.all() else ways


def _describe(fields: Fields, source: RoadSource) -> None:
    describe_directions(fields)
    _describe_times(fields)
    fields.cast("name", "FULL_NAME", "FULLNAME")
    # The census code knows paths and ramps, and the functional class ranks the streets.
    codes, ranks = map(from_cfcc, fields.cells("CFCC", "FCC")), ids.tidy(fields.cells("FUNC_CLASS"))
    if fields.column("CFCC", "FCC") is not None or set(ranks) <= _FUNCTIONS.keys():
        streets = ("", "primary", "secondary", "residential")
        classes = [_FUNCTIONS.get(rank, code) if code in streets else code for code, rank in zip(codes, ranks)]
        fields.derive("highway", classes, "CFCC", "FCC", "FUNC_CLASS")
    fields.skip("DISP_CODE NA_Hierarchy Hierarchy")


def _fits(fields: Fields) -> bool:
    return fields.column(*_TIMES.values(), "F_ELEV", "F_ZLEV", "CFCC") is not None


LAYOUT = table_layout("Esri street centrelines", _fits, _describe)
