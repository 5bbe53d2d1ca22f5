"""The search of O. Pala, "A Local Search Algorithm Proposal Based on Adaptive Row Weighting for Unicost Set
Covering Problem", with its two tabu rules and five weightings.

With unequal costs, which the paper does not treat, scores are per unit of cost and a step may make
further moves to stay near the best cost.
"""  # noqa: D205

from typing import NamedTuple

import numpy as np

from hazroute.covering import moves
from hazroute.covering.matrix import Matrix
from hazroute.covering.moves import BEST, COST, LATEST, LONGEST, OPEN, SIZE, STEP, Cover
from hazroute.support.arrays import Floats, Ints
from hazroute.support.chance import below
from hazroute.support.jit import lean_kernel

# How much of each of the paper's terms A1 to A4 a weighting adds to an open row.
WEIGHTINGS = {"a1": (1, 0, 0, 0), "a2": (0, 1, 0, 0), "a3": (0, 0, 1, 0), "a4": (0, 0, 0, 1), "a234": (0, 1, 1, 1)}
STEPS_PER_SET = 100


class _Memory(NamedTuple):
    members: Ints  # the chosen sets
    recent: Ints  # the last five sets moved, the latest first
    last_open: Ints  # by row
    terms: Floats
    total_steps: int


@lean_kernel
def _move(matrix: Matrix, cover: Cover, memory: _Memory, one: int) -> None:
    members, counts = memory.members, cover.counts
    if cover.chosen[one]:
        moves.drop(matrix, cover, one)
        counts[SIZE] -= 1
        for place in range(counts[SIZE]):
            if members[place] == one:
                members[place] = members[counts[SIZE]]
    else:
        moves.add(matrix, cover, one)
        members[counts[SIZE]] = one
        counts[SIZE] += 1
    for at in range(matrix.set_offsets[one], matrix.set_offsets[one + 1]):
        for place in range(matrix.row_offsets[matrix.set_rows[at]], matrix.row_offsets[matrix.set_rows[at] + 1]):
            cover.free[matrix.row_sets[place]] = matrix.row_sets[place] != one
    for place in range(len(memory.recent) - 1, 0, -1):
        memory.recent[place] = memory.recent[place - 1]
    memory.recent[0] = one


@lean_kernel
def _pick(matrix: Matrix, cover: Cover, memory: _Memory, tenure: int, adding: bool) -> int:
    """The best set that is not tabu, ties at random; the best tabu set if there is no other."""
    best, best_value, best_allowed, ties = -1, -np.inf, False, 0
    for place in range(len(cover.chosen) if adding else cover.counts[SIZE]):
        one = place if adding else memory.members[place]
        value = (cover.score[one] if adding else -cover.score[one]) / matrix.costs[one]
        if (best_allowed and value < best_value - 1e-9) or (adding and cover.chosen[one]):
            continue
        allowed = cover.free[one]
        for recent in range(tenure):
            allowed &= memory.recent[recent] != one
        if allowed > best_allowed or (allowed == best_allowed and value > best_value + 1e-9):
            best, best_value, best_allowed, ties = one, value, allowed, 1
        elif allowed == best_allowed and value >= best_value - 1e-9:
            ties += 1
            best = one if below(cover.dice, ties) == 0 else best
    return best


@lean_kernel
def _run(matrix: Matrix, cover: Cover, memory: _Memory, steps: int, enough: float) -> None:
    counts, totals, terms = cover.counts, cover.totals, memory.terms
    for step in range(counts[STEP] + 1, counts[STEP] + steps + 1):
        if totals[BEST] <= enough:
            return
        counts[STEP], counts[LONGEST] = step, max(counts[LONGEST], step - counts[LATEST])
        stagnation = (step - counts[LATEST]) / counts[LONGEST]
        tenure = min(int(stagnation * 5) + 1, 5)
        made = 0
        while counts[SIZE] and (made == 0 or totals[COST] >= totals[BEST]):
            _move(matrix, cover, memory, _pick(matrix, cover, memory, tenure, False))
            made += 1
        made = 0
        while counts[OPEN]:
            one = _pick(matrix, cover, memory, tenure, True)
            if made and totals[COST] + matrix.costs[one] > totals[BEST]:
                break
            _move(matrix, cover, memory, one)
            made += 1
        for place in range(counts[OPEN]):
            row = cover.open_rows[place]
            more = terms[0] + terms[1] * step / memory.total_steps + terms[2] / (step - memory.last_open[row])
            moves.burden(matrix, cover, row, more + terms[3] * stagnation)
            memory.last_open[row] = step
        if counts[OPEN] == 0:
            for place in range(counts[SIZE] - 1, -1, -1):
                if cover.score[memory.members[place]] < 0.5:  # weights start at 1, so it covers nothing alone
                    _move(matrix, cover, memory, memory.members[place])
            if moves.record(matrix, cover):
                counts[LATEST] = step


class Adaptive:
    """One run of the search, which can be advanced in slices."""

    def __init__(self, matrix: Matrix, start: Ints, weighting: str, total_steps: int, seed: int) -> None:
        self.matrix, self.cover = matrix, moves.new_cover(matrix, start, seed)
        self.cover.counts[SIZE] = len(start)
        members = np.r_[start, np.zeros(matrix.shape[1] - len(start), np.int64)]
        terms = np.array(WEIGHTINGS[weighting], float)
        self.memory = _Memory(members, np.full(5, -1), np.zeros(matrix.shape[0], np.int64), terms, max(total_steps, 1))

    def advance(self, steps: int, enough: float) -> None:
        _run(self.matrix, self.cover, self.memory, steps, float(enough))
