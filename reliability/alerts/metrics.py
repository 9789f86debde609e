"""Prometheus metrics of the published warehouse, for node_exporter's textfile collector."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from duckdb import DuckDBPyConnection
from prometheus_client import CollectorRegistry, Gauge, generate_latest

from reliability.alerts import store
from reliability.files import write_text_atomically
from reliability.home import Home
from reliability.report.attention import OPEN_FINDINGS
from reliability.rows import Row, query
from reliability.settings.operations import NotifySettings
from reliability.warehouse.published import open_published


@dataclass(frozen=True)
class Group:
    """Gauges that share their labels. The query has a column for each label and each gauge."""

    name: str
    labels: tuple[str, ...]
    gauges: Mapping[str, str]
    sql: str
    # The fleets take turns to give their first rows in this order, until there are `most`.
    order: str
    most: int


_RISK = """
    select
        risk.*, coalesce(is_active, false) as is_acknowledged,
        should_replace and not is_acknowledged as is_open
    from marts.drive_risk as risk
    left join marts.acknowledgements using (fleet, model, serial_number)
"""

GROUPS = (
    Group(
        "fleet",
        ("fleet",),
        {
            "last_reading_timestamp_seconds": "The start of the fleet's latest day of readings.",
            "is_notified": "1 unless notify.fleets leaves the fleet out.",
            "drives_in_service": "Drives in service.",
            "drives_to_replace": "Drives to replace that are not acknowledged.",
            "drives_acknowledged": "Drives to replace that are acknowledged.",
            "drives_failed_last_week": "Drives that failed in the fleet's latest 7 days.",
            "arrays_degraded": "Arrays that lack a member.",
            "critical_findings": "Open critical findings that are not acknowledged.",
            "warning_findings": "Open warnings that are not acknowledged.",
            "blind_spots": "Hosts that are silent, or whose drives cannot be read.",
        },
        f"""
        select
            fleet, drives_in_service,
            case when days_loaded > 0 then epoch(last_date) end as last_reading_timestamp_seconds,
            coalesce(columns(['drives_to_replace', 'drives_acknowledged']), 0),
            (
                select count(*) from marts.drive_lifetimes as own
                where own.fleet = fleets.fleet and is_failure
                    and own.last_date > fleets.last_date - 7
            ) as drives_failed_last_week,
            (
                select count(*) from marts.raid_risk where fleet = fleets.fleet and is_degraded
            ) as arrays_degraded,
            (
                select count(*) from ({OPEN_FINDINGS})
                where fleet = fleets.fleet and severity = 'critical' and not is_acknowledged
            ) as critical_findings,
            (
                select count(*) from ({OPEN_FINDINGS})
                where fleet = fleets.fleet and severity = 'warning' and not is_acknowledged
            ) as warning_findings,
            (
                select count(*) from marts.host_status where fleet = fleets.fleet and is_blind_spot
            ) as blind_spots
        from marts.fleets left join (
            select
                fleet, count_if(is_open) as drives_to_replace,
                count_if(is_acknowledged) as drives_acknowledged
            from ({_RISK}) where should_replace group by fleet
        ) using (fleet)
        """,
        "drives_in_service desc",
        100,
    ),
    Group(
        "model",
        ("fleet", "model"),
        {
            "drives_in_service": "Drives in service that have a risk.",
            "drives_to_replace": "Drives to replace that are not acknowledged.",
            "drives_failed": "Drives that have failed so far.",
            "expected_failures_30d": "The failures expected within 30 days.",
            "afr_ratio": "Failures per drive-year over the whole record: 0.02 is an AFR of 2 %.",
            "rate_alarm": "1 while its recent rate is well above its past or its peers.",
        },
        f"""
        select
            fleet, model, now.* exclude (fleet, model), record.failures as drives_failed,
            record.afr_pct / 100 as afr_ratio, is_alarm as rate_alarm
        from (
            select
                fleet, model, count(*) as drives_in_service, count_if(is_open) as drives_to_replace,
                sum(failure_probability_30d) as expected_failures_30d
            from ({_RISK}) group by fleet, model
        ) as now
        left join marts.afr_by_model as record using (fleet, model)
        left join marts.rate_alarms using (fleet, model)
        """,
        "rate_alarm desc nulls last, drives_in_service desc",
        200,
    ),
    Group(
        "drive",
        ("fleet", "model", "serial_number", "host", "slot"),
        {
            "failure_probability_30d": "A listed drive's chance of failing within 30 days.",
            "is_acknowledged": "1 while a listed drive's acknowledgement stands.",
        },
        f"from ({_RISK}) where should_replace",
        "is_acknowledged, risk_rank",
        500,
    ),
    Group(
        "array",
        ("fleet", "array_name", "host"),
        {"failed_drives": "The members that a degraded array lacks."},
        "from marts.raid_risk where is_degraded",
        "risk_rank",
        200,
    ),
    Group(
        "finding",
        ("fleet", "host", "subject", "finding", "severity", "array_name"),
        {"is_acknowledged": "For each open finding, 0 unless it is acknowledged."},
        OPEN_FINDINGS,
        "is_acknowledged, severity_rank",
        500,
    ),
    Group(
        "host",
        ("fleet", "host", "status"),
        {"is_blind_spot": "1 for a host that is silent, or whose drives cannot be read."},
        "from marts.host_status where is_blind_spot",
        "drives_in_service desc",
        200,
    ),
)


def write_metrics(
    home: Home, settings: NotifySettings, unsent: Mapping[str, int], *, is_complete: bool = True
) -> None:
    """`unsent` is as `deliver` returns it. Only a complete run counts as one that ended well."""
    registry = CollectorRegistry()

    def gauge(name: str, meaning: str, labels: Sequence[str] = ()) -> Gauge:
        return Gauge(f"drive_reliability_{name}", meaning, labels, registry=registry)

    last_run = gauge("last_run_timestamp_seconds", "When a run last published or found no need to.")
    last_run.set(_seconds(store.now()) if is_complete else _last_good_run(home))
    waiting = gauge("unsent_changes", "Changes that a channel has not taken yet.", ["channel"])
    for channel, count in unsent.items():
        waiting.labels(channel).set(count)
    left_out = gauge("rows_left_out", "Rows beyond the limit of their group.", ["group"])

    with open_published(home) as connection:
        (latest,) = query(connection, "select max(finished_at) as at from marts.runs")
        published = gauge("last_publication_timestamp_seconds", "When a run last published.")
        published.set(_seconds(latest["at"]))
        for group in GROUPS:
            rows = list(_rows(connection, group, settings))
            left_out.labels(group.name).set(rows[0]["all_rows"] - len(rows) if rows else 0)
            for name, meaning in group.gauges.items():
                family = gauge(f"{group.name}_{name}", meaning, group.labels)
                for row in (row for row in rows if row[name] is not None):
                    family.labels(*(row[label] or "" for label in group.labels)).set(row[name])
    write_text_atomically(home.metrics, generate_latest(registry).decode())


def _last_good_run(home: Home) -> float:
    """As the metrics have it now. With none it is 0, so that the rule for old runs fires."""
    text = home.metrics.read_text(errors="replace") if home.metrics.exists() else ""
    found = re.search(r"^drive_reliability_last_run_timestamp_seconds ([\d.e+]+)$", text, re.M)
    return float(found[1]) if found else 0


def _rows(connection: DuckDBPyConnection, group: Group, settings: NotifySettings) -> Iterator[Row]:
    order = ", ".join([group.order, *group.labels])
    sql = f"""
        select *, count(*) over () as all_rows from ({group.sql})
        order by row_number() over (partition by fleet order by {order}), {order}
        limit {group.most}
    """
    for row in query(connection, sql):
        yield row | {"is_notified": settings.covers(row["fleet"])}


def _seconds(moment: dt.datetime) -> int:
    return int(moment.replace(tzinfo=dt.UTC).timestamp())
