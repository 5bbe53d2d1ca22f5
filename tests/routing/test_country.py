"""What only a country's network takes, forced on small ones: its arrays mapped and in parts, and its long hauls."""

import random

import numpy as np
import pytest
import shapely

import hazroute
from hazroute.support import cache
from tests.helpers import Osm, at, lonlat, people
from tests.routing.test_prepared import grid, outcome


def test_long_hauls_have_the_same_fronts(tmp_path, monkeypatch):
    dice, found = random.Random(26), 0

    def point():
        return dice.uniform(0, 4200), dice.uniform(0, 4200)

    for _ in range(5):
        network, population = grid(tmp_path, dice), people(*((*point(), dice.randrange(1, 99)) for _ in range(150)))
        for _ in range(10):
            stops = dice.sample(network.id_list(), dice.choice([2, 2, 3]))
            avoid = shapely.Point(lonlat(*point())).buffer(0.003)
            extra = dice.choice([{}, {"minimize": "time"}, {"max_detour": "20%"}, {"avoid": avoid}, {"avoid": avoid}])
            case = stops, {"buffer": 300, "show": 3} | extra
            expected = outcome(network, population, *case)
            with monkeypatch.context() as patch:
                for name in (
                    "network.node_search._LONG_HAUL_LINKS",
                    "network.node_search._LONG_HAUL_M",
                    "routing.query.search_space._MANY_CHAINS",
                    "routing.fronts._MANY_EDGES",
                ):
                    patch.setattr(f"hazroute.{name}", 0)
                patch.setattr("hazroute.routing.query.search_space._MOSTLY_OPEN", 0.1)
                notes, front = outcome(network, population, *case)
            assert (notes, np.ravel(front)) == (expected[0], pytest.approx(np.ravel(expected[1]), abs=1e-4)), case
            found += bool(front)
    assert found > 30


def test_a_long_haul_names_the_ban_on_its_main_road(tmp_path, monkeypatch):
    monkeypatch.setattr("hazroute.network.node_search._LONG_HAUL_LINKS", 0)
    osm = Osm(tmp_path, {1: (0, 0), 2: (60_000, 0), 3: (120_000, 0), 4: (60_000, 30_000)})
    osm.way(1, [1, 2]).way(2, [2, 3], {"hazmat": "no"}).way(3, [1, 4, 3])
    plan = hazroute.plan_routes(osm.load(), people((0, 0, 1)), at(100, 50), at(119_900, 50), cargo="petrol")
    assert [(rule.reason, rule.where) for rule in plan.avoided] == [("hazmat=no", "way 2")]
    assert plan.recommended.length_m == pytest.approx(2 * np.hypot(59_900, 29_950), rel=0.005)


def test_a_long_haul_is_told_the_cost_of_avoiding_its_tunnel(tmp_path, monkeypatch):
    osm = Osm(tmp_path, {1: (0, 0), 2: (60_000, 0), 3: (120_000, 0), 4: (60_000, 30_000)})
    osm.way(1, [1, 2]).way(2, [2, 3], {"tunnel": "yes"}).way(3, [1, 4, 3])

    def warnings():
        return hazroute.plan_routes(osm.load(), people((0, 0, 1)), 1, 3, cargo="petrol").warnings

    expected = warnings()
    monkeypatch.setattr("hazroute.network.node_search._LONG_HAUL_LINKS", 0)
    assert warnings() == expected
    assert any("The best route without one (134 km" in warning for warning in expected)


def test_the_terminal_lists_only_the_first_rules_in_the_way(tmp_path, cli, write):
    osm = Osm(tmp_path, {node: (100 * node, 0) for node in range(1, 13)} | {20: (600, 900)})
    for way in range(1, 12):
        osm.way(way, [way, way + 1], {"maxweight": str(way), "name": f"Road {way}"})
    homes = write("homes.csv", "lon,lat,population\n{},{},5\n".format(*lonlat(600, 0)))
    trip = "route", 1, 12, "--network", osm.way(20, [1, 20, 12]).write(), "--population", homes, "--cargo", "petrol"
    printed = cli(*trip).out
    assert (printed.count("maxweight="), "And 3 other rules; -o FILE.html lists them all" in printed) == (8, True)
    assert len(cli(*trip, "--json").json["avoided"]) == 11


def coquimbo_plan():
    network = hazroute.load_network("sample:coquimbo")
    plan = hazroute.plan_routes(network, None, "Pan de Azúcar", "La Florida Airport", cargo="petrol")
    plan.to_html()
    fields = plan.to_dict()
    routes = [
        (route["nodes"], route["people"], [step["text"] for step in route["directions"]], route["checks"])
        for route in fields["routes"]
    ]
    return fields["front"], routes, [len(route._shaping_points) for route in plan.routes], plan.warnings


def test_arrays_that_are_mapped_and_made_in_parts_give_the_same_plan(monkeypatch):
    expected = coquimbo_plan()
    usual_entries, _ = cache.usage()["prepared"]
    cache.clear()
    monkeypatch.setattr("hazroute.network.model._WORTH_MAPPING", 0)
    monkeypatch.setattr("hazroute.support.cache._LARGE_BYTES", 0)
    monkeypatch.setattr("hazroute.support.parts._ROWS_PER_PART", 5000)
    assert coquimbo_plan() == expected
    assert cache.usage()["prepared"][0] > usual_entries + 5
    assert coquimbo_plan() == expected  # now all from the cache
