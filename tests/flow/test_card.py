"""The method itself, from readings to mean life, r and p, on a case that was worked by hand.

Forty drives are read on eleven days, so the window is T = 240 hours. With the shape held at 2, a
bucket of which the share R survives has the mean life μ = T / √(−ln R) · Γ(1.5).

    media errors       midpoint   drives   failed   μ, hours
    0-1                     0.5       10        1    655.265
    2-3                     2.5       10        3    356.139
    4-7                     5.5       10        5    255.472
    8-15                   11.5       10        8    167.656

About their means, x = ln(midpoint) and y = ln(μ) have Σxx = 5.41652, Σyy = 0.99312 and
Σxy = −2.30909. So the slope is −0.42631 and r = −0.99559. With four points p = 1 − |r| = 0.00441.

    aborted commands   midpoint   drives   failed   μ, hours
    0-1                     0.5       20        6    356.139
    2-3                     2.5       10        6    222.198
    4-7                     5.5       10        5    255.472

Here Σxx = 2.98729, Σyy = 0.11746 and Σxy = −0.48195, so r = −0.81360. With three points
p = 1 − (2/π)·asin|r| = 0.39501, which is not significant.
"""

import json
import logging
import re
import shutil
from types import SimpleNamespace

import polars as pl
import pytest
import yaml
from typer.testing import CliRunner

from reliability import bundled, pipeline
from reliability.cli import app
from reliability.counters import COUNTER_NAMES
from reliability.errors import UserError
from reliability.home import Home
from reliability.warehouse import catalog
from tests.decisions.fleets import by_serial, decide, drive, history
from tests.flow.installed import Installation, finish
from tests.flow.support import row, select, write_archive

# Media errors, and whether the drive fails on the last day.
DRIVES = [
    (media, n < failed) for media, failed in ((1, 1), (3, 3), (4, 5), (15, 8)) for n in range(10)
]
# The aborted commands of those that fail, and of the others.
ABORTED = {True: [0] * 6 + [2] * 6 + [7] * 5, False: [0] * 14 + [2] * 4 + [7] * 5}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("card")
    home, left = Home(folder / "home"), {fails: iter(counts) for fails, counts in ABORTED.items()}
    drives = [(media, fails, next(left[fails])) for media, fails in DRIVES]
    readings = [
        row(today, f"S{number}", media=media, aborted=aborted, failure=int(fails and today == 10))
        for number, (media, fails, aborted) in enumerate(drives)
        for today in range(11)
    ]
    pipeline.ingest(home, write_archive(folder / "days.zip", readings))
    home.config.write_text("[fits]\nsnapshot_shape = 2\n")

    story, lines = logging.getLogger("reliability.story"), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(story, "isEnabledFor", lambda level: True)
        patch.setattr(story, "handle", lambda record: lines.append(record.getMessage()))
        run_id = pipeline.build(home)
        with pytest.raises(UserError, match="cannot fit_buckets before validate_tables"):
            pipeline.fit_buckets(home, run_id)
        pipeline.validate_tables(home, run_id)
        pipeline.fit_buckets(home, run_id)
    return SimpleNamespace(home=home, run_id=run_id, log="\n".join(lines))


def rows(home, table, counter, method="snapshot"):
    sql = f"from marts.{table} where counter = ? and method = ? order by all"
    return select(home.working_database, sql, counter, method)


def test_each_bucket_has_the_mean_life_worked_by_hand(fitted):
    fits = rows(fitted.home, "bucket_fits", "media_errors")
    assert fits.select("bucket_low", "bucket_high", "bucket_midpoint", "failures").rows() == [
        (0, 1, 0.5, 1),
        (2, 3, 2.5, 3),
        (4, 7, 5.5, 5),
        (8, 15, 11.5, 8),
    ]
    expected = [655.265, 356.139, 255.472, 167.656]
    assert fits["mean_life_hours"].to_list() == pytest.approx(expected, abs=1e-3)
    exposure = rows(fitted.home, "status_buckets", "aborted_commands", "exposure")
    assert exposure.select("drive_days", "failures").rows() == [(200, 6), (100, 6), (100, 5)]


@pytest.mark.parametrize(
    ("counter", "slope", "r", "p", "is_significant"),
    [
        ("media_errors", -0.42631, -0.99559, 0.00441, True),
        ("aborted_commands", -0.16133, -0.81360, 0.39501, False),
    ],
)
def test_pearsons_test_is_as_worked_by_hand(fitted, counter, slope, r, p, is_significant):
    line = rows(fitted.home, "bucket_correlations", counter)
    found = line.select("slope", "pearson_r", "p_value").row(0)
    assert found == pytest.approx((slope, r, p), abs=1e-5)
    assert line["is_significant"].item() is is_significant


def test_only_the_significant_counter_gives_a_remaining_life(fitted):
    laws = select(fitted.home.working_database, "from marts.remaining_life_laws")
    assert laws.select("counter", "slope", "intercept").rows() == [
        ("media_errors", pytest.approx(-0.42631, abs=1e-5), pytest.approx(6.22211, abs=1e-5))
    ]


def test_a_count_that_grows_is_watched_however_low_the_risk():
    fleet = history(
        drive("growing", 200, media_errors={0: 1, 195: 2}), drive("steady", 200, media_errors=2)
    )
    found = by_serial(decide(fleet, risk={"watch_pct": 99, "threshold_pct": 99}))
    assert (found["growing"]["verdict"], found["steady"]["verdict"]) == ("watch", "keep")


@pytest.mark.parametrize(
    "line",
    [
        r"Built drive_lifetimes: 40 rows, [\d.]+ s",
        r"Built int_monthly_spells: 57 rows",
        r"Passed unique_key_int_lives",
        r"Suite status_buckets: 6 of 6 expectations hold on 14 rows",
        r"Wrote bucket_fits: 14 rows",
        r"Strongest: M, by media errors\n.* 26 % .* r = -0.996, p = 0.0044",
    ],
)
def test_the_log_tells_what_each_stage_did(fitted, line):
    assert re.search(line, fitted.log), fitted.log


def test_dbt_refuses_a_mistyped_home(tmp_path):
    done = CliRunner().invoke(app, ["dbt", "ls", "--home", str(tmp_path / "typo")])
    assert "no home" in str(done.exception)
    assert list(tmp_path.iterdir()) == []


def test_the_dbt_project_knows_every_counter():
    project = yaml.safe_load((bundled.DBT_PROJECT / "dbt_project.yml").read_text())
    assert project["vars"]["counters"] == list(COUNTER_NAMES)


@pytest.mark.parametrize(
    ("exposure", "files"),
    [("report", "reliability/report/**/*.py"), ("dashboard", "monitoring/*.json")],
)
def test_the_graph_ends_in_what_is_really_read(exposure, files):
    texts = (path.read_text() for path in bundled.DBT_PROJECT.parent.glob(files))
    read = set(re.findall(r"marts\.(\w+)", "".join(texts))) & set(catalog.published_tables())
    described = yaml.safe_load((bundled.DBT_PROJECT / "models/exposures.yml").read_text())
    (found,) = (each for each in described["exposures"] if each["name"] == exposure)
    assert set(found["depends_on"]) == {f"ref('{name}')" for name in read}


@pytest.fixture
def home(fitted, tmp_path):
    return Home(shutil.copytree(fitted.home.root, tmp_path / "home"))


@pytest.fixture
def product(tmp_path):
    return Installation.under(tmp_path)


def dbt(product, home, *arguments):
    return finish(product.start("-m", "reliability", "dbt", *arguments, "--home", home.root))


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.system
def test_changing_the_macro_alone_changes_the_fits(product, home):
    """Buckets of 0-3, 4-15, 16-63 and so on."""
    macro = product.tree / "dbt_project/macros/buckets.sql"
    replace_in(macro, "< 2 then", "< 4 then")
    replace_in(macro, "<< (length(bin({{ value }})) - 1)", "<< (length(bin({{ value }})) - 1 & 62)")
    replace_in(macro, "greatest({{ low }} - 1 + {{ low }}, 1)", "greatest(4 * {{ low }} - 1, 3)")
    done = product.run(home)
    assert done.returncode == 0, done.stderr
    for method in ("snapshot", "exposure"):
        fits = rows(home, "bucket_fits", "media_errors", method)
        assert fits.select("bucket_midpoint", "drives", "failures").rows() == [
            (1.5, 20, 4),
            (9.5, 20, 13),
        ]
        assert fits["mean_life_hours"].is_not_null().all()
    laws = select(home.warehouse, "from marts.remaining_life_laws")
    assert laws.filter(pl.col("counter") == "media_errors").is_empty()


@pytest.mark.system
def test_dbts_own_commands_work_on_a_home(fitted, product, home):
    hook = "{{ config(post_hook='create or replace table hooked as select 7') }}\n"
    model = product.tree / "dbt_project/models/marts/fleets.sql"
    model.write_text(hook + model.read_text())
    files = product.files()
    assert "dbt build` first" in dbt(product, home, "test").stderr

    built = dbt(product, home, "build")
    assert built.returncode == 0, built.stdout
    assert re.search(r"PASS=\d+ WARN=0 ERROR=0 SKIP=0", built.stdout)
    assert "unique_key_spell_buckets" in built.stdout
    assert select(home.working_database, "from hooked").item() == 7
    # The run that was under way validated other tables than these.
    with pytest.raises(UserError, match="cannot analyse before"):
        pipeline.analyse(home, fitted.run_id)

    shown = dbt(product, home, "show", "--inline", "from {{ ref('fleets') }}", "--output", "json")
    assert '"failures": 17' in shown.stdout
    assert dbt(product, home, "show", "--inline", "from nothing").returncode == 2
    assert dbt(product, home, "docs", "generate").returncode == 0
    assert product.files() == files

    manifest = json.loads((home.work / "dbt_command/manifest.json").read_text())
    parents, children = manifest["parent_map"], manifest["child_map"]
    models = [name for name in parents if name.startswith("model.")]
    assert [name for name in manifest["sources"] if not children[name]] == []
    assert [name for name in models if not parents[name] and "finding_kinds" not in name] == []
    assert {name.rpartition(".")[2] for name in models} >= set(catalog.published_tables())


@pytest.mark.system
def test_plain_dbt_parses_the_project(product, monkeypatch):
    monkeypatch.chdir(product.tree / "dbt_project")
    done = finish(product.start("-m", "dbt.cli.main", "parse", "--warn-error"))
    assert done.returncode == 0, done.stdout
