"""Today's code against each release's own, which no change can edit.

Names, defaults, exit codes, JSON keys and words must all stay. A result may change only if
changed_results.toml gives the reason.
"""

import json
import shutil
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from tests.release import differences, interface
from tests.release.releases import RELEASES, TODAY, check_out

pytestmark = pytest.mark.system

HERE = Path(__file__).parent
LOADING = [
    "ingest daily/simulated_readings.zip daily/simulated_inventory.csv --fleet simulated",
    "ingest dirty.zip",
    "ingest readings.csv.gz inventory.xlsx replacements.csv lives.parquet --fleet records",
    "run data/inbox",
]
FROM_THE_WAREHOUSE = [
    "status --json",
    "forecast --json",
    "forecast --model SIMULATED-4T --horizon 45 --service-level 90 --json",
    "replace --json",
    "replace --budget 3 --fleet lab --json",
    "diagnose MEGARAID0000 --json",
    "diagnose MEGARAID0001 --json",
    "raid --model SIMULATED-4T --layout raid6 --drives 8 --json",
]
FROM_FILES = [
    "fit lives.csv --survival-at 20000 --json",
    "fit lives.csv --covariate temperature --json",
    "inspect data/inbox/lab/broadcom/2024-03-05/listing --json",
    "inspect data/inbox/lab/plain/2024-03-05/sd0 --json",
    "inspect replacements.csv --json",
    "inspect dirty.zip --json",
    "raid --afr 2 --layout 17+3 --replace-at 1000 --sweep repair-days=1,2 --json",
]
WITHOUT_JSON = ["path dags", "path collector", "--version"]
REFUSED = [
    "ingest not-a-table.csv",
    "run no-such-file",
    "run --no-such-flag",
    "fit not-a-table.csv",
    "diagnose NOBODY",
    "forecast --model NOTHING",
    "remove --fleet nothing",
    "fetch 2018Q7",
    "raid",
]
COMMANDS = FROM_THE_WAREHOUSE + FROM_FILES + WITHOUT_JSON + REFUSED


class Desk:
    """A folder with inputs and a home, and the code that works in it."""

    def __init__(self, code, folder):
        self.code, self.folder = code, folder

    def copy(self, code, folder):
        return Desk(code, shutil.copytree(self.folder, folder / "desk"))

    def load(self, lines):
        for line in lines:
            done = self.code.command(line, self.folder)
            assert done.returncode == 0, done.stderr
        return differences.read_tables(self.folder / "data/warehouse.duckdb")

    def answers(self, lines):
        """The exit code and the JSON of each command."""
        done = {line: self.code.command(line, self.folder) for line in lines}
        assert [each.stderr for each in done.values() if "Traceback" in each.stderr] == []
        return {
            line: (each.returncode, json.loads(each.stdout) if "--json" in line else None)
            for line, each in done.items()
        }


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    first = check_out(next(iter(RELEASES.values())), tmp_path_factory.mktemp("code"))
    desk = Desk(first, tmp_path_factory.mktemp("inputs"))
    done = first.python(HERE / "inputs.py", folder=desk.folder)
    assert done.returncode == 0, done.stderr
    return desk


@pytest.fixture(scope="module", params=RELEASES)
def version(request):
    return request.param


@pytest.fixture(scope="module")
def release(version, tmp_path_factory):
    return check_out(RELEASES[version], tmp_path_factory.mktemp("code"))


def loaded(inputs, code, folder):
    desk = inputs.copy(code, folder)
    return desk, desk.load(LOADING), desk.answers(COMMANDS)


@pytest.fixture(scope="module")
def then(inputs, release, tmp_path_factory):
    desk, tables, answers = loaded(inputs, release, tmp_path_factory.mktemp("then"))
    assert [line for line, (code, _) in answers.items() if code] == REFUSED
    assert [name for name, rows in tables.items() if not rows] == []
    return desk, tables, answers


@pytest.fixture(scope="module")
def now(inputs, tmp_path_factory):
    return loaded(inputs, TODAY, tmp_path_factory.mktemp("now"))


@pytest.fixture(scope="module")
def upgraded(then, tmp_path_factory):
    """The tables that today's code makes of the release's home, without the original files."""
    desk = then[0].copy(TODAY, tmp_path_factory.mktemp("upgraded"))
    shutil.rmtree(desk.folder / "data/inbox")
    return desk.load(["run"])


def test_names_defaults_and_types_stay(release):
    code = f"import runpy; print(*runpy.run_path({interface.__file__!r})['terms'](), sep='\\n')"
    done = release.python("-c", code)
    assert done.returncode == 0, done.stderr
    assert sorted(set(done.stdout.splitlines()) - interface.terms()) == []


@pytest.mark.parametrize("line", COMMANDS)
def test_exit_codes_and_json_keys_stay(then, now, line):
    (old_code, old), (new_code, new) = then[2][line], now[2][line]
    assert new_code == old_code
    assert sorted(differences.json_shape(old) - differences.json_shape(new)) == []


def test_words_stay(then, now, upgraded):
    for tables in (now[1], upgraded):
        assert sorted(differences.words(then[1]) - differences.words(tables)) == []


def test_the_releases_warehouse_answers_until_the_next_run(then, tmp_path):
    for line, (code, new) in then[0].copy(TODAY, tmp_path).answers(FROM_THE_WAREHOUSE).items():
        assert code == 0, line
        assert differences.json_differences(then[2][line][1], new) == {}, line


def test_results_change_only_for_a_listed_reason(version, then, now, upgraded):
    found = differences.table_differences(then[1], now[1])
    found |= differences.table_differences(then[1], upgraded)
    for line in FROM_FILES:
        changed = differences.json_differences(then[2][line][1], now[2][line][1])
        found |= {f"{line.split()[0]} {path[3:]}": example for path, example in changed.items()}

    changes = tomllib.loads((HERE / "changed_results.toml").read_text())["change"]
    listed = [p for each in changes if version in each["against"] for p in each["results"]]
    assert all(each["reason"] for each in changes)
    unexplained = [
        f"{line}: {example}"
        for line, example in sorted(found.items())
        if not any(fnmatchcase(line, pattern) for pattern in listed)
    ]
    assert not unexplained, "\n".join(unexplained)
    unused = [p for p in listed if not any(fnmatchcase(line, p) for line in found)]
    assert unused == [], "These are listed as changed, but did not change."
