"""What a user gave as roads, before its layout is known."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from hazroute.errors import InputError
from hazroute.tables import files, layers, points
from hazroute.tables.options import Reading
from hazroute.tables.table import Table


@dataclass
class RoadSource:
    """A path, a frame or a graph. Its tables are read when a layout first asks for them."""

    given: Any
    given_nodes: Any
    reading: Reading

    @cached_property
    def path(self) -> Path | None:
        return None if hasattr(self.given, "adj") or hasattr(self.given, "columns") else files.existing(self.given)

    @cached_property
    def edges(self) -> Table:
        return layers.read_any(self.given, self.reading, "edges", ("from", "to", "length", "geometry"), ("LineString",))

    @cached_property
    def nodes(self) -> Table | None:
        if self.given_nodes is None:
            return None
        return layers.read_any(self.given_nodes, self.reading, "nodes", ("node", *points.ROLES), ("Point",))

    def refuse_nodes(self) -> None:
        if self.given_nodes is not None:
            raise InputError("`--nodes` goes with an edge table; to add names to this network, use `--places`")
