"""A track made ready for matching: its fixes thinned, with their times and the roads that each may lie on."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.network.model import Network
from hazroute.network.nearest import Near, road_index
from hazroute.routing.prepared.access import Access
from hazroute.sources.journeys import Track, stays
from hazroute.support import earth, words
from hazroute.support.arrays import Bools, Floats, true_runs

# A fix may lie on any link within this distance that the load may use, and on the nearest few of any kind.
REACH_M = 75
_MOST_CANDIDATE_LINKS = 10

# The scatter of a track's points is estimated from a sample, and kept within these bounds.
_NOISE_SAMPLE_POINTS = 60
_NOISE_PER_MEDIAN = 1.8  # 1.5 for normal errors beside one road; more, as the nearest road is not always the right one
_LEAST_NOISE_M = 2
_MOST_NOISE_M = 20
_SPACING_IN_NOISE = 3  # points closer together than this many times the scatter are thinned out

# The fixes of a vehicle that stands wander, and are one piece of evidence however many they are.
_STANDING_M = 60
_STANDING_S = 60

_FASTEST_M_PER_S = 160 / 3.6  # no truck is faster
_MOST_SPIKE_SHARE = 0.1  # of the fixes; more of them are rather a second vehicle's
_GLITCH_M = 300  # points off the road may be skipped if those on either side are this close together
_YARD_M = 1000  # a depot's yard reaches no further from where the track leaves the road
_ON_LINE_M = 5  # a drawn line that keeps this near to a link follows it
_DRAWN_STEP_M = 100  # shorter steps of a drawn line leave no room for another way


@lru_cache(maxsize=16)
def _distance_m(lon: float, lat: float, other_lon: float, other_lat: float) -> float:
    """Each step's is asked for several times in a row."""
    return float(earth.distance_m((lon, lat), (other_lon, other_lat)))


class Candidate(NamedTuple):
    """Where on an arc a fix may be, and how far it is from there."""

    share: float
    distance_m: float


class Fix(NamedTuple):
    """A place that the vehicle reached at ``arrive_s`` and was last seen near at ``leave_s``; NaN without times.

    ``candidates`` is by arc. ``follows_link`` if the track is a drawn line that keeps to one link since the fix before.
    One that is not ``is_seen`` was inferred, inside a tunnel. ``rejoins_road`` if the track was off every road since
    the fix before.
    """

    lonlat: Floats
    arrive_s: float
    leave_s: float
    candidates: dict[int, Candidate]
    follows_link: bool = False
    is_seen: bool = True
    rejoins_road: bool = False

    def metres_to(self, other: "Fix") -> float:
        """In a straight line."""
        return _distance_m(*self.lonlat.tolist(), *other.lonlat.tolist())


class Fixes(NamedTuple):
    """``noise_m`` is their scatter. ``tick_s`` is what their times were rounded to, or None if they have none."""

    rows: list[Fix]
    noise_m: float
    tick_s: float | None


def _noise_m(network: Network, lonlat: Floats) -> float:
    """How far the track's points scatter, judged from a sample of their distances to the nearest road."""
    nearest_m = []
    for point in lonlat[:: len(lonlat) // _NOISE_SAMPLE_POINTS + 1]:
        distances_m = road_index(network).within(point, REACH_M).distance_m
        if len(distances_m):
            nearest_m.append(distances_m[0])
    if not nearest_m:
        return float(_LEAST_NOISE_M)
    return float(np.clip(_NOISE_PER_MEDIAN * np.median(nearest_m), _LEAST_NOISE_M, _MOST_NOISE_M))


def _tick_s(track: Track) -> float:
    """Times that are written with seconds may still be rounded to the minute. Then two places can share one."""
    assert track.times_s is not None
    moves_in_no_time = (np.diff(track.times_s) == 0) & np.diff(track.lonlat, axis=0).any(axis=1)
    return 60 if moves_in_no_time.any() and not (track.times_s % 60).any() else track.tick_s


def _is_spike(track: Track) -> Bools:
    """By fix: whether it is a lone one that the vehicle had no time to reach and come back from."""
    lonlat = track.lonlat
    if track.times_s is None or len(lonlat) < 3:
        return np.zeros(len(lonlat), bool)
    steps_m = earth.distance_m(lonlat[:-1], lonlat[1:])
    most_m = _FASTEST_M_PER_S * (track.times_s[2:] - track.times_s[:-2] + _tick_s(track)) + 2 * _STANDING_M
    past_m = earth.distance_m(lonlat[:-2], lonlat[2:])
    through_m = steps_m[:-1] + steps_m[1:]
    return np.r_[False, (through_m > most_m) & (past_m <= most_m) & (through_m > 2 * past_m), False]


def _is_leap(track: Track) -> Bools:
    """By step: whether it is too fast for a truck. The steps to and from a rare spike say nothing of the rest."""
    assert track.times_s is not None
    steps_m = earth.distance_m(track.lonlat[:-1], track.lonlat[1:])
    too_fast = steps_m > _FASTEST_M_PER_S * (np.diff(track.times_s) + _tick_s(track)) + _STANDING_M
    is_spike = _is_spike(track)
    if is_spike.mean() > _MOST_SPIKE_SHARE:
        return too_fast
    return too_fast & ~is_spike[:-1] & ~is_spike[1:]


def with_credible_times(track: Track) -> Track:
    """Times that no truck could keep, such as minutes read as seconds, would seem to rule out every other way."""
    if track.times_s is None:
        return track
    if not np.ptp(track.times_s):
        return Track(track.lonlat)
    steps_m = earth.distance_m(track.lonlat[:-1], track.lonlat[1:])
    too_fast = _is_leap(track)
    if steps_m[too_fast].sum() <= steps_m.sum() / 2 or too_fast.sum() < min(3, len(steps_m)):
        return track
    notices.warn(
        "track-times",
        "The track's times only put its fixes in order: by them, most of it is faster than any truck. If it holds "
        "several vehicles, name their column with `--column vehicle=NAME`; or give the unit, as in "
        "`--column-units time=min`.",
    )
    return Track(track.lonlat)


def without_stale_fixes(track: Track) -> Track:
    """Some receivers repeat their last position while they have none. The leap that follows gives them away."""
    if track.times_s is None:
        return track
    steps_m = earth.distance_m(track.lonlat[:-1], track.lonlat[1:])
    is_stale = np.zeros(len(track.lonlat), bool)
    for last in np.flatnonzero(_is_leap(track)).tolist():
        while last and not steps_m[last - 1]:
            is_stale[last] = True
            last -= 1
    if dropped := int(is_stale.sum()):
        message = f"Left out {words.count(dropped, 'point')} of the track that only repeated the one before a leap."
        notices.warn("fixes-dropped", message, dropped, track.lonlat[is_stale])
    return track.where(~is_stale)


def _without_spikes(track: Track) -> Track:
    is_spike = _is_spike(track)
    if dropped := int(is_spike.sum()):
        message = f"Left out {words.count(dropped, 'lone point')} of the track, out of reach in the time."
        notices.warn("fixes-dropped", message, dropped, track.lonlat[is_spike])
    return track.where(~is_spike)


def _without_yards(network: Network, track: Track) -> tuple[Track, Bools]:
    """Drop the points from depots: off the road at either end, or between leaving a road and rejoining it there.

    Also gives, for each point that is kept, whether the one before it was dropped.
    """
    lonlat = track.lonlat
    is_off_road = road_index(network).nearest(lonlat).distance_m > REACH_M
    if is_off_road.all():
        return track, np.zeros(len(lonlat), bool)
    off_road_runs = true_runs(is_off_road)
    in_yard = np.zeros(len(lonlat), bool)
    for start, end in off_road_runs.tolist():
        gates = lonlat[[i for i in (start - 1, end) if 0 <= i < len(lonlat)]]
        stays_near = earth.distance_m(lonlat[start:end], gates[0]).max() <= _YARD_M
        in_yard[start:end] = stays_near and earth.distance_m(gates[0], gates[-1]) <= _GLITCH_M
    dropped = int(in_yard.sum())
    if dropped:
        message = f"Left out {words.count(dropped, 'point')} of the track off the road, as in a depot's yard."
        notices.warn("fixes-dropped", message, dropped, lonlat[in_yard])
    return track.where(~in_yard), np.r_[False, in_yard[:-1]][~in_yard]


def is_glitch(before: Fix, after: Fix) -> bool:
    """Whether a lone fix that fits no road may be skipped, as those on either side of it lie close together."""
    return before.metres_to(after) < _GLITCH_M


def _thinned(track: Track, spacing_m: float, rejoins_road: Bools) -> list[Fix]:
    """One fix for each place where the vehicle stood, and elsewhere no two within the spacing. The last is kept."""
    lonlat = track.lonlat.copy()
    times_s = np.full(len(lonlat), np.nan) if track.times_s is None else track.times_s
    for first, after in stays(lonlat, _STANDING_M):
        if times_s[after - 1] - times_s[first] >= _STANDING_S:
            lonlat[first:after] = np.median(lonlat[first:after], axis=0)
    runs = stays(lonlat, spacing_m)
    last_first, end = runs[-1]
    if (lonlat[last_first] != lonlat[-1]).any():
        runs[-1:] = [(last_first, end - 1), (end - 1, end)]
    return [
        Fix(lonlat[first], float(times_s[first]), float(times_s[after - 1]), {}, rejoins_road=bool(rejoins_road[first]))
        for first, after in runs
    ]


def candidates_on(near: Near) -> dict[int, Candidate]:
    """Both arcs of each link, as a vehicle may drive against a one-way."""
    candidates = {}
    for link, share, distance_m in zip(*(column.tolist() for column in near)):
        candidates[2 * link] = Candidate(share, distance_m)
        candidates[2 * link + 1] = Candidate(1 - share, distance_m)
    return candidates


def _candidates(access: Access, lonlat: Floats) -> dict[int, Candidate]:
    """No usable link is left out, or a maze of ramps could crowd out the legal road and so accuse the driver."""
    near = road_index(access.network).within(lonlat, REACH_M)
    is_among_nearest = np.arange(len(near.link)) < _MOST_CANDIDATE_LINKS
    return candidates_on(near.where(is_among_nearest | access.is_usable_either_way[2 * near.link]))


def _drawn_middle(network: Network, before: Fix, after: Fix) -> Floats | None:
    """The middle of a long step of a line, if the step lies on one link: a straight road needs no point between."""
    if before.metres_to(after) <= _DRAWN_STEP_M:
        return None
    links = [
        arc // 2
        for arc, candidate in before.candidates.items()
        if arc in after.candidates and max(candidate.distance_m, after.candidates[arc].distance_m) <= _ON_LINE_M
    ]
    if not links:
        return None
    middle = earth.between(before.lonlat[None], after.lonlat[None], np.array([0.5]))[0]
    is_on_link = road_index(network).project(np.array(links), earth.to_xyz(middle)).distance_m.min() <= _ON_LINE_M
    return middle if is_on_link else None


def _with_drawn_steps(access: Access, rows: list[Fix]) -> list[Fix]:
    """A line with no times that runs along a link names that link, though its points lie only at the link's ends."""
    drawn = rows[:1]
    for fix in rows[1:]:
        middle = None if fix.rejoins_road else _drawn_middle(access.network, drawn[-1], fix)
        if middle is not None:
            drawn.append(Fix(middle, np.nan, np.nan, _candidates(access, middle), follows_link=True))
        drawn.append(fix._replace(follows_link=middle is not None))
    return drawn


def prepare_fixes(access: Access, track: Track) -> Fixes:
    network = access.network
    track, rejoins_road = _without_yards(network, _without_spikes(track))
    noise_m = _noise_m(network, track.lonlat)
    thinned = _thinned(track, _SPACING_IN_NOISE * noise_m, rejoins_road)
    rows = [fix._replace(candidates=_candidates(access, fix.lonlat)) for fix in thinned]
    if track.times_s is None:
        return Fixes(_with_drawn_steps(access, rows), noise_m, None)
    return Fixes(rows, noise_m, _tick_s(track))
