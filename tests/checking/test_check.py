import geopandas as gpd
import pandas as pd
import pytest

import hazroute
from tests.helpers import Osm, lonlat


@pytest.fixture
def faulty(tmp_path):
    """A square with an island, a one-way dead end, a near miss and two bans. People live only at its west."""
    nodes = {
        1: (0, 0),
        2: (9000, 0),
        3: (9000, 900),
        4: (0, 900),
        5: (0, 3000),
        6: (500, 3000),
        7: (0, -400),
        8: (600, 897),
        9: (600, 0),
    }
    osm = Osm(tmp_path, nodes).way(1, [1, 9, 2, 3]).way(2, [3, 4], {"hazmat": "no", "name": "<b>Top"}).way(3, [4, 1])
    osm.way(4, [5, 6]).way(5, [1, 7], {"oneway": "yes"}).way(6, [9, 8]).node_tags[2] = {"maxheight": "3"}
    points = [(*lonlat(x, y), 5) for x in (-500, 500, 1500) for y in (-900, 1000, 3500)]
    return osm.write(), pd.DataFrame(points, columns=["lon", "lat", "population"])


def test_each_kind_of_fault_is_found_and_goes_to_a_gis(faulty, tmp_path):
    found = hazroute.check_inputs(*faulty)
    assert found.findings == {"island": 1, "one-way trap": 1, "near miss": 1, "ban": 2, "population gap": 3}
    saved = gpd.read_file(found.save(tmp_path / "faults.gpkg"))
    assert dict(zip(saved.detail, saved.way)).items() >= {("hazmat=no", 2), ("a dead end 3.0 m from <b>Top", 6)}
    assert saved.geometry[saved.kind == "near miss"].item().coords[0] == pytest.approx(lonlat(600, 897), abs=1e-6)
    assert hazroute.check_inputs(faulty[0], cargo="none", height="2.5m").findings["ban"] == 0


def test_the_json_gives_each_columns_fate(cli, write):
    edges = write("e.csv", "from,to,length_km,CLR,editor\na,b,1,12,kim\n")
    for _ in range(2):  # the second comes from the cache
        found = cli("check", "--network", edges, "--column", "maxheight=CLR", "--json").json
        assert (found["schema"], found["kind"]) == (1, "check")
        (only,) = found["inputs"]
        assert (only["file"], only["role"], only["layout"]) == ("e.csv", "network", "table")
        assert [tuple(column.values()) for column in only["columns"]] == [
            ("from", "from", None),
            ("to", "to", None),
            ("length_km", "length", "km"),
            ("CLR", "maxheight", "ft"),
            ("editor", None, None),
        ]
        assert "unit-assumed" in [notice["code"] for notice in found["notices"]]


def test_it_needs_something_to_check(cli):
    assert cli("check").code == 2
