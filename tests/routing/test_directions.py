"""Turn-by-turn directions, and the units that they and all else are read in."""

import json
import re
from xml.etree import ElementTree

import pytest

import hazroute
from tests.helpers import DATA, Osm, at, needs_data, people

ONE_WAY = {"oneway": "yes"}


@pytest.fixture
def journey(tmp_path):
    """A left turn, a ramp, a tunnel, an exit and a roundabout, each with a road not taken."""
    nodes = {1: (0, 0), 3: (500, 0), 30: (900, 0), 4: (500, 500), 40: (500, 900), 5: (900, 1000), 50: (0, 1000)}
    nodes |= {6: (2000, 1000), 7: (3000, 1000), 8: (4000, 1000), 80: (5000, 1000), 9: (4500, 800)}
    nodes |= {10: (4520, 770), 11: (4550, 800), 12: (4520, 830), 100: (4520, 300), 2: (5000, 800)}
    osm = (
        Osm(tmp_path, nodes)
        .way(1, [1, 3, 30], {"name": "Mill Road"})
        .way(2, [3, 4, 40], {"name": "Hill Road", "maxheight": "4.2"})
    )
    osm.way(3, [4, 5], {"destination": "Northtown;Port"}, "motorway_link")
    for number, refs, tags in ((4, [50, 5, 6], {}), (5, [6, 7], {"tunnel": "yes"}), (6, [7, 8, 80], {})):
        osm.way(number, refs, {"ref": "A 1"} | tags, "motorway")
    osm.way(7, [8, 9], {"destination:ref": "B 9", "destination": "Quay"}, "motorway_link")
    osm.way(8, [9, 10, 11, 12, 9], {"junction": "roundabout"}).way(9, [10, 100]).way(10, [11, 2], {"name": "Quay Road"})
    osm.node_tags[8] = {"highway": "motorway_junction", "ref": "12"}
    return osm


def plan(osm, **options):
    return hazroute.plan_routes(osm.load(), people((3500, 1050, 5000)), 1, 2, buffer=200, **options)


def test_directions_name_turns_ramps_exits_and_roundabouts(journey):
    route = plan(journey).recommended
    assert [step.text for step in route.directions] == [
        "Head east on Mill Road",
        "Turn left onto Hill Road",
        "Take the ramp on the right onto A 1 towards Northtown, Port",
        "Take exit 12 on the right towards B 9, Quay",
        "At the roundabout, take the 2nd exit onto Quay Road",
        "Arrive at 2",
    ]
    assert sum(step.length_m for step in route.directions) == pytest.approx(route.length_m, abs=0.5)
    assert (route.directions[1].lat, route.directions[1].lon) == pytest.approx(at(500, 0))
    assert route.directions[1].notes == ("Height limit 4.2 m",)
    tunnel, crowd = route.directions[2].notes
    assert (tunnel, crowd[:46]) == ("Tunnel of 1.0 km, after 1.7 km", "Crowded: about 5,000 people within 200 m, afte")


def test_a_stop_on_the_way_is_a_step(journey):
    steps = plan(journey, via=[at(500, 200)]).recommended.directions
    assert (steps[2].text[:7], steps[1].length_m, steps[2].length_m) == (
        "Stop at",
        pytest.approx(200, abs=1),
        pytest.approx(300, abs=1),
    )


def test_a_table_of_towns_has_a_step_for_each_link(turkey):
    route = hazroute.plan_routes(turkey, None, "istanbul", "mugla").routes[0]
    assert (len(route.directions), route.directions[-2].text) == (len(route.nodes), "Drive to Muğla")


def test_directions_are_in_the_json_and_the_gpx_which_still_reads_as_one_track(journey, tmp_path):
    found = plan(journey)
    texts = [step.text for step in found.recommended.directions]
    assert [step["text"] for step in found.to_dict()["routes"][0]["directions"]] == texts
    root = ElementTree.parse(path := found.save(tmp_path / "r.gpx")).getroot()
    assert [name.text for name in root.iterfind("{*}rte/{*}rtept/{*}name")] == texts
    scored = hazroute.score_route(journey.load(), people((0, 0, 1)), track=path).scored
    assert scored.length_m == pytest.approx(found.recommended.length_m, abs=1)


def test_imperial_units_change_what_is_read_but_no_number_in_the_json(journey):
    metric, imperial = plan(journey), plan(journey, units="imperial")
    assert "(3.6 mi, 5,000 people within 660 ft)" in imperial.summary()
    assert imperial.recommended.directions[1].notes == ("Height limit 13 ft 9 in",)
    assert (imperial.front, imperial.to_dict()["load"]) == (metric.front, metric.to_dict()["load"])
    assert "km" in metric.summary()
    with pytest.raises(hazroute.InputError, match="metric or imperial"):
        plan(journey, units="us")


@pytest.mark.parametrize(
    "command",
    [
        "route istanbul mugla --vehicle us-semi",
        "score --through istanbul --through bursa",
        "site --within 200mi --stations 2",
        "check",
    ],
)
def test_an_imperial_terminal_and_report_have_no_metric_length(cli, tmp_path, command):
    done = cli(*command.split(), "--network", "sample:western-turkey", "--units", "imperial", "-o", tmp_path / "r.html")
    page = re.sub(r"(?s)<(script|style)>.*?</\1>", "", (tmp_path / "r.html").read_text(encoding="utf-8"))
    assert (done.code, re.findall(r"[0-9] k?m\b|\(km\)|km²", done.out + page)) == (0, [])
    assert " mi" in page


def test_a_report_carries_no_folder_and_warns_of_a_key(journey, cli, tmp_path, monkeypatch):
    (tmp_path / "p.csv").write_text("lat,lon,population\n50,8,5\n")
    arguments = ["route", "1", "2", f"--network={journey.write()}", "--population", str(tmp_path / "p.csv"), "--json"]
    arguments += [
        "--tunnel-code",
        "C/D",
        "--tiles",
        "https://t.example/{z}/{x}/{y}.png?key=sesame",
        "-o",
        str(tmp_path / "r.html"),
    ]
    monkeypatch.setattr("sys.argv", ["hazroute", *arguments])
    assert "tiles-key" in [notice["code"] for notice in json.loads(cli(*arguments).out)["notices"]]
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (tmp_path.name in page, page.count("sesame")) == (False, 1)
    assert "--network=map.osm --population p.csv --json --tunnel-code C/D" in page
    with pytest.warns(UserWarning, match="key"):
        plan(journey).to_html(tiles="https://me:secret@t.example/{z}/{x}/{y}.png")


def test_the_doubts_about_an_input_come_with_the_refusal_that_they_may_cause(cli, write):
    edges = write("e.csv", "from,to,length_m,maxheight\na,b,5,11.5\n")
    done = cli("route", "a", "b", "--network", edges, "--exposure", "column:length_m")
    assert (done.code, "was read as ft" in done.err) == (3, True)


@needs_data
def test_bad_duerkheim_to_weinheim_has_about_20_directions():
    network = hazroute.load_network(DATA / "osm" / "rhein_neckar.osm.pbf", places=DATA / "places" / "de.csv")
    census = hazroute.load_population(DATA / "population" / "zensus2011_germany_1km.tif")
    steps = hazroute.plan_routes(network, census, "Bad Dürkheim", "Weinheim").recommended.directions
    assert 10 < len(steps) <= 22
    assert not any("unnamed" in step.text for step in steps)


def spoken(osm, **options):
    return [step.text for step in osm.plan(**options).routes[0].directions]


@pytest.mark.parametrize(("ahead", "highway"), [({"oneway": "-1"}, "primary"), ({}, "service")])
def test_a_turn_is_told_although_the_way_ahead_is_closed(tmp_path, ahead, highway):
    osm = Osm(tmp_path, {1: (0, 0), 3: (1000, 0), 4: (2000, 0), 2: (1000, 600)}).way(10, [1, 3], {"name": "Main"})
    assert spoken(osm.way(11, [3, 4], ahead, highway).way(12, [3, 2], {"name": "Side"}))[1] == "Turn left onto Side"


def test_a_ferry_is_taken_and_left(tmp_path):
    osm = Osm(tmp_path, {1: (0, 0), 3: (2000, 0), 2: (2500, 0)}).way(
        10, [1, 3], {"route": "ferry", "name": "Sea"}, None
    )
    assert spoken(osm.way(11, [3, 2], {"name": "Coast"}), ferries=True)[:2] == [
        "Take the ferry Sea",
        "Leave the ferry onto Coast",
    ]


def test_each_tunnel_of_a_stretch_is_told(tmp_path):
    osm = Osm(tmp_path, {n: (500 * i, 0) for i, n in enumerate((1, 3, 4, 5, 6, 2))})
    for i, refs in enumerate(([1, 3], [3, 4], [4, 5], [5, 6], [6, 2])):
        osm.way(10 + i, refs, {"tunnel": "yes", "maxheight": "4.2"} if i % 2 else {})
    assert [note[:6] for note in osm.plan().routes[0].directions[0].notes] == ["Height", "Tunnel"] * 2
