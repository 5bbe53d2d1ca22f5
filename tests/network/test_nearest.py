"""A point joins its nearest road, however the links were indexed."""

import numpy as np
import pytest
import shapely

import hazroute
from hazroute.network import nearest
from tests.helpers import lonlat, table_network


def index_of(segments):
    nodes = dict(enumerate(np.reshape(segments, (-1, 2))))
    return nearest.road_index(table_network(nodes, [(i, i + 1) for i in range(0, len(nodes), 2)]))


def points(xy):
    return np.column_stack(lonlat(*np.transpose(xy)))


@pytest.mark.parametrize("most_samples", [1, 10, 1_000_000])
def test_a_long_road_is_not_hidden_by_the_samples_of_short_ones(monkeypatch, most_samples):
    monkeypatch.setattr(nearest, "_MOST_SAMPLES", most_samples)
    stubs = [[(x, 60), (x, 70)] for x in range(590, 614, 2)]
    near = index_of([[(0, 0), (3000, 0)], *stubs]).nearest(points([(600, 5)]))
    assert (near.link[0], near.distance_m[0]) == (0, pytest.approx(5, abs=0.1))


@pytest.mark.parametrize("most_samples", [1, 300, 1_000_000])
def test_the_nearest_link_is_that_of_measuring_them_all(monkeypatch, most_samples):
    monkeypatch.setattr(nearest, "_MOST_SAMPLES", most_samples)
    monkeypatch.setattr(nearest, "_MOST_PAIRS", 1000)
    random = np.random.default_rng(0)
    starts = random.uniform(0, 2000, (400, 2))
    steps = random.normal(0, 1, starts.shape) * random.choice([10, 10, 10, 500], (len(starts), 1))
    segments = np.stack([starts, starts + steps], axis=1)
    xy = random.uniform(-1000, 3000, (500, 2))
    apart_m = shapely.distance(shapely.points(xy)[:, None], shapely.linestrings(segments))
    near = index_of(segments).nearest(points(xy))
    assert apart_m[np.arange(len(xy)), near.link] == pytest.approx(apart_m.min(axis=1), abs=0.01)


@pytest.mark.parametrize("most_samples", [1, 1_000_000])
def test_of_links_that_are_equally_near_the_lowest_is_taken(monkeypatch, most_samples):
    monkeypatch.setattr(nearest, "_MOST_SAMPLES", most_samples)
    nodes = {0: (0, 0)} | {spoke: (1000 / spoke, 100 / spoke + spoke) for spoke in range(1, 21)}
    network = table_network(nodes, [(0, spoke) for spoke in range(1, 21)])
    assert nearest.road_index(network).nearest(points([(-50, -50)])).link.tolist() == [0]


@pytest.mark.parametrize("large_map_links", [0, 100])
def test_beyond_the_limit_there_is_no_link(monkeypatch, large_map_links):
    monkeypatch.setattr(nearest, "_LARGE_MAP_LINKS", large_map_links)
    index = index_of([[(0, y), (100, y)] for y in range(0, 100_000, 10_000)])
    near = index.nearest(points([(50, 10_020), (50, 10_080), (50, 5000)]), within_m=50)
    assert near.link.tolist() == [1, -1, -1]
    assert near.distance_m == pytest.approx([20, np.inf, np.inf], abs=0.1)


def test_a_point_on_another_continent_tries_few_samples(monkeypatch):
    index = nearest.road_index(hazroute.load_network("sample:coquimbo"))
    far = np.array([(8.5, 49.5), (-29.95, -71.3)])
    pair_counts, measure = [], index._nearest_in_rows
    monkeypatch.setattr(
        index, "_nearest_in_rows", lambda xyz, links: pair_counts.append(links.size) or measure(xyz, links)
    )
    assert index.nearest(far).distance_m == pytest.approx([index.distance_m(point) for point in far])
    assert index.nearest(far, within_m=2000).link.tolist() == [-1, -1]
    assert sum(pair_counts) < 1000
