"""Planning a table of trips."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import as_completed
from contextlib import suppress
from dataclasses import replace
from typing import Unpack, cast

import numpy as np

from hazroute import notices
from hazroute.batch.journal import Journal
from hazroute.batch.result import BatchPlan, BatchTrip
from hazroute.batch.work import Record, Task, plan_one
from hazroute.errors import InputError, LimitError
from hazroute.network.model import Network
from hazroute.places.roadmap import RoadMap, as_map
from hazroute.population.model import Population
from hazroute.routing.options import RouteOptions, check_options
from hazroute.routing.planner import Planner
from hazroute.sources.trips import Order, read_orders
from hazroute.spelling import spelled
from hazroute.support import cache, measures, progress, threads, words
from hazroute.support.libraries import pd
from hazroute.tables import files, units
from hazroute.tables.files import FilePath

# These belong to the cargo that was named with them, not to another that a row names.
_OF_THE_CARGO = ("tunnel_code", "flammable", "pollutes_water")


@measures.takes_units
@notices.attached
def plan_batch(
    network: Network,
    population: Population | None,
    trips: "FilePath | pd.DataFrame | Sequence[Mapping[str, object]]",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Unpack[RouteOptions],
) -> BatchPlan:
    """Plan many trips. A bad trip is a row with its reason, and an interrupted batch resumes when run again.

    Parameters
    ----------
    network, population
        As for :func:`plan_routes`.
    trips
        A table, a DataFrame or a list of dicts with ``from`` and ``to``, and perhaps ``trip``, ``via``,
        ``count``, ``cargo``, ``buffer``, ``tunnel_code``, ``height``, ``width``, ``vehicle_length``, ``weight``.
    workers, scheduler
        The number of local threads, or the address of a dask.distributed scheduler.
    **options
        See :class:`RouteOptions`. A row's own values win.
    """
    if idle := [key for key in ("show", "existing", "within", "turnout") if options.get(key) is not None]:
        raise InputError(
            f"`--{idle[0]}` belongs to plan_routes: a batch keeps one route for each trip, without response"
        )
    started, request = time.perf_counter(), check_options(options)
    if workers is not None and scheduler:
        raise InputError("`--workers` counts local threads, so it does not go with `--scheduler`")
    workers = None if workers is None else units.whole(workers, "--workers", 1)
    network = as_map(network)
    orders = read_orders(trips, request.reading)
    if not isinstance(trips, list | tuple) and any(stop.isdigit() for order in orders for stop in order.stops):
        network.refuse_ids("the table of trips")
    planners, tasks = _prepare(network, population, orders, options)
    journal = Journal(cache.digest(network.shape_key, cache.code_version()))
    todo = list(
        {task.key: task for task in tasks if isinstance(task, Task) and task.key not in journal.records}.values()
    )
    resumed = sum(isinstance(task, Task) and task.key in journal.records for task in tasks)
    if resumed:
        progress.note(f"Resuming: {words.count(resumed, 'trip')} came from an earlier run.")
    loaded, crashes = time.perf_counter(), {}
    with progress.step("Planning trips", len(todo)) as update:
        for done, (task, error) in enumerate(_run(planners, todo, journal, workers, scheduler)):
            if error:  # not kept in the journal: another run may have more memory or better luck
                crashes[task.key] = {"row": {"reason": f"planning failed: {type(error).__name__}: {error}"}}
            update(done + 1, f"{done + 1:,} of {len(todo):,}")

    rows, (link_exposure, link_trips) = [], np.zeros((2, network.link_count))
    for order, job in zip(orders, tasks):
        record: Record = (
            {"row": {"reason": job}} if isinstance(job, str) else crashes.get(job.key) or journal.records[job.key]
        )
        rows.append(_row(order, record, None if isinstance(job, str) else planners[job.planner]))
        if "links" in record:
            np.add.at(link_exposure, record["links"], order.times * np.array(record["link_exposure"]))
            np.add.at(link_trips, record["links"], order.times)
    if failed := [row.trip for row in rows if row.reason]:
        notices.warn(
            "trips-failed",
            f"{words.count(len(failed), 'trip')} could not be planned ({words.listing(failed)}); each row says why.",
            len(failed),
        )
    first = planners[0] if planners else None
    return BatchPlan(
        trips=tuple(rows),
        minimize=request.minimize,
        measure=request.measure,
        resumed=resumed,
        timings_s={"load": round(loaded - started, 3), "search": round(time.perf_counter() - loaded, 3)},
        _network=network,
        _population=first.population if first else None,
        _people=first.exposure.people if first else None,
        _link_exposure=link_exposure,
        _link_trips=link_trips,
        _files=(first.files if first else network.files) + files.paths_among(trips, options.get("cargo_table")),
    )


def _prepare(
    network: RoadMap, population: Population | None, orders: list[Order], options: RouteOptions
) -> tuple[list[Planner], list[Task | str]]:
    """A planner for each distinct load, and for each order its task or its fault."""
    planners: list[Planner] = []
    known: dict[str, tuple[int, str] | str] = {}
    tasks: list[Task | str] = []
    for order in orders:
        if (load := repr(order.load)) not in known:
            known[load] = _planner_for(order, network, population, options, planners)
        found = order.fault or known[load]
        tasks.append(
            found if isinstance(found, str) else Task(cache.digest(found[1], order.stops), found[0], order.stops)
        )
    return planners, tasks


def _planner_for(
    order: Order, network: RoadMap, population: Population | None, options: RouteOptions, planners: list[Planner]
) -> tuple[int, str] | str:
    """Add a planner for the order's load, and give its place and fingerprint; or say what is wrong with the load."""
    shared = {k: v for k, v in options.items() if not ("cargo" in order.load and k in _OF_THE_CARGO)}
    if "cargo" in order.load and shared.get("hazard_class"):  # it is for the rows whose number is not known
        with suppress(InputError), notices.collecting():
            check_options(cast(RouteOptions, shared | order.load | {"hazard_class": None}))
            shared["hazard_class"] = None
    try:
        request = check_options(cast(RouteOptions, shared | order.load))
    except InputError as error:
        return str(error)
    try:
        planners.append(Planner(network, population, request))
    except LimitError as error:
        if not order.load:
            raise
        return str(error)  # the row's own buffer may be the cause
    return len(planners) - 1, _fingerprint(planners[-1])


def _fingerprint(planner: Planner) -> str:
    network, people = planner.network, planner.exposure.people
    arrays = network.drivable, network.link_tags, network.link_name, network.arc_s, network.risk_factor, network.outline
    rules = network.name, network.tagsets, network.names, network.node_tags, network.turns, network.places
    roads = network.memo("rules key", lambda: cache.digest(*arrays, *rules))
    request = replace(planner.request, avoid=None, existing=None, rates=None, day_population=None)
    by_day = planner.by_day and planner.by_day.people and planner.by_day.people.key
    areas = planner.legality.avoided
    return cache.digest(
        roads,
        request,
        areas and areas.key,
        planner.exposure.arcs,
        people and people.key,
        by_day,
        planner.exposure.rates and planner.exposure.rates.key,
    )


def _run(
    planners: list[Planner], tasks: list[Task], journal: Journal, workers: int | None, scheduler: str | None
) -> Iterator[tuple[Task, BaseException | None]]:
    if scheduler and tasks:
        from hazroute.batch.cluster import run_on_cluster

        for task, result in run_on_cluster(scheduler, planners, tasks):
            if not isinstance(result, BaseException):
                journal.add(task.key, result)
            yield task, result if isinstance(result, BaseException) else None
        return
    with threads.pool(workers) as pool:
        # Each thread writes its own result, so trips that end after a Ctrl-C are kept too.
        futures = {
            pool.submit(lambda task: journal.add(task.key, plan_one(planners, task)), task): task for task in tasks
        }
        for future in as_completed(futures):
            yield futures[future], future.exception()


def _row(order: Order, record: Record, planner: Planner | None) -> BatchTrip:
    found, told = record["row"], notices.finished(notices.from_rows(record.get("notices", ())))
    return BatchTrip(
        trip=order.trip,
        origin=order.stops[0],
        destination=order.stops[-1],
        via=order.stops[1:-1],
        cargo=planner.request.load.cargo if planner else order.load.get("cargo", ""),
        count=order.times,
        status="failed" if "reason" in found else "ok",
        buffer_m=planner.request.load.buffer_m if planner else None,
        warnings=(*notices.messages(told), *record.get("notes", ())),
        notices=told,
        **{**found, "reason": found.get("reason") and spelled(found["reason"])},
    )
