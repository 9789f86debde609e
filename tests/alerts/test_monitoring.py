"""The metrics and the files in monitoring/, on the real promtool and PostgreSQL."""

import json
import re
import subprocess

import pytest
from prometheus_client.parser import text_string_to_metric_families

from reliability.alerts.metrics import GROUPS, write_metrics
from reliability.settings.operations import NotifySettings, PublishSettings
from reliability.warehouse.postgres import publish_to_postgres
from tests.alerts.support import array, blind_spot, drive, failed, finding
from tests.documented import REPOSITORY, text_of
from tests.ops.services import program, running_postgres

MONITORING = REPOSITORY / "monitoring"
AWKWARD = 'it\'s "odd"\\\n'


def publish_troubles(publisher):
    drives = [drive(AWKWARD, 0.5, model=AWKWARD), drive("B", host=None), failed("C", 0)]
    publisher.publish(
        0,
        *drives,
        raid_risk=[array(1)],
        host_findings=[
            finding("data_lost"),
            finding("battery", name="c0"),
            finding("cache", end=1),
        ],
        host_status=[blind_spot("h1")],
        rate_alarms=[{"model": "M", "is_alarm": True, "reason": "It is up."}],
    )


def written(publisher, **settings):
    write_metrics(publisher.home, NotifySettings(**settings), {"webhook": 2})
    return {
        family.name.removeprefix("drive_reliability_"): family.samples
        for family in text_string_to_metric_families(publisher.home.metrics.read_text())
    }


def test_the_metrics_count_what_is_published(publisher):
    publish_troubles(publisher)
    found = written(publisher, fleets=["other"])
    expected = {
        "last_run_timestamp_seconds": [1_767_225_600],
        "fleet_last_reading_timestamp_seconds": [1_709_251_200],
        "unsent_changes": [2],
        "fleet_is_notified": [0],
        **dict.fromkeys(["fleet_drives_to_replace", "fleet_drives_failed_last_week"], (1,)),
        **dict.fromkeys(["fleet_arrays_degraded", "fleet_blind_spots", "model_rate_alarm"], (1,)),
        **dict.fromkeys(["fleet_critical_findings", "fleet_warning_findings"], (1,)),
        "finding_is_acknowledged": [0, 0],
        "model_expected_failures_30d": [0.001, 0.5],
        "drive_failure_probability_30d": [0.5],
    }
    for name, values in expected.items():
        assert [sample.value for sample in found[name]] == list(values), name
    assert found["drive_is_acknowledged"][0].labels["serial_number"] == AWKWARD


def test_series_are_bounded_and_a_large_fleet_does_not_crowd_out_a_small_one(publisher):
    drives = [drive(f"S{n}", 0.5, model=f"M{n}") for n in range(700)]
    publisher.publish(0, *drives, drive("OURS", 0.06, fleet="small"))
    found = written(publisher)
    listed = [sample.labels["serial_number"] for sample in found["drive_is_acknowledged"]]
    assert (len(listed), "OURS" in listed) == (500, True)
    assert [sample.value for sample in found["fleet_drives_to_replace"]] == [700, 1]
    left_out = {sample.labels["group"]: sample.value for sample in found["rows_left_out"]}
    assert (left_out["drive"], left_out["model"]) == (201, 501)


def test_the_rules_and_the_manual_name_the_metrics_that_are_written(publisher):
    publish_troubles(publisher)
    found, manual = written(publisher), text_of("docs/alerts.md")
    used = re.findall(r"drive_reliability_(\w+)", text_of("monitoring/alert-rules.yml"))
    assert [name for name in used if not found[name]] == []
    assert [name for name in found if f"`{name}`" not in manual] == []
    assert f"{sum(group.most * len(group.gauges) for group in GROUPS):,} series" in manual


@pytest.mark.system
def test_promtool_passes_the_metrics_and_the_tests_of_every_rule(publisher):
    publish_troubles(publisher)
    written(publisher)
    for arguments in (
        "check metrics",
        "check rules alert-rules.yml",
        "test rules alert-rules.test.yml",
    ):
        command = [program("promtool"), *arguments.split()]
        metrics = publisher.home.metrics.read_bytes()
        subprocess.run(command, input=metrics, cwd=MONITORING, check=True)
    rules = re.findall(r"alert: (\w+)", text_of("monitoring/alert-rules.yml"))
    firing = re.findall(
        r"alertname: (\w+)\s+exp_alerts", text_of("monitoring/alert-rules.test.yml")
    )
    assert set(firing) == set(rules)


@pytest.mark.system
def test_each_query_of_the_dashboard_gives_rows_on_postgresql(publisher, tmp_path):
    publish_troubles(publisher)
    copy = tmp_path / "copy.duckdb"
    publisher.connection.execute(
        f"""insert into marts.counter_history select fleet, model, serial_number, 'media_errors',
            as_of_date, 8 from marts.drive_risk;
        insert into marts.reference_comparison (fleet, model) values ('lab', 'M');
        insert into marts.spares_forecast (fleet, model, drives) values ('lab', 'M', 1);
        attach '{copy}' as copy; copy from database memory to copy; detach copy"""
    )
    dashboard = json.loads(text_of("monitoring/grafana-dashboard.json"))
    with running_postgres() as postgres:
        publish_to_postgres(copy, PublishSettings(postgres_url=postgres.url()))
        with postgres.connect() as connection:
            chosen = {}

            def ask(sql):
                filled = re.sub(r"\$\{(\w+):sqlstring\}", lambda found: chosen[found[1]], sql)
                return connection.execute(filled).fetchall()

            # As Grafana does, each variable starts with the first value of its query.
            for variable in dashboard["templating"]["list"]:
                if variable["type"] == "query":
                    value = ask(variable["query"])[0][0].replace("'", "''")
                    chosen[variable["name"]] = f"'{value}'"
            answers = {
                (panel["type"], panel["title"]): ask(target["rawSql"])
                for panel in dashboard["panels"]
                for target in panel["targets"]
            }
    assert [name for name, rows in answers.items() if not rows] == []
    assert answers["stat", "Drives to replace"] == answers["stat", "Degraded arrays"] == [(1,)]
    assert answers["table", "Drives to replace"][0][0] == AWKWARD
