"""The least length from each road that one place may join to each that the next may."""

import numpy as np

from hazroute.network.nearest import Near
from hazroute.network.pieces import Pieces
from hazroute.network.reach import Doors, reach
from hazroute.routing.legal.legality import BARRED, Legality
from hazroute.support.arrays import Floats, Ints
from hazroute.support.graph import FAR

MM = 1000


class Legs:
    """Shortest ways that keep to a load's open roads."""

    def __init__(self, legality: Legality) -> None:
        self.network, self.legality = legality.network, legality
        self.passable = legality.node_bits < BARRED
        self.open = legality.memo("passable", lambda: legality.usable & self.passable[self.network.arc_tail])

    def _doors(self, choice: Near | int | None, *, leaving: bool) -> tuple[Ints, Ints, Floats]:
        """For each way between a choice and a node: the choice, the node, and the millimetres."""
        if not isinstance(choice, Near):
            return np.zeros(1, int), np.array([choice]), np.zeros(1)
        arcs = 2 * choice.link[:, None] + (0, 1)
        before = np.column_stack([choice.share, 1 - choice.share])
        driven = 1 - before if leaving else before
        nodes = (self.network.arc_head if leaving else self.network.arc_tail)[arcs]
        shares = (before.ravel(), np.ones(arcs.size)) if leaving else (np.zeros(arcs.size), before.ravel())
        clear = self.legality.may_drive(Pieces(arcs.ravel(), *shares)).reshape(-1, 2)
        allowed = (driven == 0) | (clear & (leaving | self.passable[nodes]))
        return allowed.nonzero()[0], nodes[allowed], np.ceil(driven * self.network.arc_m[arcs] * MM)[allowed]

    def leg(
        self, here: Near | int | None, there: Near | int | None, so_far: Ints, penalty: Ints, limit: int | None
    ) -> tuple[Ints, Ints]:
        """The least cost to each choice of the next place, and the choice here that gives it.

        With its penalty, a cost is sure only if it is within the limit; or without one, if it is the least.
        """
        start, nodes, driven = self._doors(here, leaving=True)
        starts = Doors(nodes, np.minimum(so_far[start] + driven.astype(np.int64), FAR // 2 + 1))
        pick, nodes, driven = self._doors(there, leaving=False)
        ends = Doors(nodes, penalty[pick] + driven.astype(np.int64))
        bound = {"slack": 0} if limit is None else {"limit": limit}
        found = reach(self.network, self.network.arc_m, self.open, starts, ends, scale=MM, **bound)  # type: ignore[arg-type]
        seen = found.above[nodes] > 0
        totals = found.cost(nodes[seen]) + driven[seen].astype(np.int64)
        offers = list(zip(totals.tolist(), pick[seen].tolist(), start[found.label[nodes[seen]]].tolist()))
        if isinstance(here, Near) and isinstance(there, Near):
            for link, a, b in zip(*np.intersect1d(here.link, there.link, return_indices=True)):
                ahead = there.share[b] - here.share[a]
                ends = np.abs((ahead < 0) - np.array([[here.share[a]], [there.share[b]]]))
                if self.legality.may_drive(Pieces(np.array([2 * link + (ahead < 0)]), *ends))[0]:
                    offers.append((int(so_far[a] + np.ceil(abs(ahead) * self.network.length_m[link] * MM)), b, a))
        cost = np.full(len(there.link) if isinstance(there, Near) else 1, FAR)
        origin = np.zeros(len(cost), np.int64)
        for total, b, a in offers:
            if total < cost[b]:
                cost[b], origin[b] = total, a
        return cost, origin
