from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hazroute
from hazroute.support import cache
from tests.helpers import diamond, people

KEY = "0" * 32


def remember(builds):
    def build():
        builds.append(1)
        return np.arange(5000)

    return cache.remember("exposure", KEY, build, lambda v: ({"v": v}, None), lambda entry: entry[0]["v"])


@pytest.mark.parametrize("harm", ["none", "cut", "flip", "pickle", "outdated"])
def test_a_damaged_or_outdated_entry_is_rebuilt(harm, monkeypatch):
    builds = []
    remember(builds)
    path = cache.root() / "exposure" / f"{KEY}.arrays"
    data = path.read_bytes()
    if harm == "pickle":
        with path.open("wb") as file:
            np.savez(file, v=np.array([object()]))
    elif harm == "outdated":
        monkeypatch.setattr(cache, "code_version", lambda: "newer")
    else:
        path.write_bytes({"none": data, "cut": data[:-100], "flip": data[:9000] + b"\xff" + data[9001:]}[harm])
    assert remember(builds).tolist() == remember(builds).tolist() == list(range(5000))
    assert len(builds) == (1 if harm == "none" else 2)


def test_writers_at_the_same_time_leave_one_whole_entry():
    with ThreadPoolExecutor(8) as pool:
        assert {int(found.sum()) for found in pool.map(remember, [[]] * 32)} == {12_497_500}
    assert [path.name for path in (cache.root() / "exposure").iterdir()] == [f"{KEY}.arrays"]


def test_a_cached_network_gives_the_same_plan_and_follows_its_file(tmp_path):
    osm = diamond(tmp_path, node={"barrier": "gate"}).turn("no_straight_on", 10, [11], 12)
    first, second = (osm.plan().to_dict() | {"timings_s": None} for _ in range(2))
    assert first == second
    assert (cache.usage()["networks"][0], diamond(tmp_path).km()) == (1, 1)


def test_planning_works_without_a_writable_cache(tmp_path, monkeypatch, write):
    monkeypatch.setenv("HAZROUTE_CACHE_DIR", str(write("a-file", "x") / "cache"))
    assert hazroute.plan_batch(diamond(tmp_path).load(), people((0, 0, 4)), [{"from": 1, "to": 2}]).trips[0].people == 4


def test_clearing_leaves_other_peoples_files(cli):
    remember([])
    other = cache.root() / "exposure" / "thesis.txt"
    other.write_text("mine")
    assert cli("cache", "--json").json["contents"]["exposure"]["entries"] == 1
    assert cli("cache", "clear", "--json").json["contents"]["exposure"]["entries"] == 0
    assert other.exists()
