"""Reading inputs as the other commands would, without planning anything."""

import time
from collections.abc import Callable, Sequence
from typing import Any, Unpack, cast

from hazroute import notices
from hazroute.checking import faults
from hazroute.checking.result import Check
from hazroute.errors import InputError
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import people_near
from hazroute.routing.legal.legality import Legality
from hazroute.routing.options import LoadOptions, RouteOptions, check_options
from hazroute.sources.areas import read_areas
from hazroute.sources.matrices import read_matrix
from hazroute.sources.people.load import population_of, read_population
from hazroute.sources.places import read_places
from hazroute.sources.roads.blind_spots import tell_blind_spots
from hazroute.sources.roads.load import read_network
from hazroute.sources.stations import read_stations
from hazroute.sources.tracks import read_lines
from hazroute.sources.trips import read_orders
from hazroute.support import measures
from hazroute.support.libraries import nx, pd
from hazroute.tables import files, units
from hazroute.tables.files import FilePath
from hazroute.tables.options import Reading, ResultOptions


class CheckOptions(LoadOptions, ResultOptions, total=False):
    """The load whose bans are found, and how files are read."""

    avoid: "FilePath | pd.DataFrame | None"


def _read_lists(network: RoadMap | None, reading: Reading, lists: dict[str, Any]) -> None:
    if lists["avoid"] is not None and network is None:
        raise InputError("`--avoid` is checked against a `--network`")
    readers: dict[str, Callable[[Any], object]] = {
        "existing": lambda source: read_stations(source, network, reading, "station"),
        "candidates": lambda source: read_stations(source, network, reading, "candidate"),
        "matrix": lambda source: read_matrix(source, reading),
        "track": lambda source: read_lines(source, reading),
        "trips": lambda source: read_orders(source, reading),
        "avoid": lambda source: read_areas(cast(RoadMap, network), source, reading),
    }
    for name, source in lists.items():
        if source is not None:
            readers[name](source)


@measures.takes_units
def check_inputs(
    network: "FilePath | pd.DataFrame | nx.Graph | None" = None,
    population: "FilePath | pd.DataFrame | Sequence[FilePath] | None" = None,
    *,
    nodes: "FilePath | pd.DataFrame | None" = None,
    places: "FilePath | pd.DataFrame | None" = None,
    existing: "FilePath | pd.DataFrame | None" = None,
    candidates: "FilePath | pd.DataFrame | None" = None,
    matrix: "FilePath | pd.DataFrame | None" = None,
    track: "FilePath | pd.DataFrame | None" = None,
    trips: "FilePath | pd.DataFrame | None" = None,
    **options: Unpack[CheckOptions],
) -> Check:
    """Show how each input is read, column by column, and find the doubtful places in a network.

    Parameters
    ----------
    network, nodes, places, population
        As :func:`load_network` and :func:`load_population` take them.
    existing, candidates, matrix, track, trips
        As the functions that plan take them.
    **options
        Those of :class:`ReadOptions`, ``avoid``, and those of :class:`LoadOptions`, whose bans are found.
    """
    started = time.perf_counter()
    lists = {
        "existing": existing,
        "candidates": candidates,
        "matrix": matrix,
        "track": track,
        "trips": trips,
        "avoid": options.get("avoid"),
    }
    others = (*lists.values(), population, places, options.get("cargo_table"))
    if network is None and (nodes is not None or all(source is None for source in others)):
        raise InputError("give a `--network`, a `--population` or another file to check")
    with notices.collecting() as told:
        request, found, near = check_options(cast(RouteOptions, units.given(options, CheckOptions))), [], None
        roads = None if network is None else read_network(network, nodes, places, request.reading)
        if roads is None and places is not None:
            read_places(places, request.reading)
        people = None if population is None else read_population(population, request.reading)
        if roads is not None:
            tell_blind_spots(roads, request.load, load_was_given=request.load_was_given)
            people = people or (population_of(roads, None, 0) if roads.population_file else None)
            near = people_near(people, roads, request.load.buffer_m) if people else None
            legality = Legality(roads, request.load, main_roads=False, avoided=None)
            found = [*faults.cut_off(roads), faults.near_misses(roads), *faults.bans(legality)]
            found.append(faults.unpeopled(roads, near))
        _read_lists(roads, request.reading, lists)
    records = {repr(notice._data): notice._data for notice in told if notice.code == "input-read" and notice._data}
    return Check(
        inputs=tuple(records.values()),
        findings={own.kind: sum(len(other.links) for other in found if other.kind == own.kind) for own in found},
        notices=notices.finished(told),
        timings_s={"load": round(time.perf_counter() - started, 3)},
        _network=roads,
        _people=near,
        _population=people,
        _faults=tuple(found),
        _load=request.load,
        _files=(*(roads.files if roads else ()), *(people.files if people else ()), *files.paths_among(*others)),
    )
