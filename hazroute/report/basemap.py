"""What a report draws between its base map and its plan: people, place names, and roads in colours of its own."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from hazroute.network.blocks import links_in
from hazroute.network.model import Network
from hazroute.places.place import DISTRICTS, Place
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import People
from hazroute.report import packing
from hazroute.report.leaflet import data_url
from hazroute.rules import roads
from hazroute.support import earth, words
from hazroute.support.arrays import Floats, Ints
from hazroute.support.lines import Lines
from hazroute.support.parts import parts

_MAX_BASE_MAP_BYTES = 2_000_000  # of a report's tiles, so that it can be mailed
_MAX_FOCUS_POINTS = 50_000
MAX_SEGMENT_M = 50_000  # longer segments are split, as a great circle is curved on the map
MINOR_RANK = 3
_RANKS = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 1}
_RANKS |= dict.fromkeys(roads.MINOR | roads.NOT_ROADS, MINOR_RANK)
_RANK_OF_OTHER_CLASS = 2
_RANK_WITHOUT_CLASS = 1

_MAX_LABELS = 2000
_LARGE_PLACE_PEOPLE = 50_000
_UNKNOWN_PLACE_PEOPLE = 20_000
# People, to rank a place that states no population.
_USUAL_SIZE = {"city": 100_000, "town": 10_000, "village": 1000, "hamlet": 50} | dict.fromkeys(DISTRICTS, 300)

_MAX_DOTS = 300  # more points than this are drawn as a density image
_MAX_IMAGE_PX = 900
_MIN_CELL_M = 40
_BLUR_M = 90
_MIN_BLUR_PX = 0.8
_LEVELS = 32  # colours in the image
# Red, green, blue and opacity at 10, 100, 1,000 and 10,000 people per km². One hue, so any eye can rank it.
_RAMP = np.array([(250, 226, 170, 0), (250, 220, 160, 45), (247, 185, 110, 72), (230, 130, 50, 108)])


class Focus(NamedTuple):
    """Where a report needs its base map: groups of points, the most important first. The last spans the whole plan."""

    groups: list[Floats]
    max_bytes: int

    @classmethod
    def on(cls, *groups: Floats, max_bytes: int = _MAX_BASE_MAP_BYTES) -> "Focus":
        return cls([points[:: len(points) // _MAX_FOCUS_POINTS + 1] for points in groups], max_bytes)


class DrawnRoads(NamedTuple):
    """The links that fit in the report, their simplified lines, and what was thinned."""

    links: Ints
    lines: Lines
    digits: int
    notes: list[str]

    def packed(self, kinds: Ints) -> dict[str, Any]:
        return packing.pack_lines(self.lines, kinds, self.digits)


def road_ranks(network: Network) -> Ints:
    """0 for motorways to 3 for minor streets."""
    class_sets, set_of_link = network.classes
    ranks = [
        min((_RANKS.get(name, _RANK_OF_OTHER_CLASS) for name in classes), default=_RANK_WITHOUT_CLASS)
        for classes in class_sets
    ]
    return np.array(ranks, np.int8)[set_of_link]


def diagonal_m(lonlat: Floats) -> float:
    """Across the bounding box of some points."""
    return float(earth.distance_m(lonlat.min(axis=0), lonlat.max(axis=0)))


def frame(focus: Floats) -> earth.Box:
    """The region that a reader can pan to, round the points of the plan."""
    return earth.Box.around(focus, max(5000, 0.6 * diagonal_m(focus)))


def _by_importance(network: Network, links: Ints, focus: Floats) -> Ints:
    """Links by their distance from the plan, which counts four times as much for each lower rank of road."""
    from scipy.spatial import KDTree

    assert network.lines is not None
    sample = focus[:: len(focus) // 2000 + 1]
    starts = network.lines.lonlat[network.lines.offsets[links]]
    distance_m, _ = KDTree(earth.to_xyz(sample)).query(earth.to_xyz(starts))
    # The 500 m lets rank decide among the links right beside the plan.
    return links[np.argsort((distance_m + 500) * 4.0 ** road_ranks(network)[links])]


def drawn_roads(network: Network, focus: Floats, max_points: int, among: Ints | None = None) -> DrawnRoads:
    """The roads round the points of a plan, from all links or from those in ``among``."""
    assert network.lines is not None
    offsets = network.lines.offsets
    lonlat = network.lines.lonlat
    box = frame(focus)
    candidates = links_in(network, box) if among is None else among
    links = candidates[box.holds(lonlat[offsets[candidates]]) | box.holds(lonlat[offsets[candidates + 1] - 1])]
    notes = []
    offered_count = network.link_count if among is None else len(among)
    if len(links) < offered_count:
        notes.append("Roads far from the plan are not drawn.")

    span_m = diagonal_m(focus)
    tolerance_m = float(np.clip(span_m / 20_000, 2, 50))
    max_links = max_points // 2  # each has two points at least
    if len(links) > max_links:
        links = _by_importance(network, links, focus)
    lines = packing.simplified(network.lines.take(links[:max_links]).densified(MAX_SEGMENT_M), tolerance_m)
    fitting = int(np.searchsorted(lines.offsets, max_points, "right")) - 1
    if fitting < len(links):
        notes.append(
            f"To keep the file small, the map has {fitting:,} of {len(links):,} links: the larger and nearer roads."
        )
    notes.append(f"Drawn lines are simplified by up to {words.distance(tolerance_m)}; no figure is.")
    digits = 5 if span_m < 300_000 else 4  # about 1 m or 11 m, within the tolerance
    return DrawnRoads(links[:fitting], lines.take(np.arange(fitting)), digits, notes)


def _label_size(place: Place) -> float:
    return place.population or _USUAL_SIZE.get(place.kind, _UNKNOWN_PLACE_PEOPLE)


def labels(network: RoadMap | None, box: earth.Box) -> list[list[Any]]:
    """Rows of (lat, lon, name, is large), the largest place first."""
    if not network:
        return []
    places, lonlat = network.drawn_places
    inside = [places[i] for i in np.flatnonzero(box.holds(lonlat))]
    inside.sort(key=_label_size, reverse=True)
    return [
        [place.lat, place.lon, place.name, _label_size(place) >= _LARGE_PLACE_PEOPLE] for place in inside[:_MAX_LABELS]
    ]


def _mercator(lat: Any) -> Any:
    """Web Mercator's y, on the scale of degrees of longitude."""
    return np.degrees(np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85)))))


def _blurred(grid: Floats, sigma: float) -> Floats:
    """A Gaussian filter. Importing scipy's would take longer than the rest of the map."""
    radius = int(3 * sigma + 0.5)
    bell = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2).astype(np.float32)
    for _ in range(2):  # each pass blurs down the columns, and transposes
        padded = np.pad(grid.astype(np.float32), ((radius, radius), (0, 0)), "symmetric")
        grid = sum(share * padded[i : i + len(grid)] for i, share in enumerate(bell / bell.sum())).T  # type: ignore[union-attr]
    return grid


def _bin_of(positions: Floats, low: float, high: float, bin_count: int) -> Ints:
    return ((positions - low) / (high - low) * bin_count).astype(int).clip(0, bin_count - 1)


def _inside(lonlat: Floats, counts: Floats, region: earth.Box) -> Iterator[tuple[Floats, Floats]]:
    """The points in the region that have people, and their counts; a part at a time, as a country has millions."""
    for part in parts(len(counts)):
        is_inside = region.holds(lonlat[part]) & (counts[part] > 0)
        if is_inside.any():
            yield lonlat[part].compress(is_inside, axis=0), counts[part][is_inside]


def _density_per_km2(people: Iterable[tuple[Floats, Floats]], box: earth.Box) -> Floats:
    """A blurred Web Mercator grid over the box, with its southern row first."""
    bottom = _mercator(box.south)
    top = _mercator(box.north)
    width_deg = box.east - box.west
    height_deg = top - bottom
    degree_m = earth.DEGREE_M * np.cos(np.radians((box.south + box.north) / 2))
    cell_deg = max(max(width_deg, height_deg) / _MAX_IMAGE_PX, _MIN_CELL_M / degree_m)
    row_count = max(round(height_deg / cell_deg), 1)
    column_count = max(round(width_deg / cell_deg), 1)

    grid = np.zeros((row_count, column_count))
    for lonlat, counts in people:
        row = _bin_of(_mercator(lonlat[:, 1]), bottom, top, row_count)
        column = _bin_of(lonlat[:, 0], box.west, box.east, column_count)
        np.add.at(grid.reshape(-1), row * column_count + column, counts)
    row_lat_rad = np.arctan(np.sinh(np.radians(np.linspace(bottom, top, row_count))))
    cell_km2 = (cell_deg * earth.DEGREE_M / 1000 * np.cos(row_lat_rad)[:, None]) ** 2
    return _blurred(grid, max(_MIN_BLUR_PX, _BLUR_M / (cell_deg * degree_m))) / cell_km2


def population(lonlat: Floats, counts: Floats, region: earth.Box, *, spread: bool) -> dict[str, Any] | None:
    """A few points as circles; more as a picture of their density."""
    point_count = 0
    corners = []
    for part_lonlat, _ in _inside(lonlat, counts, region):
        point_count += len(part_lonlat)
        bounds_of_part = earth.Box.around(part_lonlat)
        corners += [(bounds_of_part.west, bounds_of_part.south), (bounds_of_part.east, bounds_of_part.north)]
    if not point_count:
        return None
    people = _inside(lonlat, counts, region)
    if point_count <= _MAX_DOTS and not spread:
        return {"dots": np.vstack([np.column_stack([dots[:, ::-1], sizes]) for dots, sizes in people]).tolist()}
    box = earth.Box.around(np.array(corners), 1000)
    density = _density_per_km2(people, box)
    decades = len(_RAMP) - 1
    ramp_share = (np.log10(density + 1e-9) - 1) / decades  # the ramp starts at 10 people per km²
    levels = np.clip(ramp_share * (_LEVELS - 1), 0, _LEVELS - 1).round()
    stops = np.linspace(0, decades, _LEVELS)
    palette = np.column_stack([np.interp(stops, range(len(_RAMP)), channel) for channel in _RAMP.T])
    image = packing.png(levels[::-1], palette)  # an image has its northern row first
    return {"image": data_url(image), "bounds": [[box.south, box.west], [box.north, box.east]]}


def people_layer(people: People | None, region: earth.Box) -> dict[str, Any] | None:
    """As :func:`population`, or None if there are no people with coordinates."""
    if people is None or people.lonlat is None:
        return None
    return population(people.lonlat, people.counts, region, spread=people.spread)


def bounds(focus: Floats, margin_m: float = 0) -> list[list[float]]:
    box = earth.Box.around(focus, margin_m)
    return [[box.south, box.west], [box.north, box.east]]


def backdrop(network: RoadMap, people: People | None, focus: Floats, margin_m: float) -> dict[str, Any]:
    """The opening view, with the names and the people round it."""
    return {
        "bounds": bounds(focus, margin_m),
        "labels": labels(network, frame(focus)),
        "population": people_layer(people, frame(focus)),
    }
