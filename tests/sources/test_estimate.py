import random

import osmium
import pytest

import hazroute
from tests.helpers import DATA, Osm, needs_data
from tests.sources.streets import told


def villages(folder, *totals):
    """Villages 10 km apart along a road. The nth has n streets of a kilometre."""
    osm = Osm(folder, {1: (-2000, 0), 2: (40_000, 0)}).way(1, [1, 2])
    for i, total in enumerate(totals):
        osm.nodes[10 + i] = (10_000 * i, 300)
        osm.node_tags[10 + i] = {"place": "village", "name": f"V{i}"} | ({"population": str(total)} if total else {})
        for street in range(i + 1):
            first = 100 + 20 * i + 2 * street
            osm.nodes |= {
                first: (10_000 * i - 500, 100 * street + 100),
                first + 1: (10_000 * i + 500, 100 * street + 100),
            }
            osm.way(first, [first, first + 1], highway="residential")
    return osm


def bounded(osm, west, east, people, *, whole=True):
    first = 1000 + len(osm.nodes)
    osm.nodes |= dict(zip(range(first, first + 4), [(west, -900), (east, -900), (east, 900), (west, 900)]))
    osm.way(first, [first, first + 1, first + 2], highway=None).way(
        first + 1, [first + 2, first + 3, first], highway=None
    )
    members = [("way", ref, "outer") for ref in (first, first + 1 if whole else 99_999)]
    osm.relations.append((members, {"type": "boundary", "boundary": "administrative", "population": str(people)}))
    return osm


@pytest.mark.parametrize(("totals", "expected", "share"), [((300, None), 900, "67%"), ((None, None), 600, "100%")])
def test_an_untagged_town_takes_the_rate_of_the_tagged_or_else_the_default(tmp_path, totals, expected, share):
    found = hazroute.load_population(villages(tmp_path, *totals).write())
    assert found.total == pytest.approx(expected, rel=0.001)
    assert f"{share} have no tag" in told(found, "population-estimated")[0].message


@pytest.mark.parametrize(
    ("totals", "area", "expected"),
    [
        ((300, None), (9000, 11_000, 5000), 5300),
        ((None, None), (-1000, 11_000, 2000), 2000),
        ((300, 900), (-1000, 11_000, 1000), 1000),
    ],
)
def test_a_boundarys_total_holds_inside_it(tmp_path, totals, area, expected):
    assert hazroute.load_population(bounded(villages(tmp_path, *totals), *area).write()).total == pytest.approx(
        expected
    )


def test_a_boundary_that_the_extract_cuts_or_hardly_covers_is_not_used(tmp_path):
    osm = bounded(bounded(villages(tmp_path, 300, 900), 9000, 11_000, 8000, whole=False), 9000, 400_000, 70_000)
    assert hazroute.load_population(osm.write()).total == pytest.approx(1200)


@needs_data
@pytest.mark.parametrize(("seed", "boundaries"), [(0, True), *((seed, False) for seed in range(4))])
def test_liechtenstein_with_half_its_towns_untagged(tmp_path, seed, boundaries):
    source, path = DATA / "osm" / "liechtenstein.osm.pbf", tmp_path / "half.osm.pbf"
    tagged = osmium.FileProcessor(source).with_filter(osmium.filter.KeyFilter("population"))
    found = [(own.type_str(), own.id, own.tags.get("place")) for own in tagged]
    towns = [own[:2] for own in found if own[2] in ("town", "village")]
    gone = {*random.Random(seed).sample(towns, 7), *(own[:2] for own in found if own[0] == "r" and not boundaries)}
    with osmium.SimpleWriter(path) as writer:
        for own in osmium.FileProcessor(source):
            bare = (own.type_str(), own.id) in gone
            writer.add(own.replace(tags={k: v for k, v in own.tags if k != "population"}) if bare else own)
    assert hazroute.load_population(path).total == pytest.approx(40_000, rel=0.2)
