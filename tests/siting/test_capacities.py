"""The three models under capacities, against brute force."""

import re
import threading
from functools import partial
from itertools import combinations, product

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, linear_sum_assignment, milp

import hazroute
from hazroute.siting import capacities
from hazroute.siting.grouping import SizeLimits
from hazroute.siting.solvers.transportation import assign_whole
from hazroute.support.clock import Clock, stopped_by
from tests.helpers import DATA, GEOD, at, lonlat, needs_data
from tests.sources.streets import told

# These searches end at a proof, long before this limit on any machine.
plan_sites = partial(hazroute.plan_sites, time_limit="30min")


def problem(seed):
    """Six sites, of which the first may exist already, and seven points."""
    dice = np.random.default_rng(seed)
    table, weights, room = dice.integers(1, 100, (6, 7)), dice.integers(3, 12, 7), dice.integers(17, 27, 6)
    sites = pd.DataFrame({"id": range(1, 7), "capacity": room})
    options = {"matrix": table, "candidates": sites[seed % 2 :], "existing": sites[:1] if seed % 2 else None}
    population = hazroute.load_population({str(i + 1): int(own) for i, own in enumerate(weights)})
    return table, weights, room, lambda **more: plan_sites(None, population, **options, **more)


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
        plan_sites(stations=2, **options)
    with pytest.raises(hazroute.InfeasibleError, match="which is 1 short"):
        plan_sites(within=5, **options)
    assert "4 short" in told(plan_sites(within=5, stations=2, **options), "capacity-short")[0].message
    with pytest.raises(hazroute.InputError, match="does not take capacity="):
        plan_sites(model="center", stations=2, **options)


@pytest.mark.parametrize("options", [{"stations": 6}, {"within": "15km", "share": "90%"}])
def test_capacities_hold_for_every_point_of_a_grouped_demand(coquimbo, options):
    """The search is stopped before it begins, so its first plan is checked, which is the same on any machine."""
    stop = threading.Event()
    stop.set()
    with stopped_by(stop):
        plan = hazroute.plan_sites(coquimbo, capacity=85_000, **options)
    assert "grouped" in " ".join(plan.notes)
    assert 0.9 * plan.total * (1 - 1e-9) <= sum(site.served for site in plan.sites) <= plan.total * (1 + 1e-9)
    assert max(site.served for site in plan.sites) <= 85_000 * (1 + 1e-9)


def test_a_geopackage_has_each_site_s_area_and_still_reads_as_stations(turkey, tmp_path):
    path = plan_sites(turkey, within="200km", stations=3).save(tmp_path / "plan.gpkg")
    sites, areas = (gpd.read_file(path, layer=name) for name in ("sites", "service_areas"))
    assert (list(areas.id), areas.contains(sites).all()) == (list(sites.id), True)
    assert len(plan_sites(turkey, existing=path, within="200km", stations=0).sites) == 3


def town(seed, call_count):
    """Calls that crowd round one corner, and four stations."""
    dice = np.random.default_rng(seed)
    xy = np.vstack([dice.uniform(0, 9000, (call_count * 2 // 3, 2)), dice.normal(3000, 5, (call_count // 3, 2))])
    calls = pd.DataFrame(np.column_stack(lonlat(*xy.T)), columns=["lon", "lat"])
    stations = [at(x, y) for x in (2000, 7000) for y in (2000, 7000)]
    return calls, stations


def metres_between(calls, sites):
    ones = np.ones(len(calls))
    return np.column_stack([GEOD.inv(calls.lon, calls.lat, site.lon * ones, site.lat * ones)[2] for site in sites])


@pytest.mark.parametrize("options", [{"stations": 0}, {"stations": 1, "candidates": [at(3000, 4000), at(0, 0)]}])
def test_calls_are_fitted_one_by_one_though_a_group_of_them_fits_no_station(options):
    calls, stations = town(0, 930)
    plan = plan_sites(straight_line=True, incidents=calls, existing=stations, capacity=240, **options)
    places = np.repeat(metres_between(calls, plan.sites), 240, axis=1)
    assert plan.objective == pytest.approx(places[linear_sum_assignment(places)].sum(), rel=1e-5)
    assert plan.mean * 930 == pytest.approx(plan.objective)
    assert (max(site.served for site in plan.sites), plan.bound <= plan.objective) == (240, True)


@pytest.mark.parametrize("capacity", [900, 100_000])
@pytest.mark.parametrize("options", [{"stations": 0}, {"stations": 1}, {"stations": 1, "within": "1500m"}])
def test_a_capacity_that_does_not_bind_changes_nothing(options, capacity):
    calls, stations = town(1, 930)
    free, limited = (
        plan_sites(straight_line=True, incidents=calls, existing=stations, capacity=limit, **options)
        for limit in (None, capacity)
    )
    assert (limited.summary(), limited.objective, limited.worst) == (free.summary(), free.objective, free.worst)


@pytest.mark.parametrize("capacity", [950, 1_000_000])
def test_a_point_with_no_people_must_be_reached_under_capacities_too(write, capacity):
    rows = "n,mill,4,900\nn,farm,4,50\nn,quay,11,0\ns,mill,9,900\ns,quay,3,0\ne,yard,1,9\n"
    times = write("t.csv", f"site,demand_point,time_min,population\n{rows}")
    assert len(plan_sites(matrix=times, within=8, capacity=capacity).sites) == 3


def test_capacities_from_a_column_thin_the_default_candidates_as_the_flag_does(monkeypatch):
    monkeypatch.setattr(capacities, "SIZES", SizeLimits(groups=600, candidates=10))
    calls, stations = town(2, 60)
    existing = pd.DataFrame(stations, columns=["lat", "lon"]).assign(capacity=6)
    plan = plan_sites(straight_line=True, incidents=calls, existing=existing, within="2km", stations=1)
    assert int(re.match(r"The candidates are (\d+), as capacities bind", plan.notes[0])[1]) <= 11


def test_closing_a_station_is_costed_within_the_capacities():
    calls, stations = town(3, 90)
    options = {"straight_line": True, "incidents": calls, "stations": 0, "capacity": 31}
    without = [plan_sites(existing=stations[:i] + stations[i + 1 :], **options).mean for i in range(4)]
    plan = plan_sites(existing=stations, **options)
    assert [site.mean_if_closed for site in plan.sites] == pytest.approx(without)


@pytest.mark.parametrize("seed", range(8))
def test_whole_points_are_assigned_as_the_full_integer_programme_does(seed):
    dice = np.random.default_rng(seed)
    distances, weights = dice.uniform(1, 100, (45, 4)), dice.integers(1, 30, 45) * (1 if seed % 2 else np.pi)
    distances[:, 0] /= 3
    room = np.full(4, weights.sum() / 4 * 1.03)
    one_site = LinearConstraint(np.kron(np.eye(45), np.ones(4)), 1, 1)
    fits = LinearConstraint(np.kron(weights, np.eye(4)), 0, room)
    costs = (distances * weights[:, None]).ravel()
    best = milp(costs, integrality=1, constraints=[one_site, fits], options={"mip_rel_gap": 0}).fun
    whole = assign_whole(distances, weights.astype(float), room, Clock(600))
    assert (whole.objective, whole.bound) == pytest.approx((best, best))


@needs_data
def test_san_francisco_s_calls_fit_its_stations_at_130_each():
    folder = DATA / "sf_fire"
    calls = pd.read_csv(folder / "engine_responses.csv.gz")
    stations = pd.read_csv(folder / "stations.csv")
    distances = metres_between(calls, list(stations.itertuples()))
    whole = assign_whole(distances, np.ones(5046), np.full(44, 130.0), Clock(600))
    assert (np.bincount(whole.sites).max(), whole.bound) == (130, pytest.approx(whole.objective))
