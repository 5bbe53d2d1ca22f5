"""What the columns of an edge or node table say beyond who joins whom."""

import re

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.rules import roads
from hazroute.spelling import speaking
from hazroute.support.arrays import Bools, Floats
from hazroute.support.words import listing, quoted
from hazroute.tables import columns, units
from hazroute.tables.table import BLANKS, Table

_WITH, _AGAINST, _BOTH = (True, False), (False, True), (True, True)
_DIRECTIONS = {"-1": _AGAINST, "-1.0": _AGAINST, "reverse": _AGAINST, "tf": _AGAINST, "ft": _WITH}
_DIRECTIONS |= dict.fromkeys(("b", "both", "reversible", "alternating"), _BOTH)
_LETTERS = {"f": _WITH, "t": _AGAINST}
_READ_PARTS = {*roads.SIDES, *roads.HAZMAT_KINDS, "conditional", "lanes", "physical", "hgv"}


def directions(table: Table) -> Bools:
    """For each row, whether it may be driven from its start and from its end."""
    column = table.find("oneway")
    if column is None:
        return np.ones((len(table), 2), bool)
    cells = [cell.lower() for cell in table.cells[column]]
    known = _DIRECTIONS
    if "b" in cells:  # Geofabrik's B, F and T
        known = known | _LETTERS
    elif letters := [row for row, cell in enumerate(cells) if cell in _LETTERS]:
        table.fail(letters[0], column, "T and F could be true and false, or directions; write yes, no or -1")
    if "n" in cells and not {"ft", "tf"}.isdisjoint(cells):
        table.fail(cells.index("n"), column, "beside FT and TF, N means closed in ArcGIS; drop the row, or write no")
    plain = table.flags(column, besides=known)
    return np.array([known.get(cell, _WITH if yes else _BOTH) for cell, yes in zip(cells, plain)], bool)


def _tag_key(header: str) -> tuple[str, str] | None:
    """The OSM key that a header stands for, and the unit that its values lack."""
    name, unit = columns.parse_header(header)
    sized = name.startswith("max") and any(unit in known for known in (units.METRES, units.TONNES, units.KPH))
    if sized and roads.ROAD_KEY.fullmatch(name):
        return name, unit
    text = header.lower()
    if sized:
        text = re.sub(rf"[_. ]*[(\[]?{unit}[)\]]?$", "", text)
    key = re.sub(r"^(hazmat|hgv|max[a-z]+)[_.]", r"\1:", text)
    key = re.sub(r"^hazmat:([a-e])(?=$|:)", lambda match: f"hazmat:{match[1].upper()}", key)
    if roads.ROAD_KEY.fullmatch(key):
        return key, unit if sized else ""
    name = name.replace("motorvehicle", "motor_vehicle")
    return (name, unit) if roads.ROAD_KEY.fullmatch(name) else None


def tag_columns(table: Table) -> dict[int, tuple[str, str]]:
    found = {i: pair for i, header in enumerate(table.headers) if (pair := _tag_key(header))}
    for i, (key, _) in found.items():
        if roads.LEGAL_KEY.fullmatch(key) and not _READ_PARTS.issuperset(key.split(":")[1:]):
            notices.warn(
                "column-unread",
                f"{table.name}: no rule reads the column {quoted(table.headers[i])}. If it closes roads, "
                f"name it as OpenStreetMap would, such as {key.split(':')[0]}.",
            )
    if (highway := table.find("highway")) is not None:
        found[highway] = ("highway", "")
        classes = {name for cell in set(table.cells[highway]) for name in roads.classes({"highway": cell})}
        if unknown := sorted(classes - roads.CLASS_KPH.keys() - roads.NOT_ROADS - BLANKS):
            notices.warn(
                "class-unknown",
                f"{table.name}: road classes that OpenStreetMap lacks ({listing([quoted(c) for c in unknown], 4)}) "
                f"count as main roads, at {roads.CLASS_KPH['road']} km/h where no speed is given.",
            )
    return found


def tags(table: Table) -> list[tuple[tuple[str, str], ...]]:
    """Each row's legal and road tags, as hashable pairs."""
    keyed = tag_columns(table)
    if not keyed:
        return [()] * len(table)

    def pair(key: str, unit: str, cell: str) -> tuple[str, str] | None:
        if key == "oneway":
            return (key, "reversible") if cell.lower() == "reversible" else None
        if cell.lower() in BLANKS and cell.lower() != "none":
            return None
        return key, f"{cell} {unit}" if unit and cell[-1].isdigit() else cell

    pairs = [[pair(key, unit, cell) for cell in table.cells[i]] for i, (key, unit) in keyed.items()]
    return [tuple(filter(None, row)) for row in zip(*pairs)]


def travel_times(table: Table, length_m: Floats, *, bare_seconds: bool) -> Floats | None:
    """Seconds from a time column, else from a speed column; NaN where a row has neither."""
    seconds = np.full(len(table), np.nan)
    for role, factors, bare in (("speed", units.KPH, "kph"), ("time", units.SECONDS, "s")):
        column = table.find(role)
        if column is None:
            continue
        unit = table.unit(column) or (bare if bare_seconds else "")
        if unit not in factors:
            header = table.headers[column]
            notices.warn(
                "column-unread",
                f"{table.name}: {quoted(header)} has no unit and was not used; name it like {role}_{bare}.",
            )
            continue
        values = table.numbers(column, blank=True) * factors[unit]
        if role == "speed":
            table.refuse((values == 0) | (values > 400), column, "no truck drives at that speed; leave it empty")
            values = length_m * 3.6 / values
        seconds = np.where(np.isnan(values), seconds, values)
    return None if np.isnan(seconds).all() else seconds


def other_numbers(table: Table, taken: set[int | None]) -> tuple[dict[str, Floats], dict[str, str]]:
    """The columns that ``--exposure column:`` may name. A fault is kept until its column is asked for."""
    found, faults = {}, {}
    for i, header in enumerate(table.headers):
        if i not in taken and header:
            try:
                with speaking("marked"):
                    found[header] = table.numbers(i, "people" if columns.matches([header], "population") else "amount")
            except InputError as error:
                faults[header] = str(error)
    return found, faults
