"""The response all over a problem's map: along its roads, or else at its demand points."""

import numpy as np

from hazroute.network.blocks import links_in
from hazroute.network.junctions import split_lines
from hazroute.network.model import Network
from hazroute.places.area import Area
from hazroute.report import basemap
from hazroute.report.site_page import Responses
from hazroute.siting.problem import SitingProblem
from hazroute.support.arrays import Floats, Ints, distinct
from hazroute.support.grouping import grouped
from hazroute.support.lines import Lines

_MOST_DOTS = 10_000
_DOT_DEGREES = 1e-5  # a dot is drawn as a line this short, about a metre
_MOST_ROAD_POINTS = 200_000
_MINOR_STREET = 3  # in basemap.road_ranks
# The response changes along a link, so links are coloured in parts this long, or longer if there would be too many.
_PART_M = 400
_MOST_PARTS = 15_000


def responses(problem: SitingProblem, focus: Floats, moments: dict[str, Ints]) -> Responses:
    """``moments`` has the sites that are open "before" and "after" the plan."""
    by_moment = {}
    if problem.roads is None:
        assert problem.demand.lonlat is not None
        points = grouped(problem.demand.lonlat, problem.demand.weights, _MOST_DOTS).points
        dots = Lines.straight(problem.demand.lonlat[points], problem.demand.lonlat[points] + _DOT_DEGREES)
        to_dots = problem.search_to(points)
        for moment, sites in moments.items():
            by_moment[moment], _ = to_dots(sites, np.inf)
        return Responses(dots, by_moment)
    travel, crews, _, _ = problem.roads
    drawn = _roads_to_colour(travel.network, problem.area, focus)
    part_m = max(_PART_M, drawn.lines.lengths_m.sum() / _MOST_PARTS)
    # A ferry is no road to a crew, and would be drawn as a place that none reaches.
    on_land = np.flatnonzero(~travel.network.links_of_class(frozenset({"ferry"}))[drawn.links])
    line_of_part, parts, middles = _split_by_length(drawn.lines.take(on_land).densified(part_m / 2), part_m)
    links = drawn.links[on_land][line_of_part]
    to_roads = travel.to(travel.on_links(links, middles))
    for moment, sites in moments.items():
        by_moment[moment], _ = to_roads(crews.where(sites), np.inf)
    is_minor = basemap.road_ranks(travel.network)[links] == _MINOR_STREET
    return Responses(parts, by_moment, is_minor, drawn.digits, drawn.notes)


def _roads_to_colour(network: Network, area: Area | None, focus: Floats) -> basemap.DrawnRoads:
    """Beyond a boundary they are a neighbour's, whose stations the study need not list."""
    assert network.lines is not None
    if area is None or not area.is_boundary:
        return basemap.drawn_roads(network, focus, _MOST_ROAD_POINTS)
    links = links_in(network, area.box)
    line, lonlat, _ = network.lines.take(links).spread(_PART_M)
    inside = links[distinct(line[area.holds(lonlat)])]
    drawn = basemap.drawn_roads(network, focus, _MOST_ROAD_POINTS, inside)
    return drawn._replace(notes=["Only the roads inside the boundary are coloured.", *drawn.notes])


def _split_by_length(lines: Lines, part_m: float) -> tuple[Ints, Lines, Floats]:
    """Each part's line, the parts, and where the middle of each lies on its line, as a share of its length."""
    line_of_point = np.repeat(np.arange(len(lines)), np.diff(lines.offsets))
    along_m = np.cumsum(lines.steps_m) - lines.steps_m
    along_m -= along_m[lines.offsets[line_of_point]]
    starts_part = np.diff(along_m // part_m, prepend=0) > 0
    split = split_lines(lines, np.arange(len(line_of_point)), starts_part)
    middles_m = (along_m[split.first] + along_m[split.last]) / 2
    middles = middles_m / np.maximum(lines.lengths_m[split.source], 1e-9)  # a line may have no length
    return split.source, split.lines, middles.clip(0, 1)
