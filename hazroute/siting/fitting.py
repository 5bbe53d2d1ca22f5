"""Fitting travel times to the runs that a service recorded, and showing how well they fit."""

from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.places.place import coordinates
from hazroute.places.roadmap import RoadMap
from hazroute.response import formula
from hazroute.response.formula import Formula
from hazroute.response.standard import Standard
from hazroute.response.travel import Crews, Travel
from hazroute.sources.incidents import Incidents
from hazroute.sources.stations import Stations
from hazroute.support import earth, measures, words
from hazroute.support.arrays import Floats
from hazroute.tables import ids

_MINUTES = (1, 2, 3, 4, 5, 6, 8, 10, 15)
_ON_ROAD_M = 2000


def _metres(calls: Incidents, stations: Stations, network: RoadMap | None) -> Floats:
    """From the station that went, or else from the nearest. Infinite where that is not known."""
    each = np.arange(len(stations.ids))
    if network is None:
        if np.isnan(at := coordinates(stations.places)).any():
            raise InputError("`--straight-line` needs coordinates for all demand and all sites")
        table = np.array([earth.distance_m(calls.lonlat, own) for own in at])
    else:
        travel = network.memo(standard := Standard("m", None), lambda: Travel(network, standard), "travel")
        (spots, apart_m), crews = travel.attach(calls.lonlat), Crews(travel.place(stations.places), np.zeros(len(each)))
        search = travel.to(spots)
        table = np.where(apart_m <= _ON_ROAD_M, [search(crews.where(each[[i]]), np.inf)[0] for i in each], np.inf)
    if calls.stations is None:
        notices.warn(
            "fit-assumed", f"{calls.name} has no station column, so each run was taken to be from the nearest station."
        )
        return table.min(axis=0)
    by_id, by_name = (
        ids.lookup(known, calls.stations) for known in (stations.ids, [own.name for own in stations.places])
    )
    row = np.where(by_id < 0, by_name, by_id)
    return np.where(row < 0, np.inf, table[row, np.arange(len(row))])


def fitted(calls: Incidents, stations: Stations, network: RoadMap | None) -> tuple[Formula, dict[str, Any]]:
    """The formula, and its figures beside the records. Without a network, distances are straight lines."""
    assert calls.travel_s is not None
    metres, seconds = _metres(calls, stations, network), calls.travel_s
    known = np.isfinite(metres) & np.isfinite(seconds)
    used = known & formula.plausible(metres, seconds)
    left = (
        f"{(~known).sum():,} have no time, known station or road, and {(known & ~used).sum():,} are implausible (under "
        f"{formula.SHORTEST_S} s, over {words.duration(formula.LONGEST_S)}, or over "
        f"{words.distance(1000 * formula.FASTEST_KPH)} an hour)"
    )
    if used.sum() < formula.LEAST_RUNS:
        raise InputError(
            f"`--travel fitted` needs {formula.LEAST_RUNS} runs, and {calls.name} has {used.sum():,}: {left}"
        )
    found, unit = formula.fit(metres[used], seconds[used]), measures.long_unit()
    low, high = np.exp(np.quantile(found.spread, (0.1, 0.9))).tolist()
    notices.warn(
        "travel-fitted",
        f"Travel times were fitted to {words.count(used.sum(), 'run')}: usually {words.duration(found.fixed_s)} plus "
        f"{words.duration(found.pace * unit.metres)} for each {unit.symbol}, and for eight runs in ten "
        f"{low:.2f} to {high:.2f} "
        f"times that. Of the other records, {left}.",
        (~used).sum(),
        severity="warning" if used.mean() < 0.8 else "note",
    )
    usual_s = found.fixed_s + found.pace * metres[used]
    shares = [
        {
            "within_s": 60 * own,
            "recorded": float((seconds[used] <= 60 * own).mean()),
            "fitted": float(found.chance(usual_s, 60 * own).mean()),
        }
        for own in _MINUTES
    ]
    counts = {"runs": int(used.sum()), "implausible": int((known & ~used).sum()), "unknown": int((~known).sum())}
    return found, {"fixed_s": found.fixed_s, "s_per_m": found.pace, "spread": [low, high], **counts, "shares": shares}
