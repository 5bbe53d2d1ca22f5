"""A made-up country: Rhein-Neckar mirrored 10 by 10 times, which is 4.9 million links.

The data's ``tools/make_country.py`` writes it, which takes some minutes and the osmium command. ``BENCH_COUNTRY`` names
a folder to keep it in, and ``BENCH_TILES`` changes the 10.
"""

import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.common import DATA, RHEIN_NECKAR, agree, python, table, timed

TILES = int(os.environ.get("BENCH_TILES", "10"))
_REPEATS = 3
# All that a first command does to have a Network: hashing the file, reading it, joining the roads, writing the cache.
_LOAD = """
import json, sys, time
from hazroute import load_network
wall_s, cpu_s = time.perf_counter(), time.process_time()
network = load_network(sys.argv[1])
wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
print(json.dumps([wall_s, cpu_s, network.link_count, int((network.way_id[1:] != network.way_id[:-1]).sum()) + 1]))
"""


@contextmanager
def made_country(*, buildings: bool = False) -> Iterator[Path]:
    """A folder with country.osm.pbf, people.tif and towns.csv."""
    if not shutil.which("osmium"):
        raise SystemExit("The country benchmarks need the osmium command.")
    with tempfile.TemporaryDirectory() as scratch:
        name = f"c{TILES}-buildings" if buildings else f"c{TILES}"
        folder = Path(os.environ.get("BENCH_COUNTRY") or scratch) / name
        if not (folder / "towns.csv").exists():  # it is written last
            options = ["--buildings"] if buildings else []
            tool = DATA.parent / "tools" / "make_country.py"
            subprocess.run([sys.executable, tool, str(TILES), folder, *options], check=True)
        yield folder


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _osmium_reading(path: Path) -> tuple[float, float, int]:
    """The wall and CPU times of decoding the whole file, and its number of ways."""
    cpu_before_s = children_cpu_s()
    output, wall_s = timed(lambda: subprocess.check_output(["osmium", "fileinfo", "-e", path], text=True))
    return wall_s, children_cpu_s() - cpu_before_s, int(re.findall(r"Number of ways: (\d+)", output)[0])


def _loading_row(name: str, path: Path) -> tuple[Any, ...]:
    """The medians of some runs, in which the two sides take turns."""
    runs = []
    for _ in range(_REPEATS):
        peer_wall_s, peer_cpu_s, way_count = _osmium_reading(path)
        run = python("-c", _LOAD, path)
        wall_s, cpu_s, link_count, road_count = json.loads(run.output)
        agree(0 < road_count <= way_count, "the number of roads against the file's ways")
        runs.append((peer_wall_s, wall_s, wall_s / peer_wall_s, peer_cpu_s, cpu_s, cpu_s / peer_cpu_s, run.peak_mb))
    return name, path.stat().st_size / 2**20, f"{link_count:,}", *map(median, zip(*runs))


def _loading_rows() -> Iterator[tuple[Any, ...]]:
    python("-c", _LOAD, RHEIN_NECKAR)  # to compile
    yield _loading_row("Belgium's motorways", DATA / "osm" / "belgium_motorways.osm.pbf")
    link_counts = set()
    for name, buildings in (("the country", False), ("with buildings", True)):
        with made_country(buildings=buildings) as folder:
            row = _loading_row(name, folder / "country.osm.pbf")
        link_counts.add(row[2])
        agree(len(link_counts) == 1, "the roads with and without buildings")
        yield row


def loading() -> None:
    times = ("osmium (s)", "Ours (s)", "Ratio", "Its CPU (s)", "Our CPU (s)", "Ratio")
    table("Loading, against osmium fileinfo -e", ("Map", "MB", "Links", *times, "Peak (MB)"), _loading_rows())


def country() -> None:
    loading()
