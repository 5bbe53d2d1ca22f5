"""The area of a siting study: a boundary, or else the outline of the map."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hazroute.places.roadmap import RoadMap
from hazroute.support import cache, earth
from hazroute.support.arrays import Array, Bools, Floats, Ints
from hazroute.support.libraries import shapely

_OUTLINE_NAME = "the map's outline"
# The area that roads fill reaches half a block beyond the outermost, within these limits.
_LEAST_MARGIN_M = 200
_MOST_MARGIN_M = 2000
# A bay in the roads is part of the map if its mouth is narrower than four blocks, or than this.
_LEAST_BAY_M = 2000
_BAY_MARGINS = 8
_STRIP_MARGIN_M = 5000  # a lone road fills no area and so shows no edge; the map is then what lies this near to it
_MOST_CELLS_ACROSS = 200  # roads are reduced to the cells of a grid, which bounds the work
# A declared box this many times the area of the roads' own, with a margin, is a default of some tool and no edge.
_MOST_BOX_RATIO = 10
_BOX_MARGIN_M = 5000
# Ways run on past the box of an extract, but seldom meet there. With more junctions outside than both of these, the box
# is that of one of several files that were merged.
_MOST_STRAY_JUNCTIONS = 200
_MOST_STRAY_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Area:
    """Polygons in degrees. ``name`` fits after the word "inside"."""

    name: str
    shape: Any
    is_boundary: bool = True  # it was asked for, and is not just where the map ends

    @cached_property
    def key(self) -> str:
        return cache.digest(self.name, shapely.to_wkb(self.shape), self.is_boundary)

    @property
    def box(self) -> earth.Box:
        return earth.Box(*self.shape.bounds)

    def holds(self, lonlat: Floats) -> Bools:
        """For one point or many. A point on the edge is inside."""
        shapely.prepare(self.shape)
        lonlat = np.asarray(lonlat)
        is_inside = np.asarray(self.box.holds(lonlat))  # far quicker, for the many points of a country
        is_inside[is_inside] = shapely.intersects_xy(self.shape, lonlat[is_inside])
        return is_inside


class StoredArea(NamedTuple):
    """An area as the cache can keep it."""

    name: str
    wkb: Array

    @classmethod
    def of(cls, name: str, shape: Any) -> "StoredArea":
        return cls(name, np.frombuffer(shapely.to_wkb(shape), np.uint8))

    def restored(self, *, is_boundary: bool) -> Area:
        return Area(self.name, shapely.from_wkb(self.wkb.tobytes()), is_boundary)


def _declared_box(network: RoadMap, road_lonlat: Floats) -> Any:
    """None if the file declares none that fits its roads."""
    if not network.declared_boxes:
        return None
    declared = shapely.union_all([shapely.box(*box) for box in network.declared_boxes])
    round_roads = shapely.box(*earth.Box.around(road_lonlat, _BOX_MARGIN_M))
    is_oversized = not 0 < declared.area <= _MOST_BOX_RATIO * round_roads.area
    if is_oversized or not declared.intersects(shapely.box(*earth.Box.around(road_lonlat, 1))):
        return None
    assert network.node_lonlat is not None
    is_junction = np.bincount(np.r_[network.tail, network.head], minlength=network.node_count) > 2
    outside_count = (~shapely.intersects_xy(declared, network.node_lonlat[is_junction])).sum()
    is_stale = outside_count > max(_MOST_STRAY_JUNCTIONS, _MOST_STRAY_SHARE * is_junction.sum())
    return None if is_stale else declared


def _block_m(lengths_m: Floats) -> float:
    """The length of the link on which the median metre of road lies."""
    ordered = np.sort(lengths_m)
    return float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])


def _first_in_each_cell(xy: Floats, cell_m: float) -> Ints:
    """By column, then row. The cells are few, so a table of them is far quicker than sorting a country's points."""
    column, row = (np.floor(axis / cell_m).astype(np.int64) for axis in xy.T)
    cell = (column - column.min()) * (np.ptp(row) + 1) + row - row.min()
    first = np.full(cell.max() + 1, len(xy))
    np.minimum.at(first, cell, np.arange(len(xy)))
    return first[first < len(xy)]


def _filled_by_roads(network: RoadMap) -> Any:
    """A concave hull of the roads, with no holes. Ferries fill nothing."""
    assert network.lines is not None
    is_road = ~network.links_of_class(frozenset({"ferry"}))
    lines = network.lines if is_road.all() or not is_road.any() else network.lines.take(np.flatnonzero(is_road))
    margin_m = float(np.clip(_block_m(lines.lengths_m) / 2, _LEAST_MARGIN_M, _MOST_MARGIN_M))
    if network.population_file:  # a sample is a whole town, whose zones run on into empty land past its last street
        margin_m = _MOST_MARGIN_M
    crosses_date_line = np.ptp(lines.lonlat[:, 0]) > 180
    degree_m = earth.DEGREE_M * np.array([np.cos(np.radians(lines.lonlat[:, 1].mean())), 1])

    def in_plane(lonlat: Floats) -> Floats:
        return degree_m * (np.column_stack([lonlat[:, 0] % 360, lonlat[:, 1]]) if crosses_date_line else lonlat)

    cell_m = max(margin_m / 2, float(np.ptp(in_plane(lines.lonlat), axis=0).max()) / _MOST_CELLS_ACROSS)
    _, along_roads, _ = lines.spread(cell_m)
    xy = in_plane(np.vstack([along_roads, lines.lonlat[lines.offsets[:-1]], lines.lonlat[lines.offsets[1:] - 1]]))
    points = shapely.multipoints(xy[_first_in_each_cell(xy, cell_m)])
    # The hull loses each outer triangle whose edge is longer than this share of the longest.
    longest_m = shapely.length(shapely.get_parts(shapely.delaunay_triangles(points, only_edges=True))).max(initial=1)
    hull = shapely.concave_hull(points, min(max(_LEAST_BAY_M, _BAY_MARGINS * max(margin_m, cell_m)) / longest_m, 1))
    if hull.area <= hull.length * _LEAST_MARGIN_M / 4:
        margin_m = _STRIP_MARGIN_M
    # A road may lie a cell's diagonal from the point that stands for it.
    filled = shapely.transform(hull.buffer(max(margin_m, 1.5 * cell_m)), lambda xy: xy / degree_m)
    if not crosses_date_line:
        return filled
    east_part = shapely.transform(filled.intersection(shapely.box(180, -90, 360, 90)), lambda lonlat: lonlat - (360, 0))
    return shapely.union(filled.intersection(shapely.box(0, -90, 180, 90)), east_part)


def outline_of(network: RoadMap) -> Area | None:
    """Where the map ends: the edge of its download, its declared box, or else the area that its roads fill."""
    if network.lines is None:
        return None

    def find() -> StoredArea:
        assert network.lines is not None
        return StoredArea.of(_OUTLINE_NAME, _declared_box(network, network.lines.lonlat) or _filled_by_roads(network))

    def build() -> Area:
        if network.outline is not None:
            shape = shapely.make_valid(shapely.Polygon(network.outline), method="structure")
            return Area(_OUTLINE_NAME, shape, is_boundary=False)
        # A sample town comes with its people, and gets a wider margin than the same file read as a plain map.
        is_sample = bool(network.population_file)
        return network.kept(StoredArea, ("outline", is_sample), find).restored(is_boundary=False)

    return network.memo("outline", build)
