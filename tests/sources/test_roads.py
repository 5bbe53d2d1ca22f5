import bz2
import gzip
import zipfile

import geopandas as gpd
import networkx as nx
import osmium
import pandas as pd
import pytest
import shapely

import hazroute
from tests.helpers import DATA, PLANE, at, diamond, lonlat, needs_data, people, table_network

NODES = "id,lat,lon\n" + "".join(
    f"{name},{at(x, 0)[0]},{at(x, 0)[1]}\n" for name, x in zip("abcde", range(0, 5000, 1000))
)


def roads(crs=4326):
    lines = [[(0, 0), (1000, 0), (2000, 0)], [(1000, 0), (1000, 900)], [(500, -500), (500, 500)]]
    return gpd.GeoDataFrame(
        {"name": ["Main", "Side", "Bridge"]}, geometry=list(map(shapely.LineString, lines)), crs=PLANE
    ).to_crs(crs)


def across(source, **options):
    return hazroute.plan_routes(
        hazroute.load_network(source, **options), people((1700, 500, 9)), at(0, 0), at(1000, 900)
    ).routes[0]


@pytest.mark.parametrize("name", ["roads.gpkg", "roads.geojson", "roads.shp", "roads.parquet"])
@pytest.mark.parametrize("crs", [4326, 25832, 2263])
def test_line_layers_in_any_crs_join_at_shared_vertices(tmp_path, name, crs):
    roads(crs).to_parquet(tmp_path / name) if "parquet" in name else roads(crs).to_file(tmp_path / name)
    route = across(tmp_path / name)
    assert (route.length_m, route.people, [name for name, _ in route.roads]) == (
        pytest.approx(1900, abs=0.1),
        9,
        ["Main", "Side"],
    )


def test_a_shapefile_may_be_zipped_or_lack_its_prj(tmp_path):
    roads(25832).to_file(tmp_path / "roads.shp")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("roads.*"):
            archive.write(part, f"export/{part.name}")
    assert across(tmp_path / "all.zip").length_m == pytest.approx(1900, abs=0.1)
    across(tmp_path / "roads.shp")
    (tmp_path / "roads.prj").unlink()
    with pytest.raises(hazroute.InputError, match="crs="):
        across(tmp_path / "roads.shp")
    assert across(tmp_path / "roads.shp", crs="EPSG:25832").length_m == pytest.approx(1900, abs=0.1)


def test_a_cut_line_shares_its_length_and_its_column():
    network = hazroute.load_network(roads().assign(length_m=[2200, 900, 1000], risk=[10, 1, 0]))
    assert hazroute.plan_routes(network, None, at(0, 0), at(1000, 900), exposure="column:risk").front[
        0
    ] == pytest.approx((2000, 6))


def test_a_line_drawn_backwards_is_turned_round():
    wkt = [
        shapely.LineString([lonlat(*xy) for xy in line]).wkt for line in ([(1000, 0), (0, 0)], [(1000, 0), (1000, 900)])
    ]
    network = hazroute.load_network(
        pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "oneway": "yes", "geometry": wkt})
    )
    route = hazroute.plan_routes(network, people((0, 0, 1)), "a", "c").routes[0]
    assert route.coordinates.tolist() == [pytest.approx(lonlat(*xy)) for xy in ((0, 0), (1000, 0), (1000, 900))]


def test_osm_comes_in_every_packing(tmp_path, write):
    plain = diamond(tmp_path, {"hazmat": "no"}).write()
    with osmium.SimpleWriter(tmp_path / "map.osm.pbf") as writer:
        for item in osmium.FileProcessor(plain):
            writer.add(item)
    packed = [
        write("map.osm.gz", gzip.compress(plain.read_bytes())),
        write("map.osm.bz2", bz2.compress(plain.read_bytes())),
    ]
    for path in (plain, tmp_path / "map.osm.pbf", *packed):
        assert (
            round(hazroute.plan_routes(hazroute.load_network(path), people((0, 0, 1)), 1, 2).routes[0].length_m) == 3000
        )
        for missing in (9, 40):
            with pytest.raises(hazroute.InputError, match="cut off"):
                hazroute.load_network(write(f"cut-{path.name}", path.read_bytes()[:-missing]))


def test_osm_from_an_editor_or_a_clipped_extract(tmp_path):
    osm = diamond(tmp_path).way(11, [3, -8, 4])
    osm.nodes[-8] = (500, 0)
    assert osm.km() == 1
    plan = osm.way(11, [3, 99, 4]).plan()
    assert round(plan.routes[0].length_m) == 3000
    assert any("lacks some nodes of 1 road" in text for text in plan.warnings)


def test_a_network_goes_out_to_networkx_and_back(tmp_path, coquimbo):
    graph = coquimbo.to_networkx()
    assert nx.shortest_path_length(graph, "60453", "32343", "length") == pytest.approx(17_756)
    osm = diamond(tmp_path, {"hazmat:forward": "no"}).load().to_networkx()
    again = hazroute.load_network(osm)
    assert [
        round(hazroute.plan_routes(again, people((0, 0, 1)), *ends).routes[0].length_m) for ends in ((1, 2), (2, 1))
    ] == [3000, 1000]


def test_a_graph_without_legal_tags_is_not_silent_and_can_be_left_both_ways_from_mid_link(tmp_path):
    graph = nx.MultiDiGraph(crs=PLANE)
    graph.add_nodes_from([(1, {"x": 0, "y": 0}), (2, {"x": 1000, "y": 0})])
    graph.add_edges_from([(1, 2), (2, 1)], length=1000, highway="primary")
    nx.write_graphml(graph, tmp_path / "g.graphml")
    for source in (graph, tmp_path / "g.graphml"):
        plans = [
            hazroute.plan_routes(hazroute.load_network(source), people((0, 0, 1)), at(300, 5), end) for end in (1, 2)
        ]
        assert [round(plan.routes[0].length_m) for plan in plans] == [300, 700]
        assert any("no legal tags" in text for text in plans[0].warnings)


def test_the_strictest_of_merged_osmnx_ways_counts():
    graph = nx.MultiDiGraph()
    graph.add_edge("a", "b", length=1, maxheight="['4.5', '3.2']", risk=0)
    graph.add_edge("a", "b", length=2, hazmat=["yes", "no"], risk=0)
    graph.add_edge("a", "b", length=3, risk=0)
    assert hazroute.plan_routes(hazroute.load_network(graph), None, "a", "b", exposure="column:risk").front == ((3, 0),)


def test_a_table_can_carry_legal_tags():
    network = table_network(
        {"a": (0, 0), "b": (1000, 0)},
        [("a", "b")] * 3,
        length_m=[1000, 1100, 1200],
        Hazmat=["no", "", ""],
        **{"maxheight (ft)": [None, 12, 14]},
    )
    assert hazroute.plan_routes(network, people((0, 0, 1)), "a", "b").front == ((1200, 1),)


@needs_data
def test_graphml_saved_by_osmnx_loads_as_it_is():
    path = DATA / "recorded" / "turkoglu.graphml"
    network, graph = hazroute.load_network(path), nx.read_graphml(path)
    ends = sorted(max(nx.strongly_connected_components(graph), key=len))[::700][:2]
    plan = hazroute.plan_routes(network, hazroute.load_population({ends[0]: 1}), *ends, roads="all")
    assert plan.routes[0].length_m == pytest.approx(
        nx.shortest_path_length(graph, *ends, lambda u, v, d: min(float(e["length"]) for e in d.values()))
    )


@pytest.mark.parametrize(
    ("edges", "nodes", "message"),
    [
        (
            "from,to,length_km\na,b,1\nb,c,-3",
            None,
            'edges.csv, row 3: length_km is "-3"; it cannot be negative',
        ),
        ("from,to,length_km\na,b,", None, "row 2: length_km is empty"),
        ("from,to,length_km\na,b,far", None, 'row 2: length_km is "far"'),
        ("from,to,length_km\na,b,inf", None, 'row 2: length_km is "inf"'),
        ("from,to,length\na,b,1", None, "length_unit="),
        ("begin,to,length_m\na,b,1", None, 'columns={"from": "NAME"}'),
        ("from,to,length_m,length_km\na,b,1,2", None, 'columns={"length": "NAME"}'),
        ("from,to,length_m,oneway\na,b,1,maybe", None, 'oneway is "maybe"'),
        ("from,to,length_km\na,z,1", NODES, 'row 2: to is "z"; nodes.csv has no such node'),
        ("from,to,length_km\na,b,1", NODES + "a,50,8\n", "nodes.csv, row 7.*duplicate of row 2"),
        ("from,to,length_m\na,b,1\nb,c,1.1", NODES, "row .*fit km, not m"),
        ("from,to,length_m\na,b,3281\nb,c,3281\nc,d,3280\nd,e,3281", NODES, "fit ft, not m"),
        ("from,to,length_km\na,b,1", "id,lat,lon\na,-118.2,34\nb,-118.2,34.01", "row 2.*swapped"),
        ("from,to,length_km\na,b,1", "id,x,y\na,460000,5480000\nb,461000,5480000", "row 2.*crs="),
    ],
)
def test_sense_checks_name_the_file_row_and_value(write, edges, nodes, message):
    with pytest.raises(hazroute.InputError, match=message):
        hazroute.load_network(write("edges.csv", edges), nodes=nodes and write("nodes.csv", nodes))


def two_roads(write, header, first, second=""):
    text = f"from,to,length_m,risk,{header}\na,b,1000,0,{first}\na,b,2000,0,{second}\n"
    return hazroute.plan_routes(hazroute.load_network(write("e.csv", text)), None, "a", "b", exposure="column:risk")


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("maxheight_metres", 3.5),
        ("maxheight_cm", 350),
        ("Max height (ft)", 12),
        ("maxheight_physical_ft", 12),
        ("maxweight_tonnes", 7.5),
        ("maxweight_lb", 20000),
        ("oneway", "Reversible"),
    ],
)
def test_a_limit_is_read_in_any_unit(write, header, value):
    assert two_roads(write, header, value).routes[0].length_m == 2000


@pytest.mark.parametrize(("header", "value"), [("hazmat_wat", "no"), ("hazmat_allowed", "no"), ("highway", "Lane")])
def test_a_column_that_no_rule_understands_is_named(write, header, value):
    assert any(header in text or value.lower() in text for text in two_roads(write, header, value, value).warnings)


def test_arcgis_closed_roads_are_not_read_as_two_way(write):
    with pytest.raises(hazroute.InputError, match="closed"):
        two_roads(write, "oneway", "N", "FT")


def test_graphml_defaults_apply(tmp_path):
    graph = nx.MultiDiGraph(edge_default={"hazmat": "no"})
    graph.add_edge("a", "b", length=1, risk=0)
    graph.add_edge("a", "b", length=2, risk=0, hazmat="yes")
    nx.write_graphml(graph, tmp_path / "g.graphml")
    plan = hazroute.plan_routes(hazroute.load_network(tmp_path / "g.graphml"), None, "a", "b", exposure="column:risk")
    assert plan.routes[0].length_m == 2


def test_a_table_survives_a_trip_through_networkx(write):
    network = hazroute.load_network(write("e.csv", "from,to,length_km,speed_mph\na,b,2,30\n"))
    there, back = network.to_networkx(), hazroute.load_network(network.to_networkx()).to_networkx()
    assert back["a"]["b"][0]["travel_time"] == there["a"]["b"][0]["travel_time"]
    assert back["a"]["b"][0]["length"] == 2000
