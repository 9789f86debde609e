"""The manual is true: its links lead somewhere, and its commands, queries and settings work."""

import re
import shutil
from contextlib import chdir

import duckdb
import pytest
from typer.testing import CliRunner

from docs import generate
from reliability.cli import app
from reliability.home import Home
from reliability.settings import load_settings
from tests.documented import PAGES, REPOSITORY, blocks, commands, text_of
from tests.flow.support import row, write_archive
from tests.host_outputs.samples import zpool
from tests.ops.archive_server import serving
from tests.release.interface import command_lines
from tests.tools.outputs import Drive, megacli
from tests.tools.site import Site


def examples(find):
    return [pytest.param(found, id=page) for page in PAGES for found in find(page)]


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def invoke(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output


def test_the_generated_pages_are_current():
    stale = [name for name, text in generate.pages().items() if text_of(f"docs/{name}") != text]
    assert not stale, "Run `make docs`."


def test_the_readme_lists_every_page():
    assert [page for page in PAGES[1:] if f"({page})" not in text_of("README.md")] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = (REPOSITORY / page).parent / target if target else REPOSITORY / page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


@pytest.mark.parametrize("page", PAGES)
def test_commands_in_running_text_exist_with_their_flags(page):
    known = set(command_lines())
    for name, rest in re.findall(r"`drive-reliability ([a-z][a-z-]*)([^`]*)`", text_of(page)):
        # dbt's flags are its own.
        flags = [] if name == "dbt" else re.findall(r"--[a-z-]+", rest)
        assert {f"command {name}", *(f"command {name} {flag}" for flag in flags)} <= known


@pytest.mark.parametrize("settings", examples(lambda page: blocks(page, "toml")))
def test_settings_load(settings, tmp_path):
    home = Home(tmp_path)
    defaults = load_settings(home)
    home.config.write_text(settings)
    assert load_settings(home) != defaults


def own_commands(page):
    """tests/flow/test_card.py runs dbt's."""
    return [words for words in commands(page) if words[0] != "dbt"]


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """A reader's folder after `make demo`, with the files that the examples name."""
    folder = tmp_path_factory.mktemp("desk")
    drives = [Drive(f"DRIVE00{slot}", slot) for slot in range(3)]
    for day in (1, 2):
        Site(folder / "srv/inbox").write(day, listing=megacli(drives[day - 1 :]))
    mirror = zpool("mirror-0 DEGRADED 0 0 0", "  sda ONLINE 0 0 0", "  sdb REMOVED 0 0 0")
    Site(folder / "srv/inbox").write(2, "nas", zpool=mirror)
    (folder / "pd.txt").write_text(megacli(drives))
    (folder / "lives.csv").write_text(blocks("docs/tables-you-keep.md", "csv")[1])
    (folder / "readings.csv").write_text("date,serial,media_errors\n2024-03-01,A,0\n")
    with chdir(folder):
        invoke("ingest", "srv/inbox")
        invoke("demo")
        shutil.copy("data/warehouse.duckdb", "demo.duckdb")
        invoke("ingest", "readings.csv", "--fleet", "lab")
    return folder


@pytest.mark.system
@pytest.mark.parametrize("query", examples(lambda page: blocks(page, "sql")))
def test_queries_give_rows(desk, query):
    with duckdb.connect(desk / "demo.duckdb", read_only=True) as warehouse:
        assert warehouse.sql(query).fetchall()


@pytest.mark.system
@pytest.mark.parametrize("arguments", examples(own_commands))
def test_commands_run(desk, arguments, tmp_path, monkeypatch):
    shutil.copytree(desk, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("work"))
    if arguments[0] == "run":
        # The demo's year would only make each run slow.
        shutil.rmtree(tmp_path / "data/lake/simulated")
    archive = write_archive(tmp_path / "quarter.zip", [row(0, "A"), row(1, "A")]).read_bytes()
    monkeypatch.chdir(tmp_path)
    with serving() as server:
        years = (2018, 2019, 2020, 2021, 2025)
        server.files = {f"data_Q{q}_{year}.zip": archive for year in years for q in (1, 2, 3, 4)}
        monkeypatch.setenv("DRIVE_RELIABILITY_FETCH__BASE_URL", server.url)
        invoke(*(word.removeprefix("/") for word in arguments))
