from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import hazroute
from tests.helpers import DATA, needs_data
from tests.rules.checker import Checker

pytestmark = needs_data


def scattered(network):
    dice = np.random.default_rng(0)
    lonlat = dice.choice(network.node_lonlat, 3000)
    return hazroute.load_population(
        pd.DataFrame({"lon": lonlat[:, 0], "lat": lonlat[:, 1], "population": dice.integers(1, 500, 3000)})
    )


def violations(network, checker, trips):
    ends = network.arc_tail[network.drivable], network.arc_head[network.drivable]
    part = connected_components(
        coo_array((np.ones(len(ends[0])), ends), (network.node_count,) * 2), connection="strong"
    )[1]
    nodes, population = network.node_ids[part == np.bincount(part).argmax()], scattered(network)
    dice, found, planned = np.random.default_rng(1), set(), 0
    for attempt in range(2 * trips):
        try:
            options = {"roads": ("main", "all")[attempt % 2], "show": 3, "max_detour": "20%"}
            plan = hazroute.plan_routes(network, population, *dice.choice(nodes, 2, replace=False), **options)
        except hazroute.NoRouteError:
            continue
        found |= {fault for route in plan.routes for fault in checker.violations(route.coordinates.tolist())}
        if (planned := planned + 1) == trips:
            return found
    raise AssertionError(f"only {planned} trips had a route")


@pytest.mark.parametrize(
    ("name", "caught"),
    [
        ("heidelberg", {"ban", "limit", "one-way", "turn", "barrier"}),
        ("rhein_neckar", {"ban", "limit", "one-way"}),
        ("baltimore", {"ban", "one-way"}),
        ("belgium_motorways", {"ban", "one-way"}),
    ],
)
def test_an_independent_checker_finds_violations_only_with_the_rules_off(name, caught):
    path = DATA / "osm" / f"{name}.osm.pbf"
    network, checker = hazroute.load_network(path), Checker(path)
    assert violations(network, checker, 200) == set()
    lawless = replace(
        network,
        tagsets=[{}] * len(network.tagsets),
        node_tags={},
        turns=[],
        drivable=np.ones_like(network.drivable),
    )
    assert violations(lawless, checker, 40) >= caught


def test_only_an_ordinary_truck_takes_the_fort_mchenry_tunnel():
    network = hazroute.load_network(DATA / "osm" / "baltimore.osm.pbf")
    population, ends = scattered(network), ((39.2665, -76.6010), (39.2760, -76.5560))
    plan = hazroute.plan_routes(network, population, *ends, cargo="none")
    assert any("McHenry Tunnel" in name for name, _ in plan.routes[0].roads)
    # The extract ends before the harbour does, so there is no way round.
    for cargo in (
        "default",
        "petrol",
        "lpg",
        "ammonia",
        "chlorine",
        "explosives",
        "nitrogen",
        "environmentally-hazardous",
    ):
        with pytest.raises(hazroute.NoRouteError, match="hazmat=no on Fort McHenry Tunnel"):
            hazroute.plan_routes(network, population, *ends, cargo=cargo)


def test_antwerp_to_liege_is_not_sent_on_a_detour_by_its_nearest_road():
    network = hazroute.load_network(DATA / "osm" / "belgium_motorways.osm.pbf", places=DATA / "places" / "be.csv")
    population = hazroute.load_population(DATA / "population" / "ghs_pop_2020_belgium_1km.tif")
    assert hazroute.plan_routes(network, population, "Antwerp", "Liège", snap_radius="3km").routes[
        0
    ].length_m == pytest.approx(120_000, rel=0.05)
    assert hazroute.plan_routes(network, population, "Antwerp", "Liège").routes[0].length_m < 135_000


def test_liechtenstein_needs_no_other_file(cli):
    path = DATA / "osm" / "liechtenstein.osm.pbf"
    plan = cli("route", "Balzers", "Ruggell", "--network", path, "--json").json
    assert plan["population_estimated"]
    assert "estimated" in plan["summary"]
    assert plan["routes"][0]["facilities"]
    assert hazroute.load_population(path).total == pytest.approx(40_000, rel=0.05)
