"""The capacitated p-median against published optima and against spopt."""

import gzip
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

import hazroute
from benchmarks.common import DATA, SECONDS, table

FOLDER = DATA / "capacitated"


def _case(name: str) -> tuple[Any, Any, float]:
    """Distances, demands and the capacity."""
    numbers = np.array(gzip.decompress((FOLDER / f"{name}.txt.gz").read_bytes()).split(), float)
    rounded = name.startswith("pmedcap")
    rows = numbers[5 if rounded else 2 :].reshape(-1, 4)
    xy = rows[:, 1:3] if rounded else rows[:, :2]
    distances = np.linalg.norm(xy[:, None] - xy, axis=2)
    return np.floor(distances) if rounded else distances, rows[:, 3], numbers[4] if rounded else rows[0, 2]


def _reach(name: str, stations: int, target: float) -> tuple[float, float]:
    """The best value, and the seconds of the first run to reach the target, as the time limit grows."""
    (distances, demand, capacity), value = _case(name), np.inf
    people = hazroute.load_population({str(i + 1): own for i, own in enumerate(demand.tolist())})
    # The published objective does not weigh a distance by its demand.
    options = {"matrix": distances / demand, "stations": stations, "capacity": capacity}
    for limit in (*(own for own in (0.03, 0.1, 0.3, 1, 3, 10) if own < SECONDS), SECONDS):
        started = time.perf_counter()
        with suppress(hazroute.InfeasibleError):  # too little time to fit anything
            value = hazroute.plan_sites(None, people, time_limit=limit, **options).objective
        if value <= target * (1 + 1e-9):
            break
    return value, time.perf_counter() - started


def against_optima() -> None:
    _reach("pmedcap01", 5, 713)

    def rows() -> Iterator[tuple[Any, ...]]:
        for case in pd.read_csv(FOLDER / "optima.csv").itertuples():
            value, seconds = _reach(case.instance, case.p, case.optimum * (1.005 if "SJC" in case.instance else 1))
            yield case.instance, case.optimum, value, f"{value / case.optimum - 1:.2%}", seconds

    table("Capacitated p-median", ("Case", "Optimum", "Ours", "Gap", "Seconds"), rows())


def against_spopt() -> None:
    import pulp
    from spopt import locate

    _reach("pmedcap01", 5, 713)
    ratios = []

    def rows() -> Iterator[tuple[Any, ...]]:
        for case in pd.read_csv(FOLDER / "optima.csv")[:20].itertuples():
            (distances, demand, capacity), started = _case(case.instance), time.perf_counter()
            model = locate.PMedian.from_cost_matrix(
                distances / demand[:, None], demand, case.p, facility_capacities=np.full(len(demand), capacity)
            )
            model.problem.solve(pulp.HiGHS(msg=False, timeLimit=SECONDS, gapRel=0))
            if (theirs := time.perf_counter() - started) < SECONDS:
                value, ours = _reach(case.instance, case.p, pulp.value(model.problem.objective))
                ratios.append(theirs / ours)
                yield case.instance, pulp.value(model.problem.objective), value, theirs, ours, ratios[-1]

    table("To spopt's value, where it finishes", ("Case", "spopt", "Ours", "spopt (s)", "Ours (s)", "Ratio"), rows())
    print(f"Geometric mean of {len(ratios)}: {np.exp(np.log(ratios).mean()):.1f}")
