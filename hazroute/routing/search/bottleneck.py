"""The exact front of cost against the worst edge.

The cheapest route that keeps under a limit is on the front, unless the next limit down gives the same cost.
So the limit falls to just under each route's worst edge, until no route is left.
"""

import numpy as np

from hazroute.routing.search.bounds import cost_limit
from hazroute.routing.search.problem import Front, Problem, pareto
from hazroute.support import progress
from hazroute.support.graph import FAR, Dijkstra, build_graph


def bottleneck_front(problem: Problem, max_detour: float | None) -> Front:
    # Costs less the best way on to the target steer each search straight there.
    onward = Dijkstra(problem.inward(), problem.target).within().weight
    edges = np.flatnonzero(onward[problem.head] < FAR)
    tail, head, worst = problem.tail[edges], problem.head[edges], problem.exposure[edges]
    graph = build_graph(problem.size, tail, head, problem.cost[edges] + onward[head] - onward[tail], worst)
    least, heights = int(onward[problem.source]), worst[graph.edge]
    paths, pairs, spare = [], [], min(cost_limit(least, max_detour), FAR // 2) - least
    with progress.step("Lowering the peak") as update:
        while (tree := Dijkstra(graph, problem.source).to(problem.target)).weight[problem.target] <= spare:
            paths.append(edges[tree.path(problem.target, tail)])
            pairs.append((least + tree.weight[problem.target], problem.exposure[paths[-1]].max()))
            graph.head[heights >= pairs[-1][1]] = problem.source  # which closes those edges
            update(len(paths))
    found = np.array(pairs, np.int64).reshape(-1, 2)
    return Front(found, paths.__getitem__, exact=True).where(pareto(found))
