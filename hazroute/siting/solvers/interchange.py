"""Fast interchange for the p-median (Whitaker), with random shakes (Hansen and Mladenović).

``costs`` has a row for each site and a column for each client, already weighted.
"""

from typing import NamedTuple

import numpy as np

from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.clock import Clock
from hazroute.support.jit import lean_kernel


class _Service(NamedTuple):
    """For each client, the places in ``sites`` of its two nearest, and their costs."""

    sites: Ints
    is_open: Bools
    nearest: Ints
    cost: Floats
    loss: Floats


@lean_kernel
def _assign(costs: Floats, service: _Service, client: int) -> None:
    first, second, first_cost, second_cost = 0, 0, np.inf, np.inf
    for place in range(len(service.sites)):
        cost = costs[service.sites[place], client]
        if cost < first_cost:
            first, second, first_cost, second_cost = place, first, cost, first_cost
        elif cost < second_cost:
            second, second_cost = place, cost
    service.nearest[0, client], service.nearest[1, client] = first, second
    service.cost[0, client], service.cost[1, client] = first_cost, second_cost


@lean_kernel
def _descend(costs: Floats, service: _Service, site: int) -> None:
    """Swap until no swap helps. One pass over the clients prices a site against every open one."""
    sites, is_open, nearest, cost, loss = service
    total = 0.0
    for client in range(costs.shape[1]):
        _assign(costs, service, client)
        total += cost[0, client]
    idle = 0
    while idle < len(costs):
        site, idle = (site + 1) % len(costs), idle + 1
        if is_open[site]:
            continue
        gain, out = 0.0, 0
        for place in range(len(loss)):
            loss[place] = 0
        for client in range(costs.shape[1]):
            offer = costs[site, client]
            gain += max(cost[0, client] - offer, 0.0)
            loss[np.uint32(nearest[0, client])] += max(min(offer, cost[1, client]) - cost[0, client], 0.0)
        for place in range(len(loss)):
            out = place if loss[place] < loss[out] else out
        if gain - loss[out] > 1e-12 * total:
            is_open[sites[out]], is_open[site], sites[out], idle = False, True, site, 0
            for client in range(costs.shape[1]):
                if nearest[0, client] == out or nearest[1, client] == out or costs[site, client] < cost[1, client]:
                    _assign(costs, service, client)


def total_cost(costs: Floats, sites: Ints) -> float:
    return float(costs[sites].min(axis=0).sum())


def descend(costs: Floats, start: Ints, first_site: int = 0) -> Ints:
    is_open, clients = np.zeros(len(costs), bool), costs.shape[1]
    is_open[start] = True
    service = _Service(
        start.astype(np.int64), is_open, np.empty((2, clients), np.int32), np.empty((2, clients)), np.empty(len(start))
    )
    _descend(costs, service, first_site)
    return service.sites


def shake(costs: Floats, best: Ints, rounds: int, dice: np.random.Generator, clock: Clock) -> Ints:
    """Move a few sites at random and descend again, keeping what is no worse."""
    value = total_cost(costs, best)
    for _ in range(rounds):
        if clock.expired:
            break
        closed, trial = np.setdiff1d(np.arange(len(costs)), best), best.copy()
        moved = min(int(dice.integers(2, 8)), len(best), len(closed))
        trial[dice.choice(len(best), moved, replace=False)] = dice.choice(closed, moved, replace=False)
        trial = descend(costs, trial, int(dice.integers(len(costs))))
        if (trial_value := total_cost(costs, trial)) <= value:
            best, value = trial, trial_value
    return best
