"""Matching records to roads: by way id, or else by shape.

A shape is split into single points, lines and polygons, and each part is matched by itself. A record is then

- ambiguous if any of its stretches is in doubt, or if one of several points on the map finds no road;
- matched if it has any other stretch;
- outside if no part of it is within the area that the roads fill;
- and else unmatched.

A way id that the map lacks may only be out of date, so the record's shape is tried, if it has one.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from hazroute.network.matching import filters
from hazroute.network.matching.bridges import match_bridges
from hazroute.network.matching.crossings import GradeSeparations, find_crossings
from hazroute.network.matching.layer import RoadLayer
from hazroute.network.matching.lines import match_lines
from hazroute.network.matching.names import Names
from hazroute.network.matching.parts import LINE, POINT, POLYGON, split_records
from hazroute.network.matching.points import match_roads
from hazroute.network.matching.polygons import match_polygons
from hazroute.network.matching.runners_up import runners_up_of_lines, runners_up_of_points
from hazroute.network.matching.spots import Points
from hazroute.network.matching.stretches import Parts, any_of_each, has_stretch
from hazroute.network.matching.tunnels import match_tunnels
from hazroute.network.matching.underpasses import match_underpasses
from hazroute.network.matching.way_ids import beneath_decks, match_way_ids, points_in_bores
from hazroute.network.model import Network
from hazroute.network.restrictions import AppliesTo, Matches, Records, Side, Status, Stretches
from hazroute.support import earth, threads
from hazroute.support.arrays import Array, Bools, Ints, among
from hazroute.support.libraries import shapely

_MARGIN_M = 500.0  # further from the roads than any matcher looks
_BATCH_PARTS = 4096  # few enough for their candidates to stay in the processor's cache, and for Ctrl-C to be prompt


def match_records(network: Network, records: Records) -> Matches:
    """Which stretches of which arcs each record is about. It is the same for every load."""
    status = np.full(len(records), Status.UNMATCHED, np.int8)
    rows = match_way_ids(network, records)
    runners_up = rows[:0]  # a way id leaves no doubt of its road
    if network.lines is None or not network.link_count:
        status[rows["part"]] = Status.MATCHED
        return _matches(records, status, rows, runners_up)

    layer = RoadLayer(network)
    rows, beneath = beneath_decks(layer, records, rows)
    rows = np.concatenate([rows, _with_twins(network, beneath)])
    status[rows["part"]] = Status.MATCHED
    status[rows["part"][rows["is_in_doubt"]]] = Status.AMBIGUOUS
    shapes = np.where(status == Status.UNMATCHED, records.shapes, points_in_bores(layer, records, rows))
    numbers = np.flatnonzero(~shapely.is_missing(shapes) & ~shapely.is_empty(shapes))
    status[numbers] = Status.OUTSIDE
    box = earth.Box.around(network.lines.grounded.lonlat, _MARGIN_M)
    parts, record_of_part, road_names = split_records(replace(records, shapes=shapes), numbers, box)
    if len(record_of_part):
        shape_rows, runners_up = _ShapeMatcher(layer, road_names).match(parts, record_of_part, status)
        way_keys, shape_keys = (each["part"] * network.link_count + each["link"] for each in (rows, shape_rows))
        shape_rows = shape_rows[~among(shape_keys, np.sort(way_keys))]  # a way's own bore has been found twice
        rows = np.concatenate([rows, _with_twins(network, shape_rows)])
    return _matches(records, status, rows, _with_twins(network, runners_up))


class _ShapeMatcher:
    def __init__(self, layer: RoadLayer, road_names: list[str]) -> None:
        self.layer = layer
        self.names = Names.of(road_names, layer.network, layer.is_ramp)

    @cached_property
    def crossings(self) -> GradeSeparations:
        return find_crossings(self.layer)

    def match(self, parts: Parts, record_of_part: Ints, status: Ints) -> tuple[Array, Array]:
        """The records' stretches and their runners-up, whose ``part`` is the record.

        Sets the status of those records that reach the map.
        """
        dimension = shapely.get_dimensions(parts.shapes)
        batches: list[tuple[int, Parts]] = []
        for kind in (POINT, LINE, POLYGON):
            for applies_to in AppliesTo:
                numbers = np.flatnonzero((dimension == kind) & (parts.applies_to == applies_to))
                for first in range(0, len(numbers), _BATCH_PARTS):
                    batches.append((kind, parts.where(numbers[first : first + _BATCH_PARTS])))
        self._build_indexes(parts)
        with threads.pool() as pool:
            matched = list(pool.map(lambda batch: self._match_batch(*batch), batches))
        rows, runners_up = map(np.concatenate, zip(*matched))
        runners_up["part"] = record_of_part[runners_up["part"]]

        has_road = has_stretch(rows, len(record_of_part))
        is_lost = ~has_road
        is_lost[is_lost] = self._reach_area(parts.shapes[is_lost])
        rows["part"] = record_of_part[rows["part"]]
        status[record_of_part[is_lost]] = Status.UNMATCHED
        is_partly_lost = status[rows["part"]] == Status.UNMATCHED
        status[rows["part"]] = Status.MATCHED
        status[rows["part"][rows["is_in_doubt"] | is_partly_lost]] = Status.AMBIGUOUS
        return rows, runners_up

    def _build_indexes(self, parts: Parts) -> None:
        """Before the threads start, each of which would build its own."""
        _ = self.layer.grid, self.layer.segment_keys
        if (parts.applies_to != AppliesTo.ROAD).any():
            _ = self.layer.bores, self.layer.decks
        if (parts.applies_to == AppliesTo.UNDER).any():
            _ = self.crossings

    def _match_batch(self, kind: int, parts: Parts) -> tuple[Array, Array]:
        """Stretches and runners-up, whose ``part`` counts among all parts."""
        if kind == POINT:
            points = self._as_points(parts)
            rows = self._points(points)
            runners_up = runners_up_of_points(points, rows)
        elif kind == LINE:
            rows = self._lines(parts)
            runners_up = runners_up_of_lines(self.layer, self.names, parts, rows)
        else:
            rows = self._polygons(parts)
            runners_up = rows[:0].copy()
        rows["part"] = parts.number[rows["part"]]
        runners_up["part"] = parts.number[runners_up["part"]]
        return rows, runners_up

    def _as_points(self, parts: Parts) -> Points:
        return Points(self.layer, self.names, parts, self.layer.plane.of_lonlat(shapely.get_coordinates(parts.shapes)))

    def _points(self, points: Points) -> Array:
        applies_to = points.parts.applies_to[0]
        if applies_to == AppliesTo.TUNNEL:
            return match_tunnels(points)
        if applies_to == AppliesTo.BRIDGE:
            return match_bridges(points)
        if applies_to == AppliesTo.UNDER:
            return match_underpasses(points, self.crossings)
        return match_roads(points)

    def _lines(self, parts: Parts) -> Array:
        rows = match_lines(self.layer, self.names, parts)
        lacks_road = ~has_stretch(rows, len(parts.number))
        rows = self._filtered(rows, parts, is_line=True)
        if parts.applies_to[0] != AppliesTo.UNDER or not lacks_road.any():
            return rows
        # A line that follows no road may draw a railway's bridge across one.
        numbers = np.flatnonzero(lacks_road)
        middles = shapely.line_interpolate_point(parts.shapes[numbers], 0.5, normalized=True)
        beneath = self._points(self._as_points(parts.where(numbers)._replace(shapes=middles)))
        beneath["part"] = numbers[beneath["part"]]
        return np.concatenate([rows, beneath])

    def _polygons(self, parts: Parts) -> Array:
        return self._filtered(match_polygons(self.layer, parts), parts, is_line=False)

    def _filtered(self, rows: Array, parts: Parts, *, is_line: bool) -> Array:
        applies_to, part_count = parts.applies_to[0], len(parts.number)
        if applies_to == AppliesTo.TUNNEL:
            return filters.on_structures(rows, self.layer.bores, part_count, is_line=is_line)
        if applies_to == AppliesTo.BRIDGE:
            return filters.on_structures(rows, self.layer.decks, part_count, is_line=is_line)
        if applies_to == AppliesTo.UNDER:
            return filters.under_bridges(rows, self.layer, self.crossings, part_count, is_line=is_line)
        return rows

    def _reach_area(self, shapes: Array) -> Bools:
        """Whether each shape enters the area that the roads fill."""
        if not len(shapes):
            return np.zeros(0, bool)
        area = self.layer.area
        step_degrees = area.cell_m / earth.DEGREE_M
        is_long = shapely.length(shapes) > step_degrees
        shapes = shapes.copy()
        shapes[is_long] = shapely.segmentize(shapes[is_long], step_degrees)
        lonlat, shape = shapely.get_coordinates(shapes, return_index=True)
        reaches = any_of_each(shape, area.holds(self.layer.plane.of_lonlat(lonlat)), len(shapes))
        any_road_lon, any_road_lat = self.layer.network.point_on(0, 0.5)
        return reaches | shapely.contains_xy(shapes, any_road_lon, any_road_lat)  # a polygon may enclose it all


def _with_twins(network: Network, rows: Array) -> Array:
    """Add the second link of each two-way road that a table gives as two one-way links."""
    seconds = np.flatnonzero(network.road != np.arange(network.link_count))
    twin = np.full(network.link_count, -1)
    twin[network.road[seconds]] = seconds
    twins = _reversed(rows[twin[rows["link"]] >= 0])
    twins["link"] = twin[twins["link"]]
    return np.concatenate([rows, twins])


def _reversed(rows: Array) -> Array:
    """The same stretches, as seen from the other ends of their links."""
    turned = rows.copy()
    turned["low"], turned["high"] = 1 - rows["high"], 1 - rows["low"]
    turned["side"] = np.where(rows["side"] == Side.UNKNOWN, Side.UNKNOWN, 1 - rows["side"])
    return turned


def _matches(records: Records, status: Ints, rows: Array, runners_up: Array) -> Matches:
    return Matches(status, *_by_arc(rows, records.is_forward_only), _by_arc(runners_up, records.is_forward_only))


def _by_arc(rows: Array, is_forward_only: Bools) -> Stretches:
    order = np.argsort(rows["part"], kind="stable")
    record, link, low, high, side = (rows[column][order] for column in ("part", "link", "low", "high", "side"))
    other_side = np.where(side == Side.UNKNOWN, side, 1 - side)
    record = np.repeat(record, 2)
    side = np.column_stack([side, other_side]).ravel()
    is_bound = ~(is_forward_only[record] & (side == Side.BACKWARD))
    return Stretches(
        record=record[is_bound],
        arc=np.column_stack([2 * link, 2 * link + 1]).ravel()[is_bound],
        start=np.column_stack([low, 1 - high]).ravel()[is_bound],
        end=np.column_stack([high, 1 - low]).ravel()[is_bound],
        side=side[is_bound],
    )
