"""A siting problem in one form, whatever its inputs: demand, sites, and the response between them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hazroute.covering.matrix import ROUNDING
from hazroute.places.area import Area
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import Population
from hazroute.response.standard import Standard
from hazroute.response.travel import Crews, RoadPositions, Travel
from hazroute.rules.loads import Load
from hazroute.sources.stations import Stations
from hazroute.support import limits, progress, threads, words
from hazroute.support.arrays import Bools, Floats, Ints, offsets_of, sums

# From sites and a limit to each target's response, and the place among those sites of its nearest.
Search = Callable[[Ints, float], tuple[Floats, Ints]]
NO_SITES = np.empty(0, np.int64)
_SINGULARS = {"people": "person", "incidents": "incident"}
_SITES_PER_TASK = 50  # that a thread searches from before it reports progress


@dataclass
class Demand:
    """Weighted points. ``noun`` says what the weights count: people, incidents, exposure, metres or points."""

    weights: Floats
    lonlat: Floats | None
    labels: list[str] | None
    noun: str = "people"
    spots: RoadPositions | None = None  # where each point is snapped to a road
    off_road_m: Floats | None = None
    lines: list[Floats] = field(default_factory=list)  # the routes, for --along
    outside: float = 0  # what was left out for lying outside the area

    @property
    def total(self) -> float:
        return float(self.weights.sum())

    @property
    def points(self) -> Ints:
        return np.arange(len(self.weights))

    def amount(self, weight: float) -> str:
        if self.noun == "metres":
            return f"{words.distance(weight)} of route"
        if self.noun in _SINGULARS:
            return words.count(weight, _SINGULARS[self.noun], self.noun)
        return f"{words.number(weight)} {self.noun}"

    def where(self, keep: Bools) -> "Demand":
        return replace(
            self,
            weights=self.weights[keep],
            lonlat=None if self.lonlat is None else self.lonlat[keep],
            labels=[self.labels[i] for i in np.flatnonzero(keep)] if self.labels else self.labels,
            spots=None if self.spots is None else self.spots.where(keep),
            off_road_m=None if self.off_road_m is None else self.off_road_m[keep],
        )


class Roads(NamedTuple):
    """How crews drive. ``last_leg`` is the part of each point's response that is off the road."""

    travel: Travel
    crews: Crews
    vehicle: Load
    last_leg: Floats


@dataclass
class SitingProblem:
    """A site is known by its number in ``sites``, whose first ``existing_count`` are today's stations.

    Attributes
    ----------
    search_to
        Prepares a search to some demand points.
    delays
        Each site's response at no distance.
    candidates, required, closed
        The new sites that a model may choose from, those that must open, and the stations that are given up.
    busy
        The share of the time that a unit is out on another call.
    has_default_candidates
        Whether hazroute picked the candidates, and so may thin them.
    """

    standard: Standard
    demand: Demand
    sites: Stations
    existing_count: int
    search_to: Callable[[Ints], Search]
    delays: Floats
    candidates: Ints
    required: Ints
    closed: tuple[int, ...] = ()
    busy: float | None = None
    ignores_capacities: bool = False
    has_default_candidates: bool = False
    candidate_note: str = ""  # says what they are

    network: RoadMap | None = None
    population: Population | None = None
    roads: Roads | None = None
    area: Area | None = None
    outside: Ints = field(default_factory=lambda: NO_SITES)  # the stations that are a neighbour's
    fit: dict[str, Any] | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def existing(self) -> Ints:
        return np.arange(self.existing_count)

    @property
    def lacks_turnout(self) -> bool:
        """Whether responses are times that leave out the time before a crew sets off."""
        if self.standard.unit != "s":
            return False
        return not (self.standard.turnout_s or np.nan_to_num(self.sites.turnouts_s).any())

    @cached_property
    def ids_outside(self) -> set[str]:
        return {self.sites.ids[site] for site in self.outside.tolist()}

    @property
    def movable(self) -> Ints:
        """The stations that a move may give up."""
        return np.setdiff1d(np.flatnonzero(~self.sites.required[: self.existing_count]), self.outside)

    @property
    def fixed(self) -> Ints:
        """The sites that are open whatever a model chooses."""
        return np.r_[np.setdiff1d(self.existing, self.closed), self.required].astype(np.int64)

    @cached_property
    def capacities(self) -> Floats:
        """By site, with all the demand for one that has none."""
        return np.fmin(self.sites.capacities, self.demand.total)

    @cached_property
    def is_capacitated(self) -> bool:
        """Whether any site could be full."""
        return not self.ignores_capacities and bool((self.capacities < self.demand.total).any())

    def costs_of(self, sites: Ints) -> Floats:
        return np.ones(len(sites)) if self.sites.costs is None else self.sites.costs[sites]

    def open_sites(self, chosen: Ints) -> Ints:
        """In order, with these candidates open too."""
        return np.union1d(self.fixed, chosen).astype(np.int64)

    @cached_property
    def _to_everyone(self) -> Search:
        return self.search_to(self.demand.points)

    def response_from(self, site: int) -> Floats:
        response, _ = self._to_everyone(np.array([site]), np.inf)
        return response

    def response(self, sites: Ints) -> tuple[Floats, Ints]:
        """With these sites open: each point's response, and its nearest site."""
        response, nearest = self._to_everyone(sites, np.inf)
        return response, np.r_[sites, -1][nearest]  # -1, for a point that no site reaches, stays -1

    def response_with(self, chosen: Ints) -> Floats:
        """Each point's response from the fixed sites and these candidates."""
        response, _ = self.response(self.open_sites(chosen))
        return response

    def second_best(self, nearest: Ints) -> Floats:
        """Each point's response from today's stations without its nearest.

        Any other station differs from that one in some bit of its number, so two searches for each bit find them all.
        Stations that are nobody's nearest share the number 0, so that no search is from far-off ones alone. Those
        searches come first, and set a limit to the others.
        """
        second = np.full(len(nearest), np.inf)
        sites = self.existing
        is_reached = nearest >= 0
        serving = np.unique(nearest[is_reached])
        numbers = np.zeros(len(sites) + 1, int)  # the last is for a point that no station reaches
        numbers[serving] = np.arange(1, len(serving) + 1)
        for state, bit in product((0, 1), range(len(serving).bit_length())):
            has_state = (numbers >> bit) & 1 == state
            is_asked = is_reached & ~has_state[nearest]
            if is_asked.any() and has_state[sites].any():
                response, _ = self._to_everyone(sites[has_state[sites]], float(second[is_asked].max()))
                np.minimum(second, response, out=second, where=is_asked)
        return second

    def is_covered(self, response: Floats) -> Bools:
        return (response <= self.standard.limit) & np.isfinite(response)

    def covered(self, response: Floats) -> float:
        return float(self.demand.weights[self.is_covered(response)].sum())

    def uncovered(self, response: Floats) -> Floats:
        """Each point's weight, or 0 if it is covered."""
        return np.where(self.is_covered(response), 0, self.demand.weights)

    def served(self, response: Floats, nearest: Ints) -> Floats:
        """The covered demand that has each site as its nearest."""
        covered = self.is_covered(response)
        return sums(nearest[covered], self.demand.weights[covered], len(self.sites.ids))

    def response_within(self, radii: Floats) -> tuple[Floats, Ints]:
        """Each point's response and site, when a site reaches only as far as its radius. An unused one has -1."""
        least = np.full(len(self.demand.weights), np.inf)
        nearest = np.full(len(self.demand.weights), -1)
        for site in np.flatnonzero(radii >= 0).tolist():
            response = self.response_from(site)
            better = (response <= radii[site] * (1 + ROUNDING)) & (response < least)
            least[better] = response[better]
            nearest[better] = site
        return least, nearest

    def _columns(self, sites: Ints, targets: Ints, limit: float, to_column: Callable[[Floats], Any]) -> list[Any]:
        """One search from each site, in threads. ``to_column`` makes of its responses what is to be stored."""
        search = self.search_to(targets)
        if self.roads is not None and np.isinf(limit):
            self.roads.travel.prepare_for_searches(len(sites))

        def columns_for(task_sites: Ints) -> list[Any]:
            task_columns = []
            for site in task_sites:
                response, _ = search(np.array([site]), limit)
                task_columns.append(to_column(response))
            return task_columns

        columns = []
        pairs = 0
        with progress.step("Measuring from each site", len(sites)) as update, threads.pool() as pool:
            for task_columns in pool.map(columns_for, np.array_split(sites, len(sites) // _SITES_PER_TASK + 1)):
                columns += task_columns
                update(len(columns))
                pairs += sum(map(len, task_columns))
                what = "the number of pairs of a site and a demand point"
                limits.check(pairs, limits.MATRIX_CELLS, what, "use fewer candidates or a smaller `--within`")
        return columns

    def covering(self, sites: Ints, targets: Ints) -> Any:
        """A sparse matrix of targets by sites, from searches that stop at the standard."""

        def reached_rows(response: Floats) -> Ints:
            return np.flatnonzero(response < np.inf).astype(np.int32)

        columns = self._columns(sites, targets, self.standard.limit, reached_rows)
        rows = np.concatenate([np.empty(0, np.int32), *columns])
        offsets = offsets_of(np.array([len(column) for column in columns], int))
        return sparse.csc_array((np.ones(len(rows), bool), rows, offsets), (len(targets), len(sites))).tocsr()

    def responses(self, sites: Ints, targets: Ints, limit: float = np.inf) -> Floats:
        """A dense matrix of targets by sites."""
        columns = self._columns(sites, targets, limit, lambda response: response)
        return np.column_stack([np.empty((len(targets), 0)), *columns])
