from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import rasterio

import hazroute
from hazroute.support import cache
from tests.helpers import PLANE, diamond, people

KEY = "0" * 32


def remember(builds):
    def build():
        builds.append(1)
        return np.arange(5000)

    return cache.remember("exposure", KEY, build, lambda v: ({"v": v}, None), lambda entry: entry[0]["v"])


@pytest.mark.parametrize("harm", ["none", "cut", "flip", "pickle", "outdated"])
def test_a_damaged_or_outdated_entry_is_rebuilt(harm, monkeypatch):
    builds = []
    remember(builds)
    path = cache.root() / "exposure" / f"{KEY}.arrays"
    data = path.read_bytes()
    if harm == "pickle":
        with path.open("wb") as file:
            np.savez(file, v=np.array([object()]))
    elif harm == "outdated":
        monkeypatch.setattr(cache, "code_version", lambda: "newer")
    else:
        path.write_bytes({"none": data, "cut": data[:-100], "flip": data[:9000] + b"\xff" + data[9001:]}[harm])
    assert remember(builds).tolist() == remember(builds).tolist() == list(range(5000))
    assert len(builds) == (1 if harm == "none" else 2)


def test_writers_at_the_same_time_leave_one_whole_entry():
    with ThreadPoolExecutor(8) as pool:
        assert {int(found.sum()) for found in pool.map(remember, [[]] * 32)} == {12_497_500}
    assert [path.name for path in (cache.root() / "exposure").iterdir()] == [f"{KEY}.arrays"]


def test_a_cached_network_gives_the_same_plan_and_follows_its_file(tmp_path):
    osm = diamond(tmp_path, node={"barrier": "gate"}).turn("no_straight_on", 10, [11], 12)
    first, second = (osm.plan().to_dict() | {"timings_s": None} for _ in range(2))
    assert first == second
    assert (cache.usage()["networks"][0], diamond(tmp_path).km()) == (1, 1)


@pytest.fixture
def all_is_kept(monkeypatch):
    monkeypatch.setattr("hazroute.network.model._WORTH_KEEPING", 0)


@pytest.mark.usefixtures("all_is_kept")
def test_a_changed_copy_of_a_network_gets_nothing_of_the_original_s(tmp_path):
    network = diamond(tmp_path, {"hazmat": "no"}).load()
    lawless = replace(network, tagsets=[{"highway": "primary"}] * len(network.tagsets))
    plans = [hazroute.plan_routes(own, people((0, -9000, 1)), 1, 2) for own in (network, lawless, network)]
    assert [round(plan.routes[0].length_m, -2) for plan in plans] == [3000, 1000, 3000]
    assert cache.usage()["prepared"][0] > 0


@pytest.mark.usefixtures("all_is_kept")
def test_a_file_that_changes_before_it_is_read_is_refused(tmp_path):
    def write_raster(size):
        place = {"crs": PLANE, "transform": rasterio.Affine(1000, 0, -4000, 0, -1000, 4000)}
        with rasterio.open(tmp_path / "people.tif", "w", "GTiff", size, size, 1, dtype="int16", **place) as raster:
            raster.write(np.full((1, size, size), size))

    write_raster(8)
    network, population = diamond(tmp_path).load(), hazroute.load_population(tmp_path / "people.tif")
    write_raster(9)
    diamond(tmp_path, node={"place": "town", "population": "900"}).write()
    for given, name in ((population, "people.tif"), (None, "map.osm")):
        with pytest.raises(hazroute.InputError, match=f"{name} has changed"):
            hazroute.plan_routes(network, given, 1, 2)


@pytest.mark.usefixtures("all_is_kept")
def test_two_crs_that_begin_alike_share_no_entry(tmp_path, write):
    network, path = diamond(tmp_path).load(), write("people.csv", "x,y,population\n500,-700,9\n500,9000,1\n")
    found = [
        hazroute.plan_routes(network, hazroute.load_population(path, crs=pyproj.CRS(f"{PLANE} +x_0=0 +y_0={y}")), 1, 2)
        for y in (0, 500)
    ]
    assert [plan.routes[0].people for plan in found] == [9, 0]


def test_a_cached_gazetteer_gives_the_same_places_and_follows_its_file(tmp_path, write):
    roads, rows = diamond(tmp_path).write(), "".join(f"Ort {i},50.{i:05},8.5,{i or ''}\n" for i in range(6000))
    path = write("places.csv", f"name,lat,lon,population\n,50,8,1\n{rows}")
    first, second = (hazroute.load_network(roads, places=path) for _ in range(2))
    assert (first.places, first.notices, cache.usage()["prepared"][0]) == (second.places, second.notices, 1)
    path.write_text(path.read_text().replace("Ort 0,", "Neu 0,"))
    assert hazroute.load_network(roads, places=path).places[0][:3] == ("Neu 0", 8.5, 50)


def test_planning_works_without_a_writable_cache(tmp_path, monkeypatch, write):
    monkeypatch.setenv("HAZROUTE_CACHE_DIR", str(write("a-file", "x") / "cache"))
    assert hazroute.plan_batch(diamond(tmp_path).load(), people((0, 0, 4)), [{"from": 1, "to": 2}]).trips[0].people == 4


@pytest.mark.parametrize("name", ["thesis.txt", "d41d8cd98f00b204e9800998ecf8427e.jpg"])
def test_clearing_leaves_other_peoples_files(cli, name):
    remember([])
    other = cache.root() / "exposure" / name
    other.write_text("mine")
    assert cli("cache", "--json").json["contents"]["exposure"]["entries"] == 1
    assert cli("cache", "clear", "--json").json["contents"]["exposure"]["entries"] == 0
    assert other.exists()
