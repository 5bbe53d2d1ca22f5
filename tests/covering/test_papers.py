"""The worked examples of Güngör and Eroğlu, and of Kulenović and Crnkić."""

import gzip

import pandas as pd
import pytest

import hazroute
from tests.helpers import DATA, needs_data

TOWERS = """set,cost,members
1,15,1 2 3 5 6 7 11 12
2,18,3 4 8 9 10 14 15
3,17,2 3 4 6 7 8 9 10 12 13 14
4,20,2 6 7 8 11 12 13 14 17 18 19
5,14,3 4 8 9 10 13 14 15 19 20 25
6,19,1 5 6 7 11 12 13 16 17 18 21 22
7,19,7 8 12 13 14 17 18 19 20 23 24 25
8,13,11 12 13 16 17 18 21 22 23
9,10,13 14 15 18 19 20 23 24 25
10,21,13 14 17 18 19 20 22 23 24 25
"""
SITES = """site,A,B,C,D,E,F,G,H
I,1,1,1,0,1,0,0,1
J,0,0,1,1,0,0,1,1
K,1,0,0,1,0,1,0,0
L,1,1,1,1,0,0,1,1
M,0,0,0,0,1,0,0,1
N,1,1,0,1,0,0,1,0
"""


@pytest.mark.parametrize("method", ["auto", "exact", "search"])
def test_the_towers(cli, write, method):
    found = cli("cover", write("towers.csv", TOWERS), "--method", method, "--time-limit", "20s", "--json").json
    assert (found["chosen"], found["objective"]) == (["3", "6", "9"], 46)


def test_reduction_takes_the_papers_steps(cli, write):
    lines = cli("cover", write("sites.csv", SITES), "--method", "reduce", "--explain").out.splitlines()
    steps = [
        "Choose K",
        *(f"Drop set {s}" for s in "JMN"),
        *(f"Drop row {r}" for r in "BCH"),
        "Choose I",
        "Choose L",
    ]
    assert [line.partition(":")[0] for line in lines[:-2]] == steps
    assert "Optimal" in lines[-2]
    assert lines[-1] == "Chosen: I, K, L"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("three.txt", "3 3\n1 1 1\n2 1 2\n2\n2 3 2 1 3"),
        ("three.txt.gz", gzip.compress(b"3 3 1 1 1 2 1 2 2 2 3 2 1 3", mtime=0)),
        ("three.csv", "1,1,0\n0,1,1\n1,0,1\n"),
        ("three.csv", "point;a;b;c\ncost;1;1;1\nx;1;1;\ny;;1;1\nz;1;;1\n"),
        ("three.csv", "set,members\na,x\na,z\nb,x\nb,y\nc,y\nc,z\n"),
    ],
)
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_three_points_need_two_sets_though_the_relaxation_needs_less(write, name, content, method):
    found = hazroute.solve_cover(write(name, content), method=method)
    assert (found.status, found.objective, found.linear_bound, found.row_count, found.set_count) == (
        "optimal",
        2,
        1.5,
        3,
        3,
    )


def test_an_infeasible_problem_names_its_rows(cli, write):
    run = cli("cover", write("t.csv", "point,a,b\nmill,1,0\nfarm,0,0\nquay,0,0\n"))
    assert run.code == 3
    assert "rows farm, quay" in run.err


@needs_data
@pytest.mark.parametrize(("name", "cost"), [("scp41", 429), ("scp61", 138), ("scpa1", 253)])
def test_or_library_optima_are_proven(name, cost):
    found = hazroute.solve_cover(DATA / "set_cover" / f"{name}.txt.gz")
    assert (found.status, found.objective) == ("optimal", cost)


def test_frames_and_series_keep_their_labels():
    assert hazroute.solve_cover(pd.DataFrame([[1, 0], [1, 1], [1, 1]])).objective == 1
    sets = {"A": ["x", "y"], "B": ["x"], "C": ["y"]}
    assert hazroute.solve_cover(sets, costs=pd.Series({"B": 1, "C": 1, "A": 10})).chosen == ("B", "C")


def test_a_set_table_in_any_order_says_what_it_guessed(write):
    found = hazroute.solve_cover(write("s.csv", "members,weight,set\nNew York,10,A\nYork,1,B\n"))
    assert [any(word in text for text in found.warnings) for word in ('columns={"cost"', "split at its spaces")] == [
        True,
        True,
    ]
