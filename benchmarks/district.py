"""Siting within a ``--boundary`` of the made-up country, against the same on that district's own extract.

The country's towns are the stations, so most of them lie far outside. The extract is cut at the boundary, which is the
least that a planner could use. Its responses may differ, as it lacks the neighbours' stations and the ways round
outside. So the answers are checked on a third map, which has a margin that holds both.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from math import isclose
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from benchmarks.common import Run, agree, run_program, table
from benchmarks.country import TILES, children_cpu_s, made_country

_REPEATS = 3
_SITE = (sys.executable, "-m", "hazroute", "site")
# As tools/make_country.py lays its tiles. This one is in the middle, and is not mirrored.
_TILE_DEGREES = (0.52, 0.24)
_TILE = TILES // 4 * 2
_CORNER = (6.0 + _TILE * _TILE_DEGREES[0], 48.0 + _TILE * _TILE_DEGREES[1])
# West, south, east and north, in degrees from the tile's corner.
_DISTRICTS = {"a town, 7 by 8 km": (0.2, 0.09, 0.3, 0.16), "a county, 38 by 27 km": (0, 0, *_TILE_DEGREES)}
_MARGIN_DEGREES = (0.4, 0.2)
# Each ends with a proof. A search that ran to its time limit would take as long on any map.
_STUDIES = {
    "audit": ("--within", "8min", "--stations", "0"),
    "1 more for cover": ("--within", "8min", "--stations", "1"),
    "3 more for the mean": ("--stations", "3"),
}
# A search among a county's sites takes as long on either map, so it would only bring the ratio nearer to 1.
_STUDIES_OF = dict(zip(_DISTRICTS, (tuple(_STUDIES), ("audit",))))
_TIME_LIMIT = "600s"
# Homes join the same roads on both maps, so the figures may differ only by the rounding of sums.
_TOLERANCE = 1e-9


class _Map(NamedTuple):
    """An OSM file, with the country whose people and stations it is studied for."""

    roads: Path
    country: Path
    cache: str

    def study(self, boundary: Path, flags: tuple[str, ...], output: Path) -> tuple[Run, float]:
        """The run, and its CPU time."""
        inputs = ("--network", self.roads, "--population", self.country / "people.tif", "--boundary", boundary)
        options = ("--existing", self.country / "towns.csv", *flags, "--time-limit", _TIME_LIMIT)
        cpu_before_s = children_cpu_s()
        run = run_program(*_SITE, *inputs, *options, "-o", output, cache=self.cache, hides_warnings=True)
        return run, children_cpu_s() - cpu_before_s

    def plan(self, boundary: Path, flags: tuple[str, ...]) -> dict[str, Any]:
        output = boundary.with_name("plan.json")
        self.study(boundary, flags, output)
        return json.loads(output.read_text(encoding="utf-8"))

    def cut(self, box: tuple[float, ...], path: Path) -> "_Map":
        bounds = ",".join(f"{degrees:.5f}" for degrees in box)
        subprocess.run(["osmium", "extract", "--set-bounds", "-O", "-b", bounds, self.roads, "-o", path], check=True)
        return self._replace(roads=path)


def _check(on_country: dict[str, Any], on_extract: dict[str, Any], with_margin: dict[str, Any]) -> None:
    for plan in (on_country, on_extract, with_margin):
        agree(plan["status"] == "optimal" or plan["optimal_as_grouped"], "a search did not finish")
        # A mean leaves out the few whom obstacles cut off, and more are where the roads end at the boundary.
        agree(isclose(plan["total"], on_country["total"], rel_tol=0.01 if plan["within"] is None else 1e-9), "people")
    for figure in ("total", "objective", "mean", "worst"):
        ours, theirs = on_country[figure], with_margin[figure]
        agree(ours == theirs or isclose(ours, theirs, rel_tol=_TOLERANCE), f"{figure} is {ours} against {theirs}")


def _rows(country: _Map, folder: Path) -> Iterator[tuple[Any, ...]]:
    boundary = folder / "district.geojson"
    report = folder / "report.html"
    for district, offsets in _DISTRICTS.items():
        west, south, east, north = (corner + offset for corner, offset in zip(2 * _CORNER, offsets))
        ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        boundary.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}), encoding="utf-8")
        extract = country.cut((west, south, east, north), folder / "extract.osm.pbf")
        across, up = _MARGIN_DEGREES
        with_margin = country.cut((west - across, south - up, east + across, north + up), folder / "margin.osm.pbf")
        for study in _STUDIES_OF[district]:
            flags = _STUDIES[study]
            _check(*(on.plan(boundary, flags) for on in (country, extract, with_margin)))
            runs = []
            for _ in range(1 + _REPEATS):  # the first fills the cache with the base maps
                theirs, their_cpu_s = extract.study(boundary, flags, report)
                ours, cpu_s = country.study(boundary, flags, report)
                wall_times = (theirs.seconds, ours.seconds, ours.seconds / theirs.seconds)
                runs.append((*wall_times, their_cpu_s, cpu_s, cpu_s / their_cpu_s, ours.peak_mb))
            yield district, study, *map(median, zip(*runs[1:]))


def district() -> None:
    times = ("Extract (s)", "Country (s)", "Ratio", "Extract's CPU (s)", "Country's CPU (s)", "Ratio", "Peak (MB)")
    with made_country() as folder, tempfile.TemporaryDirectory() as scratch:
        country = _Map(folder / "country.osm.pbf", folder, str(Path(scratch) / "cache"))
        title = "Siting in a district with its report, both cached"
        table(title, ("District", "Study", *times), _rows(country, Path(scratch)))
