"""Where bare lines meet, and where they only seem to."""

import pandas as pd
import pytest

import hazroute
from tests.sources.streets import EAST, MAIN, RING, WEST, km, layer, plan, told, two

NORTH, MIDDLE = (40.01, -99.99), [-99.99, 40]
ACROSS = [[-99.99, 39.99], MIDDLE, [-99.99, 40.01]]
ROUND = [[-99.98, 40], [-99.98, 40.01], [-99.99, 40.01]]
STREET = [MAIN[0], MIDDLE, MAIN[1]]


@pytest.mark.parametrize("lon", [-99.99, -99.98999995])
def test_rounding_noise_at_a_shared_vertex_joins(tmp_path, lon):
    lines = [[MAIN[0], [lon - 1e-13, 40], MAIN[1]], [ACROSS[0], [lon + 1e-13, 40], [lon + 2e-13, 40], ACROSS[2]]]
    assert km(layer(tmp_path / "r.geojson", *(({}, line) for line in lines)), WEST, NORTH) == 2.0


@pytest.mark.parametrize(
    ("gap_m", "length", "code"), [(0.09, 1.7, "ends-joined"), (0.9, 1.7, "ends-joined"), (3, 3.9, "near-miss")]
)
def test_ends_that_nearly_meet_are_joined_or_told(tmp_path, gap_m, length, code):
    halves = [[MAIN[0], MIDDLE], [[-99.99 + gap_m / 85_394, 40], MAIN[1]], RING]
    found = plan(layer(tmp_path / "r.geojson", *(({}, line) for line in halves)))
    (notice,) = (notice for notice in found.notices if notice.code == code)
    assert (round(found.routes[0].length_m / 1000, 1), notice.where[0]) == (length, pytest.approx(MIDDLE, abs=1e-4))


@pytest.mark.parametrize("short_m", [0, 0.4, -0.4])
def test_ends_on_a_line_with_no_vertex_there_are_joined_in_order(tmp_path, short_m):
    sides = [({}, [[lon, 40.01], [lon, 40 + short_m / 111_000]]) for lon in (-99.985, -99.99, -99.995)]
    found = plan(layer(tmp_path / "r.geojson", ({}, MAIN), *sides), WEST, NORTH)
    assert (found.routes[0].length_m, told(found, "ends-joined", "note")[0].count) == (pytest.approx(1964, abs=2), 3)


def crossing(folder, street, over, *, cut):
    parts = [[line[:2], line[1:]] if cut else [line] for line in (STREET, ACROSS)]
    return layer(
        folder / "r.geojson", *((street, p) for p in parts[0]), *((over, p) for p in parts[1]), (street, ROUND)
    )


@pytest.mark.parametrize("cut", [False, True])
@pytest.mark.parametrize(
    ("street", "over", "length"),
    [
        ({}, {}, 2.0),
        ({"bridge": "F"}, {"bridge": "T"}, 3.7),
        ({"tunnel": 0}, {"tunnel": 1}, 3.7),
        ({"layer": 0}, {"layer": 2}, 3.7),
        ({"highway": "secondary"}, {"highway": "motorway"}, 3.7),
        ({"highway": "secondary"}, {"highway": "primary"}, 2.0),
        ({"MTFCC": "S1200"}, {"MTFCC": "S1100"}, None),
    ],
)
def test_an_overpass_stays_apart(tmp_path, street, over, length, cut):
    assert km(crossing(tmp_path, street, over, cut=cut), WEST, NORTH) == (length or 3.7)


def test_levels_at_the_ends_keep_an_overpass_apart(tmp_path):
    rows = [(0, 0, STREET[:2]), (0, 0, STREET[1:]), (0, 1, ACROSS[:2]), (1, 0, ACROSS[1:]), (0, 0, ROUND)]
    path = layer(tmp_path / "r.geojson", *(({"F_ELEV": a, "T_ELEV": b}, line) for a, b, line in rows))
    assert km(path, WEST, NORTH) == 3.7


def test_a_bridge_joins_the_roads_at_its_ends_and_ramps_their_street(tmp_path):
    bridge = layer(tmp_path / "b.geojson", ({"bridge": 0}, STREET), ({"bridge": 1}, ACROSS[1:]))
    ramps = [({"MTFCC": "S1630"}, half) for half in (ACROSS[:2], ACROSS[1:])]
    diamond = layer(tmp_path / "d.geojson", ({"MTFCC": "S1200"}, STREET), *ramps)
    assert [km(path, WEST, NORTH) for path in (bridge, diamond)] == [2.0, 2.0]


def test_an_empty_geometry_is_skipped_and_counted(tmp_path):
    found = plan(layer(tmp_path / "r.geojson", ({"name": "Gone"}, None), ({"name": "Main"}, MAIN), ({}, [])))
    assert (found.routes[0].roads[0][0], told(found, "geometry-skipped")[0].count) == ("Main", 2)


@pytest.mark.parametrize(
    ("tags", "length"),
    [
        ({"junction": "roundabout"}, 3.9),
        ({"osm_id": 7, "highway": "motorway"}, 3.9),
        ({"osm_id": 7, "highway": "motorway", "oneway": "no"}, 1.7),
    ],
)
def test_osms_implied_one_ways_hold_in_its_layers(tmp_path, tags, length):
    assert km(two(tmp_path, {"highway": "primary"} | tags, {"highway": "primary"}), EAST, WEST) == length


def test_a_plain_tables_motorway_stays_two_way_with_a_warning(tmp_path):
    found = plan(two(tmp_path, {"highway": "motorway"}, {"highway": "primary"}), EAST, WEST)
    assert (round(found.routes[0].length_m), len(told(found, "motorway-two-way"))) == (1708, 1)


@pytest.mark.parametrize(
    ("main", "ring"),
    [
        ({"source": "survey", "destination": None}, {"source": None, "destination": "Villach"}),
        ({"FROM": "1st St", "TO": "2nd St"}, {"FROM": "Main St", "TO": "Main St"}),
    ],
)
def test_columns_named_like_node_ids_need_not_be(tmp_path, main, ring):
    network = hazroute.load_network(two(tmp_path, main, ring))
    assert (network.node_count, len(told(network, "ids-unused", "note"))) == (2, 1)


def test_nodes_that_we_numbered_match_no_ids_in_a_file(tmp_path, write):
    network, homes = hazroute.load_network(two(tmp_path, {})), write("h.csv", "lat,lon,population\n40,-100,5\n")
    people, by_id = hazroute.load_population(homes), hazroute.load_population({1: 5, 2: 5})
    for ask in (
        lambda: hazroute.plan_sites(
            network, people, existing=write("s.csv", "ID,Crew\n1,A\n2,B\n"), within="1km", stations=0
        ),
        lambda: hazroute.plan_sites(network, people, candidates=write("c.csv", "site,node\nA,1\n"), within="1km"),
        lambda: hazroute.plan_routes(network, by_id, WEST, EAST),
        lambda: hazroute.plan_batch(network, people, write("t.csv", "from,to\n1,2\n")),
    ):
        with pytest.raises(hazroute.InputError, match="no node ids of its own"):
            ask()
    assert len(told(hazroute.plan_routes(network, people, 1, 2), "node-numbered")) == 2
    assert not told(
        hazroute.plan_routes(hazroute.load_network(pd.DataFrame({"from": [1], "to": [2], "length_m": 1})), by_id, 1, 2),
        "node-numbered",
    )
