import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import hazroute
from hazroute.support import limits
from tests.helpers import PLANE, Osm, people, table_network


@pytest.fixture
def road():
    return table_network({"a": (-5000, 0), "b": (5000, 0)}, [("a", "b")])


def raster(path, values, cell_m, crs=PLANE, nodata=None):
    rows, columns = values.shape
    transform = rasterio.Affine(cell_m, 0, -columns * cell_m / 2, 0, -cell_m, rows * cell_m / 2)
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, crs, transform, "float32", nodata) as file:
        file.write(values.astype("float32"), 1)
    return path


def plan(road, source, **options):
    return hazroute.plan_routes(road, hazroute.load_population(source), "a", "b", **options)


def swept_km2(buffer_m):
    return (2 * buffer_m * 10_000 + np.pi * buffer_m**2) / 1e6


@pytest.mark.parametrize("cell_m", [20, 100, 1000, 10_000])
@pytest.mark.parametrize("buffer_m", [330, 750])
def test_cells_are_spread_evenly(road, tmp_path, cell_m, buffer_m):
    side = 20_000 // cell_m
    path = raster(tmp_path / "p.tif", np.full((side, side), cell_m**2 / 1000), cell_m)
    assert plan(road, path, buffer=buffer_m).routes[0].people == pytest.approx(
        1000 * swept_km2(buffer_m), rel=0.015 if cell_m != 20 else 0.04
    )


@pytest.mark.parametrize("hole", [-9999, np.nan, 65535])
def test_no_data_is_not_counted_and_not_silent(road, tmp_path, hole):
    values = np.full((20, 20), 1000.0)
    values[:, 10:] = hole
    found = plan(road, raster(tmp_path / "p.tif", values, 1000, nodata=hole))
    assert found.routes[0].people == pytest.approx(500 * swept_km2(800), rel=0.01)
    assert any("no data for 50%" in text for text in found.warnings)
    assert found.routes[0].no_data_share == pytest.approx(0.5, abs=0.01)


def test_only_the_window_of_a_raster_is_read(road, tmp_path, monkeypatch):
    path = raster(tmp_path / "p.tif", np.ones((1000, 1000)), 1000)
    monkeypatch.setattr(limits, "RASTER_CELLS", 200)
    assert plan(road, path).routes[0].people == pytest.approx(swept_km2(800), rel=0.01)
    with pytest.raises(hazroute.LimitError, match="coarser"):
        plan(road, path, buffer="10km")


def test_a_cut_off_or_unplaced_raster_is_refused(road, tmp_path, write):
    whole = raster(tmp_path / "p.tif", np.ones((200, 200)), 100).read_bytes()
    with pytest.raises(hazroute.InputError, match="cut off"):
        plan(road, write("cut.tif", whole[: len(whole) * 9 // 10]))
    with pytest.raises(hazroute.InputError, match="crs="):
        plan(road, raster(tmp_path / "bare.tif", np.ones((20, 20)), 100, crs=None))
    with pytest.raises(hazroute.InputError, match="misses the network"):
        plan(road, raster(tmp_path / "away.tif", np.ones((20, 20)), 100, crs=32719))


def zones(*shapes, population):
    return gpd.GeoDataFrame({"population": np.atleast_1d(population)}, geometry=list(shapes), crs=PLANE)


def test_zones_are_spread_evenly_and_keep_their_totals(road):
    large, sliver = (
        shapely.box(-30_000, -30_000, 30_000, 30_000),
        shapely.LineString([(0, 0), (300, 300)]).buffer(0.01),
    )
    assert plan(road, zones(large, population=3600_000), buffer=750).routes[0].people == pytest.approx(
        1000 * swept_km2(750), rel=0.01
    )
    assert plan(road, zones(sliver, shapely.box(0, 0, 500, 500), population=[7, 900])).routes[
        0
    ].people == pytest.approx(907)


def test_an_invalid_zone_is_repaired(road):
    found = plan(road, zones(shapely.Polygon([(0, 0), (400, 400), (400, 0), (0, 400)]), population=100))
    assert found.routes[0].people == pytest.approx(100)
    assert any("feature 1" in text and "repaired" in text for text in found.warnings)
    assert any("no data for 9" in text for text in found.warnings)


def test_a_population_that_misses_the_network_is_refused(road, write):
    with pytest.raises(hazroute.InputError, match="misses the network"):
        hazroute.plan_routes(road, people((90_000, 0, 5)), "a", "b")
    with pytest.raises(hazroute.InputError, match="swapped"):
        plan(road, write("p.csv", "lat,lon,population\n8,50,5\n"))


def test_population_by_node_is_checked(road, write):
    assert any("50% of the nodes" in text for text in plan(road, {"a": 5}).warnings)
    with pytest.raises(hazroute.InputError, match=r'p.csv, row 3: "z" is not a node'):
        plan(road, write("p.csv", "node,population\na,1\nz,2\n"))
    with pytest.raises(hazroute.InputError, match=r"row 3.*duplicate of row 2"):
        plan(road, write("p.csv", "node,population\na,1\na,2\n"))


def town(folder):
    osm = Osm(
        folder,
        {1: (-3000, 0), 2: (3000, 0), 3: (0, 1500), 4: (400, 1500), 5: (0, 1400), 6: (300, 1600), 7: (0, 0)},
    )
    osm.way(10, [1, 2]).way(11, [3, 4], highway="residential")
    osm.node_tags = {
        5: {"place": "town", "name": "Town", "population": "900"},
        6: {"place": "suburb", "name": "Its east", "population": "300"},
        7: {"place": "country", "name": "Land", "population": "5000000"},
    }
    return osm


def test_the_estimate_counts_a_town_and_its_districts_once_over_its_streets(tmp_path):
    network = town(tmp_path).load()
    near, far = (hazroute.plan_routes(network, None, 1, 2, buffer=metres) for metres in (1600, 1400))
    assert (near.routes[0].people, far.routes[0].people) == (pytest.approx(900), 0)
    assert near.population_estimated
    assert "estimated" in near.summary()


def test_the_estimate_prefers_homes_to_streets(tmp_path):
    osm = town(tmp_path)
    for i in range(100):
        osm.nodes |= {100 + 2 * i: (10 * i, 500), 101 + 2 * i: (10 * i, 510 if i % 10 else 5000)}
        osm.way(
            100 + i,
            [100 + 2 * i, 101 + 2 * i],
            {"building": "house" if i % 10 else "warehouse"},
            highway=None,
        )
    assert hazroute.plan_routes(osm.load(), None, 1, 2).routes[0].people == pytest.approx(900)


def test_too_little_to_estimate_from_points_to_a_grid(tmp_path):
    osm = town(tmp_path)
    osm.node_tags = {}
    with pytest.raises(hazroute.InputError, match="GHS-POP"):
        hazroute.plan_routes(osm.load(), None, 1, 2)


def test_a_hole_among_points_is_not_silent():
    ring = [(x, y, 1) for x in range(-20_000, 20_001, 500) for y in (-9000, 9000)] + [
        (-20_000, 0, 1),
        (-20_000, 400, 1),
    ]
    road = table_network({"a": (-20_000, 0), "b": (20_000, 0)}, [("a", "b")])
    assert hazroute.plan_routes(road, people(*ring), "a", "b").routes[0].no_data_share == pytest.approx(0.925, abs=0.01)
