"""``hazroute route``."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any

import typer

import hazroute
from hazroute.cli import terminal
from hazroute.cli.invocation import start_planning
from hazroute.cli.options import PlanningFlags, TripFlags, Via
from hazroute.support import words

_MIN_MOVE_M = 0.5  # a stop that snapped by less would be shown as moved 0 m
_MAX_CHECKS = 4  # lines for a route; a report lists them all
_MAX_AVOIDED = 8
_MAX_GAPS = 3


def route(
    *,
    origin: Annotated[str, typer.Argument(metavar="FROM", help="A name, a node id, or lat,lon.", show_default=False)],
    destination: Annotated[str, typer.Argument(metavar="TO", help="Likewise.", show_default=False)],
    flags: PlanningFlags,
    via: Via = None,
    trip_flags: TripFlags,
) -> None:
    """Find the legal trade-offs between a short route and one that passes few people.

    Without --network, the names go to Nominatim and the roads come from Overpass.
    """
    invocation, options = start_planning(flags, vars(trip_flags))
    with invocation.showing_progress():
        network, population = invocation.load(flags.sources, {"stops": [origin, *(via or ()), destination]})
        plan = hazroute.plan_routes(network, population, origin, destination, via=via or (), **options)
    invocation.deliver(plan, print_plan)


def _row(plan: Any, route: Any) -> list[object]:
    """A cell is None where it does not apply."""
    if route is plan.scored:
        label = "yours"
    elif route is plan.recommended:
        label = f"* {plan._mark(route)}"
    elif route is plan.quicker:
        label = f"quicker {plan._mark(route)}"
    else:
        label = plan._mark(route)
    baseline = plan.scored or plan.routes[0]
    facilities = Counter(facility.kind for facility in route.facilities or ())
    facility_counts = "/".join(str(facilities[kind]) for kind in ("school", "hospital", "care home"))
    return [
        label,
        words.distance(route.length_m),
        None if route.duration_s is None else words.duration(route.duration_s),
        None if route.people is None else plan._objective.people_text(route.people),
        None if route.people_by_day is None else plan._objective.people_text(route.people_by_day),
        None if plan._objective.by_people else words.number(route.exposure),
        None if route.off_network_m is None else words.distance(route.off_network_m),
        None if route is baseline else plan.compare(route, baseline),
        None if route.facilities is None else facility_counts,
        None if route.response is None else _worst_response(route.response),
        None if route.response is None else words.percent(route.response.beyond_share),
    ]


def _worst_response(response: Any) -> str:
    if response.worst is None:
        return "unreachable"
    return words.duration(response.worst) if response.unit == "s" else words.distance(response.worst)


def _print_section(title: str, lines: Sequence[object]) -> None:
    if lines:
        terminal.print_line(title)
        for line in lines:
            terminal.print_line(f"  {line}")


def _print_checks(plan: Any, route: Any, name: str) -> None:
    """Those that need a decision, and a count of the rest."""
    from hazroute.report import checks

    undecided: list[checks.Check] = []
    others: list[checks.Check] = []
    for check in route.checks:
        fields = check.to_dict()
        group = undecided if checks.needs_decision(fields, is_hazardous=plan.load.hazardous) else others
        group.append(fields)
    if not undecided:
        if others:
            terminal.print_line(f"{name.capitalize()} passes {checks.tally(others)}.", "dim")
        return
    lines = [f"{checks.position(check)}: {check['text']}" for check in undecided[:_MAX_CHECKS]]
    if unlisted := undecided[_MAX_CHECKS:]:
        lines.append(f"Further on: {checks.tally(unlisted)}; -o FILE.html lists them all")
    _print_section(f"To check on {name}:", lines)
    if others:
        terminal.print_line(f"  It also passes {checks.tally(others)}.", "dim")


def _print_timetable(route: Any) -> None:
    """Its departure and arrival, and each stop, break and rest between them."""
    from hazroute.routing.scheduling.stamping import timetable_lines

    if route.depart is not None:
        _print_section("Timetable of the recommended route (an estimate, in local time):", timetable_lines(route))


def _print_gaps(gaps: Sequence[Any]) -> None:
    """The longest few, in order along the route."""
    longest = sorted(gaps, key=lambda gap: -gap.length_m)[:_MAX_GAPS]
    lines = [f"At {words.distance(gap.at_m)}: {gap}" for gap in gaps if gap in longest]
    if unlisted := len(gaps) - len(longest):
        lines.append(f"And {words.count(unlisted, 'shorter gap')}; -o FILE.html shows them all")
    _print_section("Guessed, not seen:", lines)


def _print_avoided(rules: Sequence[object]) -> None:
    lines = list(rules[:_MAX_AVOIDED])
    if unlisted := len(rules) - len(lines):
        lines.append(f"And {words.count(unlisted, 'other rule')}; -o FILE.html lists them all")
    _print_section("A shorter route is closed by:", lines)


def print_plan(plan: Any) -> None:
    from hazroute.routing.designation import BINDS

    terminal.print_line(f"{' → '.join(stop.name for stop in plan.stops)}: {plan.load}")
    for stop in plan.stops:
        if stop.moved_m >= _MIN_MOVE_M:
            terminal.print_line(
                f"{stop.name} was moved {words.distance(stop.moved_m)} to {stop.road or 'a road'}.", "dim"
            )
    routes = [plan.scored, *plan.routes] if plan.scored else plan._offered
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
        ">Off network",
        against,
        ">School/hosp./care",
        ">Worst response",
        ">Beyond",
    )
    terminal.print_table(headers, [_row(plan, route) for route in routes], bold_row=routes.index(plan.recommended))
    terminal.print_line(plan.summary(), "bold")
    terminal.print_line(
        f"The front is {plan._proof}: {words.count(len(plan.front), 'route')}, {len(plan.routes):,} shown."
    )
    _print_timetable(plan.recommended)
    _print_section("Your route breaks:", plan.violations)
    _print_section("Your route may have broken, though the track does not prove it:", plan.possible_violations)
    _print_gaps(plan.gaps)
    if plan.scored:
        _print_checks(plan, plan.scored, "your route")
    _print_section(f"{BINDS}. By {plan._rates}:", [test["text"] for test in plan.designation or ()])
    _print_avoided(plan.avoided)
    _print_section("On the recommended route:", plan.recommended.notes)
    _print_checks(plan, plan.recommended, "the recommended route")
    terminal.print_line(plan._legal_caveat, "dim")
