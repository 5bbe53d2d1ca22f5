"""Whatever goes into our parsers, a sane value or a HazrouteError comes out."""

import math
from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import hazroute
from hazroute.routing.options import check_options
from hazroute.rules import access, speeds, turns, values
from hazroute.sources.covers import parse_or_library, read_problem
from hazroute.sources.matrices import read_matrix
from hazroute.tables import units
from hazroute.tables.options import Reading


def soup(*words):
    pieces = st.one_of(
        st.sampled_from([*words, *"0123456789.,;|-+ e", "nan", "inf", "1e999", "²", "٣"]), st.text(max_size=2)
    )
    return st.lists(pieces, max_size=12).map("".join)


@settings(max_examples=1000)
@given(st.one_of(soup("km", "min", "%", "t", "GB"), st.floats(), st.integers(), st.none()))
def test_units(value):
    for parse in (units.metres, units.seconds, units.tonnes, units.share, units.memory_bytes, units.whole):
        with suppress(hazroute.HazrouteError):
            assert 0 <= parse(value, "--flag") < math.inf


LOAD = check_options({}).load
KEYS = [
    f"{key}{part}"
    for key in (
        "hazmat",
        "hazmat:C",
        "hazmat:tunnel_cat",
        "hgv",
        "maxheight",
        "maxweight",
        "maxspeed",
        "oneway",
        "restriction",
    )
    for part in ("", ":conditional")
]


@settings(max_examples=1500)
@given(
    st.sampled_from(KEYS),
    soup(
        "'",
        '"',
        "mph",
        "kg",
        "no",
        "yes",
        "C",
        "@",
        "(",
        ")",
        " AND ",
        "weight>",
        "destination",
        "none",
        "no_left_turn",
    ),
)
def test_osm_values(key, text):
    assert all(value is None or value > 0 for value in (values.metres(text), values.tonnes(text), values.kph(text)))
    tags = {"highway": "primary", key: text}
    assert 5 <= speeds.speed_kph(tags, "forward") <= 110
    assert all(
        finding.reason
        for finding in access.judge_way(tags, "forward", LOAD).findings + access.judge_node(tags, LOAD).findings
    )
    assert all(map(turns.is_rule, turns.binding(tags, LOAD)))


@settings(max_examples=1000)
@given(
    st.one_of(
        soup("\n", " 1 ", " 2 "),
        st.lists(st.integers(0, 3), max_size=14).map(lambda found: " ".join(map(str, found))),
    )
)
def test_or_library(text):
    with suppress(hazroute.HazrouteError):
        problem = parse_or_library(text, "f")
        assert problem.matrix.shape == (len(problem.row_ids), len(problem.costs))


HEADERS = [
    "",
    "from,to,length_m\n",
    "from;to;length;geometry;oneway\n",
    "node,population\n",
    "lat,lon,population\n",
    "set,cost,members\n",
    "site,demand,distance\n",
    ",a,b\n",
    "sep=;\n",
]
CELLS = st.one_of(
    st.sampled_from(
        [
            "",
            "1",
            "2",
            "0",
            "a",
            "1.234",
            "Total",
            "cost",
            "population",
            '"',
            "LINESTRING (0 0, 1 1)",
            "POINT (1 1)",
        ]
    ),
    soup(),
)
BODY = st.lists(st.lists(CELLS, max_size=5).map(",".join), max_size=5).map("\n".join)


@settings(max_examples=1500)
@given(
    st.sampled_from(HEADERS),
    st.one_of(BODY.map(lambda text: text.encode(errors="replace")), st.binary(max_size=40)),
)
def test_tables(tmp_path, header, body):
    path = tmp_path / "t.csv"
    path.write_bytes(header.encode() + body)
    for read in (
        lambda: hazroute.load_network(path).length_m,
        lambda: hazroute.load_population(path).counts,
        lambda: read_problem(path, Reading(), None).costs,
        lambda: np.nan_to_num(read_matrix(path, Reading()).values),
    ):
        with suppress(hazroute.HazrouteError):
            found = read()
            assert (np.isfinite(found) & (found >= 0)).all()
