"""What a siting model is, and what all of them work with."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, NoReturn

import numpy as np

from hazroute.covering.matrix import Matrix, Solution
from hazroute.errors import InfeasibleError
from hazroute.siting.demand import name_points
from hazroute.siting.study import Study
from hazroute.support import words
from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.clock import Clock
from hazroute.support.grouping import Groups, grouped

MORE_ROWS = 5000


class Question(NamedTuple):
    """Checked options. With ``stations`` 0 it is an audit."""

    model: str
    stations: int | None
    budget: float | None
    share: float
    sweep: list[int]
    move: int = 0
    busy: float | None = None


class Answer(NamedTuple):
    """New sites by their place among the candidates. Only ``sum-of-radii`` has radii, for all sites."""

    solution: Solution
    radii: Floats | None = None
    unproven: bool = False
    on_points: bool = False  # it was checked on every point, and its bound holds for them too
    closed: tuple[int, ...] = ()
    assigned: Ints | None = None  # under capacities, the site of each group, which need not be its nearest

    @classmethod
    def audit(cls, objective: float) -> "Answer":
        return cls(Solution(np.empty(0, int), float(objective), float(objective)))


class Workbench:
    """One model on one Study. Its matrices are built once, for any number of station counts."""

    def __init__(self, study: Study, groups: Groups, seed: int) -> None:
        self.study, self.groups, self.seed = study, groups, seed
        self.today = study.response(np.empty(0, int))[0]
        self.open: Bools = ~(self.today <= study.standard.limit) | np.isinf(self.today)
        self.audited = grouped(None, study.demand.weights, 0)
        self._whole = self

    def closing(self, closed: tuple[int, ...]) -> "Workbench":
        """The same with these existing sites given up. Its audit is on the groups, as its other answers are."""
        other = Workbench(replace(self.study, closed=closed), self.groups, self.seed)
        other.audited, other._whole = self.groups, self
        return other

    @cached_property
    def covering(self) -> Any:
        if self._whole is not self:
            return self._whole.covering
        return self.study.covering(self.study.candidates, self.groups.points)

    @cached_property
    def from_candidates(self) -> Floats:
        if self._whole is not self:
            return self._whole.from_candidates
        return self.study.distances(self.study.candidates, self.groups.points)

    @cached_property
    def distances(self) -> Floats:
        self.check_reach(np.inf)
        return np.minimum(self.from_candidates, self.today[self.groups.points, None])

    @cached_property
    def at_best(self) -> Floats:
        return self.study.response(np.arange(len(self.study.candidates)))[0]

    def check_reach(self, limit: float, share: float = 1) -> None:
        weights, missed = self.study.demand.weights, (self.at_best > limit) | np.isinf(self.at_best)
        if missed.any() if share == 1 else weights[~missed].sum() < share * weights.sum() * (1 - 1e-12):
            self._refuse(missed, limit, share)

    def _refuse(self, missed: Bools, limit: float, share: float) -> NoReturn:
        study, weights = self.study, self.study.demand.weights
        order = np.argsort(self.at_best)
        enough = np.searchsorted(np.cumsum(weights[order]), share * weights.sum() * (1 - 1e-12))
        needed = self.at_best[order[-1 if share == 1 else enough]]
        names = words.listing([name for name, _ in name_points(study.demand, study.network, missed)], 8, "; ")
        standard = study.standard
        within = f" within {standard.show(standard.within)}" if standard.within and np.isfinite(limit) else ""
        fix = (
            f"The smallest `--within` that would do is {study.standard.at_least(needed)}"
            if np.isfinite(needed)
            else "No `--within` would do, as some of it is cut off"
        )
        possible = np.floor(1000 * weights[~missed].sum() / (weights.sum() or 1)) / 10
        raise InfeasibleError(
            f"no candidate reaches this demand{within}: {names} "
            f"({words.number(weights[missed].sum())} {study.demand.noun}). "
            f"{fix}; or cover part of it, with `--model cover-all` `--share {min(possible, 99.9):g}%`"
        )

    def open_part(self, costs: Floats) -> tuple[Matrix, Floats, float]:
        """The groups that no existing station covers, their weights, and the weight of the rest."""
        rows, weights = self.open[self.groups.points], self.groups.weights
        return Matrix.of(self.covering[rows], costs), weights[rows], float(weights[~rows].sum())

    def reached_today(self) -> Floats:
        """Each audited point's response from the existing stations, which must reach all."""
        if np.isinf(self.today).any():
            cut_off = name_points(self.study.demand, self.study.network, np.isinf(self.today))
            names = words.listing([name for name, _ in cut_off])
            raise InfeasibleError(f"no existing station reaches {names}; give `--within` to audit what is covered")
        return self.today[self.audited.points]

    def reaching_all(self, found: Solution, stations: int) -> Answer:
        if np.isinf(found.objective):
            raise InfeasibleError(
                f"no choice of {words.count(stations, 'site')} was found that reaches all demand; raise `--stations`"
            )
        return Answer(found)


class Model(NamedTuple):
    """``objective`` is what its value counts, and ``remark`` words that value for the summary."""

    meaning: str
    solve: Callable[[Workbench, Question, Clock], Answer]
    objective: Literal["cost", "demand", "response", "total response"]
    takes: tuple[str, ...] = ()
    needs_within: bool = False
    sizes: tuple[int, int] = (15_000, 2500)  # the most demand groups, and candidates that we choose ourselves
    remark: str = ""
