"""The TNTP files of the Transportation Networks for Research."""

import re
from dataclasses import replace

import numpy as np

from hazroute.errors import InputError
from hazroute.sources.roads import directions
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.links import Layout, Links
from hazroute.sources.roads.reader import read_links
from hazroute.sources.roads.source import RoadSource
from hazroute.tables import encoding, files, read, units
from hazroute.tables.grids import Grid
from hazroute.tables.table import Table

_COLUMNS = (
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
)
ZONE = {"barrier": "zone_centroid"}


def _grid(text: str, headers: list[str] | None) -> Grid:
    """Metadata is in angle brackets, a comment begins with a tilde, and a row ends with a semicolon."""
    lines = [line.strip().rstrip(";") for line in text.splitlines()]
    rows = [[] if line.startswith(("<", "~")) else line.split() for line in lines]
    top = next((i for i, row in enumerate(rows) if row), 0)
    if headers is None:
        return Grid("", rows[top:], " ", top + 1)
    width = max(map(len, rows))
    return Grid(
        "", [[*headers, *(f"column {i + 1}" for i in range(len(headers), width))][:width], *rows[top:]], " ", top
    )


def _nodes(source: RoadSource) -> Table | None:
    if not files.is_path(source.given_nodes) or files.suffix(source.given_nodes) != ".tntp":
        return source.nodes()
    path = files.existing(source.given_nodes)
    text = encoding.decode(files.read_bytes(path), path.name, source.reading)
    grid = _grid(text, ["node", "x", "y"] if re.match(r"\s*[0-9]", text) else None)
    return read.from_grid(grid, path.name, replace(source.reading.for_file(path), decimal="."), ("node", "x", "y"))


def _read(source: RoadSource) -> Links:
    path = files.existing(source.given)
    reading = replace(source.reading.for_file(path), decimal=".")
    text = encoding.decode(files.read_bytes(path), path.name, reading)
    table = read.from_grid(_grid(text, list(_COLUMNS)), f"{path.name} (TNTP)", reading, ("from", "to", "length"))
    if (stated := re.search(r"<NUMBER OF LINKS>\s*([0-9]+)", text)) and int(stated[1]) != len(table):
        raise InputError(f"{path.name} is cut off or damaged: it has {len(table):,} of its {int(stated[1]):,} links")
    fields = Fields(table, _nodes(source), directions=np.tile(directions.WITH, (len(table), 1)))
    unit = re.search(r"~.*length ?\((\w+)\)", text, re.IGNORECASE)
    fields.cast("length", "length", unit=unit[1].lower() if unit and unit[1].lower() in units.METRES else "")
    fields.cast("time", "free_flow_time")
    fields.withhold("speed", "highway")
    fields.skip("capacity b power speed toll link_type")
    # The nodes before the first through node are zones, where trips only start and end.
    through = re.search(r"<FIRST THRU NODE>\s*([0-9]{1,7})", text)
    fields.node_tags = {str(node): ZONE for node in range(1, int(through[1]) if through else 1)}
    return read_links(fields, source.layout, "a TNTP network, whose links run one way")


def _fits(source: RoadSource) -> bool:
    if source.path is None or source.path.is_dir():
        return False
    with files.opened(source.path) as file:
        return bool(re.match(rb"\W*<NUMBER OF (ZONES|NODES|LINKS)>", file.read(100)))


LAYOUT = Layout(_fits, _read, in_folder=(".*_net", ".*_node"))
