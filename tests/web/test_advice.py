"""No message of the server advises an option without saying where it can be given."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import hazroute
from hazroute.errors import InputError, LimitError
from hazroute.spelling import marked_options
from hazroute.web.advice import SERVER_FLAGS, api_error, page_error
from hazroute.web.request import RouteRequest, SiteRequest
from tests.helpers import Osm
from tests.web.conftest import serving
from tests.web.test_page import copied, press, says, visit  # noqa: F401

AT_START = "Only the command that starts the server takes"


@pytest.fixture(scope="module")
def island(tmp_path_factory):
    """Only a ferry reaches node 4, and the people are estimated."""
    folder = tmp_path_factory.mktemp("island")
    osm = Osm(folder, {1: (0, 0), 2: (3000, 0), 3: (6000, 0), 4: (9000, 0)}).way(10, [1, 2]).way(12, [3, 4])
    osm.way(11, [2, 3], {"route": "ferry"}, highway=None)
    osm.node_tags[1] = {"place": "town", "name": "West", "population": "900"}
    with serving(folder, "--network", osm.write()) as server:
        yield server


@pytest.mark.parametrize("path", ["/api/route", "/page/route", "/page/place?text=Nowhere"])
def test_an_unknown_place_gets_advice_that_a_client_can_follow(island, path):
    status, reply = island.send(path, None if "?" in path else {"origin": "Nowhere", "destination": 2})
    assert status == 400
    assert reply["error"].endswith(f"Give lat,lon, or add names with --places. {AT_START} --places")


def test_a_notice_says_where_its_option_is_given(island):
    trip = {"origin": 1, "destination": 2}
    messages = [notice["message"] for notice in island.send("/api/route", trip)[1]["notices"]]
    (message,) = [message for message in messages if "--population" in message]
    assert message.endswith(f". {AT_START} --population.")
    assert f"{AT_START} --population." in island.send("/page/route", trip)[1]["html"]


def test_every_option_that_a_message_marks_is_the_client_s_own_or_is_told_apart():
    sources = (path.read_text(encoding="utf-8") for path in Path(hazroute.__file__).parent.rglob("*.py"))
    flags = {flag for source in sources for flag, _ in marked_options(source)} - {"-o"}
    page = (Path(hazroute.__file__).parent / "web/assets/planner.html").read_text(encoding="utf-8")
    assert len(flags) > 50
    for flag in flags:
        error, field = InputError(f"try `{flag}`"), flag.lstrip("-").replace("-", "_")
        told_apart = rf"try {flag}\. Only the command (line|that starts the server) takes {flag}"
        is_field = field in RouteRequest.model_fields | SiteRequest.model_fields
        assert re.fullmatch(rf"try {field}=(True)?" if is_field else told_apart, api_error(error))
        label = re.fullmatch("try “(.*)”", page_error(error))
        assert re.search(f">{label[1]} ?<", page) if label else re.fullmatch(told_apart, page_error(error))


def test_the_flags_that_are_called_the_server_s_are_all_those_that_it_takes(cli):
    taken = set(re.findall(r"--[a-z-]+", cli("serve", "--help").out))
    assert taken - {"--port", "--open", "--help", "--boundary"} == SERVER_FLAGS  # a request may set the boundary


def test_a_user_s_text_is_no_option_and_memory_cannot_be_raised_far():
    assert api_error(InputError('"--rates" is not a place')) == '"--rates" is not a place'
    assert api_error(LimitError("raise `--memory-limit`")).endswith("Only the command line allows over 1GB")


def test_the_page_has_the_field_that_a_closed_ferry_advises(island, visit):  # noqa: F811
    page = visit(island, "#stop=1&stop=2")
    page.goto(island.url + "#stop=1&stop=4")
    expect(page.locator("#error")).to_contain_text("allow it with “Ferries”")
    press(page, "More")
    page.get_by_label("Ferries").select_option("yes")
    says(page, "(9.0 km")
    assert "--ferries" in copied(page)
