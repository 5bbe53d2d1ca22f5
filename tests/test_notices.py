import ast
import inspect
import re

import pytest

import hazroute
from hazroute.spelling import spelled
from tests.helpers import ROOT, at, diamond, people
from tests.released.surface import flags, notice_codes

SOURCES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "hazroute").rglob("*.py")}


def test_a_notice_has_a_code_a_count_and_a_place_and_warnings_are_their_messages(tmp_path):
    plan = diamond(tmp_path, {"maxheight": "lowish"}).plan()
    (found,) = (notice for notice in plan.to_dict()["notices"] if notice["code"] == "tag-unreadable")
    assert (found["severity"], found["count"]) == ("warning", 1)
    assert found["where"] == [pytest.approx(at(500, 0)[::-1], abs=1e-5)]
    assert plan.warnings == tuple(notice.message for notice in plan.notices if notice.severity == "warning")


def test_a_notice_about_roads_that_no_route_uses_is_a_note(tmp_path):
    plan = diamond(tmp_path).way(13, [1, 5, 6, 2], {"maxheight": "lowish"}).plan()
    assert [notice.severity for notice in plan.notices if notice.code == "tag-unreadable"] == ["note"]
    assert not any("lowish" in text for text in plan.warnings)


def test_notices_outlast_the_cache_and_the_memo_and_are_spelled_for_each_caller(write, cli):
    edges = write("e.csv", "from,to,length_m,risk,name\na,b,3,1,Muğla\n".encode("cp1254"))
    for _ in range(2):
        assert "pass --encoding." in cli("route", "a", "b", "--network", edges, "--exposure", "column:risk").err
        network = hazroute.load_network(edges)
        for _ in range(2):
            plan = hazroute.plan_routes(network, None, "a", "b", exposure="column:risk")
            assert sum("pass encoding=." in text for text in plan.warnings) == 1


def test_a_batch_keeps_each_trips_notices_apart_also_when_resumed(tmp_path):
    network = diamond(tmp_path, {"highway": "residential"}).load()
    for resumed in (0, 2):
        plan = hazroute.plan_batch(network, people((0, 0, 1)), [{"from": 1, "to": 2}, {"from": 1, "to": 5}])
        costly = [[n.message for n in told.notices if n.code == "main-roads-costly"] for told in (*plan.trips, plan)]
        assert (plan.resumed, list(map(len, costly))) == (resumed, [1, 0, 0])
        assert 'roads="all"' in costly[0][0]


@pytest.mark.parametrize(
    ("marked", "python"),
    [
        ("`--length-unit`", "length_unit="),
        ("`--roads all`", 'roads="all"'),
        ('`--buffer "8min"`', 'buffer="8min"'),
        ("`--stations 0`", "stations=0"),
        ("`--column from=NAME`", 'columns={"from": "NAME"}'),
        ("`--ferries`", "ferries=True"),
        ("a--b --crs.csv", "a--b --crs.csv"),
    ],
)
def test_a_python_caller_reads_keywords(marked, python):
    assert str(hazroute.InputError(marked)) == python


def test_every_option_in_a_message_is_marked_and_is_both_a_flag_and_a_keyword():
    known = {line.split()[2] for line in flags()}
    functions = filter(inspect.isfunction, (getattr(hazroute, name) for name in hazroute.__all__))
    keywords = {name for function in functions for name in inspect.signature(function).parameters}
    keywords |= {*hazroute.RouteOptions.__annotations__, *inspect.signature(hazroute.RoutePlan.save).parameters}
    marked = set()
    for path, source in SOURCES.items():
        if path.parent.name == "cli":
            continue
        tree = ast.parse(source)
        docs = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in docs:
                assert not re.search(r"\s--[a-z]|^--[a-z-]+\s", node.value), (path.name, node.value)
                marked |= set(re.findall(r"`(--?[a-z][a-z-]*)", node.value))
    assert len(marked) > 30
    assert marked <= known
    marked.remove("--port")  # serve is no Python function
    assert {spelled(f"`{flag}`").partition("=")[0] for flag in marked} <= keywords


def test_the_manual_lists_exactly_the_codes_in_use():
    page = (ROOT / "docs" / "json.md").read_text(encoding="utf-8")
    section = page.split("\n## Notices\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    assert set(re.findall("`(.*?)`", "".join(rows))) == notice_codes()
