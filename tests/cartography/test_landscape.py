"""Water is drawn where the file says so, and never over the land, however an extract has cut its outline."""

import numpy as np
import pandas as pd
import pytest

import hazroute
from tests.cartography.extracts import Extract
from tests.cartography.reading import Report
from tests.helpers import DATA, lonlat, needs_data

COAST = {"natural": "coastline"}
LAKE = {"type": "multipolygon", "natural": "water", "name": "Long Lake"}
LAND, OFFSHORE = (1500, 1500), (1500, -1500)
SHORE = [(-3000, -200), (1000, -300), (2000, -300), (6000, -200)]  # with the land to its north


@pytest.fixture
def extract(tmp_path):
    return Extract(tmp_path)


def test_the_sea_runs_from_the_coast_to_the_file_s_edge_and_spares_islands(extract):
    extract.line(SHORE[:2], COAST)
    extract.line(SHORE[1:], COAST)
    extract.square(3000, -2000, 600, COAST)
    report = extract.report()
    assert report.fills(LAND, OFFSHORE, (3300, -1700), (1500, -3500)) == ["", "sea", "", "unmapped"]
    assert "broken" not in report.note


def test_a_coast_whose_outer_nodes_were_dropped_has_a_likely_sea(extract):
    extract.line([None, (-1800, -200), (4850, -200), None], COAST)
    assert extract.report().fills(LAND, OFFSHORE, (-1900, 500)) == ["", "likely_sea", "unmapped"]


def test_a_gap_in_the_coast_lets_no_sea_in(extract):
    extract.line(SHORE[:2], COAST)
    extract.line(SHORE[2:], COAST)
    report = extract.report()
    inland = [(x, y) for x in range(-1500, 5000, 500) for y in (-100, 200, 1500)]
    assert set(report.fills(*inland)) == {""}
    assert report.fills((-1000, -320), (4000, -350)) == ["likely_sea", "likely_sea"]
    assert "coastline is broken" in report.note


@pytest.mark.parametrize("ways", [[SHORE[::-1]], [SHORE[:2], SHORE[:0:-1]]], ids=["all", "half"])
def test_a_coast_drawn_the_wrong_way_round_floods_nothing(extract, ways):
    for points in ways:
        extract.line(points, COAST)
    report = extract.report()
    assert "sea" not in "".join(report.fills(LAND, (4000, -100), (-1500, 3500)))
    assert "coastline is broken" in report.note


def test_the_sea_stops_at_a_border_beyond_which_the_file_may_lack_a_coast(extract):
    extract.line(SHORE, COAST)
    border = extract.line([(-3000, -2000), (6000, -2000)])
    extract.area({"type": "boundary", "boundary": "administrative", "admin_level": "2"}, [border, 8888])
    report = extract.report()
    assert report.fills(OFFSHORE, (1500, -2500)) == ["sea", "unmapped"]
    assert "country_border" in {shape.kind for shape in report.shapes(12)}


def test_without_a_box_the_sea_is_drawn_only_as_far_as_the_file_is_known_to_reach(extract):
    extract.box = None
    extract.line([(-3000, -1000), (1000, -1000)], COAST)
    extract.line([(1000, -1000), (1000, 200), (2000, 200), (2000, -1000)], COAST)
    extract.line([(2000, -1000), (6000, -1000)], COAST)
    assert extract.report().fills(LAND, (500, -500), (1500, -500), (1500, -2500)) == ["", "", "sea", "unmapped"]


def test_a_lake_keeps_its_island_and_the_island_its_wood(extract):
    halves = [(500, 1000), (2500, 1000), (2500, 2800)], [(500, 1000), (500, 2800), (2500, 2800)]
    island = extract.square(1000, 1500, 500, {"natural": "wood"})
    extract.area(LAKE, list(map(extract.line, halves)), [island])
    report = extract.report()
    assert report.fills((700, 1200), (1200, 1700), (2800, 1200)) == ["water", "wood", ""]
    assert [shape.name for shape in report.shapes(12) if shape.kind == "water_name"][:1] == ["Long Lake"]


def test_a_river_that_runs_off_the_edge_is_filled_between_its_banks(extract):
    banks = [(-3000, -200), (6000, -200)], [(-3000, -900), (6000, -900)]
    extract.area(LAKE, [*map(extract.line, banks), 8888, 8889], [extract.square(3000, -700, 300)])
    assert extract.report().fills(LAND, (1500, -500), (3100, -600), OFFSHORE) == ["", "water", "", ""]


def test_a_ring_that_is_cut_inside_the_map_is_not_closed_by_a_guess(extract):
    bay = [(-500, 3500), (-500, 0), (3500, 0), (3500, 3500)]  # closed, it would drown the town
    extract.box = (*lonlat(-5000, -5000), *lonlat(8000, 8000))
    extract.area(LAKE, [extract.line(bay), 8888])
    extract.line([*bay, None, bay[0]], {"landuse": "forest"})
    report = extract.report()
    assert report.fills(LAND, OFFSHORE) == ["", ""]
    assert "shore" in {shape.kind for shape in report.shapes(12)}
    assert "part of the outline of 1 lake or river" in report.note


def test_an_island_whose_lake_is_missing_is_no_lake(extract):
    extract.area(LAKE, [8888], [extract.square(1000, 1000, 900)])
    assert extract.report().fills(LAND) == [""]


def test_a_lake_whose_island_is_missing_does_not_cover_its_roads(extract):
    extract.area(LAKE, [extract.square(-1000, -1000, 4500)], [8888])
    assert extract.report().fills(LAND) == [""]


def test_odd_outlines_do_not_stop_the_report(extract):
    there_and_back = extract.line([(0, -500), (900, -500), (0, -500)], {"natural": "water", "name": "Slit"})
    bow_tie = [(0, -2000), (900, -1000), (900, -2000), (0, -1000), (0, -2000)]
    extract.area(LAKE, [there_and_back])
    extract.area(LAKE, [extract.line(bow_tie, {"leisure": "park", "name": "Bow"})])
    extract.area(LAKE, [])
    extract.line([None, (7, 7), None], COAST)
    extract.line([(9, 9), (9, 9)], COAST)
    extract.line([(9, 9), (9, 9), (9, 9), (9, 9)], {"natural": "water", "name": "Dot"})
    report = extract.report()
    assert (report.fills(LAND), "not drawn" in report.note) == ([""], False)


def test_a_file_without_water_says_so(extract):
    assert "no water in it" in extract.report().note


def test_the_landscape_is_read_for_the_first_report_only(extract, tmp_path):
    extract.square(1000, 1000, 900, {"natural": "water"})
    plan = extract.plan()
    plan.save(tmp_path / "plan.json")
    extract.path.unlink()
    assert "has changed or gone" in Report(plan).note  # so it had not been read
    assert extract.report().fills(LAND) == ["water"]
    plan = extract.plan()
    extract.path.unlink()
    assert Report(plan).fills(LAND) == ["water"]


@needs_data
@pytest.mark.parametrize(
    ("name", "trip", "water", "land"),
    [
        ("newport", ("51.555,-3.03", "51.595,-2.93"), [(-2.975, 51.535), (-2.9935, 51.5903)], [(-2.95, 51.55)]),
        ("baltimore", ("39.295,-76.6", "39.266,-76.54"), [(-76.575, 39.27)], [(-76.58, 39.2632), (-76.58, 39.24)]),
    ],
)
def test_real_harbours_are_water_and_their_streets_are_dry(name, trip, water, land):
    network = hazroute.load_network(DATA / "osm" / f"{name}.osm.pbf")
    homes = hazroute.load_population(pd.DataFrame(land, columns=["lon", "lat"]).assign(population=1))
    plan = hazroute.plan_routes(network, homes, *trip)
    report = Report(plan)
    assert all({"sea", "water"} & set(report.fills_at_degrees(*point).split()) for point in water)
    streets = np.flatnonzero([tags["highway"] == "residential" for tags in network.tagsets])
    middles = network.middles(np.flatnonzero(np.isin(network.link_tags, streets)))
    assert not any("sea" in report.fills_at_degrees(*point, 10) for point in [*land, *middles[:: len(middles) // 40]])
    assert len(report.html) < 1_500_000


def test_a_lake_whose_shore_crosses_itself_and_has_a_spike_is_filled(extract):
    ring = [(0, 0), (2, 2), (2, 0), (0, 2), (0, 0), (-1, 0), (0, 0)]
    extract.area(LAKE, [extract.line([(500 + 1000 * x, 500 + 1000 * y) for x, y in ring])])
    assert extract.report().fills((800, 1500), (2200, 1500), (1500, 800)) == ["water", "water", ""]
