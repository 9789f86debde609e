"""From a Prometheus server into the lake, going on from where the last read ended."""

import datetime as dt
import hashlib
import json
import logging
import re
from collections import defaultdict
from dataclasses import astuple

import polars as pl

from reliability.entries import Entry
from reliability.errors import UserError
from reliability.home import Home
from reliability.pipeline.loading import fleet_name
from reliability.settings import Settings
from reliability.sources import prometheus
from reliability.sources.context import ReadContext
from reliability.sources.inbox.histories import Histories
from reliability.sources.prometheus.server import connect
from reliability.warehouse import lake, lake_index
from reliability.warehouse.lake import IngestSummary

log = logging.getLogger(__name__)

# Raise it when series are read differently: what the server still has is then read again.
_READER = 2
_TENANT = re.compile("orgid|tenant|account", re.IGNORECASE)
_MOST_NAMED = 20


def load_prometheus(home: Home, url: str, fleet: str | None, settings: Settings) -> IngestSummary:
    """Each month is stored as soon as it is read, so a read that is cut off loses little."""
    chosen = settings.prometheus
    fleet = fleet_name(fleet or chosen.fleet) or ReadContext(settings).fleet_for("tools")
    summaries = [IngestSummary(0, 0, 0, 0, 0)]
    remarks: dict[str, set[str]] = defaultdict(set)
    with connect(url, settings) as server:
        source = "prometheus:" + server.address.partition("://")[2].replace("/", ":")
        # Other labels, or another tenant, have other series, whose history is still to be read.
        tenant = [v.get_secret_value() for k, v in chosen.headers.items() if _TENANT.search(k)]
        question = json.dumps([_READER, chosen.host_label, chosen.labels, tenant], sort_keys=True)
        bookmark = f"{source}/{hashlib.sha256(question.encode()).hexdigest()[:8]}"
        read_until = _read_until(home, fleet, bookmark)
        # That day was not over, and an agent may have sent the day before late.
        first_day = read_until - dt.timedelta(1) if read_until else prometheus.FIRST_POSSIBLE_DAY
        today = dt.datetime.now(dt.UTC).date()
        for month in prometheus.read_months(server, chosen.host_label, first_day, today):
            for host, reports in month.items():
                for remark in (remark for report in reports for remark in report.remarks):
                    device, _, reason = remark.partition(": ")
                    remarks[reason].add(f"{host} {device}")
            with lake.open_writer(home) as writer:
                entries = [
                    entry
                    for host, reports in month.items()
                    for entry in Histories(fleet, host, source, reports).entries()
                ]
                summaries.append(writer.commit([writer.stage(entry) for entry in entries]))
                # Only now, or a crash among the hosts would leave some of them out for good.
                read_until = max(day for entry in entries for day in entry.days)
                writer.commit([writer.stage(_bookmark_entry(fleet, bookmark, read_until))])
    if read_until is None:
        raise UserError(
            f"Prometheus at {server.address} has no drives: no series is named "
            f"{' or '.join(prometheus.IDENTITIES)}"
            f"{' and has prometheus.labels' if chosen.labels else ''}. "
            "It must scrape smartctl_exporter, or node_exporter with the smartmon collector."
        )
    summary = IngestSummary(*map(sum, zip(*map(astuple, summaries), strict=True)))
    log.info("%s: %s. Its latest readings are of %s.", source, summary, read_until)
    log.info("  By default, no exporter gives self-tests, logged errors or Device Statistics.")
    for reason, devices in sorted(remarks.items()):
        named = sorted(devices)[: None if log.isEnabledFor(logging.DEBUG) else _MOST_NAMED]
        more = len(devices) - len(named)
        rest = f" and {more:,} more, which --verbose names" if more else ""
        log.info("  %s%s: %s", ", ".join(named), rest, reason)
    return summary


def _read_until(home: Home, fleet: str, bookmark: str) -> dt.date | None:
    files = (f for f in lake_index.list_files(home) if (f.fleet, f.source) == (fleet, bookmark))
    return max((dt.date.fromisoformat(file.digest) for file in files), default=None)


def _bookmark_entry(fleet: str, bookmark: str, read_until: dt.date) -> Entry:
    """It lies in the lake, so that `remove` and a restored backup set the reading back too."""
    return Entry(
        fleet=fleet,
        origin="prometheus",
        kind="notes",
        rows=pl.DataFrame(schema={"serial_number": pl.String}),
        source=bookmark,
        digest=read_until.isoformat(),
        layout="tools",
    )
