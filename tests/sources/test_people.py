"""Files of people, as their publishers write them. The road is 2 km long, so its buffer holds 5.21 km²."""

import gzip
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely

import hazroute
from tests.helpers import DATA, PLANE, needs_data, table_network
from tests.sources.streets import told, two

KM2 = 2 * 1.6 + np.pi * 0.64


def plan(source, **options):
    road = table_network({"a": (0, 0), "b": (2000, 0)}, [("a", "b")])
    return hazroute.plan_routes(road, hazroute.load_population(source, **options), "a", "b")


def per_km2(source, **options):
    return pytest.approx(plan(source, **options).routes[0].people / KM2, rel=0.03)


def raster(
    path, value, *, west=-3000, columns=80, crs=PLANE, size=100, north=3000, dtype="float32", driver="GTiff", **tags
):
    values = np.broadcast_to(value, (60, columns)).astype(dtype)
    affine = rasterio.Affine(size, 0, west, 0, -size, north)
    with rasterio.open(path, "w", driver, columns, 60, 1, crs, affine, dtype) as file:
        file.write(values, 1)
        file.update_tags(**tags)
    return path


def zones(*boxes, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.box(*box) for box in boxes], crs=PLANE)


WEST, EAST, WHOLE = (-3000, -3000, 1000, 3000), (1000, -3000, 5000, 3000), (-3000, -3000, 5000, 3000)


def test_tiles_count_together_loose_zipped_or_as_a_mosaic(tmp_path, write):
    tiles = [raster(tmp_path / f"{west}.tif", 1, west=west, columns=40) for west in (-3000, 1000, 90_000)]
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for tile in tiles:
            archive.write(tile, f"tiles/{tile.name}")
    sources = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{tile.name}</SourceFilename>'
        '<SrcRect xOff="0" yOff="0" xSize="40" '
        f'ySize="60"/><DstRect xOff="{40 * i}" yOff="0" xSize="40" ySize="60"/></SimpleSource>'
        for i, tile in enumerate(tiles[:2])
    )
    mosaic = (
        f'<VRTDataset rasterXSize="80" rasterYSize="60"><SRS>{PLANE}</SRS>'
        "<GeoTransform>-3000,100,0,3000,0,-100</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{sources}</VRTRasterBand></VRTDataset>'
    )
    for source in (tiles, tmp_path / "all.zip", write("all.vrt", mosaic)):
        assert (per_km2(source), told(plan(source), "population-gap")) == (100, [])
    for odd in (
        mosaic.replace("-3000.tif", "/vsicurl/http://127.0.0.1:9/a.tif"),
        mosaic.replace('band="1"', 'subClass="VRTDerivedRasterBand"'),
    ):
        with pytest.raises(hazroute.InputError, match="no plain mosaic"):
            hazroute.load_population(write("odd.vrt", odd))


def test_files_that_overlap_are_not_counted_twice(tmp_path):
    both = [raster(tmp_path / "a.tif", 1, columns=50), raster(tmp_path / "b.tif", 1), zones(WHOLE, population=[4800])]
    assert (per_km2(both), len(told(plan(both), "files-overlap"))) == (100, 3)  # one for each pair


def test_an_ascii_grid_and_a_gzipped_one_are_read(tmp_path, write):
    plain = raster(tmp_path / "a.asc", 1, driver="AAIGrid")
    assert per_km2(plain) == 100
    assert per_km2(write("b.asc.gz", gzip.compress(plain.read_bytes())), crs=PLANE) == 100


def test_longitudes_may_run_to_360(tmp_path):
    network = hazroute.load_network(two(tmp_path, {}))
    cells = raster(tmp_path / "a.tif", 1, west=259.9, north=40.3, size=0.01, crs=4326)
    same = raster(tmp_path / "b.tif", 1, west=-100.1, north=40.3, size=0.01, crs=4326)
    points = pd.DataFrame({"lon": [260.01], "lat": [40.0], "population": [7]})
    found = [
        hazroute.plan_routes(network, hazroute.load_population(own), (40, -100), (40, -99.98)).routes[0].people
        for own in (cells, same, points)
    ]
    assert found == [pytest.approx(found[1]), pytest.approx(5, abs=0.2), 7]


@pytest.mark.parametrize(
    ("name", "tags", "options", "expected", "severity"),
    [
        ("a.tif", {"units": "Persons per square kilometer"}, {}, 50, "note"),
        ("a.tif", {"units": "people per hectare"}, {}, 5000, "note"),
        ("rwa_pd_2020_1km.tif", {}, {}, 50, "warning"),
        ("population_density.tif", {}, {}, 50, "warning"),
        ("population_density.tif", {}, {"column_units": {"population": "people"}}, 5000, None),
        ("a.tif", {}, {"column_units": {"population": "per-km2"}}, 50, None),
    ],
)
def test_a_density_is_converted(tmp_path, name, tags, options, expected, severity):
    path = raster(tmp_path / name, 50, **tags)
    assert per_km2(path, **options) == expected
    assert [notice.severity for notice in plan(path, **options).notices if notice.code == "density-converted"] == [
        severity
    ] * bool(severity)


@needs_data
def test_rwandas_density_is_not_summed():
    road = hazroute.load_network(
        pd.DataFrame({"from": [1], "to": [2], "geometry": ["LINESTRING (30.0 -1.95, 30.15 -1.95)"]})
    )
    path = DATA / "gis" / "rwa_pd_2020_1km.tif"
    converted, summed = (
        hazroute.plan_routes(road, hazroute.load_population(path, column_units=own), 1, 2).routes[0].people
        for own in ({}, {"population": "people"})
    )
    assert converted / summed == pytest.approx(0.9276 * 0.9214 * np.cos(np.radians(1.95)), rel=0.005)


@pytest.mark.parametrize(
    ("code", "dtype"), [(65535, "uint16"), (32767, "int16"), (255, "uint8"), (99999, "float32"), (3e6, "float32")]
)
def test_an_undeclared_no_data_value_is_caught(tmp_path, code, dtype):
    values = np.ones((60, 80))
    values[30, 40] = code
    found = plan(raster(tmp_path / "a.tif", values, dtype=dtype))
    assert (found.routes[0].people, told(found, "cells-invalid")[0].count) == (pytest.approx(100 * KM2, rel=0.02), 1)


def test_a_census_table_is_joined_to_its_zones(write, cli, tmp_path):
    table = write(
        "acs.csv",
        '"GEO_ID","NAME","B01003_001E","B01003_001M",\n"Geography","Geographic Area Name","Estimate!!Total","Margin",\n'
        '"1400000US06001000200","Tract 2","7200","1",\n"1400000US06001000100","Tract 1","0","2",\n'
        '"0500000US06001","County","7200","3",\n',
    )
    tracts = zones(WEST, EAST, OBJECTID=[1, 2], GEOID=[6001000100, 6001000200])
    found = plan([tracts, table])
    assert (found.routes[0].people / KM2, told(found, "join-incomplete")[0].count) == (pytest.approx(150, rel=0.03), 1)
    assert '"B01003_001E"' in told(found, "input-read", "note")[0].message
    for alone in (tracts, table):
        with pytest.raises(hazroute.InputError, match="joined by id"):
            hazroute.load_population(alone)
    with pytest.raises(hazroute.InputError, match="no ids in common"):
        hazroute.load_population([zones(WEST, EAST, GEOID=["a", "b"]), table])


def europe():
    x, y = pyproj.Transformer.from_crs(PLANE, 3035, always_xy=True).transform(0, 0)
    return [(int(x // 1000) + i, int(y // 1000) + j) for i in range(-3, 6) for j in range(-3, 4)]


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("GRD_ID,TOT_P", lambda x, y: f"1kmN{y}E{x},100", {}),
        ("CELLCODE,POP_2021", lambda x, y: f"1kmE{x}N{y},100", {}),
        ("GITTER_ID_1km;Einwohner", lambda x, y: f"CRS3035RES1000mN{y}000E{x}000;100", {}),
        ("x_mp_1km;y_mp_1km;Einwohner", lambda x, y: f"{x}500;{y}500;100", {}),
        ("x,y,people", lambda x, y: f"{x}500,{y}500,100", {"crs": 3035}),
        ("x,y,people per km2", lambda x, y: f"{x}500,{y}500,100", {"crs": 3035}),
    ],
)
def test_a_table_of_cells_is_spread_over_them(write, header, row, options):
    assert per_km2(write("g.csv", "\n".join([header, *(row(*cell) for cell in europe())])), **options) == 100


@pytest.mark.parametrize("mark", ["-1", "-9999", "–", "", "-666666666"])
def test_a_withheld_count_is_nobody_with_a_warning(write, mark):
    found = hazroute.load_population(write("p.csv", f"lat,lon,population\n50,8,{mark}\n50,8.01,5\n"))
    assert (found.total, told(found, "counts-missing")[0].count) == (5, 1)


@pytest.mark.parametrize("name", ["Population (%)", "pop_pct", "Population share", "POP_DENSITY"])
def test_a_share_or_a_density_with_no_unit_is_refused(name):
    with pytest.raises(hazroute.InputError, match="density"):
        hazroute.load_population(zones(WEST, EAST, **{name: [40, 60]}), columns={"population": name})


def test_zones_take_a_density_by_their_area():
    assert per_km2(zones(WEST, EAST, **{"Population (per sq mi)": [259, 259]})) == 100


@pytest.mark.parametrize("counts", [[0.25, 0.75], [40.5, 59.5], [9e6, 1]])
def test_counts_that_cannot_be_people_are_doubted(counts):
    assert told(hazroute.load_population(zones(WEST, EAST, population=counts)), "counts-doubtful")


@pytest.mark.parametrize("boxes", [(WHOLE, WEST, EAST), (WEST, EAST, WEST)])
def test_a_zone_that_others_fill_is_left_out(boxes):
    source = zones(*boxes, population=[shapely.box(*box).area / 1e4 for box in boxes])
    assert (per_km2(source), len(told(plan(source), "zones-overlap"))) == (100, 1)


def test_zones_that_partly_overlap_are_told_and_neighbours_are_not():
    assert (
        "counted twice"
        in told(plan(zones(WEST, (0, -3000, 5000, 3000), population=[1, 1])), "zones-overlap")[0].message
    )
    assert not told(plan(zones(WEST, EAST, population=[1, 1])), "zones-overlap")


def test_of_repeated_years_the_latest_counts(write):
    points = write("p.csv", "lat,lon,year,population\n50,8,2020,7\n50,8,2010,5\n50,8.01,2010,1\n")
    areas = zones(WHOLE, WHOLE, year=[2021, 2011], population=[9, 4])
    found = [hazroute.load_population(source) for source in (points, areas)]
    assert [(own.total, len(told(own, "years-repeated"))) for own in found] == [(8, 1), (9, 1)]
    by_sex = hazroute.load_population(write("s.csv", "lat,lon,sex,population\n50,8,T,7\n50,8,F,4\n"))
    assert '"sex"' in told(by_sex, "column-unread")[0].message


def test_a_weight_is_the_people_only_for_want_of_better():
    assert hazroute.load_population(zones(WHOLE, WEIGHT=[1], P0010001=[2275])).total == 2275
    doubted = hazroute.load_population(zones(WHOLE, WEIGHT=[1], EW_GES=[2275]))
    assert '"WEIGHT"' in told(doubted, "input-read", "note")[0].message
    assert '"EW_GES"' in told(doubted, "column-unread")[0].message


def test_no_repeated_flag_is_dropped_in_silence(cli, write):
    files = [write(f"{node}.csv", f"node,population\n{node},5\n") for node in (4, 21)]
    repeated = ("--population", files[0], "--population", files[1], "--buffer", "1km", "--buffer=2km", "--json")
    found = cli("route", 4, 21, "--network", "sample:western-turkey", *repeated).json
    assert (found["routes"][0]["people"], found["buffer_m"]) == (10, 2000)
    assert "--buffer takes one value, so only 2km was used, not 1km." in found["warnings"]


def test_an_infinite_count_is_a_missing_one(write):
    found = hazroute.load_population(write("p.csv", "lat,lon,population\n50,8,inf\n50,8.1,7\n"))
    assert (found.total, told(found, "counts-missing")[0].count) == (7, 1)


def test_a_row_that_groups_the_headers_of_a_grid_is_skipped(write):
    assert (
        hazroute.load_population(write("g.csv", "Details,,Values\nGRD_ID,name,population\n1kmN2991E4180,A,12\n")).total
        == 12
    )
