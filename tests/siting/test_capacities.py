"""The three models under capacities, against brute force."""

from itertools import combinations, product

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hazroute
from tests.sources.streets import told


def problem(seed):
    """Six sites, of which the first may exist already, and seven points."""
    dice = np.random.default_rng(seed)
    table, weights, room = dice.integers(1, 100, (6, 7)), dice.integers(3, 12, 7), dice.integers(17, 27, 6)
    sites = pd.DataFrame({"id": range(1, 7), "capacity": room})
    options = {"matrix": table, "candidates": sites[seed % 2 :], "existing": sites[:1] if seed % 2 else None}
    population = hazroute.load_population({str(i + 1): int(own) for i, own in enumerate(weights)})
    return table, weights, room, lambda **more: hazroute.plan_sites(None, population, **options, **more)


def choices(seed, size):
    return [own for own in combinations(range(6), size) if not seed % 2 or 0 in own]


def flow(table, weights, room, sites):
    graph = nx.DiGraph([("in", ("point", i), {"capacity": own}) for i, own in enumerate(weights)])
    graph.add_edges_from((site, "out", {"capacity": room[site]}) for site in sites)
    graph.add_edges_from((("point", i), site) for site in sites for i in np.flatnonzero(table[site] <= 60))
    return nx.maximum_flow_value(graph, "in", "out")


@pytest.mark.parametrize("seed", range(10))
def test_the_median_sends_each_point_to_one_site(seed):
    table, weights, room, plan = problem(seed)
    ways = (np.array(list(product(sites, repeat=7))) for sites in choices(seed, 3))
    fitting = np.vstack(
        [own[((own[..., None] == np.arange(6)).transpose(0, 2, 1) @ weights <= room).all(axis=1)] for own in ways]
    )
    found = plan(model="median", stations=3 - seed % 2)
    assert (found.status, found.objective) == ("optimal", (table[fitting, np.arange(7)] @ weights).min())
    assert found.mean * found.total == pytest.approx(found.objective)
    assert all(site.served <= site.capacity for site in found.sites)


@pytest.mark.parametrize("seed", range(10))
def test_covering_may_share_a_point(seed):
    table, weights, room, plan = problem(seed)
    most = {size: max(flow(table, weights, room, own) for own in choices(seed, size)) for size in range(1, 7)}
    found = plan(within=60, stations=2 - seed % 2)
    assert (found.status, found.objective, found.covered) == ("optimal", *[pytest.approx(most[2])] * 2)
    assert sum(amount for _, amount in found.left_out) == pytest.approx(weights.sum() - most[2])
    found = plan(within=60, share="80%")
    assert (found.status, len(found.sites)) == (
        "optimal",
        min(size for size in most if most[size] >= 0.8 * weights.sum()),
    )


def test_too_little_capacity_is_told_with_the_shortfall():
    options = {"matrix": np.ones((3, 10)), "capacity": 3}
    with pytest.raises(hazroute.InfeasibleError, match="6 of 10 points at most, which is 4 short"):
        hazroute.plan_sites(stations=2, **options)
    with pytest.raises(hazroute.InfeasibleError, match="which is 1 short"):
        hazroute.plan_sites(within=5, **options)
    assert "4 short" in told(hazroute.plan_sites(within=5, stations=2, **options), "capacity-short")[0].message
    with pytest.raises(hazroute.InputError, match="does not take capacity="):
        hazroute.plan_sites(model="center", stations=2, **options)


@pytest.mark.parametrize("options", [{"stations": 6}, {"within": "15km", "share": "90%"}])
def test_capacities_hold_for_every_point_of_a_grouped_demand(coquimbo, options):
    plan = hazroute.plan_sites(coquimbo, capacity=85_000, time_limit="4s", **options)
    assert 0.9 * plan.total * (1 - 1e-9) <= sum(site.served for site in plan.sites) <= plan.total * (1 + 1e-9)
    assert max(site.served for site in plan.sites) <= 85_000 * (1 + 1e-9)


def test_a_geopackage_has_each_site_s_area_and_still_reads_as_stations(turkey, tmp_path):
    path = hazroute.plan_sites(turkey, within="200km", stations=3).save(tmp_path / "plan.gpkg")
    sites, areas = (gpd.read_file(path, layer=name) for name in ("sites", "service_areas"))
    assert (list(areas.id), areas.contains(sites).all()) == (list(sites.id), True)
    assert len(hazroute.plan_sites(turkey, existing=path, within="200km", stations=0).sites) == 3
