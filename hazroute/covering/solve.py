"""Reduce, search and prove, within a time limit."""

from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.covering import lagrangian
from hazroute.covering.adaptive import STEPS_PER_SET, Adaptive
from hazroute.covering.greedy import greedy_cover
from hazroute.covering.matrix import Matrix, Solution, grain, is_closed, rounded_up
from hazroute.covering.portfolio import Lane, RestartingLane
from hazroute.covering.programme import Job, Programme
from hazroute.covering.reduction import Reduced, Step, reduce
from hazroute.support import progress, threads
from hazroute.support.arrays import Ints
from hazroute.support.clock import Clock

METHODS = ("auto", "exact", "reduce", "search")
_REPEATABLE_LANES = 2
_QUICK_ENTRIES = 20_000
_WORK_PER_SLICE, _MOST_STEPS_PER_SLICE = 5e6, 20_000
# A proof is given up, and its core goes back to searching, if this many sets still lie between bound and cover.
_HOPELESS_SETS, _HOPELESS_SHARE = 25, 0.15


class Outcome(NamedTuple):
    """A checked solution, and what was learned on the way."""

    solution: Solution
    linear_bound: float | None
    steps: list[Step]


class _Effort:
    """The best cover and bound so far of one matrix. With a target, it only asks whether a cover costs that little."""

    def __init__(self, matrix: Matrix, clock: Clock, seed: int, target: float | None = None) -> None:
        self.matrix, self.clock, self.seed, self.target = matrix, clock, seed, target
        self.step, self.sets = grain(matrix.costs), np.arange(matrix.shape[1])
        self.best = greedy_cover(matrix, np.random.default_rng(seed).permutation(self.sets) if seed else None)
        self.cost = float(matrix.costs[self.best].sum())
        self.priced = lagrangian.Priced(0, matrix.costs)
        self.bound = 0.0
        self.linear_bound: float | None = None

    @property
    def settled(self) -> bool:
        decided = self.target is not None and not self.bound <= self.target < self.cost
        return decided or self.bound >= self.cost or is_closed(self.cost, self.bound)

    def offer(self, chosen: Ints) -> bool:
        if self.matrix.costs[chosen].sum() >= self.cost:
            return False
        self.best = self.matrix.without_redundant(chosen)
        self.cost = float(self.matrix.costs[self.best].sum())
        return True

    def price(self, clock: Clock) -> None:
        aim = self.cost if self.target is None else min(self.cost, self.target + self.step)
        self.priced = lagrangian.price(self.matrix, aim, clock)
        self.bound = max(self.bound, rounded_up(self.priced.bound, self.step))

    def relax(self, share: float) -> None:
        job = Job(Programme.covering(self.matrix)._replace(whole=0), self.clock.part(share), relax_first=True).wait()
        self.linear_bound, self.bound = job.linear_bound, max(self.bound, job.bound)

    def start_proof(self) -> tuple[Job, Ints]:
        """HiGHS on the sets that a cover as good as the best could hold."""
        hopeful = np.flatnonzero(self.priced.bound + self.priced.reduced <= self.cost * (1 + 1e-9))
        sets = np.union1d(hopeful, self.best)
        programme = Programme.covering(self.matrix.part(slice(None), sets))
        relax = self.linear_bound is None and self.target is None and len(sets) == len(self.sets)
        return Job(programme, self.clock, np.isin(sets, self.best), relax_first=relax), sets  # type: ignore[arg-type]

    def hear(self, job: Job, sets: Ints) -> None:
        bound, proven, chosen = job.bound, job.proven, job.chosen
        if chosen is not None:
            self.offer(sets[chosen])
        self.bound = self.cost if proven else max(self.bound, bound)
        self.linear_bound = self.linear_bound if job.linear_bound is None else job.linear_bound

    def lanes(self, number: int) -> list[Lane]:
        choices: list[tuple[Matrix, Ints]] = [(self.matrix, self.sets)]
        core = lagrangian.core(self.matrix, self.priced)
        if np.ptp(self.matrix.costs) and len(core) < 0.7 * len(self.sets):
            choices.insert(0, (self.matrix.part(slice(None), core), core))
        return [RestartingLane(choices, self.seed, lane) for lane in range(number)]

    def run(self, lanes: list[Lane], steps: int | None, *, prove: bool) -> None:
        """Search until it stalls, then prove beside it. With a step limit the proof waits, so that runs repeat."""
        work = (np.diff(self.matrix.row_offsets).astype(float) ** 2).sum() / len(self.sets)
        each, done, improved = int(np.clip(_WORK_PER_SLICE / work, 10, _MOST_STEPS_PER_SLICE)), 0, 0
        proof: tuple[Job, Ints] | None = None
        with ExitStack() as stack, progress.step("Searching", self.clock.left) as update:
            pool, started, trial = stack.enter_context(threads.pool()), self.clock.elapsed, self.clock
            while not self.settled and not self.clock.expired:
                stalled = done >= steps if steps else done > 2 * improved + 100 * len(self.best)
                if prove and (stalled or not lanes or (not steps and self.clock.left < 0.7 * self.clock.seconds)):
                    proof, prove, trial = self.start_proof(), False, self.clock.part(0.1)
                    stack.enter_context(proof[0])
                proving = proof is not None and proof[0].running
                active = [] if steps and stalled else lanes[: max(len(lanes) - proving, 1)]
                size = min(each, 500 + done, steps - done if steps else each)
                enough = max(self.bound, self.target or 0)
                list(pool.map(lambda lane, size=size, enough=enough: lane.advance(size, enough), active))  # type: ignore[misc]
                done += size
                for lane in active:
                    improved = done if lane.cost < self.cost and self.offer(lane.best) else improved
                if proof:
                    proof[0].pause(0 if active else 0.02)
                    self.hear(*proof)
                    if active and proving and trial.expired and self._hopeless:
                        proof[0].stop()
                if not active and not proving:
                    break
                update(self.clock.elapsed - started, f"best {self.cost:,.8g}, bound {self.bound:,.8g}")

    @property
    def _hopeless(self) -> bool:
        gap = 1 - self.bound / self.cost
        return gap > _HOPELESS_SHARE and gap * len(self.best) > _HOPELESS_SETS


def _whole(matrix: Matrix, reduced: Reduced, effort: _Effort | None) -> Solution:
    """The answer in the terms of the original matrix, checked against it."""
    chosen = matrix.without_redundant(np.r_[reduced.forced, reduced.sets[effort.best if effort else []]])
    if not matrix.times_covered(chosen).all():
        raise AssertionError("the solver's cover leaves a row uncovered")
    cost = float(f"{matrix.costs[chosen].sum():.14g}")
    bound = float(matrix.costs[reduced.forced].sum()) + (effort.bound if effort else 0)
    return Solution(chosen, cost, cost if bound > cost or is_closed(cost, bound) else bound)


def solve(
    matrix: Matrix,
    clock: Clock,
    method: str = "auto",
    *,
    weighting: str | None = None,
    steps: int | None = None,
    seed: int = 0,
) -> Outcome:
    """Every row must have a set."""
    with progress.step("Reducing"):
        reduced = reduce(matrix, clock if method == "reduce" or steps else clock.part(0.3))
    forced_cost = float(matrix.costs[reduced.forced].sum())
    if not reduced.matrix.shape[0]:
        return Outcome(_whole(matrix, reduced, None), forced_cost, reduced.steps)
    effort = _Effort(reduced.matrix, clock, seed)
    if method != "exact":
        effort.price(clock if steps else clock.part(0.2))
    if method == "exact" or (method == "auto" and len(reduced.matrix.row_sets) <= _QUICK_ENTRIES):
        effort.relax(0.5 if method == "exact" else 0.2)
    if method == "reduce":
        rows, sets = reduced.matrix.shape
        notices.warn(
            "cover-greedy",
            f"Reduction left {rows:,} rows and {sets:,} sets, which were covered greedily. Try `--method auto`.",
        )
    elif weighting:
        steps = steps or STEPS_PER_SET * len(effort.best)
        lane = Lane(Adaptive(effort.matrix, effort.best, weighting, steps, seed), effort.sets)
        effort.run([lane], steps, prove=method == "auto")
    elif not effort.settled and not clock.expired:
        lanes = [] if method == "exact" else effort.lanes(_REPEATABLE_LANES if steps else threads.cores())
        effort.run(lanes, steps, prove=method != "search")
    linear = None if effort.linear_bound is None else round(forced_cost + effort.linear_bound, 9)
    return Outcome(_whole(matrix, reduced, effort), linear, reduced.steps)


def decide(matrix: Matrix, target: float, clock: Clock, seed: int) -> Solution:
    """A cover that costs at most the target, or a bound above it; or neither, if time runs out."""
    reduced = reduce(matrix, clock)
    if not reduced.matrix.shape[0]:
        return _whole(matrix, reduced, None)
    effort = _Effort(reduced.matrix, clock, seed, target - matrix.costs[reduced.forced].sum())
    if not effort.settled:
        effort.run(effort.lanes(1), 30 * len(effort.best), prove=False)
    if not effort.settled:
        effort.price(clock.part(0.3))
    if not effort.settled:
        effort.run(effort.lanes(1), None, prove=True)
    return _whole(matrix, reduced, effort)
