"""One trip in a process that is ready for it."""

import json
import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import Any

import hazroute
from benchmarks.common import CENSUS, RHEIN_NECKAR, Run, agree, run_program, table, timed
from benchmarks.growth import write_tiled
from benchmarks.regions import Trip


def random_trips(network: Any) -> Iterator[Trip]:
    """Between nodes of any street."""
    dice = random.Random(0)
    while True:
        yield [(lat, lon) for lon, lat in network.node_lonlat[dice.sample(range(network.node_count), 2)].tolist()]


def _planner(path: Path) -> Callable[[Trip], Any]:
    network, people = hazroute.load_network(path), hazroute.load_population(CENSUS)
    return lambda trip: hazroute.plan_routes(network, people, *trip, cargo="petrol")


def build_valhalla(path: Path, folder: Path) -> tuple[dict[str, Any], Run]:
    """Its tiles for an OSM file; gives their configuration, and the run that built them."""
    import valhalla

    config = valhalla.get_config(tile_extract="", tile_dir=folder)
    (folder / "config.json").write_text(json.dumps(config))
    builder = Path(valhalla.__file__).with_name("bin") / "valhalla_build_tiles"
    return config, run_program(builder, "-c", folder / "config.json", path)


def valhalla_router(config: dict[str, Any]) -> Callable[[Trip], float]:
    """One truck route with its directions; gives its metres."""
    import valhalla

    actor = valhalla.Actor(config)
    truck = {"hazmat": True, "height": 4, "width": 2.55, "length": 16.5, "weight": 40}

    def route(trip: Trip) -> float:
        ends = [{"lat": lat, "lon": lon} for lat, lon in trip]
        found = actor.route({"locations": ends, "costing": "truck", "costing_options": {"truck": truck}})
        return 1000 * found["trip"]["summary"]["length"]

    return route


def against_valhalla() -> None:
    """Each trip is new to both sides, and is run once, after five others."""
    if sys.version_info < (3, 12):
        print("\nThe valhalla benchmark needs Python 3.12 or later.")
        return
    with tempfile.TemporaryDirectory() as folder:
        config, _ = build_valhalla(RHEIN_NECKAR, Path(folder))
        theirs, ours, rows = valhalla_router(config), _planner(RHEIN_NECKAR), []
        for trip in random_trips(hazroute.load_network(RHEIN_NECKAR)):
            with suppress(hazroute.NoRouteError, RuntimeError):
                (metres, peer_s), (plan, our_s) = (
                    timed(lambda work=work, own=trip: work(own)) for work in (theirs, ours)
                )
                one_s = timed(lambda plan=plan: (plan.recommended.checks, plan.recommended.directions))[1]
                rest_s = timed(plan.to_dict)[1]
                rows.append((peer_s, our_s, our_s + one_s, our_s + one_s + rest_s, plan.routes[0].length_m / metres))
            if len(rows) == 105:
                break
    peer_s, *our_s, lengths = map(median, zip(*rows[5:]))
    agree(0.8 < lengths <= 1.05, "our shortest route against Valhalla's")
    names = (
        "the front, with its routes described",
        "and the recommended route's checks and directions",
        "and all as JSON",
    )
    found = [(name, 1000 * peer_s, 1000 * own, own / peer_s) for name, own in zip(names, our_s)]
    table("Against Valhalla, median of 100 trips", ("Ours", "Valhalla (ms)", "Ours (ms)", "Ratio"), found)


def _local_trips(tiled: Path) -> None:
    small, large, rows = _planner(RHEIN_NECKAR), _planner(tiled), []
    for trip in random_trips(hazroute.load_network(RHEIN_NECKAR)):
        with suppress(hazroute.NoRouteError):
            (one, one_s), (twelve, twelve_s) = (timed(lambda work=work, own=trip: work(own)) for work in (small, large))
            agree(abs(one.front[0][0] - twelve.front[0][0]) < 1, "the shortest route")
            rows.append((one_s, twelve_s, one.front[0][0]))
        if len(rows) == 105:
            break
    found = []
    for name, some in (
        ("100 random trips", rows[5:]),
        ("the 20 shortest", sorted(rows[5:], key=lambda own: own[2])[:20]),
    ):
        one_s, twelve_s, metres = map(median, zip(*some))
        found.append((name, metres / 1000, 1000 * one_s, 1000 * twelve_s, twelve_s / one_s))
    table("A local trip, median", ("Trips", "km", "In one (ms)", "In twelve (ms)", "Ratio"), found)


def by_size() -> None:
    with tempfile.TemporaryDirectory() as name:
        write_tiled(tiled := Path(name) / "tiled.osm.pbf", 4, 3)
        _local_trips(tiled)
