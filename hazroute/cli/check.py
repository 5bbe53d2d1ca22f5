"""``hazroute check``."""

from dataclasses import dataclass
from typing import Annotated, Any

import hazroute
from hazroute.cli import terminal
from hazroute.cli.job import Job
from hazroute.cli.options import Load, Output, Reading, Sources, Text, Tiles, flag


@dataclass
class _Lists:
    existing: Annotated[Text, flag("Data", "FILE", "Stations.")] = None
    candidates: Annotated[Text, flag("Data", "FILE", "Possible sites.")] = None
    matrix: Annotated[Text, flag("Data", "FILE", "Distances or times.")] = None
    track: Annotated[Text, flag("Data", "FILE", "A route that was driven.")] = None
    trips: Annotated[Text, flag("Data", "FILE", "A table for `batch`.")] = None
    avoid: Annotated[Text, flag("Data", "FILE", "Polygons to stay out of.")] = None


def check(
    *, sources: Sources, lists: _Lists, load: Load, reading: Reading, output: Output, tiles: Tiles = None
) -> None:
    """Show how each input is read, column by column, and what is doubtful.

    -o FILE.html maps islands, near misses, one-way traps, bans and gaps in the population.
    -o FILE.gpkg has them for a GIS.
    """
    options = vars(sources) | vars(lists) | vars(load)
    job = Job(output, reading, list(options.values()), tiles)
    with job.working():
        result = hazroute.check_inputs(**options, **job.read)
    job.deliver(result, _print)


def _print(result: Any) -> None:
    for own in result.inputs:
        terminal.say(f"{own['file']}: {own['role']}, layout {own['layout']}", "bold")
        rows = [(column["name"], column["used_as"] or "not read", column["unit"]) for column in own["columns"]]
        terminal.table(("Column", "Used as", "Unit"), rows)
    terminal.table(("On the network", ">Found"), [(kind, f"{found:,}") for kind, found in result.findings.items()])
    terminal.say(result.summary(), "bold")
