"""Every column has a fate: it is used in a role and a unit, or it is listed as unread."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple

from hazroute import notices
from hazroute.notices import Notice
from hazroute.support.words import listing, quoted
from hazroute.tables import columns
from hazroute.tables.table import BLANKS, Table


class Doubt(NamedTuple):
    """Why an unread column could change the answer, and the options that would read it. Vague doubts have neither."""

    holds: str = ""
    advice: str = ""


Suspect = Callable[[Table, int], Doubt | None]


def record(name: str, role: str, layout: str, message: str = "", fates: Sequence[dict[str, Any]] = ()) -> None:
    """How an input was read, for `check`. Without a message, there is nothing to tell anyone else."""
    notices.note("input-read", message, data={"file": name, "role": role, "layout": layout, "columns": list(fates)})


def review(
    table: Table, role: str, layout: str, suspect: Suspect | None = None, message: str = "", *, quiet: bool = False
) -> None:
    """Call it last. If ``quiet``, no column could matter, and only `check` lists them."""
    own = [i for i in range(len(table.headers)) if i not in table.made_from]
    fates = [{"name": table.headers[i], "used_as": table.fates.get(i), "unit": None} for i in own]
    for i, fate in zip(own, fates):
        if i in table.fates and table.unit(i) in columns.STATED_UNITS:
            fate["unit"] = table.unit(i)
    record(table.name, role, layout, message, fates)
    unread = [i for i in own if i not in table.fates and any(cell.lower() not in BLANKS for cell in table.cells[i])]
    if quiet:
        return
    doubts = {i: suspect(table, i) for i in unread if suspect and i not in table.harmless | table.ignored}
    for i, doubt in doubts.items():
        if doubt and doubt.holds:
            name, examples = table.headers[i], [quoted(cell) for cell in dict.fromkeys(table.cells[i]) if cell]
            message = (
                f"{table.name}: {quoted(name)} was not read, but it may hold {doubt.holds} ({listing(examples, 3)}). "
                f"{doubt.advice}; if it does not matter, pass `--column ignore={name}`."
            )
            notices.warn("column-unread", message, 1, data={"file": table.name, "columns": [name]})
    _tell(table.name, [table.headers[i] for i in unread if doubts.get(i) == Doubt()], vague=True)
    _tell(table.name, [table.headers[i] for i in unread if doubts.get(i) is None], vague=False)


def _tell(file: str, names: list[str], *, vague: bool) -> None:
    data, shown = {"file": file, "columns": names, "vague": vague}, list(map(quoted, names))
    if names and vague:
        message = (
            f"{file}: codes or numbers that could change the answer were not read, in {', '.join(shown)}. "
            f"Give a column its role with `--column ROLE=NAME`, or pass `--column ignore={','.join(names)}`."
        )
        notices.warn("column-unread", message, len(names), data=data)
    elif names:
        notices.note("column-unread", f"{file}: not read: {listing(shown, 12)}.", len(names), data=data)


def pass_on(found: Iterable[Notice], used: Collection[str]) -> None:
    """Add an input's notices, less what they say of columns that have since been put to use."""
    for notice in found:
        data = notice._data if notice.code == "column-unread" else None
        if not data or set(used).isdisjoint(data["columns"]):
            notices.add([notice])
        elif "vague" in data:
            _tell(data["file"], [name for name in data["columns"] if name not in used], vague=data["vague"])


def by_name(*topics: tuple[str, str, str]) -> Suspect:
    """A suspect from (a pattern in a header's words, what such a column holds, how to read it)."""

    def suspect(table: Table, column: int) -> Doubt | None:
        name, spaced = table.headers[column], columns.spaced(table.headers[column])
        found = ((holds, advice) for pattern, holds, advice in topics if re.search(pattern, spaced))
        return next((Doubt(holds, advice.replace("NAME", name)) for holds, advice in found), None)

    return suspect


def lacking(role: str) -> Suspect:
    """For a table that has no column in this role: any of its numbers could be it."""

    def suspect(table: Table, column: int) -> Doubt | None:
        name = table.headers[column]
        if (
            role in table.fates.values()
            or not table.is_numeric(column)
            or columns.BOOKKEEPING.search(columns.spaced(name))
        ):
            return None
        return Doubt(f"the {role}", f"Read it with `--column {role}={name}`")

    return suspect


def either(*suspects: Suspect) -> Suspect:
    return lambda table, column: next((doubt for own in suspects if (doubt := own(table, column)) is not None), None)


def tell_unit(table: Table, column: int, unit: str, *, doubtful: bool = True) -> None:
    header, table.units[column] = table.headers[column], unit
    said = {"kph": "km/h", "st": "short tons", "t": "tonnes", "inch": "inches"}.get(unit, unit)
    notices.warn(
        "unit-assumed",
        f"{table.name}: {quoted(header)} has no unit and was read as {said}. "
        f"Confirm or change that with `--column-units {header}={unit}`.",
        severity="warning" if doubtful else "note",
    )
