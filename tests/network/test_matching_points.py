"""A point is about a road, a tunnel, a deck or the roads beneath it, and that is often not the nearest road."""

import pytest

from tests.network.laying import (
    AMBIGUOUS,
    BRIDGE,
    MATCHED,
    ONE_WAY,
    OUTSIDE,
    TUNNEL,
    UNMATCHED,
    both_ways,
    lay,
    streets,
)

MOTORWAY = {"highway": "motorway", "oneway": "yes", "ref": "I 95"}


def eastward(y, **tags):
    return [(-500, y), (500, y)], tags


def westward(y, **tags):
    return [(500, y), (-500, y)], tags


def northward(x, **tags):
    return [(x, -500), (x, 500)], tags


def with_span(first_way, y, tags, span_tags, half_m, *, is_westward=False):
    """Three ways along x, of which the middle one is a bridge or a tunnel."""
    xs = sorted([-900, -half_m, half_m, 900], reverse=is_westward)
    return {first_way + i: ([(xs[i], y), (xs[i + 1], y)], tags | (span_tags if i == 1 else {})) for i in range(3)}


@pytest.mark.parametrize(
    ("point", "road", "outcome"),
    [
        ("100 5", "", (MATCHED, {1})),
        ("100 19", "", (AMBIGUOUS, {1, 2})),
        ("100 19", "ELM ST", (MATCHED, {1})),
        ("100 5", "Oak Ave.", (MATCHED, {2})),
        ("100 -120", "Elm St", (MATCHED, {1})),
        ("100 5", "Birch Lane", (AMBIGUOUS, {1})),
        ("100 -120", "", (UNMATCHED, set())),
        ("9000 0", "Elm St", (OUTSIDE, set())),
    ],
)
def test_a_point_goes_by_distance_and_name_and_takes_every_road_that_fits(tmp_path, point, road, outcome):
    network = streets(tmp_path, {1: eastward(0, name="Elm Street"), 2: eastward(40, name="Oak Avenue")})
    assert lay(network, f"POINT ({point})", road=road).outcome == outcome


def test_a_point_closes_one_spot_in_both_directions(tmp_path):
    network = streets(tmp_path, {1: eastward(0)})
    assert lay(network, "POINT (100 8)").stretches == both_ways([(100, 0)])


def test_several_points_are_ambiguous_if_one_finds_no_road(tmp_path):
    network = streets(tmp_path, {1: eastward(0), 2: eastward(900)})
    assert lay(network, "MULTIPOINT (0 3, 0 903)").outcome == (MATCHED, {1, 2})
    assert lay(network, "MULTIPOINT (0 3, 0 400)").outcome == (AMBIGUOUS, {1})


@pytest.mark.parametrize(("y", "road", "ways"), [(10, "", {1, 2}), (-2, "I-95", {1, 2})])
def test_a_point_in_the_median_or_with_the_road_s_name_takes_both_carriageways(tmp_path, y, road, ways):
    network = streets(tmp_path, {1: eastward(0, **MOTORWAY), 2: westward(24, **MOTORWAY)})
    assert lay(network, f"POINT (0 {y})", road=road).outcome == (MATCHED, ways)


@pytest.mark.parametrize(
    ("median_m", "outcome"), [(12, (AMBIGUOUS, {1, 2})), (24, (AMBIGUOUS, {1, 2})), (40, (MATCHED, {1}))]
)
def test_a_point_on_one_carriageway_takes_the_other_in_doubt_if_that_is_within_reach(tmp_path, median_m, outcome):
    network = streets(tmp_path, {1: eastward(0, **MOTORWAY), 2: westward(median_m, **MOTORWAY)})
    assert lay(network, "POINT (0 -2)").outcome == outcome


def test_the_far_side_of_a_roundabout_is_no_other_carriageway(tmp_path):
    ring = ONE_WAY | {"junction": "roundabout"}
    south, north = [(-20, 10), (-10, 0), (10, 0), (20, 10)], [(20, 10), (10, 20), (-10, 20), (-20, 10)]
    assert lay(streets(tmp_path, {1: (south, ring), 2: (north, ring)}), "POINT (0 0)").outcome == (MATCHED, {1})


@pytest.mark.parametrize(
    ("road", "name", "agrees"),
    [
        ("IS 95 NB", "I 95", True),
        ("US40 (PULASKI HWY)", "Pulaski Highway", True),
        ("ODONNELL ST", "O'Donnell Street", True),
        ("Mühlstr.", "Muehlstraße", True),
        ("FIFTH AVE", "5th Avenue", True),
        ("Park St", "Park Avenue", False),
        ("A 5", "B 5", False),
        ("I-895", "I 95", False),
    ],
)
def test_a_name_is_known_however_it_is_abbreviated(tmp_path, road, name, agrees):
    network = streets(tmp_path, {1: eastward(0, name=name)})
    assert lay(network, "POINT (0 100)", road=road).status == (MATCHED if agrees else UNMATCHED)


@pytest.fixture
def harbour(tmp_path):
    """Four bores, each with a name of its own, and a street above their portals."""
    ways = {50: ([(-500, -200), (-405, 27), (-500, 200)], {"name": "Quay Street"})}
    for bore, y in enumerate((0, 12, 42, 54)):
        tags = TUNNEL | {"name": f"Fort Tunnel (Bore {bore + 1})"}
        ways |= with_span(10 * bore + 1, y, MOTORWAY, tags, 400, is_westward=bore > 1)
    return streets(tmp_path, ways)


@pytest.mark.parametrize("hints", [{"road": "Interstate 95"}, {"name": "Fort Tunnel"}, {"bore_count": 4}])
def test_one_point_at_a_portal_stands_for_all_bores_and_not_for_the_street_above(harbour, hints):
    laid = lay(harbour, "POINT (-404 26)", applies_to="tunnel", **hints)
    assert laid.outcome == (MATCHED, {2, 12, 22, 32})
    assert laid.stretches == both_ways(*([(-400, y), (400, y)] for y in (0, 12, 42, 54)))


def test_the_way_id_of_one_bore_stands_for_all_only_if_the_record_applies_to_the_tunnel(harbour):
    assert lay(harbour, way_id="12", applies_to="tunnel", road="I-95").outcome == (MATCHED, {2, 12, 22, 32})
    assert lay(harbour, way_id="12", applies_to="tunnel", direction="forward").outcome == (MATCHED, {12})
    assert lay(harbour, way_id="12").outcome == (MATCHED, {12})


def test_a_point_with_no_hints_still_closes_every_bore(harbour):
    assert lay(harbour, "POINT (-404 -4)", applies_to="tunnel").outcome[1] == {2, 12, 22, 32}


def test_a_tunnel_of_another_road_nearby_stays_open(tmp_path):
    ways = with_span(1, 0, {"name": "Hill Road"}, TUNNEL, 400) | with_span(11, 60, {"name": "Mine Road"}, TUNNEL, 400)
    network = streets(tmp_path, ways)
    assert lay(network, "POINT (-400 40)", applies_to="tunnel", road="Hill Rd").outcome == (MATCHED, {2})
    assert lay(network, "POINT (-400 30)", applies_to="tunnel").outcome == (AMBIGUOUS, {2, 12})


def test_a_tunnel_that_the_map_leaves_untagged_is_found_only_by_name(tmp_path):
    network = streets(tmp_path, {1: eastward(0, name="Hill Road")})
    assert lay(network, "POINT (0 9)", applies_to="tunnel", road="Hill Road").outcome == (MATCHED, {1})
    assert lay(network, "POINT (0 9)", applies_to="tunnel").outcome == (UNMATCHED, set())


@pytest.fixture
def overpass(tmp_path):
    """High Road's bridge, way 2, spans Low Street. Side Lane, which is not beneath it, ends nearby."""
    ways = with_span(1, 0, {"name": "High Road"}, BRIDGE, 50)
    ways |= {10: northward(20, name="Low Street"), 11: ([(-30, 12), (-30, 500)], {"name": "Side Lane"})}
    return streets(tmp_path, ways)


@pytest.mark.parametrize("point", ["-30 0", "-30 11", "20 0", "55 0"])
@pytest.mark.parametrize("road", ["", "LOW ST"])
def test_a_clearance_belongs_to_the_road_beneath_and_not_to_the_nearest(overpass, point, road):
    laid = lay(overpass, f"POINT ({point})", applies_to="under", road=road)
    assert (laid.outcome, laid.stretches) == ((MATCHED, {10}), both_ways([(20, 0)]))


@pytest.mark.parametrize("road", ["", "HIGH RD"])
def test_a_bridge_s_limit_belongs_to_its_deck_and_not_to_the_road_beneath(overpass, road):
    laid = lay(overpass, "POINT (20 9)", applies_to="bridge", road=road)
    assert (laid.outcome, laid.stretches) == ((MATCHED, {2}), both_ways([(-50, 0), (50, 0)]))


def test_a_bridge_that_the_map_leaves_untagged_is_the_road_of_its_name(overpass):
    assert lay(overpass, "POINT (-25 300)", applies_to="bridge", road="Side Ln").outcome == (MATCHED, {11})


def test_a_deck_whose_name_does_not_confirm_the_record_s_is_in_doubt_beside_the_road_that_does(tmp_path):
    network = streets(tmp_path, with_span(1, 0, MOTORWAY, BRIDGE, 300) | {10: eastward(90, name="Dock Street")})
    assert lay(network, "POINT (0 40)", applies_to="bridge", road="DOCK ST").outcome == (AMBIGUOUS, {2, 10})
    assert lay(network, "POINT (0 40)", applies_to="bridge", road="IS 95 RAMP B").outcome == (AMBIGUOUS, {2})
    assert lay(network, "POINT (0 40)", applies_to="bridge", road="IS 95").outcome == (MATCHED, {2})


def test_twin_decks_are_one_bridge(tmp_path):
    ways = with_span(1, 0, MOTORWAY, BRIDGE, 50) | with_span(11, 20, MOTORWAY, BRIDGE, 50, is_westward=True)
    network = streets(tmp_path, ways | {20: northward(0)})
    assert lay(network, "POINT (30 0)", applies_to="bridge").outcome == (MATCHED, {2, 12})
    assert lay(network, "POINT (30 0)", applies_to="under").stretches == both_ways([(0, 0)], [(0, 20)])


def test_a_railway_s_bridge_spans_both_carriageways_of_the_road_at_its_point(tmp_path):
    tags = ONE_WAY | {"name": "Eastern Avenue"}
    network = streets(tmp_path, {1: eastward(0, **tags), 2: westward(14, **tags), 3: eastward(-40)})
    assert lay(network, "POINT (0 -3)", applies_to="under").outcome == (MATCHED, {1, 2})


def test_a_bridge_over_water_closes_neither_its_deck_nor_its_approach(tmp_path):
    network = streets(tmp_path, with_span(1, 0, {}, BRIDGE, 20))
    assert lay(network, "POINT (18 2)", applies_to="under").outcome == (UNMATCHED, set())


def test_where_no_tag_says_which_road_is_beneath_both_are_bound_unless_one_is_named(tmp_path):
    network = streets(tmp_path, {1: eastward(0, name="High Road"), 2: northward(0, name="Low Street")})
    assert lay(network, "POINT (4 2)", applies_to="under").outcome == (AMBIGUOUS, {1, 2})
    assert lay(network, "POINT (4 2)", applies_to="under", road="Low St").outcome == (MATCHED, {2})


@pytest.fixture
def viaduct(tmp_path):
    ways = with_span(1, 0, {"name": "High Road"}, BRIDGE, 300)
    ways |= {10: northward(-200, name="Low Street"), 11: northward(40, highway="service")}
    return streets(tmp_path, ways | {12: northward(150, **MOTORWAY, name="Harbor Thruway")})


def test_a_viaduct_s_clearance_may_belong_to_a_road_that_its_record_omits(viaduct):
    record = {"applies_to": "under", "road": "LOW ST", "maxheight": "4.3 m"}
    assert lay(viaduct, "POINT (-100 0)", **record).outcome == (MATCHED, {10})
    assert lay(viaduct, "POINT (-100 0)", **record, length_m=600).outcome == (AMBIGUOUS, {10, 11, 12})


@pytest.mark.parametrize(("road", "is_closed"), [("LOW ST", False), ("ACCESS RD", False), ("I-95", True), ("", True)])
def test_a_clearance_too_low_for_any_truck_spares_a_motorway_if_it_names_another_road(viaduct, road, is_closed):
    _, ways = lay(viaduct, "POINT (0 0)", applies_to="under", road=road, length_m=600, maxheight="3.35 m").outcome
    assert ways == {10, 11} | ({12} if is_closed else set())
