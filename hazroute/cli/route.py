"""``hazroute route``."""

from collections import Counter
from typing import Annotated, Any

import typer

import hazroute
from hazroute.cli import terminal
from hazroute.cli.job import planning
from hazroute.cli.options import Planning, Shown, Via
from hazroute.support import words


def route(
    *,
    origin: Annotated[str, typer.Argument(metavar="FROM", help="A name, a node id, or lat,lon.", show_default=False)],
    destination: Annotated[str, typer.Argument(metavar="TO", help="Likewise.", show_default=False)],
    flags: Planning,
    via: Via = None,
    shown: Shown,
) -> None:
    """Find the legal trade-offs between a short route and one that passes few people.

    Without --network, the names go to Nominatim and the roads come from Overpass.
    """
    job, options = planning(flags, vars(shown))
    with job.working():
        network, population = job.load(flags.sources, {"stops": [origin, *(via or ()), destination]})
        plan = hazroute.plan_routes(network, population, origin, destination, via=via or (), **options)
    job.deliver(plan, print_plan)


def _row(plan: Any, item: Any) -> list[object]:
    base, response = plan.scored or plan.routes[0], item.response
    show = words.duration if response and response.unit == "s" else words.distance
    nearby = Counter(facility.kind for facility in item.facilities or ())
    counts = "/".join(str(nearby[kind]) for kind in ("school", "hospital", "care home"))
    return [
        "yours" if item is plan.scored else f"{'* ' * (item is plan.recommended)}{plan.routes.index(item) + 1}",
        words.distance(item.length_m),
        None if item.duration_s is None else words.duration(item.duration_s),
        None if item.people is None else plan._yardstick.people_text(item.people),
        None if item.people_by_day is None else plan._yardstick.people_text(item.people_by_day),
        None if plan._yardstick.by_people else words.number(item.exposure),
        None if item is base else plan.compare(item, base),
        None if item.facilities is None else counts,
        response and ("unreachable" if response.worst is None else show(response.worst)),
        response and words.percent(response.beyond_share),
    ]


def print_plan(plan: Any) -> None:
    from hazroute.routing.designation import BINDS

    terminal.say(f"{' → '.join(stop.name for stop in plan.stops)}: {plan.load}")
    for stop in plan.stops:
        if stop.moved_m >= 0.5:
            terminal.say(f"{stop.name} was moved {words.distance(stop.moved_m)} to {stop.road or 'a road'}.", "dim")
    items = [*filter(None, [plan.scored]), *plan.routes]
    people = ">People (estimate)" if plan.population_estimated else ">People"
    exposure = plan.measure.capitalize() if plan.measure in ("risk", "peak") else "Exposure"
    against = f"Against {'yours' if plan.scored else 'route 1'}"
    headers = (
        ">Route",
        ">Length",
        ">Time",
        people,
        ">By day",
        f">{exposure}",
        against,
        ">School/hosp./care",
        ">Worst response",
    )
    terminal.table((*headers, ">Beyond"), [_row(plan, item) for item in items], items.index(plan.recommended))
    terminal.say(plan.summary(), "bold")
    terminal.say(f"The front is {plan._proof}: {words.count(len(plan.front), 'route')}, {len(plan.routes):,} shown.")
    for title, lines in (
        ("Your route breaks:", plan.violations),
        (f"{BINDS}. By {plan._rates}:", [test["text"] for test in plan.designation or ()]),
        ("A shorter route is closed by:", plan.avoided),
        ("On the recommended route:", plan.recommended.notes),
    ):
        for line in [title, *(f"  {line}" for line in lines)] if lines else ():
            terminal.say(line)
    terminal.say("An untagged road is not proven legal; follow signs and official route registers.", "dim")
