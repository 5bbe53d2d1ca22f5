"""Simulated annealing for the most value within a budget, where a row pays for its first and second cover."""

from functools import partial
from typing import NamedTuple

import numpy as np

from hazroute.covering.matrix import Matrix
from hazroute.support import chance, threads
from hazroute.support.arrays import Array, Bools, Floats, Ints
from hazroute.support.chance import below
from hazroute.support.clock import Clock
from hazroute.support.jit import lean_kernel

_NEIGHBOURS, _SAMPLED_ROWS, _TRIED = 24, 32, 4
_HOT, _COLD, _STAGES = 0.04, 0.001, 50
_SLICE = 5000
VALUE, COST, BEST, SIZE = range(4)


class _State(NamedTuple):
    pays: Floats  # by row: what its first, second and any later cover add
    neighbours: Ints
    budget: float
    times: Ints
    worth: Floats  # by row: what one more cover would add
    chosen: Bools
    members: Ints
    best: Bools
    totals: Floats
    log: Ints
    dice: Array


@lean_kernel
def _find_neighbours(matrix: Matrix, shared: Floats, seen: Ints, likeness: Floats, neighbours: Ints) -> None:
    """For each set, those most like it, judged on a sample of its rows."""
    for one in range(len(neighbours)):
        first, size, found = matrix.set_offsets[one], matrix.set_offsets[one + 1] - matrix.set_offsets[one], 0
        samples = min(size, _SAMPLED_ROWS)
        for sample in range(samples):
            row = matrix.set_rows[first + sample * size // samples]
            for at in range(matrix.row_offsets[row], matrix.row_offsets[row + 1]):
                seen[found] = matrix.row_sets[at]
                found += shared[seen[found]] == 0
                shared[matrix.row_sets[at]] += size / samples
        for place in range(_NEIGHBOURS):
            likeness[place], neighbours[one, place] = 0, one
        for i in range(found):
            other, place = seen[i], _NEIGHBOURS - 1
            alike, shared[other] = (
                shared[other] / (size + matrix.set_offsets[other + 1] - matrix.set_offsets[other]),
                0,
            )
            if other == one or alike <= likeness[place]:
                continue
            while place and likeness[place - 1] < alike:
                likeness[place], neighbours[one, place] = likeness[place - 1], neighbours[one, place - 1]
                place -= 1
            likeness[place], neighbours[one, place] = alike, other


@lean_kernel
def _flip(matrix: Matrix, state: _State, one: int) -> None:
    totals, times, worth, members = state.totals, state.times, state.worth, state.members
    change, size, value = -1 if state.chosen[one] else 1, int(totals[SIZE]), 0.0
    for at in range(matrix.set_offsets[one], matrix.set_offsets[one + 1]):
        row = np.uint32(matrix.set_rows[at])
        before = worth[row]
        times[row] += change
        worth[row] = state.pays[row, min(times[row], 2)]
        value += before if change > 0 else -worth[row]
    if change > 0:
        members[size] = one
    else:
        for place in range(size):
            if members[place] == one:
                members[place] = members[size - 1]
    state.chosen[one] = change > 0
    totals[VALUE] += value
    totals[COST] += change * matrix.costs[one]
    totals[SIZE] += change


@lean_kernel
def _replacement(matrix: Matrix, state: _State, gone: int) -> int:
    """The best of a few affordable sets: mostly neighbours of the one dropped, sometimes any."""
    best, best_gain, anywhere = -1, -1.0, below(state.dice, 8) == 0
    for _ in range(_TRIED):
        one = (
            below(state.dice, len(state.chosen)) if anywhere else state.neighbours[gone, below(state.dice, _NEIGHBOURS)]
        )
        if state.chosen[one] or one == gone or state.totals[COST] + matrix.costs[one] > state.budget:
            continue
        gain = 0.0
        for at in range(matrix.set_offsets[one], matrix.set_offsets[one + 1]):
            gain += state.worth[np.uint32(matrix.set_rows[at])]
        if gain > best_gain:
            best, best_gain = one, gain
    return best


@lean_kernel
def _run(matrix: Matrix, state: _State, steps: int, temperature: float, most_dropped: int) -> None:
    totals, log = state.totals, state.log
    for _ in range(steps):
        before, made, gone = totals[VALUE], 0, 0
        for _ in range(min(1 + below(state.dice, most_dropped), int(totals[SIZE]))):
            gone = log[made] = state.members[below(state.dice, int(totals[SIZE]))]
            _flip(matrix, state, gone)
            made += 1
        while made < len(log):
            log[made] = _replacement(matrix, state, gone)
            if log[made] < 0:
                break
            _flip(matrix, state, log[made])
            made += 1
        if totals[VALUE] - before < temperature * np.log((below(state.dice, 2**30) + 1) / 2**30):
            for place in range(made - 1, -1, -1):
                _flip(matrix, state, log[place])
        elif totals[VALUE] > totals[BEST] * (1 + 1e-12):
            totals[BEST] = totals[VALUE]
            for one in range(len(state.chosen)):
                state.best[one] = state.chosen[one]


class Annealer:
    """Improves a choice of sets. Each call cools from its start for twice as long as the last."""

    def __init__(self, matrix: Matrix, first: Floats, second: Floats, seed: int) -> None:
        self.matrix, self.seed, self.calls = matrix, seed, 0
        self.pays = np.column_stack([first, second, np.zeros(len(first))])
        sets = matrix.shape[1]
        self.neighbours = np.empty((sets, _NEIGHBOURS), np.int32)
        _find_neighbours(matrix, np.zeros(sets), np.empty(sets + 1, np.int32), np.empty(_NEIGHBOURS), self.neighbours)

    def value(self, chosen: Ints) -> float:
        times = self.matrix.times_covered(chosen)
        return float(self.pays[times > 0, 0].sum() + self.pays[times > 1, 1].sum())

    def improve(self, start: Ints, budget: float, clock: Clock, lanes: int, scale: float | None = None) -> Ints:
        """``scale`` is the value that sets the temperature, if not that of the start."""
        self.calls += 1
        steps = 4 * (len(start) + 1) * 2 ** min(self.calls, 30)
        each = (self.value(start) if scale is None else scale) / max(len(start), 1)
        with threads.pool(lanes) as pool:
            found = list(pool.map(partial(self._cool, start, budget, steps, each, clock), range(lanes)))
        return max([start, *found], key=self.value)

    def _cool(self, start: Ints, budget: float, steps: int, each: float, clock: Clock, lane: int) -> Ints:
        matrix, (rows, sets) = self.matrix, self.matrix.shape
        state = _State(
            pays=self.pays,
            neighbours=self.neighbours,
            budget=budget * (1 + 1e-12),
            times=np.zeros(rows, np.int32),
            worth=self.pays[:, 0].copy(),
            chosen=np.zeros(sets, bool),
            members=np.empty(sets, np.int64),
            best=np.isin(np.arange(sets), start),
            totals=np.zeros(4),
            log=np.empty(12, np.int64),
            dice=chance.new_state(self.seed, self.calls, lane),
        )
        for one in start.tolist():
            _flip(matrix, state, one)
        state.totals[BEST] = state.totals[VALUE]
        for stage, temperature in enumerate(each * np.geomspace(_HOT, _COLD, _STAGES)):
            # Near the time limit each stage gets its share of what is left, so the run still ends cold.
            allowed = clock.part(1 / (_STAGES - stage))
            for done in range(0, steps, _SLICE):
                if not allowed.expired:
                    _run(matrix, state, min(_SLICE, steps - done), temperature, 3 if np.ptp(matrix.costs) else 1)
        return np.flatnonzero(state.best)
