"""The people beside a route, from its start to its end."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hazroute.exposure.arcs import Exposure
from hazroute.places.finding import describe_point
from hazroute.places.roadmap import RoadMap
from hazroute.routing.route import Route
from hazroute.support import words

_PROFILE_POINTS, _WORST = 400, 4


def profile(
    route: Route, network: RoadMap, exposure: Exposure, people_text: Callable[[float], str]
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """People within the buffer along the route, and its worst stretches. Without people, each link's exposure."""
    counter, reach_m = exposure.counter, np.r_[0, np.cumsum(route._piece_m)]
    lonlat = None
    if counter is None:
        at_m, values, piece = ((reach_m[:-1] + reach_m[1:]) / 2, route._piece_exposure, np.arange(len(reach_m) - 1))
        drawn = np.column_stack([np.repeat(reach_m, 2)[1:-1] / 1000, np.repeat(values, 2)])
    else:
        # Fine enough that no town falls between two samples, and with every node, where some populations sit.
        at_m = np.union1d(
            np.linspace(0, reach_m[-1], int(np.clip(4 * reach_m[-1] / exposure.buffer_m, 400, 20_000))), reach_m
        )
        piece = np.clip(np.searchsorted(reach_m, at_m, "right") - 1, 0, len(reach_m) - 2)
        lonlat = route._pieces.lines(network).points_at(
            piece, (at_m - reach_m[piece]) / np.maximum(route._piece_m[piece], 1e-9)
        )
        values = counter.around(lonlat)
        bins, peaks = (np.round(at_m / (reach_m[-1] or 1) * _PROFILE_POINTS).astype(int), np.zeros(_PROFILE_POINTS + 1))
        np.maximum.at(peaks, bins, values)
        drawn = np.column_stack([np.linspace(0, reach_m[-1] / 1000, len(peaks)), peaks])[np.unique(bins)]
    worst, left, apart_m = list[dict[str, Any]](), values.copy(), max(2 * exposure.buffer_m, reach_m[-1] / 14)
    while len(worst) < _WORST and left.max() > 0:
        i = int(left.argmax())
        arc = route._pieces.arc[piece[i]]
        near = "" if lonlat is None else describe_point(network, *lonlat[i])
        link = f"{network.node_label(network.arc_tail[arc])} to {network.node_label(network.arc_head[arc])}"
        name = ", ".join(filter(None, (network.road_name(arc // 2), near and f"near {near}")))
        worst.append(
            {
                "name": name or (link if lonlat is None else f"at {words.point(*lonlat[i])}"),
                "km": float(at_m[i] / 1000),
                "value": float(values[i]),
                "text": words.number(values[i]) if counter is None else people_text(values[i]),
                "at": None if lonlat is None else lonlat[i, ::-1].tolist(),
            }
        )
        left[np.abs(at_m - at_m[i]) < apart_m] = 0
    label = "Exposure of each link" if counter is None else f"People within {words.distance(exposure.buffer_m)}"
    return {"label": label, "points": [[round(km, 3), float(f"{value:.4g}")] for km, value in drawn.tolist()]}, worst
