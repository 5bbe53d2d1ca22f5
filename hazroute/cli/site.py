"""``hazroute site``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import hazroute
from hazroute.cli import terminal
from hazroute.cli.job import Job
from hazroute.cli.options import Output, Reading, Seed, Sources, Text, Tiles, TimeLimit, flag
from hazroute.errors import InputError
from hazroute.siting.models import MODELS
from hazroute.support import words


@dataclass
class _Question:
    matrix: Annotated[Text, flag("Data", "FILE", "Distances or times, wide or long, instead of a network.")] = None
    straight_line: Annotated[bool, flag("Data", None, "Measure as the crow flies.", "--straight-line")] = False
    candidates: Annotated[Text, flag("Data", "FILE", "Possible sites, perhaps with costs. Default: junctions.")] = None
    existing: Annotated[Text, flag("Data", "FILE|osm", "Today's stations. With --matrix, also ID,ID.")] = None
    along: Annotated[Text, flag("Data", "ROUTES", "Cover the routes that `route` saved, not the people.")] = None
    incidents: Annotated[Text, flag("Data", "FILE", "Past calls, as the demand.")] = None
    model: Annotated[Text, flag("Model", "NAME", f"One of {', '.join(MODELS)}.")] = None
    within: Annotated[Text, flag("Model", "8min|5km", "The standard.")] = None
    turnout: Annotated[Text, flag("Model", "1min", "The time before a crew leaves.")] = None
    stations: Annotated[int | None, flag("Model", "P", "How many new stations. 0 audits the existing ones.")] = None
    budget: Annotated[Text, flag("Model", "B", "For max-cover: what the new stations may cost.")] = None
    share: Annotated[Text, flag("Model", "90%", "For cover-all: reach this part of the demand.")] = None
    sweep: Annotated[Text, flag("Model", "1..10", "Solve for each of these numbers of stations.")] = None
    move: Annotated[int | None, flag("Model", "K", "Let up to K existing stations be given up for candidates.")] = None
    busy: Annotated[Text, flag("Model", "30%", "For max-cover: the share of the time that a crew is out.")] = None
    capacity: Annotated[Text, flag("Model", "N", "The demand that a site can serve, unless a column says.")] = None
    travel: Annotated[Text, flag("Model", "HOW", "speeds (default), iso, or fitted to --incidents.")] = None
    time_limit: TimeLimit = "60s"
    seed: Seed = 0


def site(
    *,
    sources: Sources,
    area: Annotated[Text, flag("Data", "NAME", "Download this town or district from OpenStreetMap.")] = None,
    question: _Question,
    reading: Reading,
    output: Output,
    tiles: Tiles = None,
) -> None:
    """Choose where emergency stations go, or audit today's."""
    if area and (sources.network or question.matrix):
        raise InputError("--area downloads a network, so it does not go with --network or --matrix")
    options: dict[str, Any] = dict(vars(question))
    job = Job(output, reading, [*vars(sources).values(), *options.values()], tiles)
    if question.matrix and question.existing and not Path(question.existing).suffix.lstrip(".").isalpha():
        options["existing"] = [name.strip() for name in question.existing.split(",")]
    with job.working():
        network, population = job.load(sources, {"area": area} if area else None)
        plan = hazroute.plan_sites(network, population, **options, **job.read)
    job.deliver(plan, _print)


def _print(plan: Any) -> None:
    show = plan._study.standard.show
    rows = [
        (
            found.id,
            None if found.name == found.id else found.name,
            "given up" if found in plan.closed else "existing" if found.existing else None,
            None if found.lon is None else words.point(found.lon, found.lat),
            None if found.cost is None else words.number(found.cost),
            None if found.radius is None else show(found.radius),
            plan._amount(found.served),
            None if found.capacity is None else words.number(found.capacity),
            None if found.lost_if_closed is None else plan._amount(found.lost_if_closed),
            None if plan.within or found.mean_if_closed is None else show(found.mean_if_closed),
        )
        for found in (*plan.sites, *plan.closed)
    ]
    terminal.table(
        (
            "Site",
            "Where",
            "",
            ">Lat,lon",
            ">Cost",
            ">Radius",
            ">Serves" + " (estimate)" * plan.population_estimated,
            ">Capacity",
            ">Lost if closed",
            ">Mean if closed",
        ),
        rows,
    )
    curve = [
        (p.stations, plan._objective_text(p.objective), p.covered and words.percent(p.covered / plan.total), p.status)
        for p in plan.sweep
    ]
    terminal.table((">New stations", ">Objective", ">Covered", "Status"), curve)
    terminal.say(plan.summary(), "bold")
    if plan.left_out:
        terminal.say(
            f"Left out: {words.listing([f'{name} ({plan._amount(size)})' for name, size in plan.left_out], 5, '; ')}."
        )
    terminal.say(" ".join(plan.notes), "dim")
