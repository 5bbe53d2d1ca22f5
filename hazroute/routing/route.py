"""One route, and what lies along it."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from hazroute.network.pieces import Pieces
from hazroute.routing.checks import RouteCheck
from hazroute.routing.directions.shaping import ShapingPoint
from hazroute.routing.directions.steps import Direction
from hazroute.routing.timing.timetable import Timetable
from hazroute.support import threads
from hazroute.support.arrays import Floats
from hazroute.support.libraries import shapely
from hazroute.support.memo import unlocked_property

_EXPOSURE_PARTS = 200


@dataclass(frozen=True)
class Facility:
    """A school, hospital or care home within the buffer of a route."""

    kind: str
    name: str
    lat: float
    lon: float
    distance_m: float


@dataclass(frozen=True)
class Response:
    """How well stations reach a route, in seconds (``unit`` is "s") or metres ("m").

    ``worst`` is None if some of the route cannot be reached at all.
    """

    unit: str
    within: float
    worst: float | None
    beyond_share: float


@dataclass(frozen=True, eq=False)
class Route:
    """A route. ``exposure`` is by the plan's measure; ``people`` are the distinct people within the buffer.

    ``risk`` is the people near a crash per million trips, and ``peak_people`` the most near any one point.
    ``off_network_m`` is its length off the network that it was to keep to. ``depart`` and ``arrive`` are by the
    clocks of each end; ``duration_s`` is the driving time between them, without stops, breaks and rests.
    What is unknown is None. ``coordinates`` has a row of (lon, lat) for each point.
    """

    length_m: float
    duration_s: float | None
    exposure: float
    people: float | None
    nodes: tuple[str, ...] = field(repr=False)
    coordinates: Floats | None = field(repr=False)
    roads: tuple[tuple[str, float], ...] = field(repr=False)
    facilities: tuple[Facility, ...] | None = field(repr=False)
    response: Response | None = field(repr=False)
    no_data_share: float | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _pieces: Pieces = field(repr=False)
    _piece_m: Floats = field(repr=False)
    _piece_exposure: Floats = field(repr=False)
    _directions: Callable[[], tuple[Direction, ...]] = field(repr=False)
    _shape: Callable[[list[float]], tuple[ShapingPoint, ...]] = field(repr=False)
    _checks: Callable[[], tuple[RouteCheck, ...]] = field(repr=False)
    _vias_m: tuple[float, ...] = field(default=(), repr=False, kw_only=True)  # to each stop between its ends
    risk: float | None = field(default=None, repr=False)
    peak_people: float | None = field(default=None, repr=False)
    people_by_day: float | None = field(default=None, repr=False)
    off_network_m: float | None = field(default=None, repr=False)
    depart: datetime | None = field(default=None, repr=False)
    arrive: datetime | None = field(default=None, repr=False)
    _timetable: Timetable | None = field(default=None, repr=False)

    @cached_property
    def checks(self) -> tuple[RouteCheck, ...]:
        """The places to look at before driving, in order along the route."""
        return self._checks()

    @cached_property
    def directions(self) -> tuple[Direction, ...]:
        """Turn by turn, from setting off to arriving."""
        return self._directions()

    @unlocked_property
    def _shaping_points(self) -> tuple[ShapingPoint, ...]:
        """What a sat-nav needs besides the directions' points, to keep to the route."""
        return self._shape([step.length_m for step in self.directions])

    @property
    def geometry(self) -> "shapely.LineString | None":
        """A shapely line in longitude and latitude, or None."""
        return None if self.coordinates is None else shapely.LineString(self.coordinates)

    @property
    def exposure_along(self) -> tuple[float, ...]:
        """The exposure of each of 200 equal parts of the route, in order."""
        along_m = np.r_[0, np.cumsum(self._piece_m)]
        cumulative = np.r_[0, np.cumsum(self._piece_exposure)]
        at_part_ends = np.interp(np.linspace(0, along_m[-1], _EXPOSURE_PARTS + 1), along_m, cumulative)
        at_part_ends[0] = 0
        return tuple(float(f"{part:.5g}") for part in np.diff(at_part_ends).clip(min=0))

    def to_dict(self) -> dict[str, Any]:
        geometry = None
        if self.coordinates is not None:
            geometry = {"type": "LineString", "coordinates": np.round(self.coordinates, 7).tolist()}
        return {
            "length_m": self.length_m,
            "duration_s": self.duration_s,
            "exposure": self.exposure,
            **{name: getattr(self, name) for name in ("people", "risk", "peak_people", "people_by_day")},
            "nodes": list(self.nodes),
            "geometry": geometry,
            "roads": [{"name": name or None, "length_m": length_m} for name, length_m in self.roads],
            "directions": [step.to_dict() for step in self.directions],
            "facilities": None if self.facilities is None else [dict(vars(facility)) for facility in self.facilities],
            "response": asdict(self.response) if self.response else None,
            "no_data_share": self.no_data_share,
            "exposure_along": list(self.exposure_along),
            "notes": list(self.notes),
            "checks": [check.to_dict() for check in self.checks],
            "off_network_m": self.off_network_m,
            "depart": self.depart.isoformat() if self.depart else None,
            "arrive": self.arrive.isoformat() if self.arrive else None,
        }


def shape_together(routes: Sequence[Route]) -> None:
    """Find the shaping points of several routes on all cores, as their searches take most of a long trip's report."""
    # Directions are made in Python, which would hold up the other threads' searches, so all come first.
    for route in routes:
        _ = route.directions
    with threads.pool() as pool:
        list(pool.map(lambda route: route._shaping_points, routes))
