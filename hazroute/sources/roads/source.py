"""What a user gave as roads, before its layout is known."""

import ast
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from hazroute.errors import InputError
from hazroute.sources.roads.fields import Fields
from hazroute.tables import files, layers, points
from hazroute.tables.frames import cell_text
from hazroute.tables.options import Reading
from hazroute.tables.table import Table

_LIST = re.compile(r"\[(?:[^\[\]{}]{1,5000})\]")


def _unlisted(cell: str) -> str:
    """Files hold osmnx's lists, of the values of the ways that it merged, as text."""
    if cell.startswith("[") and _LIST.fullmatch(cell):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return cell_text([item for item in ast.literal_eval(re.sub(r"\bnan\b", "None", cell)) if item is not None])
    return cell


@dataclass
class RoadSource:
    """A path, a frame or a graph. Its tables are read when a layout first asks for them."""

    given: Any
    given_nodes: Any
    reading: Reading
    layout: str = ""  # once it is known

    @cached_property
    def path(self) -> Path | None:
        return None if hasattr(self.given, "adj") or hasattr(self.given, "columns") else files.existing(self.given)

    @cached_property
    def fields(self) -> Fields:
        table = layers.read_any(
            self.given, self.reading, "edges", ("from", "to", "length", "geometry"), ("LineString",), later=True
        )
        for column, cells in enumerate(table.cells):
            if any(cell.startswith("[") for cell in cells):
                table.cells[column] = list(map(_unlisted, cells))
        fields = Fields(table)
        with suppress(InputError):  # its layout may yet know the CRS
            layers.add_shapes(table)
        return fields

    def nodes(self, reading: Reading | None = None) -> Table | None:
        if self.given_nodes is None:
            return None
        return layers.read_any(self.given_nodes, reading or self.reading, "nodes", ("node", *points.ROLES), ("Point",))

    def refuse_nodes(self) -> None:
        if self.given_nodes is not None:
            raise InputError("`--nodes` goes with an edge table; to add names to this network, use `--places`")
