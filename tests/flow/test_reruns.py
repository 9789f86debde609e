"""A run is skipped, and work is kept for the next one, only while nothing that counts changes."""

import shutil
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from reliability import pipeline
from reliability.home import Home
from reliability.pipeline import runs
from reliability.warehouse import run_log
from tests.flow.installed import Installation, finish
from tests.flow.support import row, write_archive

PRINT_DIGEST = "from reliability.warehouse.digests import code_digest; print(code_digest())"


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reruns")
    product, home = Installation.under(folder), Home(folder / "home")
    archive = write_archive(folder / "a.zip", [row(n, f"S{s}") for n in range(3) for s in range(4)])
    files = product.files()
    result = product.run(home, archive)
    assert result.returncode == 0, result.stderr
    is_untouched = product.files() == files
    return SimpleNamespace(product=product, home=home, archive=archive, is_untouched=is_untouched)


@pytest.fixture
def home(first, tmp_path):
    shutil.copytree(first.home.root, tmp_path / "home")
    home = Home(tmp_path / "home")
    assert pipeline.is_up_to_date(home)
    return home


@contextmanager
def edited(path, addition):
    before = path.read_bytes()
    path.write_bytes(before + addition.encode())
    try:
        yield
    finally:
        path.write_bytes(before)


def test_a_run_writes_nothing_where_the_product_is_installed(first):
    assert first.is_untouched


def test_with_nothing_new_a_run_only_prints_the_summary(first, home):
    warehouse = home.warehouse.read_bytes()
    result = first.product.run(home, first.archive)
    assert "12 readings of 4 drives" in result.stdout
    assert "Nothing has changed" in result.stdout
    assert (len(run_log.read_runs(home)), home.warehouse.read_bytes()) == (1, warehouse)


@pytest.mark.parametrize(
    "name",
    [
        "reliability/stats/weibull.py",
        "reliability/report/templates/report.html",
        "reliability/report/assets/report.js",
        "reliability/reference/models.csv",
        "expectations/fleets.json",
        "dbt_project/models/marts/fleets.yml",
    ],
)
def test_a_fix_in_any_file_changes_the_digest_of_the_code(first, name):
    with edited(first.product.tree / name, "\n"):
        upgraded = finish(first.product.start("-c", PRINT_DIGEST)).stdout.strip()
    assert len(upgraded) == len(runs.code_digest())
    assert upgraded != runs.code_digest()


def test_an_upgrade_takes_effect(home, monkeypatch):
    monkeypatch.setattr(runs, "code_digest", lambda: "another")
    assert not pipeline.skip_if_up_to_date(home)


def test_a_new_reference_takes_effect(home, monkeypatch):
    monkeypatch.setenv("DRIVE_RELIABILITY_REFERENCE_FOLDER", "own")
    (home.root / "own").mkdir()
    fingerprints = set()
    for text in ("one", "other"):
        (home.root / "own" / "models.csv").write_text(text)
        fingerprints.add(runs.start_run(home, runs.load_settings(home), [], None).fingerprint)
    assert len(fingerprints) == 2


@pytest.mark.parametrize(
    "mishap",
    [
        lambda home: home.report.unlink(),
        lambda home: (home.parquet / "fleets.parquet").unlink(),
        lambda home: home.warehouse.unlink(),
        lambda home: home.warehouse.write_bytes(b"damaged" * 1000),
    ],
)
def test_what_was_published_and_is_gone_is_published_again(home, mishap):
    mishap(home)
    assert not pipeline.is_up_to_date(home)


@pytest.mark.system
def test_force_publishes_anew_though_dbts_parse_is_damaged(first, home):
    (home.work / "dbt/partial_parse.msgpack").write_bytes(b"damaged")
    assert first.product.run(home, "--force").returncode == 0
    assert [run.status for run in run_log.read_runs(home)] == ["published"] * 2


@pytest.mark.system
@pytest.mark.parametrize(
    ("name", "addition", "cause"),
    [
        ("tests/assert_no_flagged_failure_is_lost.sql", "union all select 1", "is_lost: Got 1"),
        ("models/marts/drive_counts.sql", "union all by name select 1 as extra", "contract"),
        ("models/marts/fleets.sql", "{{ ref('no_such_model') }}", "no_such_model"),
    ],
    ids=["test", "contract", "parse"],
)
def test_an_upgraded_project_is_parsed_anew_and_its_checks_hold(first, home, name, addition, cause):
    warehouse = home.warehouse.read_bytes()
    with edited(first.product.tree / "dbt_project" / name, addition):
        result = first.product.run(home)
    assert (result.returncode, home.warehouse.read_bytes()) == (1, warehouse)
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
