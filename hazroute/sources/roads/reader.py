"""From a road table, with what its layout says of it, to neutral links."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.places.place import Place
from hazroute.sources.roads import lengths, times
from hazroute.sources.roads.by_ids import has_node_ids, join_by_ids
from hazroute.sources.roads.by_vertices import join_by_vertices
from hazroute.sources.roads.directions import directions
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.guessing import Region
from hazroute.sources.roads.links import OSM_CREDIT, Layout, Links, Topology
from hazroute.sources.roads.source import RoadSource
from hazroute.sources.roads.suspects import NODE_SUSPECT, RoadSuspect
from hazroute.sources.roads.tags import read_tags
from hazroute.spelling import speaking
from hazroute.support.arrays import Bools, Floats, Ints, numbered, sums
from hazroute.support.libraries import shapely
from hazroute.support.words import count
from hazroute.tables import columns, fates, layers
from hazroute.tables.table import Table


def table_layout(
    title: str, fits: Callable[[Fields], bool], describe: Callable[[Fields, RoadSource], None], **more: Any
) -> Layout:
    """A layout that is a table or a layer. It is recognised by its fields, and ``describe`` says what they mean."""

    def read(source: RoadSource) -> Links:
        fields = source.fields
        describe(fields, source)
        layers.add_shapes(fields.table)
        fields.nodes = fields.nodes or source.nodes()
        return read_links(fields, source.layout, title)

    return Layout(lambda source: fits(source.fields), read, **more)


def keep_lines(fields: Fields) -> None:
    """Leave out features that are no lines. With a node table, a row that has no geometry runs straight."""
    table = fields.table
    if table.shapes is None:
        return
    blank = shapely.is_missing(table.shapes) | shapely.is_empty(table.shapes)
    keep = np.where(blank, fields.nodes is not None, np.isin(shapely.get_type_id(table.shapes), layers.LINES))
    if not keep.any():
        layers.checked_shapes(table, layers.LINES, "lines")
    if left := int((~keep).sum()):
        first = table.where(int(keep.argmin()))
        message = f"{first} is empty or no line, and was left out ({count(left, table.row_word)} in all)."
        notices.warn("geometry-skipped", message, left)
        table.keep(keep)
        fields.tags = fields.tags and [tags for tags, kept in zip(fields.tags, keep) if kept]
        fields.directions = None if fields.directions is None else fields.directions[keep]
        fields.doubted = fields.doubted and (fields.doubted[0][keep], fields.doubted[1])


def _tags(fields: Fields, region: Region) -> list[dict[str, str]]:
    table = fields.table
    rows = read_tags(table, region, from_osm=fields.from_osm)
    if (column := table.peek("oneway")) is not None:
        for tags, cell in zip(rows, table.cells[column]):
            tags |= {"oneway": "reversible"} if "reversible" in cell.lower() else {}
    # A column that the user added to the layout's own tags binds as well.
    for tags, own in zip(rows, fields.tags or ()):
        tags |= {key: f"{tags[key]}|{value}" if tags.get(key, value) != value else value for key, value in own.items()}
    return rows


def _other_numbers(table: Table) -> tuple[dict[str, Floats], dict[str, str]]:
    """The columns that a measure may name. A fault is kept until its column is asked for."""
    found, faults = {}, {}
    amounts = (None, "length", "time", "speed", "risk_factor", "crashes_per_million_km", "way id", "cost")
    for i, header in enumerate(table.headers):
        if header and i not in table.made_from and table.fates.get(i) in amounts:
            try:
                with speaking("marked"):
                    found[header] = table.numbers(i, "people" if columns.matches([header], "population") else "amount")
            except InputError as error:
                faults[header] = str(error)
    return found, faults


def _way_ids(fields: Fields) -> Ints | None:
    """Of the ways that were merged into one row, the first."""
    cells = [
        re.fullmatch(r"(?:way/|w)?([0-9]{1,18})(\|.*)?", cell) for cell in fields.cells("osmid", "osm_way_id", "@id")
    ]
    if not all(cells):
        return None
    fields.cells("osmid", "osm_way_id", "@id", used_as="way id")
    return np.array([int(cell[1]) for cell in cells if cell], np.int64)


def _of_nodes(fields: Fields, joined: Topology, region: Region) -> dict[int, dict[str, str]]:
    """Read the node table's names into the places, and give the nodes' tags."""
    nodes, ids = fields.nodes, joined.node_ids.tolist()
    found = {i: fields.node_tags[own] for i, own in enumerate(ids) if own in fields.node_tags}
    if nodes is not None:
        names = nodes.text("name") or []
        at = [(None, None)] * len(names) if joined.node_lonlat is None else joined.node_lonlat.tolist()
        fields.places += [Place(name, at[i][0], at[i][1], node=i) for i, name in enumerate(names) if name]
        rows = read_tags(nodes, region, from_osm=fields.from_osm, of_nodes=True)
        found |= {i: tags | found.get(i, {}) for i, tags in enumerate(rows) if tags}
        fates.review(nodes, "nodes", "table", NODE_SUSPECT)
    return found


def _about(joined: Topology, rows: Bools) -> tuple[int, Any, Ints]:
    """The count, places and links of a notice about these rows."""
    links = np.flatnonzero(rows[joined.row])
    return int(rows.sum()), joined.lines.starts[links] if joined.lines else (), links


def read_links(fields: Fields, layout: str, title: str, source: str = "table") -> Links:
    keep_lines(fields)
    table, nodes = fields.table, fields.nodes
    if nodes is not None and table.shapes is not None and None in (table.peek("from"), table.peek("to")):
        raise InputError(f"{table.name} has no from and to columns, so {nodes.name} cannot be joined to it")
    by_ids = nodes is not None or has_node_ids(table)
    joined = join_by_ids(table, nodes) if by_ids else None
    region = Region.of(joined.node_lonlat if joined else shapely.get_coordinates(table.shapes[:1000]))  # type: ignore[index]
    names = [name.replace("|", " / ") for name in table.text("name") or [""] * len(table)]
    table.find("oneway")
    tags = _tags(fields, region)
    joined, node_tags = (joined, {}) if joined else join_by_vertices(fields, tags)
    drawn_m = None if joined.lines is None else sums(joined.row, joined.lines.lengths_m, len(table))
    length_m = lengths.read_lengths(table, drawn_m, fields.shares)
    seconds = times.travel_times(fields, length_m, region, np.array(["highway" in row for row in tags]))
    distinct, row_tags = numbered([tuple(row.items()) for row in tags])
    tagsets = list(map(dict, distinct))
    ways, two_way = directions(fields, tagsets, row_tags)
    if two_way.any():
        message = (
            f"{table.name}: nothing marks {count(two_way.sum(), 'motorway or roundabout row')} as one-way, so "
            "both ways "
            "are open. If each carriageway has its own line, give its direction with `--column oneway=NAME`."
        )
        notices.warn("motorway-two-way", message, *_about(joined, two_way))
    if fields.doubted:
        notices.warn("rules-incomplete", fields.doubted[1], *_about(joined, fields.doubted[0]))
    risk, way_id, rate = table.find("risk_factor"), _way_ids(fields), table.find("crashes_per_million_km")
    if rate is not None and table.unit(rate) not in ("", "km"):
        table.fail(0, rate, "rates must be per million km; convert them")
    node_tags |= _of_nodes(fields, joined, region)
    message = "" if layout in ("table", "graph") else f"{table.name} was read as {title}."
    fates.review(table, "network", layout, RoadSuspect(table, length_m, not by_ids), message)
    numbers, faults = _other_numbers(table)
    return Links(
        name=table.name,
        source=source if by_ids else "layer",
        topology=joined,
        directions=ways,
        tagsets=tagsets,
        row_tags=row_tags,
        names=names,
        length_m=length_m,
        seconds=seconds,
        shares=fields.shares,
        way_id=way_id,
        risk_factor=None if risk is None else table.numbers(risk),
        columns={name: values for name, values in numbers.items() if name != "osmid"},
        crash_rate=None if rate is None else table.numbers(rate, blank=True),
        column_faults=faults,
        node_tags=node_tags,
        turns=fields.turns,
        places=fields.places,
        facilities=fields.facilities,
        credit=fields.credit or OSM_CREDIT * fields.from_osm,
    )
