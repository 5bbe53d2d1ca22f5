"""From a query graph to the plain edge list that a front is searched on, as small as exactness allows."""

from collections.abc import Callable

import numpy as np

from hazroute.routing.query.graph import QueryGraph, Weights
from hazroute.routing.search.bounds import cost_limit
from hazroute.routing.search.problem import Problem
from hazroute.routing.search.shortcuts import detours_round
from hazroute.support.arrays import Ints, spans
from hazroute.support.graph import FAR
from hazroute.support.shortest_paths import PathSearch

# A problem, and the way from its edges to those of the query graph.
SearchSpace = tuple[Problem, Callable[[Ints], Ints]]

_SMALL_PART = 0.125  # of the states; finding a larger region costs more than leaving out the rest saves
_MANY_CHAINS = 50_000  # with fewer, building shortcuts takes longer than they save
_MOSTLY_OPEN = 0.75  # of the chains; with more closed, as by `--keep-to`, few shortcuts are left intact
# Rounding may put an A* label a unit too high at each edge, which must not push a route out of its region.
_ROUNDING_UNITS = 10_000


def _region(graph: QueryGraph, cost: Weights, exposure: Weights | None, max_detour: float | None) -> PathSearch | None:
    """A search that has settled every state that a route of the front may pass; None if they are too many.

    No such route costs more than the detour allows, nor more than the least exposed one.
    """
    target = graph.overlay.target
    most_states = int(graph.overlay.state_count * _SMALL_PART) + 1
    limit = FAR
    if max_detour is not None:
        limit = cost_limit(graph.least_cost(cost.by_arc), max_detour)
    if exposure is not None and (max_detour is None or max_detour > 1):  # a tighter detour is the better bound
        least_exposed = graph.search(exposure, cost)
        if least_exposed.reaches(target, most_states):
            limit = min(limit, int(least_exposed.tie(target)))
    if limit == FAR:
        return None
    region = graph.search_by_cost(cost.by_arc)
    region.run(limit=limit + _ROUNDING_UNITS, most_settled=most_states)
    return region if len(region.settled) < most_states else None


def _problem_of(
    graph: QueryGraph, cost: Weights, exposure: Weights, edges: Ints, chains: Ints, layer_starts: Ints
) -> SearchSpace:
    """Some of the overlay's edges, and some chains, each in the layer that starts at the state given for it."""
    overlay, chain_graph = graph.overlay, graph.base.chains
    problem = Problem(
        size=overlay.state_count,
        tail=np.concatenate([overlay.tail[edges], layer_starts + chain_graph.tail[chains]]),
        head=np.concatenate([overlay.head[edges], layer_starts + chain_graph.head[chains]]),
        cost=np.concatenate([cost.scale.whole[edges], cost.chains[chains]]),
        exposure=np.concatenate([exposure.scale.whole[edges], exposure.chains[chains]]),
        source=overlay.source,
        target=overlay.target,
    )
    return problem, np.concatenate([~edges, chains]).__getitem__


def _on_states(problem: Problem, states: Ints) -> Problem:
    """Numbered by their places among some states, which must hold its ends and those of its edges."""
    number = np.empty(problem.size, np.int32)
    number[states] = np.arange(len(states))
    return problem._replace(
        size=len(states),
        tail=number[problem.tail],
        head=number[problem.head],
        source=int(number[problem.source]),
        target=int(number[problem.target]),
    )


def _whole(graph: QueryGraph, cost: Weights, exposure: Weights) -> SearchSpace:
    overlay = graph.overlay
    chains = np.flatnonzero(graph.is_chain_open)
    layer_starts = np.arange(0, overlay.state_count, overlay.layer_size, dtype=np.int32)
    edges = np.arange(len(overlay.tail))
    return _problem_of(
        graph, cost, exposure, edges, np.tile(chains, len(layer_starts)), np.repeat(layer_starts, len(chains))
    )


def _within(graph: QueryGraph, cost: Weights, exposure: Weights, region: PathSearch) -> SearchSpace:
    overlay, chain_graph = graph.overlay, graph.base.chains
    is_inside = region.is_settled
    states = np.sort(region.settled)
    at_junctions = states[states % overlay.layer_size < chain_graph.junction_count]
    junctions = at_junctions % overlay.layer_size
    chains = spans(chain_graph.offsets, junctions)
    layer_starts = np.repeat(
        at_junctions - junctions, chain_graph.offsets[junctions + 1] - chain_graph.offsets[junctions]
    )
    keep = is_inside[layer_starts + chain_graph.head[chains]] & graph.is_chain_open[chains]
    edges = np.flatnonzero(is_inside[overlay.tail] & is_inside[overlay.head])
    problem, expand = _problem_of(graph, cost, exposure, edges, chains[keep], layer_starts[keep])
    return _on_states(problem, states), expand


def _over_shortcuts(graph: QueryGraph, cost: Weights, exposure: Weights) -> SearchSpace:
    """In each layer, the shortcuts between the junctions at which the overlay or an awkward turn joins the chains."""
    overlay, chain_graph = graph.overlay, graph.base.chains
    shortcuts = graph.base.shortcuts(cost.chains, exposure.chains)
    opened_chains = np.flatnonzero(graph.is_chain_open & (chain_graph.awkward_kinds > 0))
    chains = opened_chains
    detours = None
    if not graph.keeps_every_chain:
        detours = detours_round(shortcuts, graph.is_chain_open)
        is_needed = graph.is_chain_open & detours.is_tail_of_spoilt[chain_graph.tail]
        chains = np.union1d(opened_chains, np.flatnonzero(is_needed))

    def junctions_among(states: Ints, layer_start: int) -> Ints:
        places = states - layer_start
        return places[(places >= 0) & (places < chain_graph.junction_count)]

    layer_starts = np.arange(0, overlay.state_count, overlay.layer_size, dtype=np.int32)
    edges_by_layer = []
    for layer_start in layer_starts.tolist():
        starts = np.concatenate([junctions_among(overlay.head, layer_start), chain_graph.head[opened_chains]])
        ends = np.concatenate([junctions_among(overlay.tail, layer_start), chain_graph.tail[opened_chains]])
        edges = shortcuts.between(starts, ends)
        if detours is not None:
            edges = np.concatenate([edges, detours.edges])
            edges = edges[detours.is_intact[edges]]
        edges_by_layer.append(edges)
    edges = np.concatenate(edges_by_layer)
    edge_layer_starts = np.repeat(layer_starts, list(map(len, edges_by_layer)))

    every_overlay_edge = np.arange(len(overlay.tail))
    plain, expand_plain = _problem_of(
        graph, cost, exposure, every_overlay_edge, np.tile(chains, len(layer_starts)), layer_starts.repeat(len(chains))
    )
    problem = plain._replace(
        tail=np.concatenate([edge_layer_starts + shortcuts.tail[edges], plain.tail]),
        head=np.concatenate([edge_layer_starts + shortcuts.head[edges], plain.head]),
        cost=np.concatenate([shortcuts.cost[edges], plain.cost]),
        exposure=np.concatenate([shortcuts.exposure[edges], plain.exposure]),
    )

    def expand(path: Ints) -> Ints:
        # The problem's first edges are shortcuts. The rest are made negative, so that unpacking passes them through.
        is_shortcut = path < len(edges)
        numbered = -1 - (path - len(edges))
        numbered[is_shortcut] = edges[path[is_shortcut]]
        unpacked = shortcuts.unpack(numbered)
        was_passed_through = unpacked < 0
        unpacked[was_passed_through] = expand_plain(-1 - unpacked[was_passed_through])
        return unpacked

    is_used = np.zeros(problem.size, bool)
    for states in (problem.tail, problem.head, [problem.source, problem.target]):
        is_used[states] = True
    return _on_states(problem, np.flatnonzero(is_used)), expand


def search_space(
    graph: QueryGraph, cost: Weights, exposure: Weights, max_detour: float | None, *, front_only: bool
) -> SearchSpace:
    """With ``front_only``, it need keep only the routes that no other beats on the sums of both weights."""
    suits_shortcuts = (
        front_only
        and len(graph.base.chains.head) > _MANY_CHAINS
        and np.count_nonzero(graph.is_chain_open) > _MOSTLY_OPEN * len(graph.is_chain_open)
    )
    if not (suits_shortcuts and graph.is_long_haul):  # a long haul's region would be too large, and costly to try
        region = _region(graph, cost, exposure if front_only else None, max_detour)
        if region is not None:
            return _within(graph, cost, exposure, region)
    return _over_shortcuts(graph, cost, exposure) if suits_shortcuts else _whole(graph, cost, exposure)
