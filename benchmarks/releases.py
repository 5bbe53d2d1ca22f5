"""A second command on a long trip, with its report, beside the last release's."""

import io
import subprocess
import tarfile
import tempfile
from contextlib import suppress
from itertools import islice
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import hazroute
from benchmarks import regions
from benchmarks.common import agree, table
from benchmarks.regions import Region, Trip

_RELEASE = "b7c9b51"
_PROJECT = Path(__file__).parents[1]
_TIMED_TRIPS = 4
_MOST_TRIED = 200


def _routable_trips(region: Region) -> list[Trip]:
    """One to fill the cache, and those to time."""
    if not region.snap_radius:  # on a whole street network, all are
        return list(islice(region.far_trips(), 1 + _TIMED_TRIPS))
    plan = region.planner()
    trips = []
    for trip in islice(region.far_trips(), _MOST_TRIED):
        with suppress(hazroute.NoRouteError, hazroute.PlaceError):
            plan(trip)
            trips.append(trip)
        if len(trips) > _TIMED_TRIPS:
            break
    return trips


def _row(region: Region, release: Path) -> tuple[Any, ...]:
    """The first command plans another trip. The two sides take turns."""
    with tempfile.TemporaryDirectory() as old_cache, tempfile.TemporaryDirectory() as new_cache:
        runs = [
            (region.command(trip, old_cache, release), region.command(trip, new_cache))
            for trip in _routable_trips(region)
        ]
    agree(all("The front is exact" in run.output for pair in runs for run in pair), "an exact front")
    (old_first, new_first), *later = runs
    old_s, new_s = (geometric_mean(run.seconds for run in side) for side in zip(*later))
    return region.name, old_s, new_s, old_s / new_s, old_first.seconds, new_first.seconds


def second_command() -> None:
    archive = subprocess.run(["git", "archive", _RELEASE], cwd=_PROJECT, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder, regions.country() as country:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        _row(regions.belgium(), Path(folder))  # to compile
        headers = ("Map", "Release (s)", "Ours (s)", "Ratio", "Its first (s)", "Our first (s)")
        rows = (_row(region, Path(folder)) for region in (regions.belgium(), regions.us_highways(), country))
        table(f"A second command, geometric mean of {_TIMED_TRIPS} trips", headers, rows)
