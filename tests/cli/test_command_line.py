import gzip
import os
import resource
import signal
import subprocess
import sys
import threading

import numba
import pytest

import hazroute
from hazroute.checking.result import Check
from hazroute.routing.search import exact
from hazroute.routing.search.solve import Settings, find_front
from tests.routing.test_search import grid

TRIP = ("route", "istanbul", "mugla", "--network", "sample:western-turkey")


def test_the_table_reads_as_a_trade_off_and_a_southern_point_works_as_typed(cli):
    run = cli("route", "-30.02023,-71.261261", 32343, "--network", "sample:coquimbo", "--roads", "all")
    assert "+1.7 km (+10%), 25,500 fewer people (−30%)" in run.out


@pytest.mark.parametrize(
    "flags",
    [
        "--buffer 0",
        "--buffer -5",
        "--buffer 8min",
        "--buffer 900km",
        "--buffer 1,600m",
        "--exposure all",
        "--exposure column:x",
        "--minimize time",
        "--method best",
        "-k 0",
        "-k many",
        "--method yen -k 99999999",
        "--max-detour 25",
        "--show 0",
        "--cargo jam",
        "--tunnel-code Z",
        "--weight heavy",
        "--population missing.csv",
        "--column length",
        "--column size=x",
        "--crs nonsense",
        "--encoding nonsense",
        "--within 8min",
        "--existing osm",
        "--tiles javascript:x",
        "--nonsense",
        "--via nowhere",
        "-o report.docx",
        "-o no/such/folder/r.html",
    ],
)
def test_a_mistake_gets_one_line_and_exit_2(cli, flags):
    run = cli(*TRIP, *flags.split(), "--json", "--quiet")
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert run.err.startswith("Error: ")


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--within 8",
        "--within 8min",
        "--stations 0 --within 5km",
        "--stations 99",
        "--model center",
        "--model median --budget 5",
        "--within 5km --share 120%",
        "--within 5km --sweep 5..1",
        "--within 5km --turnout 1min",
        "--matrix m.csv --within 5",
    ],
)
def test_a_mistaken_siting_question_gets_one_line_and_exit_2(cli, flags):
    run = cli("site", "--network", "sample:western-turkey", *flags.split(), "--quiet")
    assert (run.code, run.err.count("\n")) == (2, 1)


def test_an_output_is_checked_before_the_work_and_an_input_is_never_overwritten(cli, write, tmp_path):
    assert (
        "cannot be written" in cli("route", "a", "b", "--network", "missing.csv", "-o", tmp_path / "no" / "r.html").err
    )
    edges = write("edges.csv", "from,to,length_m,risk\na,b,1,1\n")
    (tmp_path / "alias.csv").symlink_to(edges)
    for network, output in ((edges, edges), (tmp_path, edges), (edges, tmp_path / "alias.csv")):
        assert (
            "is an input" in cli("route", "a", "b", "--network", network, "--exposure", "column:risk", "-o", output).err
        )
    with pytest.raises(hazroute.InputError, match="is an input"):
        hazroute.plan_routes(hazroute.load_network(edges), None, "a", "b", exposure="column:risk").save(edges)
    assert edges.read_text().startswith("from,to")


def test_names_are_not_markup_or_escape_codes(cli, write):
    edges = write("e.csv", "from,to,length_m,risk\n[/b]\x1b[31m,[red]x,1,1\n")
    run = cli("route", "[/b]\x1b[31m", "[red]x", "--network", edges, "--exposure", "column:risk")
    assert "[/b] [31m → [red]x" in run.out


def test_cargo_lists_its_sources(cli):
    assert all(text in cli("cargo").out for text in ("chlorine", "1017", "6.4 km", "ERG 2024"))


def test_help_imports_nothing_heavy():
    heavy = "{'numba', 'geopandas', 'folium', 'pandas', 'scipy', 'shapely'}"
    script = (
        f"import sys; from hazroute.cli.main import main; main(['route', '--help']); print({heavy} & set(sys.modules))"
    )
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "--snap-radius" in out
    assert out.endswith("set()\n")


def test_a_gzip_bomb_is_refused_under_a_memory_cap(write):
    bomb = write("edges.csv.gz", gzip.compress(b"from,to,length_m\n") + gzip.compress(b"1,2,3\n" * 10_000_000) * 60)
    command = [sys.executable, "-m", "hazroute", "route", "1", "2", "--network", bomb]
    run = subprocess.run(
        command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31)),
    )
    assert (run.returncode, "limit of 512 MB" in run.stderr) == (2, True)


def test_ctrl_c_stops_a_search_between_rounds(monkeypatch):
    rounds, advance = [], exact._Side.advance

    def counted(side, *arguments):
        rounds.append(1)
        if len(rounds) >= 5 and threading.current_thread() is threading.main_thread():
            os.kill(os.getpid(), signal.SIGINT)
        advance(side, *arguments)

    monkeypatch.setattr(exact._Side, "advance", counted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        find_front(grid(60), Settings())
    signal.signal(signal.SIGINT, before)
    assert len(rounds) <= 6


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(hazroute, name).__doc__ for name in hazroute.__all__)


def test_compiling_is_told_once_though_both_the_work_and_the_writing_compile(cli, tmp_path, monkeypatch):
    def after_compiling(function):
        def compiles_first(*args, **kwargs):
            def nothing():
                return 0

            nothing.__module__ = "hazroute.made_up"
            numba.njit(nothing)()
            return function(*args, **kwargs)

        return compiles_first

    monkeypatch.setattr(hazroute, "check_inputs", after_compiling(hazroute.check_inputs))
    monkeypatch.setattr(Check, "save", after_compiling(Check.save))
    run = cli("check", "--network", "sample:western-turkey", "-o", tmp_path / "check.json")
    assert (run.code, run.err.count("Compiling the fast parts")) == (0, 1)
