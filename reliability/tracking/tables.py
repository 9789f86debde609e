"""What following a fleet's hosts gives, as the tables that dbt reads."""

import datetime as dt
import json
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from functools import lru_cache
from itertools import chain, pairwise
from statistics import median_low
from typing import Any

import polars as pl

from reliability.counters import COUNTER_NAMES
from reliability.entries import (
    LOCATION_COLUMNS,
    SCHEMAS,
    TRACKED_READINGS,
    TRACKED_TABLES,
    Entry,
    Finding,
)
from reliability.evidence import State
from reliability.sources.host_outputs.output import Output
from reliability.sources.inbox import records
from reliability.sources.smart import PACKED_SMART_188
from reliability.tracking.drive import SMART, Drive
from reliability.tracking.findings import RANKS, TROUBLES
from reliability.tracking.fleet import FleetDay, follow
from reliability.tracking.health import STORES
from reliability.tracking.memory import Episode, FleetMemory

_FINDINGS = {
    finding.name: finding
    for finding in (
        PACKED_SMART_188,
        Finding(
            "serial_from_slot",
            "repaired",
            "Readings with no usable serial number, given to the drive last seen in their slot.",
        ),
        Finding(
            "serial_made_up",
            "repaired",
            "Readings of drives whose serial number is absent, masked or shared, named by their "
            "place.",
        ),
        Finding(
            "failed_at_first_sight",
            "noted",
            "Drives that had already failed when first seen; the failure is dated that day.",
        ),
        Finding(
            "failed_as_missing_member",
            "noted",
            "Drives that vanished while their array reported a missing member, counted as "
            "failures.",
        ),
        Finding(
            "failure_withdrawn",
            "repaired",
            "Failures that were taken back because the drive was later seen at work.",
        ),
        Finding(
            "drive_unread",
            "missing",
            "Readings that are lacking because the drive was asleep or its output could not be "
            "read.",
        ),
        Finding(
            "log_of_earlier_drive",
            "repaired",
            "Readings from which the errors that a slot's earlier drives had logged were taken "
            "off.",
        ),
        Finding(
            "counter_restarted",
            "repaired",
            "Readings in which a count had started again, as after a reboot. It is carried on.",
        ),
    )
}
_NO_LOCATION = (None,) * len(LOCATION_COLUMNS)


def follow_days(
    fleet: FleetMemory,
    files: Iterable[pl.DataFrame],
    until: dt.date | None = None,
    day_files: Mapping[dt.date, Iterable[pl.DataFrame]] | None = None,
) -> Iterator[tuple[dt.date, FleetDay]]:
    """Follow the days in some files of the lake. `day_files` are not read before their turn."""
    day_files = day_files or {}
    parts: dict[dt.date, list[pl.DataFrame]] = defaultdict(list)
    for rows in files:
        for part in rows.partition_by("date"):
            parts[part["date"][0]].append(part)
    for date in sorted(day for day in {*parts, *day_files} if day <= (until or dt.date.max)):
        hosts: dict[str, list[Output]] = defaultdict(list)
        frames = (*day_files.get(date, ()), *parts.pop(date, ()))
        for host, days in (found for frame in frames for found in records.by_host(frame)):
            # A day's folder that brought only a history says nothing of that day.
            if outputs := [o for _, o in days[date] if o.drives or not o.is_history]:
                hosts[host] += outputs
        yield date, follow(fleet, date, hosts)


def readings(day: FleetDay) -> pl.DataFrame:
    rows = [_row(drive, host) for host, drives in day.readings.items() for drive in drives]
    return pl.DataFrame(rows, TRACKED_READINGS, orient="row")


def _row(drive: Drive, host: str) -> tuple[Any, ...]:
    own = drive.counts.get("controller", {})
    # A controller names the array that a spare is kept for.
    is_member = drive.array_name and drive.state is not State.SPARE
    is_failed = drive.is_failed
    state = (drive.wear_pct, drive.spare_pct, is_failed, drive.state is State.REBUILDING)
    notes = (drive.warnings, drive.notes) if any(drive.warnings_by_tool.values()) else ((), None)
    return (
        *(drive.day, drive.serial_number, drive.model, drive.capacity_bytes, is_failed),
        *(drive.power_on_hours, drive.temperature_c, *map(drive.counters.get, COUNTER_NAMES)),
        *(drive.packed_smart_188, *_NO_LOCATION, host, drive.slot),
        *((f"{host}/{drive.array_name}", drive.array_layout) if is_member else (None, None)),
        _detail(*state, *notes, tuple(own.items()), drive.is_ssd, drive.interface),
    )


@lru_cache(maxsize=4096)
def _detail(
    wear_pct: int | None,
    spare_pct: int | None,
    is_failed: bool,
    is_rebuilding: bool,
    warnings: tuple[str, ...],
    notes: str | None,
    own_counts: tuple[tuple[str, int], ...],
    is_ssd: bool,
    interface: str | None,
) -> str:
    """Most of a fleet's drives have the same."""
    return json.dumps(
        {
            "wear_pct": wear_pct,
            "spare_pct": spare_pct,
            "warnings": ",".join(warnings) or None,
            "notes": notes,
            "is_failure": is_failed,
            "is_rebuilding": is_rebuilding,
            "is_ssd": is_ssd or wear_pct is not None,
            "interface": interface,
            **{f"controller_{name}": count for name, count in sorted(own_counts)},
        }
    )


def findings(day: FleetDay) -> dict[Finding, int]:
    return {_FINDINGS[name]: count for name, count in day.findings.items() if count}


def smart_stand_ins(day: FleetDay) -> list[str]:
    """The counters that only SMART gave for at least half of some host's drives that have them."""
    found: set[str] = set()
    for drives in day.readings.values():
        having = Counter(chain.from_iterable(drive.counters for drive in drives))
        by_smart = Counter(
            chain.from_iterable(
                drive.counts.get(SMART, {}).keys() - drive.counts.get("controller", ())
                for drive in drives
            )
        )
        found.update(name for name, count in by_smart.items() if 2 * count >= having[name])
    return sorted(found)


def standing(fleet: FleetMemory) -> dict[str, pl.DataFrame]:
    """The hosts, departures, counts, findings and arrays as they stand after the last day."""
    tracks = fleet.tracks
    departures = fleet.past_departures + [t.departure for t in tracks.values() if t.departure]
    # A renamed host's findings go on under its new name.
    hosts = {name: host for name, host in fleet.hosts.items() if not host.renamed_to}
    rows: Mapping[str, Sequence[tuple[Any, ...]]] = {
        "hosts": [
            (
                *(name, host.report_dates[-1], _interval_days(host.report_dates)),
                *(*(host.problem or (None, None, None)), host.renamed_to),
            )
            for name, host in fleet.hosts.items()
        ],
        "departures": [
            (d.serial_number, d.last_date, d.date, d.failure_evidence, d.replaced_by)
            for d in departures
        ],
        "counts": [
            (name, counter, source, value, track.tally.reported_by(source, counter))
            for name, track in tracks.items()
            for source, counts in track.tally.by_source.items()
            for counter, value in counts.items()
        ],
        "host_findings": [
            _finding_row(name, episode) for name, host in hosts.items() for episode in host.episodes
        ],
        "arrays": [
            (name, part_name, *astuple(array), part.is_stopped)
            for name, host in hosts.items()
            for part_name, part in host.parts.items()
            # Where its tool has fallen silent, what is known of its drives is newer.
            if part.is_stopped or part.last_date == host.parts_date
            for array in part.arrays
        ]
        + [
            (name, None, array, None, [], [], False)
            for name, host in hosts.items()
            for array in sorted(host.former_arrays)
        ],
    }
    return {name: pl.DataFrame(rows[name], TRACKED_TABLES[name], orient="row") for name in rows}


def _finding_row(host: str, episode: Episode) -> tuple[Any, ...]:
    found = episode.finding
    severity, topic, _, action = TROUBLES[found.trouble]
    if found.trouble in ("stopped", "vanished") and found.kind in STORES:
        name = shlex.quote(f"{host}/{found.name}")
        action += f" If it is gone for good, run `drive-reliability mark --array {name} retired`."
    return (
        *(host, found.kind, found.name or None, found.trouble, topic, severity),
        *(found.headline(host), found.detail, action, found.array_name),
        *(RANKS[found.trouble], found.extent),
        *(episode.first_date, episode.last_date, episode.end_date),
    )


def _interval_days(dates: Sequence[dt.date]) -> int | None:
    gaps = [(later - earlier).days for earlier, later in pairwise(dates)]
    return median_low(gaps) if gaps else None


def as_readings(entries: Iterable[Entry]) -> Iterator[Entry]:
    """The entries, with hosts' outputs turned into the daily readings that a build would make."""
    fleets: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for entry in entries:
        if entry.kind == "outputs":
            fleets[entry.fleet].append(entry.rows)
            yield replace(entry, kind="notes", rows=pl.DataFrame(schema=SCHEMAS["notes"]))
        else:
            yield entry
    for fleet, files in fleets.items():
        for date, day in follow_days(FleetMemory(), files):
            rows = readings(day).drop("host_detail").sort("host", "serial_number")
            source, found = str(date), findings(day)
            yield Entry(fleet, "hosts", "readings", rows, source, "", "tools", date, findings=found)
