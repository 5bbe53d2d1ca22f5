"""A user's own table of cargoes."""

import re
import unicodedata

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.rules.loads import Cargo, tunnel_letters
from hazroute.support.words import quoted
from hazroute.tables import columns, fates, units
from hazroute.tables.table import BLANKS, Table

_UN_NUMBER, _GROUPED = r"(?<![0-9.])[0-9]{1,4}", r"(?<=\b[1-3])[., ](?=[0-9]{3}\b)"  # a sheet may show 1,203


def _un_numbers(table: Table, row: int, cell: str) -> tuple[str, ...]:
    """A number that is lost would send its load to the built-in figures."""
    text = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"[0-9][.,][0-9]{3}0*[Ee]\+?0*3", text):  # a sheet may show 1.203E+03
        text = re.sub("[.,]", "", text)[:4]
    is_damaged = re.search(r"^#[A-Z]|[0-9][Ee][+-]?[0-9]", text)
    found = [] if is_damaged else re.findall(_UN_NUMBER, re.sub(_GROUPED, "", text))
    if not found and text.lower() not in BLANKS:
        message = f"{table.where(row)}: {quoted(cell)} is no UN number, so this cargo is known only by its names."
        notices.warn("values-assumed", message)
    return tuple(number.zfill(4) for number in found)


def read_own(table: Table) -> list[Cargo]:
    def need(name: str) -> int:
        found = [
            i for i, header in enumerate(table.headers) if columns.parse_header(header)[0] == name.replace("_", "")
        ]
        if not found:
            raise InputError(f"{table.name} has no {quoted(name)} column, only {table.header_list}")
        table.use(found[0], name)
        return found[0]

    def text(name: str, default: str = "") -> list[str]:
        spellings = (
            columns.named(table.headers, word) for word in (name, name.removesuffix("s"), name.removesuffix("es"))
        )
        column = next((found for found in spellings if found is not None), None)
        table.use(column, name)
        return [default] * len(table) if column is None else [cell or default for cell in table.cells[column]]

    def stated(name: str) -> list[bool]:
        column = need(name)
        table.refuse(np.array([cell.lower() in BLANKS for cell in table.cells[column]]), column, "write yes or no")
        return table.flags(column).tolist()

    buffer, code = need("buffer"), need("tunnel_code")
    if table.unit(buffer) not in units.METRES:
        raise InputError(f"{table.name}: the buffer column needs its unit in its name, as in buffer_m")
    for row, cell in enumerate(table.cells[code]):
        if cell == "-" or tunnel_letters(cell) is None:  # ADR writes (-) for none; a bare dash may be a blank
            table.fail(row, code, "write B, C, D, E, a split code such as C/D, or none")
    fields = zip(
        table.ids(need("name"), unique=True),
        [tuple(cell.split()) for cell in text("aliases")],
        [_un_numbers(table, row, cell) for row, cell in enumerate(text("un_numbers"))],
        (table.numbers(buffer) * units.METRES[table.unit(buffer)]).tolist(),
        table.cells[code],
        stated("flammable"),
        stated("pollutes_water"),
        *(text(name, "unconfirmed") for name in ("buffer_source", "tunnel_source", "hazard_source")),
    )
    fates.review(table, "cargo table", "table")
    return [Cargo(*row) for row in fields]
