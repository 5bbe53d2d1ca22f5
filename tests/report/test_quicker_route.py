"""The route that is both quicker and less exposed than the recommended one is shown wherever routes are."""

import csv
import json

import gpxpy
import pyogrio
import pytest

import hazroute
from tests.helpers import at, diamond, people

HOMES = ((500, -50, 1000), (0, 0, 2000), (500, -1550, 10))


def three_ways(folder, motorway=None):
    """The motorway of 4 km is off the front by distance: the slow bypass of 3 km passes 10 people fewer."""
    osm = diamond(folder, {"maxspeed": "5"})
    osm.nodes |= {8: (0, -1500), 9: (1000, -1500)}
    osm.way(13, [1, 5, 6, 2], {"maxspeed": "10"})
    return osm.way(14, [1, 8, 9, 2], {"maxspeed": "80", "name": "Fast Road"} | (motorway or {}), "trunk")


def plan_on(osm, **options):
    return hazroute.plan_routes(osm.load(), people(*HOMES), 1, 2, buffer=100, **options)


def message(plan, code):
    (text,) = [notice.message for notice in plan.notices if notice.code == code]
    return text


def test_it_is_given_in_full_beside_the_front(tmp_path):
    plan = plan_on(three_ways(tmp_path))
    fields = plan.to_dict()
    quicker = fields["quicker"]
    assert [round(route["length_m"]) for route in fields["routes"]] == [1000, 3000]
    assert (len(plan.front), plan.recommended) == (2, plan.routes[0])
    assert quicker.keys() == fields["routes"][0].keys()
    assert (round(quicker["length_m"]), quicker["people"], quicker["recommended"]) == (4000, 2010, False)
    assert quicker["duration_s"] < plan.recommended.duration_s
    assert "Fast Road" in quicker["directions"][0]["text"]
    assert "It is shown as route Q." in message(plan, "quicker-route")


def test_it_is_null_where_there_is_none(tmp_path):
    assert plan_on(diamond(tmp_path)).to_dict()["quicker"] is None
    assert plan_on(three_ways(tmp_path), minimize="time").quicker is None


def test_it_keeps_within_the_detour(tmp_path):
    assert round(plan_on(three_ways(tmp_path), max_detour="310%").quicker.length_m) == 4000
    plan = plan_on(three_ways(tmp_path), max_detour="290%")
    assert (plan.quicker, [notice for notice in plan.notices if notice.code == "quicker-route"]) == (None, [])


def test_one_of_the_numbered_routes_is_not_shown_twice(tmp_path):
    plan = plan_on(diamond(tmp_path, {"maxspeed": "5"}))
    assert plan.quicker is plan.routes[1]
    assert "It is shown as route 2." in message(plan, "quicker-route")
    assert plan.to_geodataframe()["quicker"].tolist() == [False, True]


@pytest.mark.parametrize(("motorway_kph", "mark"), [("53.6", "2"), ("56", "Q")])
def test_a_numbered_route_that_is_nearly_as_quick_stands_in_for_it(tmp_path, motorway_kph, mark):
    osm = three_ways(tmp_path, {"maxspeed": motorway_kph}).way(13, [1, 5, 6, 2], {"maxspeed": "40"})
    assert f"It is shown as route {mark}." in message(plan_on(osm), "quicker-route")


def test_its_unknown_tunnel_is_warned_of(tmp_path):
    plan = plan_on(three_ways(tmp_path, {"tunnel": "yes"}), cargo="petrol")
    assert message(plan, "tunnel-unknown").startswith("Route Q passes a tunnel")
    (check,) = pyogrio.read_dataframe(plan.save(tmp_path / "plan.gpkg"), layer="checks")["name"]
    assert check.startswith("Route Q: Tunnel")


def test_every_export_has_it(tmp_path):
    plan = plan_on(three_ways(tmp_path))
    features = json.loads(plan.save(tmp_path / "plan.geojson").read_text())["features"]
    rows = [feature["properties"] for feature in features]
    assert [(row["route"], row["quicker"]) for row in rows] == [(1, False), (2, False), (None, True)]
    assert features[2]["geometry"] == plan.to_dict()["quicker"]["geometry"]
    gpx = gpxpy.parse(plan.save(tmp_path / "plan.gpx").read_text())
    assert gpx.routes[2].name == gpx.tracks[2].name == "Route Q: 1 to 2"
    assert gpx.tracks[2].length_2d() == pytest.approx(4000, rel=0.01)
    *_, last = csv.DictReader(plan.save(tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert (last["name"], last["quicker"]) == ("Route Q: 1 to 2", "true")
    for suffix in ("kml", "gpkg"):
        frame = pyogrio.read_dataframe(plan.save(tmp_path / f"plan.{suffix}"), layer="routes")
        assert frame.rename(columns=str.lower)["name"].tolist()[-1] == "Route Q: 1 to 2"


@pytest.mark.parametrize("suffix", ["json", "geojson", "gpx", "kml", "gpkg"])
def test_sites_along_a_plan_serve_its_numbered_routes_in_any_format(tmp_path, suffix):
    osm = three_ways(tmp_path)
    path = plan_on(osm).save(tmp_path / f"plan.{suffix}")
    sites = hazroute.plan_sites(osm.load(), along=path, within="500m", stations=1)
    assert sites.total == pytest.approx(5000 if sites.demand == "exposure" else 4000, rel=0.01)


def test_the_terminal_has_a_row_for_it_and_a_batch_promises_none(cli, write, tmp_path):
    census = write(
        "people.csv", "lat,lon,population\n" + "".join("{},{},{}\n".format(*at(x, y), n) for x, y, n in HOMES)
    )
    flags = ("--network", three_ways(tmp_path).write(), "--population", census, "--buffer", "100m")
    (row,) = [line for line in cli("route", "1", "2", *flags).out.splitlines() if "quicker Q" in line]
    assert "4.0 km" in row
    assert "990 fewer people" in row
    (trip,) = cli("batch", write("trips.csv", "origin,destination\n1,2\n"), *flags, "--json").json["trips"]
    (warning,) = [notice["message"] for notice in trip["notices"] if notice["code"] == "quicker-route"]
    assert "shown" not in warning


def test_the_report_draws_it_and_gives_its_directions(show, tmp_path):
    page = show(plan_on(three_ways(tmp_path)))
    assert page.locator("path.route").count() == 3
    page.locator("#routes tbody tr", has_text="quicker").click()
    detail = page.locator(".detail:visible")
    assert "Route Q in detail" in detail.locator("h2").inner_text()
    assert "Fast Road" in detail.locator(".directions").inner_text()
    with page.expect_download() as download:
        detail.locator(".gpx").click()
    assert download.value.suggested_filename == "route-Q.gpx"
