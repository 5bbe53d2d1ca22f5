"""What every command does round its work: check outputs, load inputs, deliver the result."""

import json
import sys
import tempfile
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import hazroute
from hazroute import notices
from hazroute.cli import terminal
from hazroute.cli.options import OutputFlags, PlanningFlags, ReadingFlags, SourceFlags
from hazroute.errors import InputError
from hazroute.report import destinations
from hazroute.support import progress
from hazroute.tables import row_filters
from hazroute.tables.files import paths_among

_DEFAULT_BUFFER_M = 800.0  # for a download by a command that has no load


class Invocation:
    """One run of a command. ``inputs`` are the values of its flags that may name files."""

    def __init__(
        self,
        output: OutputFlags,
        reading: ReadingFlags,
        inputs: list[Any],
        tiles: str | None = None,
        *,
        mapped: bool = True,
        more_suffixes: tuple[str, ...] = (),
        restrictions: list[str] | None = None,
    ) -> None:
        self.output = output
        self.tiles = tiles
        self.mapped = mapped
        self.more_suffixes = more_suffixes
        self.restrictions = restrictions or []
        self.read_options = reading.keywords()
        self.load_s = 0.0
        self._shown_notes: set[str] = set()  # the work and the writing of files each have their own progress bars
        self.buffer_m = _DEFAULT_BUFFER_M
        destinations.check_tiles(tiles)
        if warning := destinations.key_in(tiles):
            notices.warn("tiles-key", warning)
        flag_values = []
        for flag_value in inputs:
            flag_values += flag_value if isinstance(flag_value, list) else [flag_value]
        self._check_outputs(paths_among(*flag_values))

    @property
    def _output_paths(self) -> list[str]:
        return list(self.output.output or ())

    def _check_outputs(self, inputs: tuple[Path, ...]) -> None:
        suffixes = destinations.MAPPED if self.mapped else destinations.PLAIN
        for path in self._output_paths:
            destinations.check_output(path, suffixes + self.more_suffixes, inputs)

    @contextmanager
    def showing_progress(self) -> Iterator[None]:
        with ExitStack() as stack:
            if not self.output.quiet:
                bars = terminal.ProgressBars(self._shown_notes)
                stack.enter_context(bars.progress)
                stack.enter_context(progress.showing(bars))
            yield

    def load(self, sources: SourceFlags, download: dict[str, Any] | None = None) -> tuple[Any, Any]:
        """The network and the population, each None if there is none. ``download`` is used without --network."""
        from hazroute.places.roadmap import as_map
        from hazroute.sources.roads.load import read_network
        from hazroute.tables.options import Reading, ReadOptions

        started = time.perf_counter()
        population = None
        if sources.population:
            population = hazroute.load_population(sources.population, **self.read_options)
        road_reading = Reading.of(cast(ReadOptions, self.read_options))
        if self.restrictions and road_reading.columns:
            from hazroute.sources.restrictions.shared_columns import reading_for_roads

            road_reading = reading_for_roads(road_reading, sources.network, self.restrictions)
        network: Any = None
        downloads_round_stops = download is not None and "stops" in download  # --places may name the stops
        if sources.network is not None:
            read = notices.attached(row_filters.verified(read_network))
            network = read(sources.network, sources.nodes, sources.places, road_reading)
            self._check_outputs(as_map(network).files)
        elif sources.nodes or (sources.places and not downloads_round_stops):
            raise InputError("--nodes and --places add to a --network")
        elif download:
            network = hazroute.download_network(
                **download, buffer=self.buffer_m, places=sources.places, **self.read_options
            )
        if network is not None and network.lines is None:
            for path in self._output_paths:
                if Path(path).suffix.lower() in destinations.SPATIAL:
                    raise InputError(f"{path} needs coordinates, and {network.name} has none; add them with --nodes")
        self.load_s = time.perf_counter() - started
        return network, population

    def deliver(self, result: Any, print_result: Callable[[Any], None]) -> None:
        """The answer is printed first, so that a file which fails does not lose it."""
        row_filters.verify(self.read_options["where"], notices.so_far(), ends_run=True)
        load_s = round(result.timings_s["load"] + self.load_s, 3)
        result = replace(
            result,
            timings_s={**result.timings_s, "load": load_s},
            notices=notices.finished([*notices.so_far(), *result.notices]),
        )
        if not (self.output.quiet and self.output.as_json):
            terminal.print_notices(result.notices, notes=not self.output.quiet)
        if self.output.as_json:
            print(json.dumps(result.to_dict(), allow_nan=False))
        else:
            print_result(result)

        paths = self._output_paths
        report_suffix = ".html" if self.mapped else ".json"
        report = next((path for path in paths if path.lower().endswith(report_suffix)), None)
        if self.output.open_report and report is None:
            report = str(Path(tempfile.mkdtemp(prefix="hazroute-")) / f"report{report_suffix}")
            paths.append(report)
        with self.showing_progress():
            for path in paths:
                result.save(path, tiles=self.tiles, command=destinations.shareable_command(sys.argv[1:], paths))
                progress.note(f"Wrote {path}")
        if self.output.open_report and report is not None:
            _open_in_browser(report)


def _open_in_browser(path: str) -> None:
    if not webbrowser.open(Path(path).expanduser().resolve().as_uri()):
        terminal.print_labelled("Warning", f"No browser was found; open {path} yourself.", "yellow")


def start_planning(
    flags: PlanningFlags, extra_options: dict[str, Any], *inputs: Any
) -> tuple[Invocation, dict[str, Any]]:
    """The invocation, and the planner's keywords, checked so that a mistyped flag costs no download or long read."""
    from hazroute.routing.options import check_options

    options: Any = vars(flags.load) | vars(flags.search) | extra_options
    flag_values = [*inputs, *vars(flags.sources).values(), *options.values()]
    invocation = Invocation(
        flags.output, flags.reading, flag_values, flags.tiles, restrictions=options.get("restrictions")
    )
    options |= invocation.read_options
    invocation.buffer_m = check_options(options).load.buffer_m
    return invocation, options
