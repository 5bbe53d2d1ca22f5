"""An OSM file's outlines as the lines and areas of a map. An area that the file has only part of is not guessed at."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from hazroute.cartography import grid, kinds, shapes, shores, strokes, tagging
from hazroute.cartography.ground import Plane, ground_of
from hazroute.cartography.kinds import Kind
from hazroute.network.model import Network
from hazroute.rules.roads import Tags
from hazroute.sources.osm.elements import Relation
from hazroute.sources.osm.outlines import Outlines
from hazroute.support import earth, words
from hazroute.support.arrays import Array, Bools, Floats, Ints, offsets_of, places_in, runs, spans
from hazroute.support.libraries import shapely
from hazroute.support.lines import Lines

# An area shows from the level at which it is this large, as the side of a square. So a hole never precedes its area.
_MIN_WATER_PX = 1.5
_MIN_LAND_PX = 3
_MIN_NAMED_PX = 10  # 28 px, the least that labels.js names, at the closest zoom that the level serves
_NAME_KINDS = {Kind.WATER: Kind.WATER_NAME} | dict.fromkeys((Kind.PARK, Kind.WOOD, Kind.WETLAND), Kind.GREEN_NAME)
_WORLD = (-180, -85, 180, 85)


def _stretches(lines: Lines) -> tuple[Lines, Ints, Bools]:
    """The parts between missing nodes, the line that each is from, and whether each line is whole."""
    line, place = runs(np.diff(lines.offsets))
    is_missing = np.isnan(lines.lonlat[:, 0])
    stretch = np.cumsum((place == 0) | is_missing)
    keep = ~is_missing
    keep &= np.bincount(stretch, keep)[stretch] > 1  # a line needs two points
    firsts = np.flatnonzero(np.diff(stretch[keep], prepend=-1))
    is_whole = np.bincount(line[is_missing], minlength=len(lines)) == 0
    return Lines(np.append(firsts, keep.sum()), lines.lonlat[keep]), line[keep][firsts], is_whole


def _signed_areas(rings: Lines) -> Floats:
    """In the grid's square units; positive for a ring that runs anticlockwise."""
    xy = grid.projected(rings.lonlat)
    xy -= np.repeat(xy[rings.offsets[:-1]], np.diff(rings.offsets), axis=0)  # so each ring starts and ends at 0
    crosses = np.append(xy[1:, 0] * xy[:-1, 1] - xy[:-1, 0] * xy[1:, 1], 0)
    return np.add.reduceat(crosses, rings.offsets[:-1]) / 2


def _levels_by_size(areas: Floats, min_px: Floats | float) -> Array:
    zoom = np.log2(min_px * grid.pixel(0) / np.sqrt(np.maximum(areas, 1)))
    return (np.ceil(zoom / 2) * 2).clip(0, grid.LAST_LEVEL).astype(np.uint8)


def _merged(lines: Array, *, directed: bool = False) -> Array:
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines), directed=directed))


def _enclosed(rings: Array) -> Any:
    """What lies inside an odd number of these rings."""
    if len(rings) == 1:
        # The default method keeps a spike as a line, and so nests the polygons in a collection, where they are missed.
        return shapely.make_valid(shapely.Polygon(rings[0].coords), method="structure", keep_collapsed=False)
    return shapely.build_area(shapely.union_all(rings))


class Features:
    """Gathers the shapes of a landscape. ``names[0]`` is empty."""

    def __init__(self, network: Network, outlines: Outlines, declared_box: earth.Box | None) -> None:
        self._network = network
        self._outlines = outlines
        self._declared_box = declared_box
        self._plane = Plane.of(network)
        self._lines, self._way, self._is_whole_way = _stretches(outlines.lines)
        self._way_offsets = offsets_of(np.bincount(self._way, minlength=len(outlines.way_ids)))
        self._name_numbers = {"": 0}
        self._line_kind = self._by_line(tagging.line_kind)
        self._name = self._by_line(self._name_number)
        self._batches: list[tuple[Lines, Array, Ints, Array]] = []
        self._areas: list[tuple[Any, int, int]] = []  # polygon, kind and name
        self._cut_water_count = 0
        self._is_sea_whole = True

    def _name_number(self, tags: Tags) -> int:
        return self._name_numbers.setdefault(tags.get("name", ""), len(self._name_numbers))

    def _by_line(self, number_of: Callable[[Tags], int]) -> Ints:
        by_tagset = np.array(list(map(number_of, self._outlines.tagsets)), np.int64)
        return by_tagset[self._outlines.way_tags[self._way]]

    @cached_property
    def _coast(self) -> Lines:
        return self._lines.take(np.flatnonzero(self._line_kind == Kind.SHORE))

    @cached_property
    def _ground(self) -> shores.Ground:
        return ground_of(self._network, self._plane, self._coast, self._declared_box)

    def _add_lines(self, lines: Lines, kind: Ints, name: Ints) -> None:
        joined = strokes.join_by_position(lines, name << 8 | kind)
        firsts = joined.first_lines
        for batch in joined.drawn(lines):
            chosen, firsts = np.split(firsts, [len(batch)])
            self._batches.append((batch, kind[chosen], name[chosen], kinds.FIRST_LEVEL[kind[chosen]]))

    def _add_rings(self, rings: Lines, kind: Ints, is_hole: Bools) -> None:
        """Holes run the other way round, so that a tile fills all rings of a kind at once, by their winding."""
        if not len(rings):
            return
        areas = _signed_areas(rings)
        min_px = np.where(np.isin(kind, (Kind.WATER, Kind.SEA, Kind.UNMAPPED)), _MIN_WATER_PX, _MIN_LAND_PX)
        first_level = np.maximum(kinds.FIRST_LEVEL[kind], _levels_by_size(np.abs(areas), min_px))
        oriented = rings.take(np.arange(len(rings)), backward=(areas < 0) != is_hole)
        self._batches.append((oriented, kind, np.zeros(len(kind), np.int64), first_level))

    def _add_names(self, polygons: Array, kind: Ints, name: Ints) -> None:
        """Each as a line across its area's middle, whose length tells the browser how much room there is."""
        is_named = (name > 0) & np.isin(kind, list(_NAME_KINDS))
        if not is_named.any():
            return
        polygons = polygons[is_named]
        spots = shapely.get_coordinates(shapely.point_on_surface(polygons))
        areas = shapely.area(shapely.transform(polygons, grid.projected))
        name_kind = np.array([_NAME_KINDS[Kind(code)] for code in kind[is_named].tolist()])
        first_level = np.maximum(kinds.FIRST_LEVEL[name_kind], _levels_by_size(areas, _MIN_NAMED_PX))
        half_side = np.sqrt(areas)[:, None] * (180 / grid.WORLD, 0)
        across = Lines.straight(spots - half_side, spots + half_side)
        self._batches.append((across, name_kind, name[is_named], first_level))

    def _add_polygons(self) -> None:
        if not self._areas:
            return
        areas = np.array([area for area, _, _ in self._areas])
        kind, name = np.array([numbers for _, *numbers in self._areas]).T
        parts, area_of_part = shapely.get_parts(areas, return_index=True)
        rings, part_of_ring = shapely.get_rings(parts, return_index=True)
        is_hole = np.diff(part_of_ring, prepend=-1) == 0
        self._add_rings(Lines.from_shapes(rings), kind[area_of_part[part_of_ring]], is_hole)
        is_drawn = ~shapely.is_empty(areas)
        self._add_names(areas[is_drawn], kind[is_drawn], name[is_drawn])

    def _add_cut_water(self, known_shores: Array, name: int) -> None:
        """Where it cannot be filled, its shores are drawn alone."""
        water = shores.cut_lake(self._plane.to_metres(known_shores), self._ground)
        if water.is_empty:
            self._add_shores(known_shores)
        else:
            self._areas.append((self._plane.to_degrees(water), Kind.WATER, name))

    def _add_shores(self, known_shores: Array) -> None:
        self._cut_water_count += 1
        count = len(known_shores)
        self._add_lines(Lines.from_shapes(known_shores), np.full(count, Kind.SHORE), np.zeros(count, np.int64))

    def _add_way_areas(self) -> None:
        kind = self._by_line(tagging.area_kind)
        is_whole = self._is_whole_way[self._way]
        is_ring = is_whole & (self._lines.starts == self._lines.ends).all(axis=1) & (np.diff(self._lines.offsets) > 3)
        chosen = np.flatnonzero(is_ring & (kind != tagging.NONE))
        self._add_rings(self._lines.take(chosen), kind[chosen], np.zeros(len(chosen), bool))
        named = chosen[self._name[chosen] > 0]
        if len(named):
            rings = self._lines.take(named)
            ring_of_point, _ = runs(np.diff(rings.offsets))
            polygons = shapely.polygons(shapely.linearrings(rings.lonlat, indices=ring_of_point))
            self._add_names(polygons, kind[named], self._name[named])
        for way in np.unique(self._way[~is_whole & (kind == Kind.WATER)]).tolist():
            parts = np.arange(self._way_offsets[way], self._way_offsets[way + 1])
            self._add_cut_water(_merged(self._lines.take(parts).shapes()), self._name[parts[0]])

    def _member_ways(self, relation: Relation) -> Ints:
        """Their places among the outlines, or -1 for one that the file lacks."""
        refs = {ref for kind, ref, role in relation.members if kind == "w" and role in ("outer", "inner", "")}
        return places_in(self._outlines.way_ids, np.array(sorted(refs), np.int64))

    def _add_relation_area(self, relation: Relation, kind: int) -> None:
        ways = self._member_ways(relation)
        known_ways = ways[ways >= 0]
        parts = spans(self._way_offsets, known_ways)
        if not len(parts):
            return
        outline = _merged(self._lines.take(parts).shapes())
        name = self._name_number(relation.tags)
        # Rings that touch are merged only as far as the node that they share, so count the ends at each point.
        ends = Lines.from_shapes(outline)
        _, end_counts = np.unique(np.concatenate([ends.starts, ends.ends]).view(complex), return_counts=True)
        if (end_counts % 2).any():
            if kind == Kind.WATER:
                self._add_cut_water(outline, name)
            return
        is_complete = (ways >= 0).all() and self._is_whole_way[known_ways].all()
        if not is_complete and not self._has_whole_outer(relation):  # islands alone would be taken for lakes
            if kind == Kind.WATER:
                self._add_shores(outline)
            return
        area = _enclosed(outline[shapely.get_num_coordinates(outline) > 2 * shapely.is_closed(outline) + 1])
        if kind == Kind.WATER and not is_complete and shores.holds_roads(self._plane.to_metres(area), self._ground):
            self._add_shores(outline)
        elif area.area > 0:
            self._areas.append((area, kind, name))

    def _has_whole_outer(self, relation: Relation) -> bool:
        outers = [member for member in relation.members if member[2] != "inner"]
        ways = self._member_ways(relation._replace(members=outers))
        return bool(len(ways) and (ways >= 0).all() and self._is_whole_way[ways].all())

    def _border_kinds(self) -> Ints:
        """By line, the highest border that it is part of. The coast is drawn as such."""
        no_border = max(Kind) + 1
        kind = self._by_line(tagging.border_kind)
        kind[kind == tagging.NONE] = no_border
        for relation in self._outlines.relations:
            if (relation_kind := tagging.border_kind(relation.tags)) != tagging.NONE:
                ways = self._member_ways(relation)
                parts = spans(self._way_offsets, ways[ways >= 0])
                kind[parts] = np.minimum(kind[parts], relation_kind)
        kind[(kind == no_border) | (self._line_kind == Kind.SHORE)] = tagging.NONE
        return kind

    def _add_sea(self, border_kind: Ints) -> None:
        coast = self._plane.to_metres(_merged(self._coast.shapes(), directed=True))
        if not len(coast):
            return
        state_borders = self._lines.take(np.flatnonzero(np.isin(border_kind, (Kind.COUNTRY_BORDER, Kind.STATE_BORDER))))
        borders = list(self._plane.to_metres(state_borders.shapes())) if len(state_borders) else []
        sea = shores.sea(coast, borders, self._ground, self._plane.to_metres(shapely.box(*_WORLD).segmentize(45)))
        # A tool that drops a way's nodes at the edge may drop whole ways too, and with them the opposite shore.
        has_whole_ways = bool(self._is_whole_way[self._way[self._line_kind == Kind.SHORE]].all())
        self._areas.append((self._plane.to_degrees(sea.water), Kind.SEA if has_whole_ways else Kind.LIKELY_SEA, 0))
        self._areas.append((self._plane.to_degrees(sea.likely), Kind.LIKELY_SEA, 0))
        self._areas.append((self._plane.to_degrees(sea.unmapped), Kind.UNMAPPED, 0))
        self._is_sea_whole = sea.is_whole and has_whole_ways

    def gather(self) -> None:
        chosen = np.flatnonzero(self._line_kind != tagging.NONE)
        kind = self._line_kind[chosen]
        is_waterway = np.isin(kind, (Kind.RIVER, Kind.STREAM, Kind.DITCH))
        self._add_lines(self._lines.take(chosen), kind, self._name[chosen] * is_waterway)
        border_kind = self._border_kinds()
        chosen = np.flatnonzero(border_kind != tagging.NONE)
        self._add_lines(self._lines.take(chosen), border_kind[chosen], np.zeros(len(chosen), np.int64))
        self._add_way_areas()
        for relation in self._outlines.relations:
            area_kind = tagging.area_kind(relation.tags)
            if area_kind != tagging.NONE and relation.tags.get("type") == "multipolygon":
                self._add_relation_area(relation, area_kind)
        if len(self._coast):
            self._add_sea(border_kind)
        self._add_polygons()

    def shapes(self) -> shapes.Shapes:
        nothing = (Lines.of([]), *np.empty((3, 0), np.int64))
        lines, *columns = zip(nothing, *self._batches)
        kind, name, first_level = map(np.concatenate, columns)
        return shapes.index(lines, kind, name, first_level)

    @property
    def names(self) -> list[str]:
        return list(self._name_numbers)

    @property
    def notes(self) -> list[str]:
        notes = []
        if not self._is_sea_whole:
            notes.append("The file's coastline is broken, so some of the sea is blank, or hatched as likely.")
        if self._cut_water_count:
            waters = words.count(self._cut_water_count, "lake or river", "lakes or rivers")
            notes.append(f"The file has only part of the outline of {waters}, drawn as a shore and not coloured.")
        return notes
