import pandas as pd
import pytest

import hazroute
from tests.helpers import Osm, at, diamond, people


@pytest.mark.parametrize(
    "name",
    [
        "İstanbul",
        "ISTANBUL",
        "istanbul",
        "ıstanbul",
        " İSTANBUL ",
        4,
        "4.0",
        "41.0138,28.9497",
        (41.0138, 28.9497),
    ],
)
def test_a_place_in_any_spelling(turkey, name):
    assert hazroute.plan_routes(turkey, None, name, "Kirklareli").routes[0].nodes[0] == "4"


def test_an_unknown_name_gets_suggestions(turkey):
    with pytest.raises(hazroute.PlaceError, match='did you mean "İstanbul"'):
        hazroute.plan_routes(turkey, None, "Istambul", "Muğla")


def test_an_ambiguous_name_lists_its_matches_but_far_namesakes_do_not_count(tmp_path):
    path = diamond(tmp_path).write()

    def plan(*spots):
        places = pd.DataFrame([("Neustadt", *at(*xy)) for xy in spots], columns=["name", "lat", "lon"])
        return hazroute.plan_routes(hazroute.load_network(path, places=places), people((0, 0, 1)), "neustadt", 2)

    assert round(plan((90_000, 0), (0, 0)).routes[0].length_m) == 1000
    with pytest.raises(hazroute.PlaceError, match=r"ambiguous: Neustadt \(50.00000,8.00000\); Neustadt \("):
        plan((0, 0), (1000, 1000))


def test_a_point_joins_in_mid_link_and_says_how_far_it_moved(tmp_path):
    plan = diamond(tmp_path).plan(at(120, -40), at(240, 10))
    assert (
        round(plan.routes[0].length_m),
        [round(stop.moved_m) for stop in plan.stops],
        plan.routes[0].nodes,
    ) == (120, [40, 10], ())


def test_a_point_avoids_an_island_that_is_barely_nearer(tmp_path):
    osm = diamond(tmp_path).way(20, [8, 9])
    osm.nodes |= {8: (50, -45), 9: (150, -45)}
    assert osm.km(at(100, -30), 2) == 0.9


def test_a_point_avoids_the_wrong_carriageway(tmp_path):
    osm = Osm(tmp_path, {1: (0, 0), 2: (9000, 0), 3: (9000, 25), 4: (0, 25)})
    osm.way(10, [1, 2], highway="motorway").way(11, [3, 4], highway="motorway").way(12, [2, 3]).way(13, [4, 1])
    assert osm.km(at(4000, 20), at(6000, 20)) == 2


def test_a_point_does_not_hop_over_a_ban_unless_a_radius_allows_it(tmp_path):
    osm = diamond(tmp_path, {"hazmat": "no"}, bypass=False)
    with pytest.raises(hazroute.NoRouteError, match="hazmat=no"):
        osm.plan(at(0, 0), at(690, 0))
    assert any("was moved 390 m" in text for text in osm.plan(1, at(690, 0), snap_radius="500m").warnings)


def test_a_far_point_is_refused_with_its_distance_and_a_swap_if_that_fits(tmp_path):
    with pytest.raises(hazroute.PlaceError, match=r"6\.0 km from the nearest road, past"):
        diamond(tmp_path).plan(at(0, -6000), 2)
    with pytest.raises(hazroute.PlaceError, match=r"km from the nearest road.*swapped: try 50\.00000,8\.00000"):
        diamond(tmp_path).plan("8,50", 2)


def test_a_point_above_a_tunnel_joins_the_street(tmp_path):
    osm = diamond(tmp_path, {"tunnel": "yes"}).way(14, [3, 8, 9], {"name": "Street"})
    osm.nodes |= {8: (300, 40), 9: (700, 40)}
    assert osm.plan(1, at(500, 15)).stops[1].road == "Street"


def test_a_point_leaves_a_road_that_turn_restrictions_close(tmp_path):
    osm = Osm(tmp_path, {1: (0, 0), 2: (1000, 0), 3: (1000, 300), 4: (1020, 0), 5: (1020, 300)})
    osm.way(10, [1, 2]).way(11, [2, 3]).way(12, [2, 4, 5]).turn("no_left_turn", 10, 2, 11)
    assert round(osm.plan(1, at(1008, 200)).stops[1].moved_m) == 12
