"""A fleet's day of hosts: one file, with each host's report in it.

The rows are the reports' records. On a host's first row, the column `files` has the bytes that its
records were read from. Under `REPORTS_KEY`, the metadata has a short label for each host.
"""

import hashlib
import uuid
from collections import Counter
from collections.abc import Container, Iterable, Mapping
from dataclasses import astuple, replace
from pathlib import Path

import polars as pl

from reliability.entries import HOST_ORIGIN, Entry, Finding, Merge, Merged, RejectedRow
from reliability.files import flush_to_disk
from reliability.home import Home
from reliability.warehouse.lake_files import (
    entry_of,
    label_findings,
    label_of,
    move_file,
    read_entry,
    read_rows,
    remove_file,
    write_rows,
)
from reliability.warehouse.lake_index import HOSTS, LABEL_KEY, Label, origin_folder, read_label
from reliability.warehouse.lake_ledger import Ledger

REPORTS_KEY = "drive_reliability_reports"


def day_path(home: Home, fleet: str, day: str) -> Path:
    return origin_folder(home, fleet, HOSTS) / f"{day}.parquet"


def _path_of_format_2(home: Home, fleet: str, host: str, day: str) -> Path:
    """Formats 1 and 2 had a file for each host and day. A report in the day's file outranks it."""
    return origin_folder(home, fleet, HOST_ORIGIN + host) / f"{day}.parquet"


def write_day(path: Path, reports: Iterable[Entry]) -> None:
    reports = sorted(reports, key=lambda report: report.host)
    findings: Counter[Finding] = Counter()
    files: list[bytes | None] = []
    for report in reports:
        findings.update(report.findings)
        files += [report.files or None, *[None] * (report.rows.height - 1)]
    rows = pl.concat(report.rows for report in reports).rechunk()
    digests = ascii([(report.host, report.digest) for report in reports])
    label = label_of(reports[0]) | {
        "origin": HOSTS,
        "source": HOSTS,
        "rows": sum(report.row_count for report in reports),
        "rejected_rows": sum(len(report.rejected) for report in reports),
        "digest": hashlib.sha256(digests.encode()).hexdigest(),
        "findings": label_findings(findings),
        "hosts": {report.host: report.row_count for report in reports},
        "rejected_by_host": {each.host: len(each.rejected) for each in reports if each.rejected},
        "readers": sorted({report.readers for report in reports}),
    }
    labels = {
        report.host: {
            "digest": report.digest,
            "readers": report.readers,
            "rows": report.row_count,
            "findings": label_findings(report.findings),
            "rejected": list(map(astuple, report.rejected)),
        }
        for report in reports
    }
    rows = rows.with_columns(files=pl.Series(files, dtype=pl.Binary))
    write_rows(path, rows, {LABEL_KEY: label, REPORTS_KEY: labels})


def report_labels(path: Path) -> dict[str, Label]:
    return read_label(path, REPORTS_KEY) if path.exists() else {}


def read_day(path: Path) -> dict[str, Entry]:
    """By host. Empty if there is no such file."""
    if not path.exists():
        return {}
    label, labels, reports = read_label(path), report_labels(path), {}
    for (host,), rows in read_rows(path).partition_by("host", as_dict=True).items():
        own = labels[host] | {"origin": HOST_ORIGIN + host, "source": f"{host}/{label['day']}"}
        reports[host] = replace(
            entry_of(label | own, rows.drop("files")),
            rejected=[RejectedRow(*row) for row in own["rejected"]],
            files=rows["files"][0] or b"",
            readers=own["readers"],
        )
    return reports


def read_records(path: Path) -> pl.DataFrame:
    """The rows of a file of any format, without the bytes."""
    content = path.read_bytes()
    columns = [name for name in pl.read_parquet_schema(content) if name != "files"]
    return pl.read_parquet(content, columns=columns)


def rejected_rows(path: Path) -> list[RejectedRow]:
    return [RejectedRow(*row) for own in report_labels(path).values() for row in own["rejected"]]


def place_day(home: Home, staged: Path, merges: Mapping[str, Merge], ledger: Ledger) -> int:
    """Join some hosts' reports to the rest of their day. Returns the readings that it gained."""
    label = read_label(staged)
    fleet, day = label["fleet"], label["day"]
    final = day_path(home, fleet, day)
    old_paths = {host: _path_of_format_2(home, fleet, host, day) for host in label["hosts"]}
    old = {host: read_entry(path) for host, path in old_paths.items() if path.exists()}
    if not old and not final.exists():
        for own in report_labels(staged).values():
            ledger.loaded(own | {"day": day, "rejected_rows": len(own["rejected"])}, own["rows"])
        move_file(staged, final)
        return label["rows"]

    stored = old | read_day(final)
    reports, lost = dict(stored), []
    for host, given in read_day(staged).items():
        earlier = stored.get(host)
        if earlier is None:
            reports[host] = given
            ledger.loaded(label_of(given), given.row_count)
            continue
        merge = merges.get(host)
        merged = merge(earlier, given) if merge else Merged(given, earlier.row_count, True)
        reports[host] = merged.entry
        replaced = enter(ledger, earlier, given, merged)
        whose = f"that the host {fleet}/{host} gave for {day}"
        if merged.is_loss:
            lost.append(earlier)
            ledger.remark(replaced, f"{whose}: replaced.")
        if merged.remark:
            ledger.remark(earlier.row_count - replaced, f"{whose}: kept. {merged.remark}")
    if lost:
        write_day(staged, lost)
        move_file(staged, ledger.path_to_keep(fleet))
    if old or any(report is not stored.get(host) for host, report in reports.items()):
        _rewrite(final, reports.values(), staged.parent)
    for host in old:
        remove_file(old_paths[host])
    return read_label(final)["rows"] - sum(report.row_count for report in stored.values())


def enter(ledger: Ledger, stored: Entry, given: Entry, merged: Merged) -> int:
    """Put a merge in the account. Returns how many stored readings it replaced."""
    if merged.entry is stored:
        ledger.unchanged(label_of(given))
        return 0
    growth = merged.entry.row_count - stored.row_count
    # A report's readings are its different drives, so old files and new can share some.
    new = min(max(growth + merged.replaced, 0), max(given.row_count, growth))
    ledger.loaded(label_of(given), new, new - growth, is_correction=new > growth)
    return new - growth


def gather(home: Home, fleet: str, day: str, paths: list[Path], staging: Path) -> None:
    """Move files of format 2 into their day's file."""
    final = day_path(home, fleet, day)
    old = [read_entry(path) for path in paths if path.exists()]
    _rewrite(final, ({report.host: report for report in old} | read_day(final)).values(), staging)
    for path in paths:
        remove_file(path)


def remove_hosts(home: Home, path: Path, hosts: Container[str], staging: Path) -> None:
    reports = read_day(path)
    for host, report in reports.items():
        if host in hosts:
            remove_file(_path_of_format_2(home, report.fleet, host, str(report.day)))
    _rewrite(path, [report for host, report in reports.items() if host not in hosts], staging)


def _rewrite(final: Path, reports: Iterable[Entry], staging: Path) -> None:
    if not (reports := list(reports)):
        remove_file(final)
        return
    written = staging / f"{uuid.uuid4().hex}.parquet"
    write_day(written, reports)
    move_file(written, final)
    # The rename must be on disk before any file that it stands in for is deleted.
    flush_to_disk(final.parent)
