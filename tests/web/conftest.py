"""Servers, each the installed program in a process of its own."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import Osm, lonlat
from tests.report.names import AWKWARD


class Server:
    def __init__(self, process, flags):
        self.process, self.flags = process, flags
        self.url = re.search(r"http://\S+", process.stdout.readline())[0]
        self.port = int(self.url.strip("/").rpartition(":")[2])

    def send(self, path, body=None, method=None, **headers):
        """The status, and the reply as JSON."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=200)
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        headers = {"Content-Type": "application/json"} | {name.replace("_", "-"): own for name, own in headers.items()}
        connection.request(method or ("GET" if body is None else "POST"), path, data, headers)
        reply = connection.getresponse()
        return reply.status, json.loads(reply.read())


@contextmanager
def serving(folder, *flags):
    command = [Path(sys.executable).with_name("hazroute"), "serve", *map(str, flags), "--port", "0"]
    environment = os.environ | {"HAZROUTE_CACHE_DIR": str(folder / "cache")}
    with (
        (folder / "errors.txt").open("w") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True, env=environment) as process,
    ):
        try:
            yield Server(process, flags)
        finally:
            process.send_signal(signal.SIGINT)
    assert (process.returncode, "Traceback" in (folder / "errors.txt").read_text()) == (0, False)


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """West to East by 4 km through the people, by 6 km round them, or by a shorter tunnel that bars hazmat."""
    folder = tmp_path_factory.mktemp("town")
    nodes = {1: (0, 0), 2: (4000, 0), 3: (0, 1000), 4: (4000, 1000), 5: (2000, -1500), 6: (2000, 2200), 7: (2000, 0)}
    osm = Osm(folder, nodes).way(10, [1, 7, 2], {"name": "Old Tunnel", "hazmat": "no", "oneway": "yes"})
    osm.way(11, [1, 5], {"name": "High Street"}).way(13, [5, 2], {"name": "High Street"})
    osm.way(12, [1, 3, 6, 4, 2], {"name": AWKWARD[6], "maxheight": "4.05"})
    osm.node_tags |= {1: {"place": "town", "name": "West"}, 2: {"place": "town", "name": "Östra"}}
    osm.node_tags[6] = {"place": "village", "name": AWKWARD[1]}
    homes = [(2000, -1500, 9000), (0, 0, 100), (4000, 0, 200), (2000, 2200, 400)]
    stations = [("w", AWKWARD[6], *lonlat(0, 0), 30), ("e", "East", *lonlat(4000, 0), None)]
    people = [(*lonlat(x, y), size) for x, y, size in homes]
    pd.DataFrame(people, columns=["lon", "lat", "population"]).to_csv(folder / "people.csv", index=False)
    pd.DataFrame(stations, columns=["id", "name", "lon", "lat", "turnout_s"]).to_csv(folder / "crews.csv", index=False)
    flags = "--network", osm.write(), "--population", folder / "people.csv", "--existing", folder / "crews.csv"
    with serving(folder, *flags) as server:
        yield server


@pytest.fixture(scope="session")
def city(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("city"), "--network", "sample:coquimbo") as server:
        yield server


@pytest.fixture
def serve(tmp_path):
    return lambda *flags: serving(tmp_path, *flags)
