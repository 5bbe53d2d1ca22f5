"""A road table on its way to neutral links. A layout says here what its columns mean, in the plain table's terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.places.place import Place
from hazroute.rules.turns import Turn
from hazroute.support.arrays import Bools, Floats
from hazroute.support.words import count, fold
from hazroute.tables import ids
from hazroute.tables.table import Table

_CUT = 10  # the letters that a shapefile keeps of a name


def _glued(name: str) -> str:
    return fold(name).replace(" ", "")


@dataclass
class Fields:
    """What the user says of a column outranks what its layout does."""

    table: Table
    nodes: Table | None = None
    from_osm: bool = False  # OSM's units hold, and its junctions are exact
    implies_one_ways: bool = False
    shows_overpasses: bool = False  # its motorways meet nothing but ramps
    tags: list[dict[str, str]] | None = None
    directions: Bools | None = None  # beside those of a one-way column
    shares: Floats | None = None  # the part of the file's own row that each row now is
    doubted: tuple[Bools, str] | None = None  # rows whose rules could not all be read, and why
    turns: list[Turn] = field(default_factory=list)
    node_tags: dict[str, dict[str, str]] = field(default_factory=dict)
    point_tags: list[tuple[float, float, dict[str, str]]] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    facilities: list[Place] = field(default_factory=list)
    credit: str = ""

    def column(self, *names: str) -> int | None:
        """The first of these that it has, in any case and perhaps cut short."""
        headers = list(map(_glued, self.table.open_headers))
        wanted = (_glued(form) for name in names for form in (name, name[:_CUT]))
        return next((headers.index(name) for name in wanted if name in headers), None)

    def has(self, *names: str) -> bool:
        return all(self.column(name) is not None for name in names)

    def cells(self, *names: str, used_as: str | None = None) -> list[str]:
        """Empty cells if there is no such column."""
        column = self.column(*names)
        if column is None:
            return [""] * len(self.table)
        if used_as:
            self.table.use(column, used_as)
        return self.table.cells[column]

    def cast(self, role: str, *names: str, unit: str = "", values: Mapping[str, str] | None = None) -> None:
        """Give a column a role. ``values`` turns its cells, in lower case, into the plain table's."""
        if (column := self.column(*names)) is None:
            return
        if unit:
            self.table.units[column] = unit
        if values is None:
            self.table.roles[role] = column
        else:
            cells = ids.tidy(self.table.cells[column])
            self.derive(role, [values.get(cell.lower(), cell) for cell in cells], self.table.headers[column])

    def derive(self, role: str, cells: Sequence[str], *names: str) -> None:
        """Add a column that was worked out from those named."""
        table, sources = self.table, [column for column in map(self.column, names) if column is not None]
        table.roles[role], table.made_from[len(table.cells)] = len(table.cells), sources
        table.headers.append(table.headers[sources[0]] if sources else role)
        table.cells.append(list(cells))

    def derive_numbers(self, role: str, values: Floats, *names: str, unit: str = "") -> None:
        self.derive(role, ["" if value != value else repr(value) for value in values.tolist()], *names)
        column = len(self.table.cells) - 1
        self.table.typed[column] = values
        self.table.units |= dict.fromkeys([column, *self.table.made_from[column]] if unit else (), unit)

    def withhold(self, *roles: str) -> None:
        """No column plays these roles, whatever it is called."""
        self.table.roles |= dict.fromkeys(roles)

    def skip(self, names: str) -> None:
        """These columns are known not to matter."""
        self.table.harmless |= {column for column in map(self.column, names.split()) if column is not None}

    def keep_roads(self, is_road: Sequence[bool], *names: str) -> None:
        """Leave out the rows that the named columns show to be no roads. Call it before setting anything by row."""
        table, keep = self.table, np.array(is_road, bool)
        for name in names:
            table.use(self.column(name), "which rows are roads")
        if not keep.any():
            raise InputError(f"{table.name} has no roads that a truck could drive")
        if left := int((~keep).sum()):
            message = f"{table.name}: left out {count(left, 'row')} with no road for trucks, such as paths or rivers."
            notices.note("not-roads", message, left)
            table.keep(keep)
