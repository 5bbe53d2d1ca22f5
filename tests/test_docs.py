"""The manual's examples run, in order, in an empty folder.

A ``csv NAME`` block is written to that file. ``sh`` and ``python`` blocks run. ``text`` blocks need the
reader's own data or a public server, so only their flags are checked.
"""

import re
import shlex

import pytest

import hazroute
from hazroute.support import limits
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+) ?(.*)\n((?s:.*?))^```", page.read_text(encoding="utf-8"), re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for kind, name, body in blocks(page):
        commands = [
            shlex.split(line, comments=True)[1:]
            for line in body.replace("\\\n", " ").splitlines()
            if line.startswith("hazroute ")
        ]
        if kind == "csv":
            (tmp_path / name).write_text(body, encoding="utf-8")
        elif kind == "python":
            exec(body, names)
        elif kind == "console":  # what the command above it prints
            assert " ".join(body.split()) in " ".join(printed.replace("─", "").split())
        for command in commands:
            run = cli(*command) if kind == "sh" else cli(*command, "--help")
            assert run.code == 0, (command, run.err)
            printed = run.out


def prose(page):
    return re.sub(r"^```(?s:.*?)^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE)


def anchors(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def leads_somewhere(link, start):
    """A link with no file, such as ``#terms``, is within the file ``start``."""
    name, _, anchor = link.partition("#")
    target = start.parent / name if name else start
    if not target.exists():
        return False
    return not anchor or anchors(target).count(anchor) == 1


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CREDITS.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)]+)\)", prose(page))
    assert [link for link in links if not leads_somewhere(link, page)] == []


def test_pages_that_the_code_names_exist():
    files = [
        file
        for folder in ("hazroute", "tests", "benchmarks")
        for file in (ROOT / folder).rglob("*")
        if file.suffix in (".py", ".html", ".js", ".toml")
    ]
    links = {link for file in files for link in re.findall(r"docs/[\w-]+\.md(?:#[\w-]+)?", file.read_text("utf-8"))}
    assert "docs/limits.md" in links
    assert [link for link in links if not leads_somewhere(link, ROOT / "README.md")] == []


def test_the_readme_lists_every_page():
    index = prose(ROOT / "README.md").split("\n## Manual\n")[1]
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in index] == []


def test_the_api_page_names_all_that_is_public_and_the_limits_page_each_limit():
    api, listed = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("python.md", "limits.md"))
    assert [name for name in hazroute.__all__ if f"`{name}" not in api] == []
    assert all(
        f"{size:,}" in listed for size in (limits.K, limits.TABLE_CELLS, limits.RASTER_CELLS, limits.MATRIX_CELLS)
    )
