"""Who joins whom in a table: by node ids, or where lines share a vertex."""

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network import junctions
from hazroute.sources.roads.links import Topology
from hazroute.support import earth
from hazroute.support.arrays import Array, Floats, Ints, numbered
from hazroute.support.graph import components
from hazroute.support.libraries import shapely
from hazroute.support.lines import Lines
from hazroute.support.words import count, distance, percent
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
    if gap.max() > _GAP_M:
        notices.warn(
            "line-extended", f"{where} and was extended to them ({count((gap > _GAP_M).sum(), 'line')} in all)."
        )
    places = np.column_stack([lines.offsets[:-1], lines.offsets[1:]]).ravel()
    nodes = np.stack([starts, ends], axis=1).reshape(-1, 2)
    apart = np.column_stack([(lines.starts != starts).any(1), (lines.ends != ends).any(1)])
    lonlat = np.insert(lines.lonlat, places[apart.ravel()], nodes[apart.ravel()], axis=0)
    return Lines(lines.offsets + np.r_[0, np.cumsum(apart.sum(axis=1))], lonlat)


def join_by_vertices(edges: Table) -> Topology:
    parts, row = shapely.get_parts(layers.checked_shapes(edges, layers.LINES, "lines"), return_index=True)
    drawn = ~shapely.is_empty(parts)
    whole = Lines.from_shapes(shapely.remove_repeated_points(parts[drawn]))
    vertex = junctions.vertex_numbers(whole)
    split = junctions.split_lines(whole, vertex)
    places = np.r_[split.first, split.last]
    _, first, node = np.unique(vertex[places], return_index=True, return_inverse=True)
    tail, head = np.split(node, 2)
    lonlat = whole.lonlat[places[first]]
    island = components(len(first), tail, head)
    if (largest := np.bincount(island[tail]).max() / len(tail)) < 0.8:
        notices.warn(
            "network-split",
            f"{edges.name}: only {percent(largest)} of the links hang together. Lines join only where they "
            "share a vertex; snap them in a GIS, or add from and to columns.",
        )
    lines = _attached(edges, split.lines, lonlat[tail], lonlat[head])
    return Topology(
        np.array([str(i + 1) for i in range(len(first))]), lonlat, tail, head, lines, row[drawn][split.source]
    )
