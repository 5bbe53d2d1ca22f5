"""A route never passes in silence a record that may have been meant for its road."""

import random

import pandas as pd
import pytest

import hazroute
from tests.helpers import at, people
from tests.network.laying import BRIDGE, ONE_WAY, TUNNEL, in_degrees, lay, streets
from tests.sources.streets import told

POINT, LINE = "POINT (0 0)", "LINESTRING (-200 0, 200 0)"
MAIN, FRONT = {"name": "Main Street"}, {"name": "Front Lane"}
NOBODY = people((0, -9000, 1))


def side_by_side(folder, y, tags, other_tags):
    """An eastward road along the x axis, and a westward one beside it."""
    return streets(folder, {1: ([(-500, 0), (500, 0)], tags), 2: ([(500, y), (-500, y)], other_tags)})


def record(wkt, **cells):
    return pd.DataFrame([{"wkt": in_degrees(wkt)} | cells])


def checks(network, start, end, restrictions):
    """Those of restrictions. Each must come with the warning."""
    plan = hazroute.plan_routes(network, NOBODY, at(*start), at(*end), restrictions=restrictions, cargo="petrol")
    found = [check for check in plan.recommended.checks if check.kind == "restriction"]
    assert len(told(plan, "restrictions-nearby")) == bool(found)
    return found


def test_a_point_with_no_road_closes_both_carriageways_of_the_sample_s_avenue():
    network = hazroute.load_network("sample:coquimbo")
    restrictions = pd.DataFrame([{"wkt": "POINT (-71.25873 -29.9292)", "maxheight": "3.8 m"}])
    plan = hazroute.plan_routes(network, None, "Pan de Azúcar", "Las Compañías", restrictions=restrictions)
    assert any("fits more than one road" in closed.source for closed in plan.avoided if closed.source)


@pytest.mark.parametrize("rule", [{"maxheight": "3.8 m"}, {"maxweight": "7.5 t"}, {"hazmat": "no"}])
@pytest.mark.parametrize(("wkt", "at_m", "length_m"), [(POINT, 400, 0), (LINE, 200, 400)])
def test_a_frontage_road_stays_open_with_a_check_at_the_place(tmp_path, rule, wkt, at_m, length_m):
    (check,) = checks(side_by_side(tmp_path, 16, MAIN, FRONT), (400, 16), (-400, 16), record(wkt, **rule))
    assert (check.known, check.road) == (False, "Front Lane")
    assert (check.at_m, check.length_m) == pytest.approx((at_m, length_m), abs=30)
    assert next(iter(rule)) in check.text


@pytest.mark.parametrize(
    ("wkt", "y", "tags", "other_tags", "cells", "count"),
    [
        (POINT, 40, MAIN | ONE_WAY, MAIN | ONE_WAY, {}, 1),
        (LINE, 12, MAIN | ONE_WAY, MAIN | ONE_WAY, {}, 1),
        (LINE, 40, MAIN | ONE_WAY, MAIN | ONE_WAY, {}, 1),
        (LINE, 12, MAIN | ONE_WAY, MAIN | ONE_WAY, {"direction": "forward"}, 0),
        (POINT, 12, MAIN | ONE_WAY, ONE_WAY, {"road": "Main St"}, 1),
        ("POINT (0 -22)", 40, MAIN | ONE_WAY, MAIN | ONE_WAY, {}, 1),
        ("LINESTRING (-200 -14, 200 -14)", 43, MAIN | ONE_WAY, MAIN | ONE_WAY, {}, 1),
        (POINT, 35, MAIN | ONE_WAY, ONE_WAY, {}, 1),
        (POINT, 35, MAIN | ONE_WAY, FRONT | ONE_WAY, {}, 1),
        (LINE, 25, MAIN | ONE_WAY, ONE_WAY, {}, 1),
        (POINT, 35, MAIN | ONE_WAY, MAIN | ONE_WAY | {"highway": "trunk"}, {}, 1),
        (POINT, 35, MAIN | ONE_WAY, FRONT | ONE_WAY | {"highway": "trunk"}, {}, 0),
        (POINT, 50, MAIN | ONE_WAY, MAIN | ONE_WAY, {}, 0),
        (LINE, 50, MAIN | ONE_WAY, MAIN | ONE_WAY, {}, 0),
        (POINT, 35, MAIN | ONE_WAY | TUNNEL, FRONT | ONE_WAY, {"applies_to": "tunnel"}, 0),
        (POINT, 16, MAIN, MAIN, {"road": "Main St"}, 1),
        (POINT, 16, MAIN, FRONT, {"road": "Main St"}, 0),
        (LINE, 16, MAIN, FRONT, {"road": "Main St"}, 0),
        (POINT, 40, MAIN, FRONT, {}, 0),
        (LINE, 30, MAIN, FRONT, {}, 0),
        (POINT, 150, {}, FRONT, {"road": "Front Lane"}, 1),
        ("POINT (0 5)", 45, {}, FRONT, {"road": "Main St"}, 0),
        (POINT, 16, MAIN, FRONT, {"maxheight": "5 m"}, 0),
        (POINT, 16, MAIN, FRONT, {"end": "2001-01-01"}, 0),
        (POINT, 16, MAIN, FRONT, {"way_id": "1"}, 0),
        (POINT, 16, MAIN, FRONT, {"applies_to": "under"}, 1),
        (POINT, 16, MAIN | BRIDGE, FRONT | BRIDGE, {"applies_to": "bridge"}, 1),
        (POINT, 16, MAIN | TUNNEL, FRONT | TUNNEL, {"applies_to": "tunnel"}, 1),
        (POINT, 16, MAIN | TUNNEL, FRONT, {"applies_to": "tunnel"}, 0),
    ],
)
def test_the_road_beside_gets_a_check_only_if_it_may_be_meant(tmp_path, wkt, y, tags, other_tags, cells, count):
    network = side_by_side(tmp_path, y, tags, other_tags)
    assert len(checks(network, (400, y), (-400, y), record(wkt, **{"maxheight": "3 m"} | cells))) == count


@pytest.mark.parametrize(
    ("wkt", "cells", "count"),
    [
        ("POINT (15 0)", {}, 1),
        ("POINT (15 0)", {"road": "Main St"}, 0),
        ("POINT (50 0)", {}, 0),
        (LINE.replace("-200", "0"), {}, 0),
    ],
)
def test_a_cross_street_may_be_meant_by_a_point_but_not_by_a_line(tmp_path, wkt, cells, count):
    ways = {1: ([(-500, 0), (0, 0), (500, 0)], MAIN), 2: ([(0, -500), (0, 0), (0, 500)], FRONT)}
    restrictions = record(wkt, maxheight="3 m", **cells)
    assert len(checks(streets(tmp_path, ways), (0, -400), (0, 400), restrictions)) == count


def test_a_scored_route_that_breaks_a_record_is_not_also_told_that_it_may(tmp_path):
    ways = {1: ([(-500, 0), (0, 0), (500, 0)], MAIN), 2: ([(0, 0), (0, 500), (500, 500), (500, 0)], FRONT)}
    network = streets(tmp_path, ways)
    track = [at(0, y) for y in range(400, 0, -100)] + [at(x, 0) for x in range(0, 401, 100)]
    scored = hazroute.score_route(network, NOBODY, track=track, restrictions=record("POINT (15 0)", maxheight="3 m"))
    assert (len(scored.violations), told(scored, "restrictions-nearby")) == (1, [])


@pytest.mark.parametrize("applies_to", ["road", "bridge", "tunnel", "under"])
@pytest.mark.parametrize(("median_m", "y"), [(20, -40), (20, -60), (40, -14), (40, -22), (40, -240)])
def test_a_point_outside_the_road_that_it_names_closes_both_halves(tmp_path, median_m, y, applies_to):
    network = side_by_side(tmp_path, median_m, MAIN | ONE_WAY, MAIN | ONE_WAY)
    assert lay(network, f"POINT (0 {y})", road="Main Street", applies_to=applies_to).outcome[1] == {1, 2}


@pytest.mark.parametrize("seed", range(12))
def test_each_half_of_a_divided_road_is_closed_or_checked(tmp_path, seed):
    chance = random.Random(seed)
    median_m = chance.uniform(6 + 3 * seed, 11 + 3 * seed)
    other_name = [MAIN, FRONT, {}][seed % 3]
    network = side_by_side(tmp_path, median_m, MAIN | ONE_WAY, other_name | ONE_WAY)
    for _ in range(12):
        cells = chance.choice([{}, {"road": "Main Street"}])
        cells |= {"applies_to": chance.choice(["road", "road", "bridge", "under"])}
        outside_m = chance.choice([15, 30, 150])
        x, y = chance.uniform(-100, 100), chance.uniform(-outside_m, median_m + outside_m)
        reach_m = chance.uniform(10, 200)
        line = f"LINESTRING ({x - reach_m} {y}, {x + reach_m} {y + chance.uniform(-3, 3)})"
        back = f"LINESTRING ({x + reach_m} {y}, {x - reach_m} {y})"
        wkt = chance.choice([f"POINT ({x} {y})", f"POINT ({x} {y})", line, back])
        _, closed = lay(network, wkt, **cells).outcome
        restrictions = record(wkt, maxheight="3 m", **cells)
        for way, start, end in [(1, (-400, 0), (400, 0)), (2, (400, median_m), (-400, median_m))]:
            if way not in closed:
                plan = hazroute.plan_routes(network, NOBODY, at(*start), at(*end), restrictions=restrictions)
                kinds = [check.kind for check in plan.recommended.checks]
                assert "restriction" in kinds, (median_m, wkt, cells, way)


@pytest.mark.parametrize("turn_x", [-900, 700])
def test_a_record_that_is_met_lawfully_backward_still_checks_a_forward_run_beside_it(tmp_path, turn_x):
    ways = {
        1: ([(-1000, 0), (turn_x, 0), (1000, 0)], MAIN),
        2: ([(turn_x, 0), (turn_x, 16), (1000, 16)], FRONT | ONE_WAY),
    }
    restrictions = record("LINESTRING (-950 0, 950 0)", **{"hazmat:forward": "no"})
    (check,) = checks(streets(tmp_path, ways), (turn_x + 100, 0), (turn_x + 150, 16), restrictions)
    assert check.road == "Front Lane"
    assert check.at_m + check.length_m == pytest.approx(266, abs=5)  # the trip's end


def test_a_record_that_is_broken_is_still_checked_further_along_the_road_beside_it(tmp_path):
    ways = {1: ([(-1000, 0), (-700, 0), (1000, 0)], MAIN), 2: ([(-700, 0), (-700, 16), (1000, 16)], FRONT)}
    track = [at(x, 0) for x in (-900, -800, -700)] + [at(x, 16) for x in range(-700, 901, 100)]
    restrictions = record("LINESTRING (-950 0, 950 0)", maxheight="3 m")
    scored = hazroute.score_route(streets(tmp_path, ways), NOBODY, track=track, restrictions=restrictions)
    (check,) = (check for check in scored.scored.checks if check.kind == "restriction")
    assert (len(scored.violations), check.road) == (1, "Front Lane")
    assert check.at_m == pytest.approx(400, abs=30)  # 200 m after it leaves the closed road
