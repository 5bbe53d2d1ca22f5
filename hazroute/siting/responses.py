"""The response all over a study's map: along its roads, or else at its demand points."""

import numpy as np

from hazroute.network.junctions import split_lines
from hazroute.report import basemap
from hazroute.report.site_page import Responses
from hazroute.siting.study import Study
from hazroute.support.arrays import Floats, Ints
from hazroute.support.grouping import grouped
from hazroute.support.lines import Lines

_MOST_DOTS, _MOST_POINTS = 10_000, 200_000


def responses(study: Study, focus: Floats, moments: dict[str, Ints]) -> Responses:
    """``moments`` has the sites that are open at each."""
    if study.roads is None:
        assert study.demand.lonlat is not None
        points = grouped(study.demand.lonlat, study.demand.weights, _MOST_DOTS).points
        dots = Lines.straight(study.demand.lonlat[points], study.demand.lonlat[points] + 1e-5)
        search = study.search_to(points)
        return Responses(dots, {name: search(sites, np.inf)[0] for name, sites in moments.items()})
    travel, spots = study.roads
    drawn = basemap.drawn_roads(travel.network, focus, _MOST_POINTS)
    # A long link changes class on the way, so it is coloured in parts.
    part_m = max(400, drawn.lines.lengths_m.sum() / 15_000)
    line, lines, middles = _in_parts(drawn.lines.densified(part_m / 2), part_m)
    to_roads = travel.to(travel.on_links(drawn.links[line], middles))
    found = {name: to_roads(spots.where(sites), np.inf)[0] for name, sites in moments.items()}
    return Responses(
        lines, found, basemap.road_ranks(travel.network)[drawn.links[line]] == 3, drawn.digits, drawn.notes
    )


def _in_parts(lines: Lines, part_m: float) -> tuple[Ints, Lines, Floats]:
    """Each part's line, the parts, and where the middle of each lies on its line."""
    owner = np.repeat(np.arange(len(lines)), np.diff(lines.offsets))
    reach = np.cumsum(lines.steps_m) - lines.steps_m
    reach -= reach[lines.offsets[owner]]
    split = split_lines(lines, np.arange(len(owner)), np.diff(reach // part_m, prepend=0) > 0)
    middles = (reach[split.first] + reach[split.last]) / 2 / np.maximum(lines.lengths_m[split.source], 1e-9)
    return split.source, split.lines, middles.clip(0, 1)
