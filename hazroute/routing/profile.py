"""The people beside a route, from its start to its end."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hazroute.exposure import along
from hazroute.exposure.arcs import Exposure
from hazroute.network.rates import urban_crowd
from hazroute.places.finding import describe_point
from hazroute.places.roadmap import RoadMap
from hazroute.routing.route import Route
from hazroute.support import unit_system, words
from hazroute.support.arrays import Floats, Ints

_PROFILE_POINTS = 400
_CRASH_CURVE_POINTS = 80


def _stretch_name(network: RoadMap, arc: int, lonlat: Floats | None) -> str:
    parts = [network.road_name(arc // 2)]
    if lonlat is not None:
        landmark = describe_point(network, *lonlat)
        if landmark:
            parts.append(f"near {landmark}")
    if any(parts):
        return ", ".join(filter(None, parts))
    if lonlat is not None:
        return f"at {words.point(*lonlat)}"
    return f"{network.node_label(network.arc_tail[arc])} to {network.node_label(network.arc_head[arc])}"


def profile(
    route: Route, network: RoadMap, exposure: Exposure, people_text: Callable[[float], str]
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """People within the buffer along the route, and its worst stretches. Without people, each link's exposure."""
    reach_m = np.r_[0, np.cumsum(route._piece_m)]
    unit_m = unit_system.long_unit().metres
    piece: Ints
    lonlat = None
    if exposure.counter is None:
        label = "Exposure of each link"
        at_m = (reach_m[:-1] + reach_m[1:]) / 2
        heights = route._piece_exposure
        piece = np.arange(len(reach_m) - 1)
        curve = np.column_stack([np.repeat(reach_m, 2)[1:-1] / unit_m, np.repeat(heights, 2)])
    else:
        label = f"People within {words.distance(exposure.buffer_m)}"
        at_m, piece, lonlat, heights = along.sampled(exposure, network, route._pieces, reach_m)
        bins = np.round(at_m / (reach_m[-1] or 1) * _PROFILE_POINTS).astype(int)
        bin_peaks = np.zeros(_PROFILE_POINTS + 1)
        np.maximum.at(bin_peaks, bins, heights)
        curve = np.column_stack([np.linspace(0, reach_m[-1] / unit_m, len(bin_peaks)), bin_peaks])[np.unique(bins)]

    worst_stretches = []
    for i in along.peaks(at_m, heights, exposure.buffer_m):
        point = None if lonlat is None else lonlat[i]
        worst_stretches.append(
            {
                "name": _stretch_name(network, route._pieces.arc[piece[i]], point),
                "along": float(at_m[i] / unit_m),
                "value": float(heights[i]),
                "text": words.number(heights[i]) if exposure.counter is None else people_text(heights[i]),
                "at": None if point is None else point[::-1].tolist(),
            }
        )
    points = [[round(distance, 3), float(f"{height:.4g}")] for distance, height in curve.tolist()]
    return {"label": label, "points": points}, worst_stretches


def crash_curve(route: Route, network: RoadMap, exposure: Exposure) -> list[list[float]]:
    """Pairs of N and the crashes per million trips that have N or more people within the buffer, from samples."""
    if exposure.rates is None or not route.risk:
        return []
    at_m, piece, _, people = along.sampled(exposure, network, route._pieces, np.r_[0, np.cumsum(route._piece_m)])
    people = (people[:-1] + people[1:]) / 2
    links = route._pieces.arc[piece[:-1]] // 2
    is_urban = people >= urban_crowd(exposure.buffer_m)
    rural_rate, urban_rate = exposure.rates.on(links).T
    crashes = np.where(is_urban, urban_rate, rural_rate) * np.diff(at_m) / 1000
    # A shade under, so that rounding cannot lift the top level above the peak.
    levels = np.geomspace(1, max(people.max(), 1), _CRASH_CURVE_POINTS) * (1 - 1e-9)
    curve = []
    for level in levels:
        frequency = crashes[people >= level].sum()
        if frequency:
            curve.append([float(f"{level:.4g}"), float(f"{frequency:.4g}")])
    return curve
