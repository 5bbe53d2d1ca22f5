import random
from itertools import product

import pandas as pd
import pytest
import shapely

import hazroute
from tests.helpers import Osm, at, diamond, lonlat, non_dominated, people, table_network


def by_column(rows, *ends, **options):
    network = hazroute.load_network(pd.DataFrame(rows, columns=["from", "to", "length_m", "risk"]))
    return hazroute.plan_routes(network, None, *ends, exposure="column:risk", **options)


@pytest.mark.parametrize(
    ("part", "whole"), [((0.1, 0.2), 0.3), ((1 / 3, 2 / 3), 1), ((1 / 7, 1 / 7), 2 / 7), ((1e-7, 2e-7), 3e-7)]
)
def test_rounding_noise_adds_no_route(part, whole):
    assert len(by_column([("a", "b", part[0], 1), ("b", "c", part[1], 1), ("a", "c", whole, 5)], "a", "c").front) == 1
    assert len(by_column([("a", "b", 1, part[0]), ("b", "c", 1, part[1]), ("a", "c", 5, whole)], "a", "c").front) == 1


def test_a_small_real_difference_keeps_its_route():
    assert len(by_column([("a", "b", 1000, 2e-9), ("a", "b", 1000.001, 1.9999e-9)], "a", "b").front) == 2


def test_a_route_at_exactly_the_detour_is_kept():
    rows = [("a", "b", 100, 9), ("a", "b", 115, 5), ("a", "b", 115.01, 1)]
    assert by_column(rows, "a", "b", max_detour="15%").front == ((100, 9), (115, 5))


def test_totals_and_line_belong_to_the_parallel_link_chosen():
    lines = [shapely.LineString([lonlat(0, 0), lonlat(2000, y), lonlat(4000, 0)]).wkt for y in (0, 2000, -3000)]
    network = table_network({"a": (0, 0), "b": (4000, 0)}, [("a", "b")] * 3, geometry=lines)
    routes = hazroute.plan_routes(network, people((2000, 0, 90), (2000, 2000, 50), (2000, -3000, 10)), "a", "b").routes
    assert [(round(r.length_m), r.people) for r in routes] == [(4000, 90), (5657, 50), (7211, 10)]
    assert [tuple(r.coordinates[1]) for r in routes] == [pytest.approx(lonlat(2000, y)) for y in (0, 2000, -3000)]


def test_time_can_be_minimised():
    network = table_network({"a": (0, 0), "b": (1000, 0)}, [("a", "b")] * 2, length_m=[1000, 1500], speed_kph=[20, 90])
    plan = hazroute.plan_routes(network, people((0, 0, 1)), "a", "b", minimize="time")
    assert (plan.front, plan.routes[0].length_m) == (((60, 1),), 1500)


@pytest.mark.parametrize("seed", range(10))
def test_the_front_is_taken_over_the_whole_trip(seed):
    dice = random.Random(seed)
    ring = [(i, (i + 1) % 8) for i in range(8)] + [(dice.randrange(8), dice.randrange(8)) for _ in range(10)]
    rows = [(*ends, dice.randrange(1, 50), dice.randrange(50)) for ends in ring]
    legs = [by_column(rows, *ends).front for ends in ((0, 4), (4, 2), (2, 0))]
    sums = [tuple(map(sum, zip(*choice))) for choice in product(*legs)]
    assert list(by_column(rows, 0, 0, via=[4, 2]).front) == non_dominated(sums)


def test_people_round_a_stop_count_once():
    network = table_network({"a": (0, 0), "b": (4000, 0)}, [("a", "b")], length_m=4000)
    route = hazroute.plan_routes(network, people((2000, 100, 7)), "a", "b", via=[at(2000, 20)]).routes[0]
    assert (route.length_m, route.exposure, route.nodes) == (pytest.approx(4000), 7, ("a", "b"))


def test_a_vehicle_turns_at_a_stop_only_if_it_must(tmp_path):
    assert diamond(tmp_path).km(1, 1, via=[at(150, 0)]) == 4
    plan = diamond(tmp_path, bypass=False).plan(1, 1, via=[at(150, 0)])
    assert round(plan.routes[0].length_m) == 300
    assert any("must turn round" in text for text in plan.warnings)


def test_minor_streets_serve_only_the_ends(tmp_path):
    osm = diamond(tmp_path, {"highway": "residential"})
    osm.nodes |= {8: (-200, 0), 9: (1200, 0)}
    osm.way(14, [8, 1], highway="living_street").way(15, [2, 9], highway="service")
    assert (osm.km(8, 9), osm.km(8, 9, roads="all"), osm.km(1, at(450, 0))) == (
        3.4,
        1.4,
        pytest.approx(0.45, abs=0.06),
    )


@pytest.mark.parametrize(
    ("tags", "hint"),
    [({"highway": "residential"}, 'roads="all"'), ({"hazmat": "destination"}, "hazmat=destination")],
)
def test_a_road_for_the_ends_is_no_bridge_in_mid_trip(tmp_path, tags, hint):
    osm = (
        Osm(tmp_path, {1: (0, 0), 2: (20_000, 0), 3: (10_000, 0), 4: (10_500, 0)})
        .way(10, [1, 3])
        .way(11, [3, 4], tags)
        .way(12, [4, 2])
    )
    with pytest.raises(hazroute.NoRouteError, match=hint):
        osm.plan()


def test_a_yard_behind_a_private_gate_can_be_reached(tmp_path):
    osm = diamond(tmp_path).way(14, [2, 8, 9])
    osm.nodes |= {8: (1100, 0), 9: (1300, 0)}
    osm.node_tags[8] = {"barrier": "gate", "access": "private"}
    assert osm.km(1, 9) == osm.km(9, 1) == 1.3


def test_polygons_are_avoided(tmp_path, write):
    fence = shapely.Point(lonlat(400, 0)).buffer(0.0003)
    assert diamond(tmp_path).km(avoid=write("fence.geojson", shapely.to_geojson(fence))) == 3
    assert diamond(tmp_path).plan(avoid=fence).avoided[0].kind == "avoid"


def test_a_long_detour_is_never_silent(tmp_path):
    osm = diamond(tmp_path, {"hazmat": "no"})
    osm.nodes |= {5: (0, 9000), 6: (1000, 9000)}
    assert any("long detour" in text for text in osm.plan().warnings)


def test_the_recommendation_buys_more_than_it_costs():
    rows = [("a", "b", 100, 100), ("a", "b", 110, 70), ("a", "b", 150, 60)]
    plan = by_column(rows, "a", "b")
    assert plan.recommended is plan.routes[1]
    assert plan.compare(plan.recommended) == "+10 m (+10%), 30 less exposure (−30%)"


def test_the_best_balance_is_shown_even_when_it_is_near_the_least_exposed():
    rows = [("a", "b", 100 + i, 1000 - i) for i in range(20)] + [("a", "b", 125, 501), ("a", "b", 200, 500)]
    assert by_column(rows, "a", "b").recommended.length_m == 125


def test_response_along_a_route():
    network = table_network({"a": (0, 0), "b": (10_000, 0)}, [("a", "b")], length_km=10, speed_kph=60)
    response = (
        hazroute.plan_routes(
            network, people((0, 0, 1)), "a", "b", existing=[at(2000, 0)], within="5min", turnout="1min"
        )
        .routes[0]
        .response
    )
    assert (response.worst, response.beyond_share) == pytest.approx((540, 0.4), rel=0.01)


def test_a_closed_node_at_an_end_is_not_passed_on_the_way_to_a_stop(tmp_path):
    osm = diamond(tmp_path, node={"maxheight": "3"})
    assert osm.plan(1, 7, via=[2]).routes[0].nodes == ("1", "2", "4", "7")
    assert osm.plan(7, 1, via=[2]).routes[0].nodes == ("7", "4", "2", "1")


def test_a_costly_rule_for_main_roads_is_pointed_out(tmp_path):
    assert any(
        'roads="all", a legal route of 1.0 km saves 67%' in text
        for text in diamond(tmp_path, {"highway": "residential"}).plan().warnings
    )
