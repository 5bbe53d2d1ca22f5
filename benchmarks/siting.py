"""Location models against published values and against spopt."""

import gzip
import json
import tempfile
from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

import hazroute
from benchmarks.common import CENSUS, DATA, RHEIN_NECKAR, SECONDS, agree, python, records, table, timed

_SPHERE_M = 6_378_100


def _pmed(name: str) -> tuple[Any, int]:
    numbers = np.array(gzip.decompress((DATA / "pmed" / f"{name}.txt.gz").read_bytes()).split(), int)
    lengths = np.zeros((numbers[0], numbers[0]))
    for a, b, length in numbers[3:].reshape(-1, 3):  # of repeated edges, the last counts
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    return csgraph.shortest_path(lengths), int(numbers[2])


def _warm_up() -> None:
    distances = _pmed("pmed6")[0]
    for options in ({"model": "median"}, {"model": "center"}, {"within": 30}):
        hazroute.plan_sites(matrix=distances, stations=5, **options)


def pmed() -> None:
    _warm_up()

    def rows() -> Iterator[tuple[Any, ...]]:
        for case in records(DATA / "pmed" / "optima.csv"):
            (distances, stations), model = _pmed(case["instance"]), case["problem"].removeprefix("p-")
            options = {"matrix": distances, "model": model, "stations": stations, "time_limit": SECONDS}
            plan, seconds = timed(lambda options=options: hazroute.plan_sites(**options))
            agree(plan.bound <= int(case["value"]) <= plan.objective, f"{case['instance']} {model}")
            yield case["instance"], model, int(case["value"]), int(plan.objective), plan.status, seconds

    found = table("pmed", ("File", "Model", "Known", "Ours", "Status", "Seconds"), rows())
    for model in ("median", "center"):
        own = [row for row in found if row[1] == model]
        reached, proven = sum(row[2] == row[3] for row in own), sum(row[4] == "optimal" for row in own)
        times = [row[5] for row in own]
        print(
            f"\n{model}: {reached} of {len(own)} reached, {proven} proven; "
            f"median {np.median(times):.2f} s, most {max(times):.1f} s"
        )


def _city(name: str) -> tuple[Any, Any]:
    points = pd.read_csv(DATA / "max_cover" / f"{name}.csv")
    lat, lon = np.radians(points[["lat", "lon"]].to_numpy()).T
    half = (
        np.sin((lat[:, None] - lat) / 2) ** 2
        + np.cos(lat[:, None]) * np.cos(lat) * np.sin((lon[:, None] - lon) / 2) ** 2
    )
    return 2 * _SPHERE_M * np.arcsin(np.sqrt(half)), points["population"].to_numpy()


def _people(weights: Any) -> Any:
    return hazroute.load_population(dict(enumerate(weights.tolist(), 1)))


def max_cover() -> None:
    _warm_up()

    def rows() -> Iterator[tuple[Any, ...]]:
        for case in records(DATA / "max_cover" / "best_known.csv"):
            (distances, weights), radius, known = (
                _city(case["instance"]),
                int(case["radius_m"]),
                int(case["value"]),
            )
            plan = hazroute.plan_sites(
                None,
                _people(weights),
                matrix=distances,
                within=radius,
                stations=int(case["p"]),
                time_limit=SECONDS,
            )
            recounted = weights[(distances[[int(site.id) - 1 for site in plan.sites]] <= radius).any(axis=0)].sum()
            agree(recounted == plan.objective and plan.bound >= known, case["instance"])
            yield (
                case["instance"],
                case["p"],
                f"{known:,}",
                plan.objective,
                f"{plan.objective / known - 1:+.3%}",
                f"{plan.bound / plan.objective - 1:.2%}",
                plan.status,
            )

    table(
        "Maximal covering",
        ("City", "Sites", "Published", "Ours", "Difference", "Gap to bound", "Status"),
        rows(),
    )


def against_spopt() -> None:
    """Both get the same matrix in memory; each time covers building the model and solving it."""
    import pulp
    from spopt import locate

    _warm_up()
    bronx, people = _city("Bronx")
    bronx, people = bronx[::4, ::4], people[::4]
    cases: list[tuple[str, str, Any, Any, dict[str, Any]]] = [
        (name, model, _pmed(name)[0], None, {"stations": _pmed(name)[1]})
        for model, names in (
            ("center", ("pmed1", "pmed2", "pmed4")),
            ("median", ("pmed1", "pmed6", "pmed7", "pmed11")),
        )
        for name in names
    ]
    cases += [("a quarter of the Bronx", "max-cover", bronx, people, {"stations": 20, "within": 600})]
    cases += [("a quarter of the Bronx", "cover-all", bronx, people, {"within": 600})]

    def peer(model: str, distances: Any, weights: Any, options: dict[str, Any]) -> float:
        built = {
            "center": lambda: locate.PCenter.from_cost_matrix(distances, options["stations"]),
            "median": lambda: locate.PMedian.from_cost_matrix(distances, np.ones(len(distances)), options["stations"]),
            "max-cover": lambda: locate.MCLP.from_cost_matrix(
                distances, weights, options["within"], options["stations"]
            ),
            "cover-all": lambda: locate.LSCP.from_cost_matrix(distances, options["within"]),
        }[model]()
        return built.solve(pulp.HiGHS(msg=False, gapRel=0), results=False).problem.objective.value()

    def row(name: str, model: str, distances: Any, weights: Any, options: dict[str, Any]) -> tuple[Any, ...]:
        population = None if weights is None else _people(weights)
        theirs, peer_s = timed(lambda: peer(model, distances, weights, options))
        plan, our_s = timed(lambda: hazroute.plan_sites(None, population, matrix=distances, model=model, **options))
        agree(abs(plan.objective - theirs) < 1e-3 and plan.status == "optimal", f"{name} {model}")
        return name, model, int(plan.objective), peer_s, our_s, peer_s / our_s

    rows = table(
        "Against spopt with HiGHS",
        ("Case", "Model", "Objective", "spopt (s)", "Ours (s)", "Ratio"),
        (row(*case) for case in cases),
    )
    print(f"\nGeometric mean: {geometric_mean(row[5] for row in rows):.1f}")


def region() -> None:
    """The whole command on Rhein-Neckar with the census raster, at the default time limit."""
    _warm_up()

    def row(*question: str) -> tuple[Any, ...]:
        with tempfile.TemporaryDirectory() as folder:
            inputs = ("--network", RHEIN_NECKAR, "--population", CENSUS, "-o", f"{folder}/report.html")
            run = python("-m", "hazroute", "site", *inputs, *question, "--json", "--quiet")
        plan = json.loads(run.output)
        candidates = plan["notes"][0].split()[3]
        return (
            " ".join(question),
            plan["total"],
            candidates,
            plan["objective"],
            plan["bound"],
            plan["status"],
            run.seconds,
            run.peak_mb,
        )

    questions = (
        "--within 8min --stations 10",
        "--within 5min --stations 40",
        "--within 8min --share 95%",
        "--model median --stations 10",
        "--model center --stations 10",
    )
    headers = ("Question", "People", "Candidates", "Objective", "Bound", "Status", "Seconds", "Peak (MB)")
    table("Siting in Rhein-Neckar", headers, (row(*question.split()) for question in questions))


def fitted() -> None:
    """San Francisco's urgent calls in the engine's own area, in straight lines."""
    calls = pd.read_csv(DATA / "sf_fire" / "engine_responses.csv.gz")
    calls = calls[(calls.priority.astype(str) == "3") & (calls.station == calls.station_area)]
    halves = {"a random half": np.random.default_rng(0).random(len(calls)) < 0.5, "2017": calls.dispatched < "2019"}
    common = {"straight_line": True, "existing": DATA / "sf_fire" / "stations.csv", "travel": "fitted", "stations": 0}

    def row(name: str, minutes: int) -> tuple[Any, ...]:
        plan = hazroute.plan_sites(incidents=calls[halves[name]], within=f"{minutes}min", **common)
        return name, minutes, plan.expected_covered / plan.total, (calls[~halves[name]].travel_s <= 60 * minutes).mean()

    table(
        "Fitted travel",
        ("Fitted on", "Minutes", "Predicted", "The other calls"),
        (row(name, own) for name in halves for own in (2, 3, 4)),
    )
