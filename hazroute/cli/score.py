"""``hazroute score``."""

from typing import Annotated, Any

import hazroute
from hazroute.cli.job import planning
from hazroute.cli.options import Planning, Shown, Text, Texts, Via, flag
from hazroute.cli.route import print_plan
from hazroute.errors import InputError


def score(
    *,
    track: Annotated[Text, flag("Your route", "FILE", "A GPX or GeoJSON track, or a table of fixes.")] = None,
    track_id: Annotated[Text, flag("Your route", "NAME", "The vehicle, in a table of several.")] = None,
    through: Annotated[Texts, flag("Your route", "PLACE", "A place that it passes. Repeat, in order.")] = None,
    flags: Planning,
    via: Via = None,
    shown: Shown,
) -> None:
    """Total the route that you drive today, list the rules that it breaks, and compare it with the front."""
    if (track is None) == (through is None):
        raise InputError("give either --track, or --through for each of two or more places")
    job, options = planning(flags, vars(shown), track)
    with job.working():
        stops = (
            None
            if flags.sources.network
            else {"stops": [*(through or _along(track, track_id, job.read)), *(via or ())]}
        )
        network, population = job.load(flags.sources, stops)
        plan = hazroute.score_route(
            network, population, track=track, track_id=track_id, through=through or (), via=via or (), **options
        )
    job.deliver(plan, print_plan)


def _along(track: Text, track_id: Text, read: Any) -> list[tuple[float, float]]:
    """Enough of a track's points to download the roads that it uses."""
    from hazroute.sources.tracks import read_track
    from hazroute.tables.options import Reading as Options

    line = read_track(track, Options.of(read), track_id).tolist()
    return [(lat, lon) for lon, lat in [*line[:: len(line) // 12 + 1], line[-1]]]
