import numpy as np
import pytest

from hazroute.support.graph import FAR, build_graph
from hazroute.support.parts import in_parts
from hazroute.support.shortest_paths import PathSearch


@pytest.mark.parametrize("row_count", [0, 1, 7, 8, 100])
def test_parts_give_what_the_whole_would(monkeypatch, row_count):
    monkeypatch.setattr("hazroute.support.parts._ROWS_PER_PART", 7)
    rows = np.arange(3 * row_count, dtype=np.int16).reshape(-1, 3)
    np.testing.assert_array_equal(in_parts(lambda part: 2 * rows[part], row_count), 2 * rows, strict=True)


def test_a_restarted_search_remembers_nothing():
    chance = np.random.default_rng(0)
    graph = build_graph(60, *chance.integers(0, 60, (2, 150)), chance.integers(1, 20, 150))
    reused = PathSearch(graph, 0)
    for seed_count in chance.integers(1, 400, 30):
        seeds, weights, limit = chance.integers(0, 60, seed_count), chance.integers(0, 90, seed_count), 25
        fresh = PathSearch(graph, seeds, weights)
        reused.restart(seeds, weights)
        assert reused.weights_within(limit).tolist() == fresh.weights_within(limit).tolist()
        assert reused.weight(np.arange(60)).tolist() == fresh.weight(np.arange(60)).tolist()
    reused.restart(np.zeros(0, int))
    assert (reused.weight(np.arange(60)) == FAR).all()
