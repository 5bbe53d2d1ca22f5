"""A district of a large map: the work follows the district, and every answer is that of the whole map."""

import json
import subprocess
import sys
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import hazroute
from hazroute.network import nearest
from hazroute.report import site_page
from hazroute.response import approaches
from hazroute.siting import response_map
from hazroute.siting.building import on_roads
from hazroute.support.graph import FAR, build_graph
from tests.helpers import Osm, at, lonlat, people, table_network
from tests.siting.test_area import in_degrees
from tests.sources.streets import told

BLOCK_M = 200


@pytest.fixture
def narrow(monkeypatch):
    """Regions begin as small as they can, so that a few roads are enough to lie outside."""
    monkeypatch.setattr(on_roads, "_MOST_DISTRICT_SHARE", 1)
    monkeypatch.setattr(approaches, "_GROWTH", 1)
    monkeypatch.setattr(approaches, "_LEAST_NODES", 3)
    monkeypatch.setattr(approaches, "_LEAST_STEP", 1)


@pytest.fixture
def sizes(monkeypatch):
    """The number of nodes that each search in a region had before it."""
    node_counts = []
    search = approaches._search

    def counting(region, *others):
        node_counts.append(len(region.nodes))
        return search(region, *others)

    monkeypatch.setattr(approaches, "_search", counting)
    return node_counts


@pytest.mark.parametrize("is_cut", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_the_approaches_give_the_weights_and_ties_of_the_whole_graph(narrow, seed, is_cut):
    random = np.random.default_rng(seed)
    for _ in range(25):
        node_count = random.integers(5, 60)
        tail = random.integers(node_count, size=random.integers(node_count, 3 * node_count))
        head = (tail + random.integers(-4, 5, len(tail))) % node_count
        arc_tail, arc_head = np.column_stack([tail, head]).ravel(), np.column_stack([head, tail]).ravel()
        cost = random.choice([0, 1, 1, 2, 3, 50], len(arc_tail))
        is_passable = random.random(len(cost)) < random.choice([0.5, 0.8])
        district = np.unique(random.integers(node_count, size=5))
        targets = random.choice(district, 4)
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(range(node_count))
        graph.add_weighted_edges_from(np.column_stack([arc_tail, arc_head, cost])[is_passable].tolist())
        arriving = build_graph(node_count, arc_head, arc_tail, cost)
        roads = approaches.Approaches(arriving, is_passable, district, lambda _row, _key, build: build())
        search = roads.paths_to(targets)
        if is_cut:
            roads.prepare_for_searches(1000)
        for limit in (3, 20, FAR // 2, FAR // 2):
            starts = random.choice(district if random.random() < 0.5 else node_count, random.integers(4))
            delays = random.integers(4, size=len(starts))
            tree, ends, arcs = search(approaches.Seeds(starts, delays, np.arange(len(starts))), limit)
            lengths = [nx.single_source_dijkstra_path_length(graph, start) for start in starts.tolist()]
            for target, end in zip(targets.tolist(), ends):
                ways = [(delays[i] + length[target], i) for i, length in enumerate(lengths) if target in length]
                weight, first = min(ways, default=(FAR, None))
                if weight > limit:
                    assert tree.weight(end) > limit
                else:
                    assert (tree.weight(end), tree.tie(end)) == (weight, first)
                    assert delays[first] + cost[arcs[tree.path(end)]].sum() == weight


def two_banks(folder):
    """Two homes 400 m apart, on roads that run 20 km east before a bridge joins them. A weak one is halfway."""
    steps = range(101)
    nodes = {1000 * bank + step + 1: (step * BLOCK_M, 400 * bank) for bank, step in product((0, 1), steps)}
    osm = Osm(folder, nodes)
    for bank, (step, following) in product((0, 1), pairwise(steps)):
        osm.way(1000 * bank + step + 1, [1000 * bank + step + 1, 1000 * bank + following + 1])
    osm.way(5000, [101, 1101], {"name": "Far Bridge"})
    return osm.way(5001, [51, 1051], {"name": "Weak Bridge", "maxweight": "3"})


def on_two_banks(folder, **options):
    boundary = in_degrees(shapely.box(-100, -100, 500, 500))
    options = {"existing": [at(0, 0)], "within": "25km", "stations": 0, "boundary": boundary} | options
    return hazroute.plan_sites(two_banks(folder).load(), people((0, 0, 10), (0, 400, 7)), **options)


def test_a_road_that_leaves_the_district_and_comes_back_far_away_is_driven(tmp_path, narrow, sizes):
    plan = on_two_banks(tmp_path)
    assert (plan.covered, plan.worst) == (10, pytest.approx(40_400, abs=5))
    assert min(sizes) < 100 < max(sizes)
    (notice,) = told(plan, "limit-costs-cover")
    assert (notice.count, "Weak Bridge" in notice.message) == (7, True)
    assert shapely.Point(lonlat(10_000, 200)).distance(shapely.Point(notice.where[0])) < 1e-5


def test_many_searches_run_on_a_cut_that_keeps_the_way_round_and_no_dead_end(tmp_path, narrow):
    osm = two_banks(tmp_path)
    osm.nodes |= {3000 + step: (-step * BLOCK_M, 0) for step in range(1, 50)}
    for step, (node, following) in enumerate(pairwise([1, *range(3001, 3050)])):
        osm.way(6000 + step, [node, following])
    plan = hazroute.plan_sites(
        osm.load(),
        people((0, 0, 10), (0, 400, 7)),
        boundary=in_degrees(shapely.box(-100, -100, 500, 500)),
        candidates=[at(x, 0) for x in range(0, 400, 20)],
        model="center",
        stations=1,
        within="50km",
    )
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(40_400 - 380, abs=5))
    assert len(plan._problem.roads.travel._approaches._cut.region.nodes) == 2 * 101 + 1


def test_a_closure_far_outside_the_district_still_binds(tmp_path, narrow):
    closure = pd.DataFrame([lonlat(20_000, 200)], columns=["lon", "lat"]).assign(access="no")
    assert on_two_banks(tmp_path, restrictions=closure).worst is None
    assert on_two_banks(tmp_path, weight="2t").worst == pytest.approx(20_400, abs=5)


def test_a_far_station_answers_where_it_is_nearest_and_when_another_closes(tmp_path, narrow):
    plan = on_two_banks(tmp_path, existing=[at(0, 0), at(15_000, 400)], within="30km")
    assert [(site.served, site.lost_if_closed) for site in plan.sites] == [(10, 0), (7, 7)]
    assert plan.sites[0].mean_if_closed == pytest.approx((10 * 25_400 + 7 * 15_000) / 17, abs=5)


def country(folder, seed, blocks=24):
    """A grid with gaps, one-ways, quick roads, weak bridges and bollards."""
    random = np.random.default_rng(seed)
    corners = list(product(range(blocks + 1), repeat=2))
    nodes = {100 * x + y + 1: np.array([x, y]) * BLOCK_M + random.uniform(-50, 50, 2) for x, y in corners}
    osm = Osm(folder, nodes)
    kinds = [{}, {}, {}, {"oneway": "yes"}, {"oneway": "-1"}, {"maxspeed": "10"}, {"maxweight": "3"}, {"bridge": "yes"}]
    for node, step in product(nodes, (1, 100)):
        if node + step in nodes and random.random() < 0.9:
            highway = random.choice(["residential", "primary"])
            osm.way(len(osm.ways) + 1, [node, node + step], kinds[random.integers(len(kinds))], highway)
    osm.node_tags = {node: {"barrier": "bollard"} for node in nodes if random.random() < 0.03}
    return osm


def outcome(network, population, **options):
    try:
        plan = hazroute.plan_sites(network, population, **options)
    except hazroute.InfeasibleError as error:
        return str(error)
    return plan.to_dict() | {"timings_s": None}


@pytest.mark.parametrize(
    ("seed", "options"),
    list(
        enumerate(
            [
                {"within": "2min", "stations": 0},
                {"within": "1km", "stations": 2},
                {"within": "2min", "move": 1},
                {"within": "3min", "share": "80%"},
                {"within": "2min", "stations": 1, "busy": "30%"},
                {"within": "3min", "stations": 1, "capacity": 400, "travel": "iso"},
                {"stations": 2, "weight": "2t"},
                {"stations": 2, "weight": "2t", "model": "center"},
            ]
        )
    ),
)
def test_a_study_of_a_district_equals_the_same_with_searches_of_the_whole_map(
    tmp_path, monkeypatch, narrow, sizes, seed, options
):
    random = np.random.default_rng(seed)
    network = country(tmp_path, seed).load()
    population = people(*np.column_stack([random.uniform(1500, 2900, (60, 2)), random.integers(1, 50, 60)]))
    stations = [at(2100, 2300), *(at(x, y) for x, y in random.uniform(0, 4800, (5, 2)))]
    options = options | {"existing": stations, "boundary": in_degrees(shapely.box(1600, 1600, 2800, 2800))}
    monkeypatch.setattr(approaches, "_SEARCHES_PER_EXIT", 1)
    in_district = outcome(network, population, **options)
    assert min(sizes) < network.node_count / 2
    sizes.clear()
    monkeypatch.setattr(on_roads, "_MOST_DISTRICT_SHARE", 0)
    assert outcome(network, population, **options) == in_district
    assert not sizes


def test_far_stations_that_serve_nobody_widen_neither_the_searches_nor_the_map(tmp_path, narrow, sizes):
    existing = [at(0, 0), at(0, 400), *(at(x, 0) for x in range(1000, 20_000, 1000))]
    plan = on_two_banks(tmp_path, existing=[*existing, at(1000, 400)], weight="2t")
    assert [site.mean_if_closed for site in plan.sites[:2]] == pytest.approx([10_000 / 17, 7000 / 17], abs=1)
    assert max(sizes) < 100
    focus = site_page.focus(plan._view())
    assert focus[:, 0].max() < lonlat(500, 0)[0]
    coloured = response_map.responses(plan._problem, focus, {"after": plan._open})
    assert coloured.lines.lengths_m.sum() == pytest.approx(2 * 600, abs=1)


def test_a_district_that_no_road_enters_has_a_report(tmp_path):
    options = {"existing": [at(0, 0)], "within": "1km", "stations": 0}
    boundary = in_degrees(shapely.box(250, 100, 350, 300))
    plan = hazroute.plan_sites(two_banks(tmp_path).load(), people((300, 150, 5)), boundary=boundary, **options)
    assert (plan.covered, "Coverage today" in plan.to_html()) == (5, True)


def test_on_a_large_map_points_join_the_same_roads_from_an_index_of_those_round_them(monkeypatch):
    random = np.random.default_rng(0)
    starts = random.uniform(0, 60_000, (3000, 2))
    xy = np.vstack([starts, starts + random.normal(0, 100, starts.shape)])
    network = table_network(dict(enumerate(xy)), [(i, i + len(starts)) for i in range(len(starts))])
    points = np.array([lonlat(x, y) for x, y in [*random.uniform(0, 9000, (40, 2)), (50_000, 0), (-90_000, 0)]])
    index = nearest.road_index(network)
    for is_eligible in (None, random.random(network.link_count) < 0.02):
        monkeypatch.setattr(nearest, "_LARGE_MAP_LINKS", network.link_count)
        expected = index.nearest(points, is_eligible)
        monkeypatch.setattr(nearest, "_LARGE_MAP_LINKS", 0)
        assert index.nearest(points, is_eligible).link.tolist() == expected.link.tolist()
        bounded_m = index.nearest(points, is_eligible, 1000).distance_m
        assert np.minimum(bounded_m, 1000) == pytest.approx(np.minimum(expected.distance_m, 1000))


def test_a_second_command_takes_a_named_district_from_the_cache_and_gives_the_same_plan(tmp_path):
    osm = country(tmp_path, 0, blocks=36)  # large enough to be kept on disk
    osm.nodes |= {9001: (1600, 1600), 9002: (2800, 1600), 9003: (2800, 2800), 9004: (1600, 2800)}
    osm.way(9000, [9001, 9002, 9003, 9004, 9001], {"boundary": "administrative", "name": "Midtown"}, None)
    homes = [(*lonlat(x, y), 10) for x, y in product(range(1050, 3500, 200), repeat=2)]
    pd.DataFrame(homes, columns=["lon", "lat", "population"]).to_csv(tmp_path / "homes.csv", index=False)
    pd.DataFrame([lonlat(6000, 6000)], columns=["lon", "lat"]).to_csv(tmp_path / "stations.csv", index=False)
    network = osm.load()
    assert network.is_large
    population = hazroute.load_population(tmp_path / "homes.csv")
    options = {"existing": tmp_path / "stations.csv", "boundary": "Midtown", "within": "12min", "stations": 0}
    first = hazroute.plan_sites(network, population, **options)
    entries = {path: path.stat().st_ino for path in (tmp_path / "cache").rglob("*.arrays")}
    flags = [text for name, setting in options.items() for text in (f"--{name}", str(setting))]
    command = [sys.executable, "-m", "hazroute", "site", "--network", osm.path, "--population", "homes.csv", *flags]
    subprocess.run([*command, "-o", "plan.json"], cwd=tmp_path, check=True, capture_output=True)
    second = json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))
    assert (second["area"]["name"], second["total"]) == ("Midtown", 360)
    assert (second["covered"], second["mean"]) == (first.covered, first.mean)
    assert {path: path.stat().st_ino for path in (tmp_path / "cache").rglob("*.arrays")} == entries
