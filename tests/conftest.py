import ipaddress
import json
import os
import shutil
import socket
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

import hazroute
from hazroute.cli.main import main
from hazroute.support import mapped

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HAZROUTE_CACHE_DIR", str(tmp_path / "cache"))
    for name in ("http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


@pytest.fixture(autouse=True)
def maps_stay_unchanged(tmp_path):
    """Releasing a country's pages would undo a write to an array from the cache, which no small network would show."""
    yield
    for memory, (path, when_mapped) in list(mapped._in_use.items()):
        if path.is_relative_to(tmp_path) and path.exists() and path.stat().st_mtime_ns == when_mapped.st_mtime_ns:
            is_unchanged = memory[:] == path.read_bytes()
            assert is_unchanged, f"an array of {path.name} was written to"


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    real = socket.getaddrinfo

    def guarded(host, *args, **kwargs):
        assert host == "localhost" or ipaddress.ip_address(host).is_loopback, f"a test looked up {host}"
        return real(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(
            code=code, out=out, err=err, json=json.loads(out) if "--json" in arguments and out else None
        )

    return run


@pytest.fixture
def write(tmp_path):
    def put(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return put


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HAZROUTE_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        return [hazroute.load_network(f"sample:{name}") for name in ("western-turkey", "coquimbo")]


@pytest.fixture
def turkey(samples):
    return samples[0]


@pytest.fixture
def coquimbo(samples):
    return samples[1]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--disable-component-update"]
        )
