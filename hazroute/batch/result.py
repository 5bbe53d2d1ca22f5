"""The result of a batch."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from hazroute.notices import Notice
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import People
from hazroute.report import batch_page
from hazroute.report.formats import Features, Row
from hazroute.report.page import Page
from hazroute.result import MappedResult
from hazroute.support import words
from hazroute.support.arrays import Floats


@dataclass(frozen=True)
class BatchTrip:
    """One row: the recommended route beside the shortest, or the ``reason`` why there is none."""

    trip: str
    origin: str
    destination: str
    via: tuple[str, ...]
    cargo: str
    count: float
    status: Literal["ok", "failed"]
    reason: str | None = None
    length_m: float | None = None
    duration_s: float | None = None
    exposure: float | None = None
    people: float | None = None
    shortest_length_m: float | None = None
    shortest_duration_s: float | None = None
    shortest_exposure: float | None = None
    shortest_people: float | None = None
    buffer_m: float | None = None
    exact: bool | None = None
    front_size: int | None = None
    warnings: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    risk: float | None = None
    peak_people: float | None = None
    people_by_day: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class BatchPlan(MappedResult):
    """All trips, in the order given. ``resumed`` of them came from an earlier run."""

    trips: tuple[BatchTrip, ...]
    minimize: str
    measure: str
    resumed: int
    _network: RoadMap
    _people: People | None
    _link_exposure: Floats
    _link_trips: Floats

    def _summary(self) -> str:
        done = [trip for trip in self.trips if trip.status == "ok"]
        text = f"{len(done):,} of {words.count(len(self.trips), 'trip')} planned."

        def change(name: str) -> str:
            own, base = (sum(trip.count * getattr(trip, key) for trip in done) for key in (name, f"shortest_{name}"))
            return words.percent(own / base - 1, signed=True) if base else "0%"

        if not done:
            return text
        first, cost = ("fastest", "duration_s") if self.minimize == "time" else ("shortest", "length_m")
        exposure = f"{'estimated ' * self.population_estimated}exposure"
        return (
            f"{text} Against the {first} routes, those recommended change {self.minimize} by {change(cost)} "
            f"and {exposure} by {change('exposure')}."
        )

    def to_dict(self) -> dict[str, Any]:
        def row(trip: BatchTrip) -> Row:
            told = {"warnings": list(trip.warnings), "notices": [notice.to_dict() for notice in trip.notices]}
            return vars(trip) | {"via": list(trip.via)} | told

        asked = {name: getattr(self, name) for name in ("minimize", "measure", "population_estimated", "resumed")}
        return self._common("batch") | asked | {"trips": list(map(row, self.trips))}

    def _rows(self) -> list[Row]:
        extra = {"measure": self.measure, "population_estimated": self.population_estimated}
        rows = (vars(t) | {"via": "; ".join(t.via), "warnings": " ".join(t.warnings)} | extra for t in self.trips)
        last = ("risk", "peak_people", "people_by_day")  # for programs that read the CSV by position
        return [{key: row[key] for key in sorted(row, key=last.__contains__) if key != "notices"} for row in rows]

    def _links_shown(self) -> set[int]:
        return set(np.flatnonzero(self._link_trips).tolist())

    def _layers(self) -> list[Features]:
        network, links = self._network, sorted(self._links_shown())
        rows = [
            {
                "name": network.road_name(link),
                "length_m": float(network.length_m[link]),
                "trips": float(self._link_trips[link]),
                "exposure": float(self._link_exposure[link]),
                "population_estimated": self.population_estimated,
            }
            for link in links
        ]
        return [Features("roads", rows, [network.lines[link] if network.lines else None for link in links])]

    def _page(self) -> Page:
        carried = self._link_exposure, self._link_trips
        return batch_page.build(batch_page.BatchView(self.to_dict(), self._network, self._people, *carried))
