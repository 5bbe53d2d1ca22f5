"""A covering problem as arrays."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from hazroute.support import words
from hazroute.support.arrays import Array, Floats, Ints

Status = Literal["optimal", "feasible"]


class Matrix(NamedTuple):
    """The sets of each row and the rows of each set, both sorted, and each set's cost."""

    row_offsets: Ints
    row_sets: Ints
    set_offsets: Ints
    set_rows: Ints
    costs: Floats

    @classmethod
    def of(cls, rows_by_sets: Any, costs: Array) -> "Matrix":
        by_row = sparse.csr_array(rows_by_sets, dtype=bool)
        by_row.eliminate_zeros()
        by_row.sum_duplicates()
        by_set = by_row.tocsc()
        arrays = (by_row.indptr, by_row.indices, by_set.indptr, by_set.indices)
        return cls(*(array.astype(np.int32) for array in arrays), np.array(costs, float))  # type: ignore[call-arg]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_offsets) - 1, len(self.costs)

    def sparse(self) -> Any:
        return sparse.csr_array((np.ones(len(self.row_sets), bool), self.row_sets, self.row_offsets), self.shape)

    def part(self, rows: Array | slice, sets: Array | slice) -> "Matrix":
        return Matrix.of(self.sparse()[rows][:, sets], self.costs[sets])

    def rows_of(self, chosen: int) -> Ints:
        return self.set_rows[self.set_offsets[chosen] : self.set_offsets[chosen + 1]]

    def times_covered(self, chosen: Array) -> Ints:
        rows = np.concatenate([self.set_rows[:0], *map(self.rows_of, chosen)])
        return np.bincount(rows, minlength=self.shape[0])

    def without_redundant(self, chosen: Array) -> Ints:
        """The same coverage without the sets that it does not need, the dearest going first."""
        times, kept = self.times_covered(chosen), []
        for one in sorted(chosen.tolist(), key=lambda one: -self.costs[one]):
            if (times[self.rows_of(one)] > 1).all():
                times[self.rows_of(one)] -= 1
            else:
                kept.append(one)
        return np.array(sorted(kept), np.int64)


class Solution(NamedTuple):
    """What was chosen, its objective, and a proven bound on the best objective."""

    chosen: Ints
    objective: float
    bound: float

    @property
    def optimal(self) -> bool:
        return is_closed(self.objective, self.bound)


def as_numbers(given: Any) -> Floats:
    """A lone NaN if it is not numbers, which fails every check of shape and range."""
    try:
        return np.asarray(given, float)
    except (ValueError, TypeError):
        return np.array(np.nan)


def is_closed(objective: float, bound: float) -> bool:
    return abs(objective - bound) <= 1e-9 * max(abs(objective), abs(bound)) < math.inf


def grain(values: Array) -> float:
    """The step between any two sums of these values, or 0 if they have no short decimal step."""
    for digits in range(4):
        scaled = values * 10**digits
        whole = np.round(scaled)
        if whole.max(initial=0) < 2**53 and np.allclose(scaled, whole, rtol=1e-13, atol=0):
            return float(np.gcd.reduce(whole.astype(np.int64), axis=None)) / 10**digits
    return 0


def rounded_up(bound: float, step: float) -> float:
    """A lower bound, raised to the next value that a sum can take. The slack covers solvers' rounding."""
    if not step or not math.isfinite(bound):
        return bound
    return math.ceil(bound / step - 1e-6 - 1e-10 * abs(bound / step)) * step


def status_of(objective: float, bound: float) -> Status:
    return "optimal" if is_closed(objective, bound) else "feasible"


def proof_text(status: Status, bound: float) -> str:
    return "Optimal." if status == "optimal" else f"Not proven optimal: the best is at least {words.number(bound)}."
