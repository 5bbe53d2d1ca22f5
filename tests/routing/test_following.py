"""A simulated driver follows the directions, and a sat-nav the GPX file, on real maps that they read for themselves.

With HAZROUTE_FULL_TRIALS=1 and ``pytest -s``, these run at the size that docs/output.md reports, and print figures.
"""

import os
import statistics
from contextlib import suppress
from functools import lru_cache

import gpxpy
import pytest

import hazroute
from tests.helpers import DATA, Osm, at, diamond, needs_data
from tests.routing.raw_map import RawMap, first_difference, spot
from tests.routing.sat_nav import PROFILES, SatNav, route_points
from tests.routing.simulated_driver import Driver
from tests.rules.test_real_maps import scattered

IS_FULL = bool(os.environ.get("HAZROUTE_FULL_TRIALS"))
SEED = int(os.environ.get("HAZROUTE_TRIAL_SEED", "1"))
REGIONS = ["newport", "heidelberg", *(["liechtenstein", "rhein_neckar"] if IS_FULL else [])]
DRIVEN_TRIPS, NAVIGATED_TRIPS = (200, 100) if IS_FULL else (25, 8)
SIGHTS_M = (10, 15, 20, 25) if IS_FULL else (15, 25)


@lru_cache(maxsize=1)
def trial(region):
    path = DATA / "osm" / f"{region}.osm.pbf"
    raw_map, network = RawMap(path), hazroute.load_network(path)
    population, plans, trips = scattered(network), [], raw_map.trips(SEED)
    while len(plans) < DRIVEN_TRIPS:
        with suppress(hazroute.NoRouteError, hazroute.PlaceError):
            plans.append(hazroute.plan_routes(network, population, *next(trips), cargo="petrol", show=1))
    return raw_map, plans


@pytest.fixture(scope="module", params=REGIONS)
def region(request):
    return request.param


def line_of(route):
    return [spot(*point) for point in route.coordinates.tolist()]


def strays(traveller, instructions, route):
    return first_difference(traveller.drive(instructions), line_of(route))


@needs_data
def test_a_driver_who_holds_the_straightest_course_unless_told_stays_on_the_route(region):
    raw_map, plans = trial(region)
    routes = [(plan.recommended.to_dict()["directions"], plan.recommended) for plan in plans]
    print(f"\n{region}: a median of {statistics.median(len(steps) for steps, _ in routes)} directions")
    for sight_m in SIGHTS_M:
        assert list(filter(None, (strays(Driver(raw_map, sight_m), *route) for route in routes))) == []

    # The trial can fail: a driver who mixes up left and right is soon lost.
    mirrored = [([step | {"text": step["text"].replace("left", "right")} for step in steps], r) for steps, r in routes]
    assert sum(bool(strays(Driver(raw_map), *route)) for route in mirrored) > 0.8 * len(routes)


@needs_data
def test_a_sat_nav_that_knows_no_ban_drives_the_route_by_its_gpx_points(region, tmp_path):
    raw_map, plans = trial(region)
    added, lost_without = [], 0
    for plan in plans[:NAVIGATED_TRIPS]:
        path, index = plan.save(tmp_path / "route.gpx"), plan.routes.index(plan.recommended)
        points, turns = route_points(path, index), route_points(path, index, with_shaping=False)
        for profile in PROFILES:
            assert strays(SatNav(raw_map, profile), points, plan.recommended) is None
        added.append(len(points) - len(turns))
        lost_without += bool(strays(SatNav(raw_map, "car"), turns, plan.recommended))
    print(f"\n{region}: {statistics.median(added)} shaping points, at most {max(added)}; {lost_without} lost without")
    assert lost_without


def test_a_shaping_point_keeps_a_sat_nav_off_a_banned_short_cut_that_needs_no_direction(tmp_path):
    nodes = {1: (0, -500), 3: (0, 0), 5: (0, 1000), 6: (800, 1000), 4: (800, 0), 2: (800, -500)}
    osm = Osm(tmp_path, nodes).way(1, [1, 3, 5, 6, 4, 2]).way(2, [3, 4], {"hazmat": "no"})
    plan = osm.plan()
    path, sat_nav = plan.save(tmp_path / "route.gpx"), SatNav(RawMap(osm.path), "car")
    assert strays(sat_nav, route_points(path, 0, with_shaping=False), plan.recommended) == pytest.approx(at(0, 0))
    assert strays(sat_nav, route_points(path, 0), plan.recommended) is None
    start, *shaping, end = gpxpy.parse(path.read_text()).routes[0].points
    assert (start.name[:4], end.name[:6]) == ("Head", "Arrive")
    assert {(point.type, point.extensions[0].tag.partition("}")[2]) for point in shaping} == {
        ("shaping", "ShapingPoint")
    }


def test_a_route_that_is_plainly_the_quickest_gets_no_shaping_point(tmp_path):
    path = diamond(tmp_path).plan().save(tmp_path / "route.gpx")
    assert len(route_points(path, 0)) == 2


def test_a_road_that_was_drawn_twice_needs_no_shaping_point(tmp_path):
    osm = Osm(tmp_path, {1: (0, 0), 3: (0, 300), 4: (0, 600), 2: (0, 900)}).way(1, [1, 3, 4, 2]).way(2, [1, 3, 4, 2])
    assert len(route_points(osm.plan().save(tmp_path / "route.gpx"), 0)) == 2


def test_a_slow_road_beside_a_banned_fast_one_is_shaped_through_a_stop_and_back(tmp_path):
    osm = Osm(tmp_path, {1: (0, -300), 3: (0, 0), 4: (0, 2000), 5: (60, 1000), 2: (0, 2300)})
    osm.way(1, [1, 3]).way(2, [3, 4], {}, "living_street").way(3, [3, 5, 4], {"hazmat": "no"}, "trunk").way(4, [4, 2])
    plan = osm.plan(1, 1, via=[2], roads="all")
    points = route_points(plan.save(tmp_path / "route.gpx"), 0)
    assert strays(SatNav(RawMap(osm.path), "car"), points, plan.recommended) is None
