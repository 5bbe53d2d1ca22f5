"""Who joins whom in a layer of bare lines: they meet where they share a vertex."""

import numpy as np

from hazroute import notices
from hazroute.network.junctions import split_lines
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.gaps import close_gaps
from hazroute.sources.roads.grades import read_grades, separated
from hazroute.sources.roads.links import Topology
from hazroute.support import earth
from hazroute.support.arrays import Floats, Ints, offsets_of, runs
from hazroute.support.graph import components
from hazroute.support.libraries import shapely
from hazroute.support.lines import Lines
from hazroute.support.words import count, percent

_NOISE_M = 0.015


def _vertex_numbers(lonlat: Floats) -> Ints:
    """The same number for points within about a centimetre."""
    from scipy.spatial import KDTree

    grid = np.round(lonlat * 1e7).astype(np.int64)
    _, first, cell = np.unique(grid[:, 0] * 2**31 + grid[:, 1], return_index=True, return_inverse=True)
    tree = KDTree(earth.to_xyz(lonlat[first]), balanced_tree=False, compact_nodes=False)
    pairs = tree.query_pairs(_NOISE_M, output_type="ndarray")  # noise can straddle the edge of a cell
    return components(len(first), pairs[:, 0], pairs[:, 1])[cell]


def _without_repeats(lines: Lines, vertex: Ints) -> tuple[Lines, Ints]:
    """A line keeps two points at least."""
    line, place = runs(np.diff(lines.offsets))
    keep = (place == 0) | (vertex != np.roll(vertex, 1))
    keep[lines.offsets[1:] - 1] |= np.bincount(line, keep) < 2
    return Lines(offsets_of(np.bincount(line[keep])), lines.lonlat[keep]), vertex[keep]


def join_by_vertices(fields: Fields, tags: list[dict[str, str]]) -> tuple[Topology, dict[int, dict[str, str]]]:
    """Also the tags of the points that lie on its vertices, by node."""
    table = fields.table
    parts, row = shapely.get_parts(table.shapes, return_index=True)
    drawn = ~shapely.is_empty(parts)
    whole, row = Lines.from_shapes(parts[drawn]), row[drawn]
    tagged = np.array([point[:2] for point in fields.point_tags]).reshape(-1, 2)
    vertex, on_vertex = np.split(_vertex_numbers(np.vstack([whole.lonlat, tagged])), [len(whole.lonlat)])
    whole, vertex = _without_repeats(whole, vertex)
    if not fields.from_osm:
        grades = read_grades(table, tags, sure=fields.shows_overpasses).where(row)
        together, vertex = vertex, separated(whole, vertex, grades, sure=fields.shows_overpasses)
        first = np.unique(vertex, return_index=True)[1]
        if len(crossings := np.flatnonzero(np.bincount(together[first]) > 1)):
            where = whole.lonlat[np.unique(together, return_index=True)[1][np.isin(np.unique(together), crossings)]]
            message = (
                f"{table.name}: levels or classes show an overpass at "
                f"{count(len(crossings), 'shared vertex', 'shared vertices')}."
            )
            notices.note("overpasses-apart", f"{message} The roads were kept apart there.", len(crossings), where)
        whole, vertex = _without_repeats(*close_gaps(table.name, whole, vertex, together, grades))
    by_vertex = {int(number): point[2] for number, point in zip(on_vertex, fields.point_tags)}
    keep = np.isin(vertex, on_vertex)
    _, first, number = np.unique(vertex, return_index=True, return_inverse=True)
    split = split_lines(Lines(whole.offsets, whole.lonlat[first][number]), number, keep)
    # Nodes are counted in order of first sight.
    seen, node = np.unique(first[number[np.r_[split.first, split.last]]], return_inverse=True)
    tail, head = np.split(node, 2)
    if (largest := np.bincount(components(len(seen), tail, head)[tail]).max() / len(tail)) < 0.8:
        notices.warn(
            "network-split",
            f"{table.name}: only {percent(largest)} of the links hang together. Lines that cross join only at a "
            "shared vertex; split them in a GIS, or add from and to columns.",
        )
    node_ids = np.array([str(i + 1) for i in range(len(seen))])
    node_tags = {int(i): by_vertex[vertex[seen[i]]] for i in np.flatnonzero(keep[seen])}
    return Topology(node_ids, whole.lonlat[seen], tail, head, split.lines, row[split.source]), node_tags
