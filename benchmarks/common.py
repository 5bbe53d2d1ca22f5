"""What the benchmarks share."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

DATA = Path(os.environ.get("HAZROUTE_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")
RHEIN_NECKAR = DATA / "osm" / "rhein_neckar.osm.pbf"
CENSUS = DATA / "population" / "zensus2011_germany_1km.tif"
PLACES = DATA / "places" / "de.csv"
SECONDS = float(os.environ.get("BENCH_SECONDS", "60"))


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The result, and the least time of some runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return result, min(times)


def agree(condition: object, what: str) -> None:
    if not condition:
        raise SystemExit(f"The answers differ: {what}")


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> list[Sequence[object]]:
    """Print Markdown, a row at a time."""
    print(f"\n## {title}\n\n| {' | '.join(headers)} |\n|{'---|' * len(headers)}", flush=True)
    kept = []
    for row in rows:
        cells = (
            f"{c:,.0f}" if isinstance(c, float) and c >= 1000 else f"{c:.3g}" if isinstance(c, float) else str(c)
            for c in row
        )
        print(f"| {' | '.join(cells)} |", flush=True)
        kept.append(row)
    return kept


def records(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


class Run(NamedTuple):
    """A finished process."""

    output: str
    seconds: float
    peak_mb: float


def python(*arguments: object, cache: str | None = None) -> Run:
    return run_program(sys.executable, *arguments, cache=cache)


def run_program(*arguments: object, cache: str | None = None, hides_warnings: bool = False) -> Run:
    """In a process of its own, by default with an empty data cache. A failure's messages always show."""
    with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryFile("w+") as output:
        environment = os.environ | {"HAZROUTE_CACHE_DIR": cache or empty}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or every run would compile every import
        # A child's peak starts at its parent's size, so a small go-between starts the real process.
        between = "import resource,subprocess,sys; subprocess.run(sys.argv[1:],check=True); "
        between += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        command = [sys.executable, "-c", between, *map(str, arguments)]
        errors = subprocess.PIPE if hides_warnings else None
        process, seconds = timed(
            lambda: subprocess.run(command, stdout=output, stderr=errors, env=environment, check=False)
        )
        if process.returncode:
            sys.stderr.buffer.write(process.stderr or b"")
            process.check_returncode()
        output.seek(0)
        text, _, peak_kb = output.read().rstrip().rpartition("\n")
    return Run(text, seconds, int(peak_kb) / 1024)
