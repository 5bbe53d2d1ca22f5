"""What every search takes and gives."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hazroute.support.arrays import Array, Floats, Ints
from hazroute.support.graph import Graph, build_graph


class Problem(NamedTuple):
    """Edges with a cost and an exposure, neither negative, and the two ends."""

    size: int
    tail: Ints
    head: Ints
    cost: Ints
    exposure: Ints
    source: int
    target: int

    def outward(self) -> Graph:
        return build_graph(self.size, self.tail, self.head, self.cost, self.exposure)

    def inward(self) -> Graph:
        return build_graph(self.size, self.head, self.tail, self.cost, self.exposure)


class Front(NamedTuple):
    """Non-dominated (cost, exposure) rows by rising cost, and the edges of each row's route."""

    pairs: Ints
    path: Callable[[int], Ints]
    exact: bool
    tolerance: float | None = None

    def where(self, rows: Ints) -> "Front":
        return self._replace(pairs=self.pairs[rows], path=lambda row: self.path(int(rows[row])))


def pareto(pairs: Array, noise: tuple[float, float] = (0, 0)) -> Ints:
    """The rows that no other beats, by rising cost. Values within the noise of each other are equal."""
    order = np.lexsort((pairs[:, 1], pairs[:, 0]))
    exposure = pairs[order, 1]
    order = order[np.r_[True, exposure[1:] < np.minimum.accumulate(exposure)[:-1]][: len(order)]]
    kept: list[tuple[float, float, int]] = []
    for (cost, exposed), row in zip(pairs[order].tolist(), order.tolist()):
        if kept and kept[-1][1] - exposed <= noise[1]:
            continue
        if kept and cost - kept[-1][0] <= noise[0]:
            kept.pop()
        kept.append((cost, exposed, row))
    return np.array([row for _, _, row in kept], np.int64)


def digits_for(most: float, total: float) -> int:
    """A power of ten as fine as floats and overflow allow, so that decimal inputs stay exact."""
    return int(np.floor(min(14 - np.log10(most), 18 - np.log10(total), 300))) if total else 0


class Scale(NamedTuple):
    """Whole numbers for floats, so that sums do not depend on their order."""

    digits: int
    whole: Ints

    @classmethod
    def of(cls, values: Floats, digits: int | None = None) -> "Scale":
        digits = digits_for(values.max(initial=0), values.sum()) if digits is None else digits
        return cls(digits, np.round(values * 10.0**digits).astype(np.int64))

    def value(self, whole: Array) -> Floats:
        return whole / 10.0**self.digits if self.digits >= 0 else whole * 10.0**-self.digits
