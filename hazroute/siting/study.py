"""A siting question in one form, whatever its inputs: sites, demand, and the way between them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import Population
from hazroute.response.standard import Standard
from hazroute.response.travel import Crews, Spots, Travel
from hazroute.support import limits, progress, threads
from hazroute.support.arrays import Bools, Floats, Ints, offsets_of, sums

# From sites and a limit to each target's response, and the place among those sites of its nearest.
Search = Callable[[Ints, float], tuple[Floats, Ints]]


@dataclass
class Demand:
    """Weighted points. ``noun`` says what the weights count: people, incidents, exposure, metres or points."""

    weights: Floats
    lonlat: Floats | None
    labels: list[str] | None
    noun: str = "people"
    spots: Spots | None = None
    off_road_m: Floats | None = None
    lines: list[Floats] = field(default_factory=list)  # the routes, for --along


@dataclass
class Study:
    """The first ``existing`` sites are open already; the rest are candidates."""

    standard: Standard
    demand: Demand
    site_ids: list[str]
    site_places: list[Place]
    costs: Floats | None  # of the candidates
    existing: int
    search_to: Callable[[Ints], Search]
    delays: Floats  # each site's response at no distance
    capacities: Floats  # NaN where a site has none

    network: RoadMap | None = None
    population: Population | None = None
    roads: tuple[Travel, Crews] | None = None
    notes: list[str] = field(default_factory=list)
    closed: tuple[int, ...] = ()  # existing sites that are given up

    @property
    def is_capacitated(self) -> bool:
        return not np.isnan(self.capacities).all()

    @property
    def room(self) -> Floats:
        """The capacities, with all the demand for a site that has none."""
        return np.fmin(self.capacities, self.demand.weights.sum())

    @property
    def kept(self) -> Ints:
        return np.setdiff1d(np.arange(self.existing), self.closed).astype(np.int64)

    @property
    def candidates(self) -> Ints:
        return np.arange(self.existing, len(self.site_ids))

    @property
    def candidate_costs(self) -> Floats:
        return np.ones(len(self.candidates)) if self.costs is None else self.costs

    @cached_property
    def to_everyone(self) -> Search:
        return self.search_to(np.arange(len(self.demand.weights)))

    def response(self, new: Ints) -> tuple[Floats, Ints]:
        """With the existing sites and these candidates open: each point's response, and its site."""
        sites = np.r_[self.kept, new + self.existing].astype(np.int64)
        values, nearest = self.to_everyone(sites, np.inf)
        return values, np.r_[sites, -1][nearest]

    def second_best(self, nearest: Ints) -> Floats:
        """Each point's response from today's stations without its nearest.

        Any other station differs from that one in some bit of its number, so two searches for each bit find them all.
        """
        second, sites = np.full(len(nearest), np.inf), np.arange(self.existing)
        for bit, value in product(range((self.existing - 1).bit_length()), (0, 1)):
            others = self.to_everyone(sites[sites >> bit & 1 == value], np.inf)[0]
            np.minimum(second, others, out=second, where=nearest >> bit & 1 != value)
        return second

    def is_covered(self, response: Floats) -> Bools:
        return (response <= self.standard.limit) & np.isfinite(response)

    def chance(self, response: Floats, site: Ints) -> Floats:
        """Under fitted travel times, that these sites reach demand in time, given their usual responses."""
        formula, within = self.standard.formula, self.standard.within
        assert formula is not None and within is not None
        turnout_s = np.r_[self.delays, 0][site] - formula.fixed_s
        return formula.chance(response - turnout_s, within - turnout_s)

    def served(self, response: Floats, nearest: Ints) -> Floats:
        """The covered demand that has each site as its nearest."""
        covered = self.is_covered(response)
        return sums(nearest[covered], self.demand.weights[covered], len(self.site_ids))

    def response_within(self, radii: Floats) -> tuple[Floats, Ints]:
        """Likewise, when each site reaches only as far as its own radius; -1 is a site that is not used."""
        values, nearest = np.full(len(self.demand.weights), np.inf), np.full(len(self.demand.weights), -1)
        for site in np.flatnonzero(radii >= 0):
            own = self.to_everyone(np.array([site]), np.inf)[0]
            better = (own <= radii[site] * (1 + 1e-12)) & (own < values)
            values[better], nearest[better] = own[better], site
        return values, nearest

    def _each(self, sites: Ints, targets: Ints, limit: float, keep: Callable[[Floats], Any]) -> list[Any]:
        search, found, pairs = self.search_to(targets), [], 0

        def some(part: Ints) -> list[Any]:
            return [keep(search(np.array([site]), limit)[0]) for site in part]

        with progress.step("Measuring from each site", len(sites)) as update, threads.pool() as pool:
            for results in pool.map(some, np.array_split(sites, len(sites) // 50 + 1)):
                found += results
                update(len(found))
                pairs += sum(map(len, results))
                what = "the number of pairs of a site and a demand point"
                limits.check(pairs, limits.MATRIX_CELLS, what, "use fewer candidates or a smaller `--within`")
        return found

    def covering(self, sites: Ints, targets: Ints) -> Any:
        """A sparse matrix of targets by sites, from searches that stop at the standard."""
        lists = self._each(sites, targets, self.standard.limit, lambda v: np.flatnonzero(v < np.inf).astype(np.int32))
        rows = np.concatenate([np.empty(0, np.int32), *lists])
        offsets = offsets_of(np.array([len(found) for found in lists], int))
        return sparse.csc_array((np.ones(len(rows), bool), rows, offsets), (len(targets), len(sites))).tocsr()

    def distances(self, sites: Ints, targets: Ints, limit: float = np.inf) -> Floats:
        """A dense matrix of targets by sites."""
        return np.column_stack(self._each(sites, targets, limit, lambda values: values))
