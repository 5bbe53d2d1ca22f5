"""Whose demand a study is about: those inside a boundary, or else inside the outline of the map."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import hazroute
from hazroute.places.area import Area
from tests.helpers import DATA, GEOD, PLANE, Osm, at, lonlat, needs_data, people
from tests.sources.streets import told

BLOCK_M = 400
TRIANGLE = shapely.Polygon([(130, 270), (3710, 950), (1490, 3830)])


def in_degrees(shape):
    return gpd.GeoSeries([shape.segmentize(100)], crs=PLANE).to_crs(4326)[0]


def grid(folder, blocks=10):
    """Streets over 4 km by 4 km, by default."""
    side = range(blocks + 1)
    osm = Osm(folder, {100 * x + y + 1: (x * BLOCK_M, y * BLOCK_M) for x in side for y in side})
    for i in side:
        osm.way(1 + i, [100 * i + y + 1 for y in side]).way(21 + i, [100 * x + i + 1 for x in side])
    return osm


def with_box(osm, west, south, east, north):
    (min_lon, min_lat), (max_lon, max_lat) = lonlat(west, south), lonlat(east, north)
    bounds = f'<bounds minlat="{min_lat}" minlon="{min_lon}" maxlat="{max_lat}" maxlon="{max_lon}"/>'
    path = osm.write()
    path.write_text(path.read_text(encoding="utf-8").replace("<node", f"{bounds}<node", 1), encoding="utf-8")
    return hazroute.load_network(path)


def audit(network, population, **options):
    return hazroute.plan_sites(
        network, population, **{"existing": [at(0, 0)], "within": "9km", "stations": 0} | options
    )


def test_people_beyond_the_roads_are_left_out_and_counted(tmp_path):
    plan = audit(grid(tmp_path).load(), people((2000, 2000, 100), (4100, 2000, 20), (5500, 2000, 3), (-900, 0, 4)))
    assert (plan.total, plan.area) == (120, {"name": "the map's outline", "outside": 7})
    assert [notice.count for notice in told(plan, "demand-outside")] == [7]


def test_people_far_from_a_road_but_within_the_roads_stay(tmp_path):
    ring = Osm(tmp_path, {1: (0, 0), 2: (14_000, 0), 3: (14_000, 14_000), 4: (0, 14_000)}).way(1, [1, 2, 3, 4, 1])
    plan = audit(ring.load(), people((7000, 6000, 9)))
    assert (plan.total, plan.worst) == (9, pytest.approx(7000 + 5000, rel=0.001))
    assert "over 2.0 km from any road" in told(plan, "demand-assumed")[0].message


def test_a_declared_box_is_the_outline_unless_it_is_absurd(tmp_path):
    homes = people((500, 500, 1), (3000, 500, 20), (500, 6000, 300))
    assert audit(with_box(grid(tmp_path), 0, 0, 2000, 7000), homes).total == 301
    assert audit(with_box(grid(tmp_path), -9e5, -9e5, 9e5, 9e5), homes).total == 21


def test_the_box_of_one_of_several_merged_files_is_no_outline(tmp_path):
    network = with_box(grid(tmp_path, blocks=18), 0, 0, 2000, 2000)
    assert audit(network, people((500, 500, 1), (7000, 7000, 20), (9000, 0, 300))).total == 21


def test_calls_outside_the_area_are_left_out_too(tmp_path):
    calls = pd.DataFrame([lonlat(1500, 1500), lonlat(3900, 3900), lonlat(6000, 0)], columns=["lon", "lat"])
    network = grid(tmp_path).load()
    totals = [audit(network, None, incidents=calls, boundary=shape).total for shape in (None, in_degrees(TRIANGLE))]
    assert totals == [2, 1]


@pytest.mark.parametrize("on_roads", [True, False])
@pytest.mark.parametrize("kind", ["points", "zones", "raster"])
def test_a_zone_or_cell_on_the_boundary_counts_by_its_part_inside(tmp_path, kind, on_roads):
    counts = np.random.default_rng(0).integers(1, 900, (6, 6)).astype(float)
    corners = [(1000 * column - 1000, 4000 - 1000 * row) for row in range(6) for column in range(6)]
    cells = shapely.box(*np.transpose(corners), *np.transpose(corners) + 1000)
    district = TRIANGLE.difference(shapely.Point(1700, 1600).buffer(300))
    shares = shapely.area(shapely.intersection(cells, district)) / 1e6
    if kind == "raster":
        source = tmp_path / "people.tif"
        profile = {"driver": "GTiff", "width": 6, "height": 6, "count": 1, "dtype": "float64", "crs": PLANE}
        with rasterio.open(source, "w", transform=rasterio.Affine(1000, 0, -1000, 0, -1000, 5000), **profile) as raster:
            raster.write(counts, 1)
    else:
        shapes = cells if kind == "zones" else shapely.centroid(cells)
        source = gpd.GeoDataFrame({"population": counts.ravel()}, geometry=shapes, crs=PLANE)
        shares = shares if kind == "zones" else shapely.contains(district, shapes)
    boundary = tmp_path / "district.gpkg"
    gpd.GeoDataFrame(geometry=[district.segmentize(100)], crs=PLANE).to_file(boundary)
    network = grid(tmp_path).load() if on_roads else None
    plan = audit(network, hazroute.load_population(source), boundary=boundary, straight_line=not on_roads)
    assert plan.total == pytest.approx(counts.ravel() @ shares, rel=1e-4)
    assert plan.area["outside"] == pytest.approx(counts.sum() - plan.total)
    assert "inside district.gpkg" in told(plan, "demand-outside", "note")[0].message


def test_stations_outside_respond_but_new_sites_and_moves_stay_inside(tmp_path):
    network = grid(tmp_path).load()
    homes = people((1200, 400, 50), (1200, 3600, 9), (3600, 3600, 999))
    west = in_degrees(shapely.box(-100, -100, 1300, 4100))
    near, idle = at(1600, 400), at(4000, 0)
    options = {"boundary": west, "within": "500m", "existing": [near, idle]}
    plan = hazroute.plan_sites(network, homes, stations=1, **options)
    assert (plan.covered_before, plan.covered, west.contains(shapely.Point(plan.sites[2].lon, plan.sites[2].lat))) == (
        50,
        59,
        True,
    )
    assert hazroute.plan_sites(network, homes, move=1, **options).closed == ()
    listed = hazroute.plan_sites(network, homes, move=1, candidates=[idle, at(1600, 3600)], **options)
    assert (listed.covered, [(site.lat, site.lon) for site in listed.closed]) == (59, [pytest.approx(idle)])


def test_a_station_beyond_the_map_does_not_start_at_its_edge(tmp_path):
    plan = audit(grid(tmp_path).load(), people((4000, 2000, 1)), existing=[at(7500, 2000)])
    assert plan.worst == pytest.approx(3500 - 1000, abs=5)


def test_a_boundary_beyond_the_map_is_a_warning_and_its_people_still_count(tmp_path):
    network = grid(tmp_path).load()
    homes = people((2000, 2000, 100), (30_000, 2000, 7))
    plan = audit(network, homes, boundary=in_degrees(shapely.box(0, 0, 31_000, 4000)))
    assert (plan.total, plan.covered, told(plan, "boundary-beyond-map")[0].count) == (107, 100, 7)
    assert not told(audit(network, homes, boundary=in_degrees(TRIANGLE).wkt), "boundary-beyond-map")
    with pytest.raises(hazroute.InputError, match="wholly outside the map"):
        audit(network, homes, boundary=in_degrees(shapely.box(20_000, 0, 31_000, 4000)))


@pytest.mark.parametrize("options", [{}, {"stations": 0}, {"move": 1}, {"budget": 5}, {"capacity": 4, "stations": 0}])
def test_a_district_with_no_candidate_inside_is_still_audited(tmp_path, options):
    block = in_degrees(shapely.box(100, 100, 300, 300))
    homes = people((200, 150, 5))
    plan = hazroute.plan_sites(grid(tmp_path).load(), homes, boundary=block, existing=[1], within="1km", **options)
    assert (len(plan.sites), plan.total, plan.status) == (1, 5, "optimal")


@pytest.fixture
def parishes(tmp_path):
    """Two are whole, one has a way that the file lacks, and two share a name."""
    osm = grid(tmp_path)
    osm.way(50, [1, 501, 511], highway=None).way(51, [511, 11, 1], highway=None)
    osm.way(52, [501, 1001, 1011, 511, 501], {"boundary": "administrative", "name": "St. Anne"}, highway=None)
    osm.way(53, [1, 101, 102, 1], highway=None)
    for ways, tags in (
        ([50, 51], {"name": "Dwyrain / Westleigh", "name:de": "Westlich"}),
        ([50, 99], {"name": "Edgeworth"}),
        ([52], {"name": "Newton", "admin_level": "6"}),
        ([53], {"name": "Newton", "admin_level": "10"}),
    ):
        members = [("way", way, "outer") for way in ways]
        osm.relations.append((members, {"type": "boundary", "boundary": "administrative"} | tags))
    return osm.load()


@pytest.mark.parametrize(("name", "total"), [("westleigh", 1), ("Westlich", 1), ("St. Anne", 20), ("relation/902", 20)])
def test_a_boundary_is_found_by_any_of_its_names(parishes, name, total):
    assert audit(parishes, people((1000, 2000, 1), (3000, 2000, 20)), boundary=name).total == total


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Eastleigh", "whole boundaries are: Dwyrain / Westleigh; Newton; St. Anne"),
        ("Edgeworth", "cut off by the edge of the extract"),
        ("Newton", r"relation/902 \(administrative, level 6\), relation/903"),
        ("district.geojson", "district.geojson"),
    ],
)
def test_a_boundary_that_cannot_be_used_is_refused_with_the_reason(parishes, name, words):
    with pytest.raises(hazroute.InputError, match=words):
        audit(parishes, people((1000, 2000, 1)), boundary=name)


def test_the_outline_may_cross_the_date_line():
    nodes = pd.DataFrame({"id": range(4), "lon": [179.98, -179.98, -179.98, 179.98], "lat": [-17, -17, -16.96, -16.96]})
    network = hazroute.load_network(pd.DataFrame({"from": range(4), "to": [1, 2, 3, 0]}), nodes=nodes)
    homes = pd.DataFrame({"lon": [179.99, -179.99, 179.9], "lat": -16.98, "population": [1, 20, 300]})
    assert audit(network, hazroute.load_population(homes), existing=[0]).total == 21


def test_a_station_mapped_as_a_relation_ignores_a_node_with_the_id_of_a_way(tmp_path):
    osm = grid(tmp_path).way(60, [1, 101, 102, 1], highway=None).way(61, [910, 1010, 1011, 910], highway=None)
    osm.relations.append(([("way", 60, "outer"), ("node", 61, "entrance")], {"amenity": "fire_station"}))
    osm.relations.append(([("way", 61, "outer")], {"amenity": "school"}))
    (station,) = audit(osm.load(), people((0, 0, 1)), existing="osm").sites
    assert GEOD.inv(station.lon, station.lat, *lonlat(200, 200))[2] < 1


@needs_data
def test_baltimore_s_stations_cover_the_people_inside_its_map(cli):
    files = ["--network", DATA / "osm" / "baltimore.osm.pbf"]
    files += [
        "--population",
        DATA / "population" / "baltimore_city_tracts.csv",
        "--column",
        "population=residents_2020",
    ]
    plan = cli("site", "--existing", "osm", "--within", "8min", "--stations", 0, *files, "--json").json
    tracts = pd.read_csv(files[3])
    inside = tracts[tracts.lon.between(-76.6081, -76.5288) & tracts.lat.between(39.2586, 39.3065)]
    assert plan["covered"] > 0.99 * plan["total"] == 0.99 * inside.residents_2020.sum()


def test_a_gap_in_the_population_is_a_share_of_the_roads_inside_the_boundary(tmp_path):
    zone = gpd.GeoDataFrame({"population": [100]}, geometry=[shapely.box(-500, -500, 1500, 4500)], crs=PLANE)
    plan = audit(grid(tmp_path).load(), hazroute.load_population(zone), boundary=in_degrees(TRIANGLE))
    (notice,) = told(plan, "population-gap")
    assert f"of the length of the roads inside {plan.area['name']}." in notice.message


def test_an_area_holds_one_point_as_it_does_many():
    area = Area("a triangle", shapely.Polygon([(0, 0), (2, 0), (0, 2)]))
    points = np.array([(0.5, 0.5), (1.5, 1.5), (3, 3)])
    assert [bool(area.holds(point)) for point in points] == area.holds(points).tolist() == [True, False, False]
