"""A search for the capacitated p-median: shake a few neighbouring clusters, anneal them, and keep what is good."""

# ruff: noqa: NPY002 (in a kernel, this is the fast generator, with a state for each thread)

from typing import NamedTuple

import numpy as np

from hazroute.support.arrays import Floats, Ints
from hazroute.support.jit import kernel


class Clustering(NamedTuple):
    """``costs`` and ``near``, the nearest sites, have a row for each client. The first ``fixed`` sites stay open."""

    costs: Floats
    weights: Floats
    room: Floats
    near: Ints
    fixed: int
    penalty: float  # for each unit of overload; it outweighs any saving


@kernel
def value_of(problem: Clustering, sites: Ints, cluster: Ints) -> float:
    load, total = np.zeros(len(sites)), 0.0
    for client in range(len(cluster)):
        load[cluster[client]] += problem.weights[client]
        total += problem.costs[client, sites[cluster[client]]]
    return total + problem.penalty * np.maximum(load - problem.room[sites], 0.0).sum()


@kernel
def _anneal(problem: Clustering, sites: Ints, cluster: Ints, clients: Ints, active: Ints, heat: float) -> None:
    """Shift and swap these clients among the active clusters, and move their centres, as overload grows dearer."""
    costs, weights, room = problem.costs, problem.weights, problem.room
    load, scale, weight = np.zeros(len(sites)), 1e-12, 1e-12
    for client in clients:
        load[cluster[client]] += weights[client]
        scale += min(costs[client, sites[cluster[client]]], 3 * costs[client, problem.near[client, -1]]) / len(clients)
        weight += weights[client] / len(clients)
    for stage in range(25):
        heated, fine = heat * scale * 0.86**stage, 0.25 * scale / weight * 1.22**stage
        fine = fine if stage < 24 else problem.penalty  # the last stage only removes what overload is left
        for _ in range(12 * len(clients)):
            a, draw = clients[np.random.randint(len(clients))], np.random.random()
            here, allowed = cluster[a], -heated * np.log(np.random.random() + 1e-300)
            spare = room[sites[here]] - load[here]
            if draw < 0.04:
                site = problem.near[a, np.random.randint(problem.near.shape[1]) * np.random.randint(2)]
                if here >= problem.fixed and not (sites == site).any():
                    change = fine * (max(load[here] - room[site], 0.0) - max(-spare, 0.0))
                    for client in clients:
                        if cluster[client] == here:
                            change += costs[client, site] - costs[client, sites[here]]
                    sites[here] = site if change < allowed else sites[here]
                continue
            b = clients[np.random.randint(len(clients))] if draw < 0.6 else -1
            there = cluster[b] if b >= 0 else active[np.random.randint(len(active))]
            if there == here:
                continue
            change, moved = costs[a, sites[there]] - costs[a, sites[here]], weights[a]
            if b >= 0:
                change, moved = change + costs[b, sites[here]] - costs[b, sites[there]], moved - weights[b]
            other = room[sites[there]] - load[there]
            change += fine * (max(-spare - moved, 0.0) + max(moved - other, 0.0) - max(-spare, 0.0) - max(-other, 0.0))
            if change < allowed:
                load[here], load[there], cluster[a] = load[here] - moved, load[there] + moved, there
                if b >= 0:
                    cluster[b] = here


@kernel
def _shake(problem: Clustering, sites: Ints, cluster: Ints) -> None:
    """The clusters round one client, or round two. A centre near the first may move to the second."""
    costs, first = problem.costs, np.random.randint(len(cluster))
    second = np.random.randint(len(cluster)) if np.random.random() < 0.3 else first
    is_active, size = np.zeros(len(sites), np.bool_), np.random.randint(3, 8)
    order = np.argsort(costs[first][sites])
    is_active[order[:size]] = True
    is_active[np.argsort(costs[second][sites])[:size]] = True
    is_active[cluster[first]] = is_active[cluster[second]] = True
    clients, active = np.flatnonzero(is_active[cluster]), np.flatnonzero(is_active)
    shaken = np.random.random() < 0.7
    for _ in range(np.random.randint(1, 3) * shaken):
        moved = order[np.random.randint(min(size, len(order)))]
        target = second if second != first else clients[np.random.randint(len(clients))]
        site = problem.near[target, 0] if np.random.random() < 0.9 else np.random.randint(costs.shape[1])
        if moved >= problem.fixed and not (sites == site).any():
            sites[moved] = site
    for client in clients[: len(clients) * shaken]:
        cluster[client] = active[costs[client][sites[active]].argmin()]
    _anneal(problem, sites, cluster, clients, active, 0.05 + 0.35 * np.random.random())


@kernel
def improve(problem: Clustering, sites: Ints, cluster: Ints, rounds: int, seed: int) -> None:
    """Row 0 of each array is where the search stands, and row 1 the best so far."""
    np.random.seed(seed)
    now, best = value_of(problem, sites[0], cluster[0]), value_of(problem, sites[1], cluster[1])
    for _ in range(rounds):
        new_sites, new_cluster = sites[0].copy(), cluster[0].copy()
        _shake(problem, new_sites, new_cluster)
        value = value_of(problem, new_sites, new_cluster)
        if value < now - 0.015 * best / len(new_sites) * np.log(np.random.random() + 1e-300):
            sites[0, :], cluster[0, :], now = new_sites, new_cluster, value
        if value < best:
            sites[1, :], cluster[1, :], best = new_sites, new_cluster, value
