"""Today's code against each release's own, which no change can edit.

Names, defaults, exit codes, JSON keys and words must all stay. A result may change only if
changed_results.toml gives the reason.
"""

import json
import re
import shutil
import tomllib
from dataclasses import astuple, dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from tests.ops.archive_server import Fault, serving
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


@dataclass(frozen=True)
class Steps:
    """What a release is tried with. Each is also tried with all that came before it."""

    writers: list
    loading: list
    from_the_warehouse: list
    from_files: list

    def __add__(self, more):
        return Steps(*map(list.__add__, astuple(self), astuple(more)))

    @property
    def commands(self):
        return self.from_the_warehouse + self.from_files + WITHOUT_JSON + REFUSED


STEPS = {"1.0.0": Steps([("1.0.0", "inputs.py")], LOADING, FROM_THE_WAREHOUSE, FROM_FILES)}
STEPS["1.1.0"] = STEPS["1.0.0"] + Steps(
    [("1.1.0", "inputs_1_1.py")],
    [
        "ingest smartd --fleet logged",
        "acknowledge MEGARAID0000 --note ticket-7",
        "mark ADAPTEC0004 failed --date 2024-03-08",
        "run",
    ],
    ["acknowledge --json"],
    [
        "check data/inbox/lab/plain/2024-03-05 --json",
        "check data/inbox/tools/zd/2024-03-01 --json",
        "check data/inbox/tools/hp/2024-03-01 --json",
        "fit lives.csv --given-age 9000 --survival-at 20000 --json",
    ],
)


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

    def metrics(self):
        """Each metric with each of its labels."""
        text = "".join(path.read_text() for path in self.folder.glob("data/metrics/*.prom"))
        return {
            (name, label)
            for name, labels in re.findall(r"^(\w+)(\{.*\})? ", text, re.MULTILINE)
            for label in ("", *re.findall(r'[{,](\w+)="', labels))
        }

    def answers(self, lines):
        """The exit code and the JSON of each command."""
        done = {line: self.code.command(line, self.folder) for line in lines}
        assert [each.stderr for each in done.values() if "Traceback" in each.stderr] == []
        return {
            line: (each.returncode, json.loads(each.stdout) if "--json" in line else None)
            for line, each in done.items()
        }


@pytest.fixture(scope="module")
def codes(tmp_path_factory):
    return {
        version: check_out(commit, tmp_path_factory.mktemp("code"))
        for version, commit in RELEASES.items()
    }


@pytest.fixture(scope="module", params=RELEASES)
def version(request):
    return request.param


@pytest.fixture(scope="module")
def release(codes, version):
    return codes[version]


@pytest.fixture(scope="module")
def webhook(version):
    """It refuses every message until the upgrade, so that the release leaves some unsent."""
    with serving() as server:
        server.faults.extend([Fault(status=400)] * 100)
        yield server


@pytest.fixture(scope="module")
def inputs(codes, version, webhook, tmp_path_factory):
    desk = Desk(codes[version], tmp_path_factory.mktemp("inputs"))
    for written_by, script in STEPS[version].writers:
        done = codes[written_by].python(HERE / script, folder=desk.folder)
        assert done.returncode == 0, done.stderr
    if version != "1.0.0":
        with (desk.folder / "data/config.toml").open("a") as config:
            config.write(f'\n[notify]\ndrives_webhook_url = "{webhook.url}"\n')
    return desk


def loaded(inputs, code, version, folder):
    desk = inputs.copy(code, folder)
    return desk, desk.load(STEPS[version].loading), desk.answers(STEPS[version].commands)


@pytest.fixture(scope="module")
def then(inputs, release, version, tmp_path_factory):
    desk, tables, answers = loaded(inputs, release, version, tmp_path_factory.mktemp("then"))
    refused = [line for line, (code, _) in answers.items() if code and "check" not in line]
    assert refused == REFUSED
    assert {name for name, rows in tables.items() if not rows} <= {"bathtub_fits"}
    return desk, tables, answers


@pytest.fixture(scope="module")
def now(inputs, version, tmp_path_factory):
    return loaded(inputs, TODAY, version, tmp_path_factory.mktemp("now"))


@pytest.fixture(scope="module")
def upgraded(then, now, webhook, tmp_path_factory):
    """The tables that today's code makes of the release's home, without the original files."""
    desk = then[0].copy(TODAY, tmp_path_factory.mktemp("upgraded"))
    shutil.rmtree(desk.folder / "data/inbox")
    webhook.faults.clear()
    webhook.posts.clear()
    return desk.load(["run"])


def test_names_defaults_and_types_stay(release):
    code = f"import runpy; print(*runpy.run_path({interface.__file__!r})['terms'](), sep='\\n')"
    done = release.python("-c", code)
    assert done.returncode == 0, done.stderr
    assert sorted(set(done.stdout.splitlines()) - interface.terms()) == []


def test_exit_codes_and_json_keys_stay(then, now):
    broken = []
    for line, (old_code, old) in then[2].items():
        new_code, new = now[2][line]
        lost = differences.json_shape(old) - differences.json_shape(new)
        if lost or new_code != old_code:
            broken.append(f"{line}: exit {old_code} is now {new_code}; lost {sorted(lost)}")
    assert not broken, "\n".join(broken)


def test_metrics_and_their_labels_stay(then, now):
    assert sorted(then[0].metrics() - now[0].metrics()) == []


@pytest.mark.parametrize("version", list(RELEASES)[1:], indirect=True)
def test_the_releases_alerts_open_whole(then, upgraded, webhook):
    old = then[1]
    for name, columns in differences.REMEMBERED.items():
        was, is_now = (
            {tuple(row[column] for column in columns.split()) for row in tables[name]}
            for tables in (old, upgraded)
        )
        assert was <= is_now, name
    assert [row["is_active"] for row in upgraded["acknowledgements"]] == [True]

    sent = [change for post in webhook.posts for change in json.loads(post)["changes"]]
    numbers = [change["change_number"] for change in sent]
    assert len(numbers) == len(set(numbers))
    assert {row["change_number"] for row in old["changes"]} & set(numbers), "the backlog was lost"
    told = {(row["kind"], row["headline"]) for row in old["changes"]}
    news = {(row["kind"], row["headline"]) for row in upgraded["changes"] if row["is_new"]}
    assert news & told == set()


def listed_as_changed(version, kind):
    changes = tomllib.loads((HERE / "changed_results.toml").read_text())["change"]
    assert all(each["reason"] for each in changes)
    return [p for each in changes if version in each["against"] for p in each.get(kind, [])]


def test_words_stay(version, then, now, upgraded):
    """But for one that only a corrected result held."""
    listed = listed_as_changed(version, "words")
    for tables in (now[1], upgraded):
        lost = differences.words(then[1]) - differences.words(tables)
        assert [word for word in lost if not any(fnmatchcase(word, p) for p in listed)] == []


def test_the_releases_warehouse_answers_until_the_next_run(version, then, tmp_path):
    answers = then[0].copy(TODAY, tmp_path).answers(STEPS[version].from_the_warehouse)
    for line, (code, new) in answers.items():
        assert code == 0, line
        assert differences.json_differences(then[2][line][1], new) == {}, line


def test_results_change_only_for_a_listed_reason(version, then, now, upgraded):
    found = differences.table_differences(then[1], now[1])
    found |= differences.table_differences(then[1], upgraded)
    for line in STEPS[version].from_files:
        changed = differences.json_differences(then[2][line][1], now[2][line][1])
        found |= {f"{line.split()[0]} {path[3:]}": example for path, example in changed.items()}

    listed = listed_as_changed(version, "results")
    unexplained = [
        f"{line}: {example}"
        for line, example in sorted(found.items())
        if not any(fnmatchcase(line, pattern) for pattern in listed)
    ]
    assert not unexplained, "\n".join(unexplained)
    unused = [p for p in listed if not any(fnmatchcase(line, p) for line in found)]
    assert unused == [], "These are listed as changed, but did not change."
