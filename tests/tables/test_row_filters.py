import json
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import hazroute
from hazroute.errors import InputError
from tests.helpers import at, diamond

EDGES = 'from,to,length_m,KIND,YEAR\na,b,100,rail,2020.0\na,c,200,Street,2021\nc,b,200,"lane, narrow",\n'
PEOPLE = "node,population\na,1\nb,1\nc,1\n"


@pytest.fixture
def trip(write):
    return ["route", "a", "b", "--network", write("edges.csv", EDGES), "--population", write("people.csv", PEOPLE)]


@pytest.mark.parametrize(
    ("where", "links"),
    [
        ("KIND=rail", 1),
        ("kind=RAIL, street", 2),
        ("KIND!=rail", 2),
        ('KIND="lane, narrow",rail', 2),
        ("KIND=lane, narrow", 1),
        ("YEAR=2020", 1),
        ("YEAR=", 1),
        ("YEAR!=", 2),
        (["KIND!=rail", "YEAR!="], 1),
        ({"KIND": ["rail", "lane, narrow"]}, 2),
        ({"YEAR": 2021}, 1),
    ],
)
def test_a_filter_keeps_the_rows_that_it_names(write, where, links):
    network = hazroute.load_network(write("edges.csv", EDGES), where=where)
    assert network.link_count == links
    assert "rows-filtered" in [notice.code for notice in network.notices]


def test_shapes_stay_with_their_rows_and_a_bad_one_can_be_left_out():
    lines = [shapely.LineString([(8, 50), (8 + span, 50)]) for span in (5000, 0.01)]
    layer = gpd.GeoDataFrame({"KIND": ["junk", "street"]}, geometry=lines, crs=4326)
    assert hazroute.load_network(layer, where="KIND=street").length_m.sum() == pytest.approx(716, abs=3)


def test_the_installed_program_filters_the_one_input_that_has_the_column(trip):
    for _ in ("read", "cached"):
        command = [sys.executable, "-m", "hazroute", *map(str, trip), "--where", "KIND!=rail", "--json"]
        plan = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        assert plan["routes"][0]["length_m"] == 400


@pytest.mark.parametrize("command", ["route", "check", "site"])
def test_a_column_that_no_input_has_is_an_error_that_lists_the_columns(cli, trip, command):
    start = {"route": trip[:3], "check": ["check"], "site": ["site", "--within", "1km"]}[command]
    for _ in ("read", "cached"):
        run = cli(*start, *trip[3:], "--where", "KINDS=rail")
        assert (run.code, run.out) == (2, "")
        assert all(word in run.err for word in ("KINDS=rail", "edges.csv", '"YEAR"', "people.csv", '"population"'))


def test_a_filter_that_leaves_no_rows_lists_the_values(write):
    with pytest.raises(InputError, match=r'leaves no rows.*"rail" \(1\), "Street" \(1\)'):
        hazroute.load_network(write("edges.csv", EDGES), where="KIND=road")
    with pytest.raises(InputError, match="together"):
        hazroute.load_network(write("edges.csv", EDGES), where=["KIND=rail", "KIND=street"])


@pytest.mark.parametrize("where", ["KIND", "=rail", "!=rail", 5])
def test_a_malformed_filter_is_refused(write, where):
    with pytest.raises(InputError, match="COLUMN=A,B"):
        hazroute.load_network(write("edges.csv", EDGES), where=where)


def test_a_mistyped_value_is_a_warning(write):
    network = hazroute.load_network(write("edges.csv", EDGES), where="KIND!=rial")
    assert any('names "rial"' in warning for warning in network.warnings)


def test_a_settings_file_filters_its_own_input_and_must_fit_it(write):
    edges = write("edges.csv", EDGES)
    write("edges.csv.toml", 'where = ["KIND!=rail"]')
    assert hazroute.load_network(edges, where="YEAR!=").link_count == 1
    write("edges.csv.toml", 'where = "SORT!=rail"')
    with pytest.raises(InputError, match="SORT!=rail"):
        hazroute.load_network(edges)


def test_a_plan_accepts_the_filter_that_its_network_was_loaded_with_and_no_other(write):
    edges, people = write("edges.csv", EDGES), hazroute.load_population(write("people.csv", PEOPLE))
    network = hazroute.load_network(edges, where="KIND!=rail")
    assert hazroute.plan_routes(network, people, "a", "b", where="KIND!=rail").recommended.length_m == 400
    with pytest.raises(InputError, match="no input has"):
        hazroute.plan_routes(hazroute.load_network(edges), people, "a", "b", where="KIND!=rail")


def test_the_advice_about_closed_stations_settles_them(write):
    edges = write("edges.csv", EDGES)
    stations = pd.DataFrame({"node": ["a", "b", "c"], "REMARK": ["open", "Closed", "volunteer"]})
    warnings = hazroute.check_inputs(edges, existing=stations).warnings
    assert any('where="REMARK!=Closed"' in warning for warning in warnings)
    assert not any(
        "REMARK" in text for text in hazroute.check_inputs(edges, existing=stations, where="REMARK!=Closed").warnings
    )


@pytest.mark.parametrize(
    ("where", "code", "told"),
    [
        ("highway!=track", 0, "was not used on map.osm: it filters tables and layers, not OSM files"),
        ("surface=asphalt", 2, "map.osm is an OSM file, which is never filtered"),
        ("STATUS=open", 0, None),
    ],
)
def test_a_filter_that_seems_meant_for_an_osm_file_is_not_dropped_in_silence(tmp_path, write, cli, where, code, told):
    homes = write("homes.csv", "lat,lon,population,highway,STATUS\n{},{},5,primary,open\n".format(*at(500, 0)))
    for _ in ("read", "from the cache"):
        run = cli("route", 1, 2, "--network", diamond(tmp_path).write(), "--population", homes, "--where", where)
        assert run.code == code
        assert told in run.err if told else "OSM file" not in run.err
