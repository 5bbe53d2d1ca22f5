"""Who joins whom in a table with node ids."""

from typing import cast

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.sources.roads.links import Topology
from hazroute.support import earth
from hazroute.support.arrays import Array, Floats, Ints, numbered
from hazroute.support.libraries import shapely
from hazroute.support.lines import Lines
from hazroute.support.words import count, distance, quoted
from hazroute.tables import ids, layers, points
from hazroute.tables.table import Table

_GAP_M = 100


def join_by_ids(edges: Table, nodes: Table | None) -> Topology:
    ends = [edges.need("from"), edges.need("to")]
    wanted = [node_id for pair in zip(*map(edges.ids, ends)) for node_id in pair]
    if nodes is None:
        node_ids, found = numbered(wanted)
        lonlat = None
        if alike := ids.lookalikes(node_ids):
            notices.warn("ids-alike", f"{edges.name}: the ids {alike[0]} and {alike[1]} were kept as different nodes.")
    else:
        node_ids = nodes.ids(nodes.need("node"), unique=True)
        found = ids.lookup(node_ids, wanted)
        for side, column in enumerate(ends):
            edges.refuse(found[side::2] < 0, column, f"{nodes.name} has no such node")
        lonlat = points.positions(nodes)
    tail, head = found[::2], found[1::2]
    lines = None if lonlat is None else Lines.straight(lonlat[tail], lonlat[head])
    if edges.shapes is not None:
        lines = _row_lines(edges, edges.shapes, lines)
        if lonlat is None:
            lonlat = _node_positions(lines, tail, head, len(node_ids))
        lines = _attached(edges, lines, lonlat[tail], lonlat[head])
    return Topology(np.array(node_ids), lonlat, tail, head, lines, np.arange(len(edges)))


def _row_lines(edges: Table, shapes: Array, straight: Lines | None) -> Lines:
    """One line for each row. A row with no geometry runs straight between its nodes."""
    blank = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if straight is not None and blank.any():
        edges.shapes = np.where(blank, straight.shapes(), shapes)
    shapes = layers.checked_shapes(edges, layers.LINES, "lines")
    several = shapely.get_num_geometries(shapes) > 1
    shapes[several] = shapely.line_merge(shapes[several])
    if (apart := shapely.get_num_geometries(shapes) > 1).any():
        raise InputError(f"{edges.where(int(apart.argmax()))}: the line has parts that do not join")
    return Lines.from_shapes(shapes)


def _node_positions(lines: Lines, tail: Ints, head: Ints, size: int) -> Floats:
    """Each node lies at the line end that most of its links offer, whichever way they were drawn."""
    node = np.concatenate([tail, head, tail, head])
    offered = np.vstack([lines.starts, lines.ends, lines.ends, lines.starts])
    # The end that matches the drawing counts a little more, which settles ties.
    weight = np.repeat([1.001, 1.0], 2 * len(tail))
    _, spot = np.unique(np.column_stack([node, np.round(offered * 1e5)]), axis=0, return_inverse=True)
    order = np.argsort(np.bincount(spot, weight)[spot], kind="stable")
    lonlat = np.zeros((size, 2))
    lonlat[node[order]] = offered[order]
    # A dead end's only link offers both of its ends; it lies at the one that the other node did not take.
    lone = np.bincount(np.r_[tail, head], minlength=size) == 1
    for own, other in ((tail, head), (head, tail)):
        links = np.flatnonzero(lone[own] & ~lone[other])
        starts, ends, taken = lines.starts[links], lines.ends[links], lonlat[other[links]]
        nearer = earth.distance_m(starts, taken) < earth.distance_m(ends, taken)
        lonlat[own[links]] = np.where(nearer[:, None], ends, starts)
    return lonlat


def _attached(edges: Table, lines: Lines, starts: Floats, ends: Floats) -> Lines:
    """The lines, running from their own first node to their second without a gap."""
    as_drawn = earth.distance_m(lines.starts, starts) + earth.distance_m(lines.ends, ends)
    turned = earth.distance_m(lines.starts, ends) + earth.distance_m(lines.ends, starts)
    lines = lines.take(np.arange(len(lines)), turned < as_drawn)
    gap = np.minimum(as_drawn, turned)
    where = f"{edges.where(int(gap.argmax()))}: the line ends {distance(gap.max())} from its nodes"
    if np.median(gap) > 50 * _GAP_M:
        raise InputError(f"{where}, like most; check the CRS, and that latitude and longitude are not swapped")
    if (far := gap > _GAP_M).any():
        message = f"{where} and was extended to them ({count(far.sum(), 'line')} in all)."
        notices.warn("line-extended", message, far.sum(), starts[far])
    places = np.column_stack([lines.offsets[:-1], lines.offsets[1:]]).ravel()
    nodes = np.stack([starts, ends], axis=1).reshape(-1, 2)
    apart = np.column_stack([(lines.starts != starts).any(1), (lines.ends != ends).any(1)])
    lonlat = np.insert(lines.lonlat, places[apart.ravel()], nodes[apart.ravel()], axis=0)
    return Lines(lines.offsets + np.r_[0, np.cumsum(apart.sum(axis=1))], lonlat)


def has_node_ids(edges: Table) -> bool:
    """Whether its from and to are nodes. In a layer they may be cross streets, or OSM's source and destination."""
    if edges.shapes is None:
        return True
    ends = [edges.peek("from"), edges.peek("to")]
    if ends[0] is None or ends[1] is None:
        return False
    if {"from", "to"} & (edges.reading.columns.keys() | edges.roles.keys()):
        return True
    labels = ids.tidy(edges.cells[ends[0]] + edges.cells[ends[1]])
    lines = shapely.get_geometry(edges.shapes, 0)
    spots = [shapely.to_wkt(shapely.get_point(lines, side), 6).tolist() for side in (0, -1)]
    # Where two lines end together, their ids must have one in common, whichever way each was drawn.
    meeting: dict[str, list[set[str]]] = {}
    for row in np.flatnonzero(shapely.get_num_geometries(edges.shapes) == 1).tolist():
        for side in spots:
            meeting.setdefault(side[row], []).append({labels[row], labels[row + len(edges)]})
    agree = [bool(set.intersection(*pairs)) for pairs in meeting.values() if len(pairs) > 1]
    if all(labels) and 2 * sum(agree) >= len(agree) and (len(set(labels)) * 3 >= len(meeting) or not agree):
        return True
    names = " and ".join(quoted(edges.headers[cast(int, column)]) for column in ends)
    message = f"{edges.name}: {names} do not name the lines' ends, so the lines were joined where they meet."
    notices.note("ids-unused", message)
    edges.harmless |= {ends[0], ends[1]}
    return False
