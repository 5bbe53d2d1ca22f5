"""The online path, against a server on loopback."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlparse

import osmnx
import pytest
import shapely

import hazroute
from hazroute.sources.online import service
from tests.helpers import DATA, at, needs_data

TOWNS = {"Aville": at(0, 0), "Beton": at(4000, 0), "Farville": at(60_000, 0), "Overseas": (40, -74)}


def reply(bypass_y=1500, **more):
    nodes = {1: (0, 0), 2: (4000, 0), 3: (0, bypass_y), 4: (4000, bypass_y), 5: (60_000, 0)}
    elements = [{"type": "node", "id": i, "lat": at(*xy)[0], "lon": at(*xy)[1]} for i, xy in nodes.items()]
    elements[0]["tags"] = {"place": "village", "name": "Aville", "population": "500"}
    for number, refs, tags in ((10, [1, 2], {"hazmat": "no"}), (11, [1, 3, 4, 2], {}), (12, [2, 5], {})):
        elements.append({"type": "way", "id": number, "nodes": refs, "tags": {"highway": "primary", **tags}})
    elements.append(
        {
            "type": "way",
            "id": 13,
            "center": dict(zip(("lat", "lon"), at(0, 700))),
            "tags": {"amenity": "school"},
        }
    )
    return json.dumps({"elements": elements, **more}).encode()


@pytest.fixture
def server(monkeypatch):
    state = SimpleNamespace(overpass=[], nominatim=[], queries=[], names=[], agents=set(), waits=[], retry_after="7")

    class Handler(BaseHTTPRequestHandler):
        def answer(self, script, default):
            state.agents.add(self.headers["User-Agent"])
            step = script.pop(0) if script else default
            status, body = (
                (200, step) if isinstance(step, bytes) else (200, reply()) if step == "cut" else (step, b"busy")
            )
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            if status == 429 and state.retry_after:
                self.send_header("Retry-After", state.retry_after)
            self.end_headers()
            self.wfile.write(body[:50] if step == "cut" else body)

        def do_GET(self):
            if self.path.endswith(".zip"):  # no population tile
                return self.answer([], 404)
            state.names.append(parse_qs(urlparse(self.path).query)["q"][0])
            found = [
                {"lat": lat, "lon": lon, "display_name": name}
                for name, (lat, lon) in TOWNS.items()
                if name == state.names[-1]
            ]
            return self.answer(state.nominatim, json.dumps(found).encode())

        def do_POST(self):
            state.queries.append(parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"][0])
            self.answer(state.overpass, reply())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        for name in ("OVERPASS", "NOMINATIM", "GHS"):
            monkeypatch.setenv(f"HAZROUTE_{name}_URL", f"http://127.0.0.1:{running.server_port}")
        monkeypatch.setattr(service, "time", SimpleNamespace(sleep=state.waits.append, time=service.time.time))
        monkeypatch.setattr(osmnx._nominatim, "time", SimpleNamespace(sleep=lambda seconds: None))
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        yield state
        running.shutdown()


def test_two_names_are_enough_and_the_second_run_asks_nothing(server, cli):
    before = dict(vars(osmnx.settings))
    first, second = (cli("route", "Aville", "Beton", "--json").json for _ in range(2))
    assert first["front"] == second["front"] == [[pytest.approx(7000, abs=1), pytest.approx(500)]]
    assert (first["avoided"][0]["reason"], len(first["routes"][0]["facilities"])) == ("hazmat=no", 1)
    assert (server.names, len(server.queries), server.agents) == (
        ["Aville", "Beton"],
        1,
        {service.USER_AGENT},
    )
    assert "Aville" not in server.queries[0]
    assert vars(osmnx.settings) == before


def test_a_long_trip_asks_for_minor_streets_only_near_its_ends(server, cli):
    assert [cli("route", "Aville", end).code for end in ("Beton", "Farville")] == [0, 0]
    assert [query.count("residential") for query in server.queries] == [1, 2]


def test_a_trip_too_large_is_told_to_use_an_extract(server, cli):
    run = cli("route", "Aville", "Overseas")
    assert (run.code, server.queries) == (2, [])
    assert "PBF extract" in run.err


def test_a_route_along_the_corridors_edge_is_flagged(server, cli):
    server.overpass = [reply(bypass_y=5800)]
    assert "edge of the downloaded corridor" in cli("route", "Aville", "Beton").err


@pytest.mark.parametrize("which", ["overpass", "nominatim"])
def test_a_busy_server_is_asked_again_when_it_says(server, cli, which):
    setattr(server, which, [429, 504])
    assert cli("route", "Aville", "Beton").code == 0
    assert server.waits == [7, 4]


@pytest.mark.parametrize("which", ["overpass", "nominatim"])
@pytest.mark.parametrize(("fault", "tries"), [(429, 3), (504, 3), ("cut", 3), (400, 1), (b"", 1), (b"<html>", 1)])
def test_failures_are_bounded_exit_4_and_are_not_cached(server, cli, which, fault, tries):
    setattr(server, which, [fault] * 9)
    assert cli("route", "Aville", "Beton").code == 4
    assert len(getattr(server, which)) == 9 - tries
    setattr(server, which, [])
    assert cli("route", "Aville", "Beton").code == 0


@pytest.mark.parametrize(
    "body",
    [reply(remark="runtime error: out of memory"), b'{"elements": []}', reply()[:-30]],
    ids=["remark", "empty", "partial"],
)
def test_a_partial_reply_is_an_error(server, cli, body):
    server.overpass = [body]
    assert [cli("route", "Aville", "Beton").code for _ in range(2)] == [4, 0]


def test_an_unknown_name_is_the_users_mistake(server, cli):
    assert cli("route", "Nowhere", "Beton").code == 2


def test_a_local_network_sends_nothing(server, cli):
    assert cli("route", "Nowhere", "mugla", "--network", "sample:western-turkey").code == 2
    assert server.names == server.queries == []


@needs_data
def test_recorded_replies(server, cli, write):
    roads, point, polygon = (
        (DATA / "recorded" / f"{name}.json").read_bytes()
        for name in ("overpass_piedmont_roads", "nominatim_piedmont_point", "nominatim_piedmont_polygon")
    )
    people = write("p.csv", "lat,lon,population\n37.824,-122.232,100\n37.822,-122.225,50\n37.84,-122.234,7\n")
    server.overpass, server.nominatim = [roads] * 2, [point, polygon]
    plan = cli("route", "Piedmont, California", "37.8170,-122.2200", "--population", people, "--json").json
    assert 1300 < plan["routes"][0]["length_m"] < 3500
    sites = cli("site", "--area", "Piedmont, California", "--population", people, "--within", "4min", "--json").json
    assert (sites["covered"], sites["total"], len(sites["sites"])) == (150, 150, 1)
    server.nominatim = [(DATA / "recorded" / "nominatim_buffalo.json").read_bytes()]
    assert hazroute.download_network(area="Buffalo").name.endswith("New York, United States")


def test_a_school_with_a_highway_tag_does_not_spoil_a_reply(server, cli):
    body = json.loads(reply())
    body["elements"][-1] |= {"nodes": [7, 8, 9, 7], "tags": {"amenity": "school", "highway": "pedestrian"}}
    server.overpass = [json.dumps(body).encode()]
    assert len(cli("route", "Aville", "Beton", "--json").json["routes"][0]["facilities"]) == 1


def test_an_area_is_the_one_that_is_named_and_never_a_namesake_elsewhere(server):
    def result(name, lon, lat, size=0):
        shape = shapely.box(lon - size, lat - size, lon + size, lat + size) if size else shapely.Point(lon, lat)
        box = [lat - size, lat + size, lon - size, lon + size]
        return {
            "display_name": name,
            "lat": lat,
            "lon": lon,
            "importance": 1,
            "boundingbox": box,
            "geojson": shape.__geo_interface__,
        }

    point, abroad, around = (
        result("Aville", 8, 50),
        result("Aville, Chile", -71, -30, 0.02),
        result("Aville district", 8, 50, 0.02),
    )
    server.nominatim = [json.dumps(found).encode() for found in ([point, abroad], [point, abroad, around])]
    with pytest.raises(hazroute.PlaceError, match="Aville, Chile"):
        hazroute.download_network(area="Aville")
    assert hazroute.download_network(area="Aville").name == "OpenStreetMap for Aville district"
    assert ["-71." in query for query in server.queries] == [False]


def test_towns_and_schools_are_fetched_a_buffer_beyond_the_roads(server, cli):
    assert cli("route", "Aville", "Beton", "--cargo", "chlorine").code == 0
    north = {
        kind: max(map(float, points.split()[::2]))
        for kind, points in re.findall(r'\["(highway|place|amenity)"~"[^"]*"\]\(poly:"([^"]*)"', server.queries[0])
    }
    assert [111_200 * (north[kind] - north["highway"]) for kind in ("place", "amenity")] == [
        pytest.approx(6400, rel=0.05)
    ] * 2
    narrow = hazroute.plan_routes(
        hazroute.download_network(stops=["Aville", "Beton"]), None, "Aville", "Beton", cargo="chlorine"
    )
    assert any("less than this load's buffer" in text for text in narrow.warnings)


def test_no_way_means_none_in_the_corridor(server, cli):
    server.overpass = [reply().replace(b'[1, 3, 4, 2], "tags": {', b'[1, 3, 4, 2], "tags": {"hgv": "no", ')]
    assert "no legal route from Aville to Beton within the downloaded corridor" in cli("route", "Aville", "Beton").err


def test_a_429_that_names_no_wait_gets_30_seconds(server, cli):
    server.overpass, server.retry_after = [429], None
    assert (cli("route", "Aville", "Beton").code, server.waits) == (0, [30])
