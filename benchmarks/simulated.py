"""The simulated inputs, made once and kept in the work folder."""

import datetime as dt
import json
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from benchmarks import fleet, layout
from benchmarks.folders import made_once
from reliability.progress import track

FIRST_DAY, LAST_DAY = dt.date(2025, 1, 1), dt.date(2025, 3, 31)
_PARTIAL_DAY = dt.date(2025, 3, 15)
DIRTY_DAYS = 4


@dataclass(frozen=True)
class Archives:
    """Zips of daily files in Backblaze's layout."""

    folder: Path

    @property
    def quarter(self) -> Path:
        """A folder with a zip for each month."""
        return self.folder / "quarter"

    @property
    def month(self) -> Path:
        return self.quarter / f"{_PARTIAL_DAY:%Y-%m}.zip"

    @property
    def next_day(self) -> Path:
        return self.folder / "next_day.zip"

    @property
    def partial_day(self) -> Path:
        """A day of `month` again, with a tenth of its drives."""
        return self.folder / "partial_day.zip"

    @property
    def clean_days(self) -> Path:
        return self.folder / "clean_days.zip"

    @property
    def dirty_days(self) -> Path:
        """The same days, each with one row spoiled."""
        return self.folder / "dirty_days.zip"


def archives(work: Path, drives: int) -> Archives:
    def write(folder: Path) -> None:
        with ExitStack() as stack:
            opened: dict[Path, zipfile.ZipFile] = {}
            for path, day, text in _members(Archives(folder), drives):
                if path not in opened:
                    path.parent.mkdir(exist_ok=True)
                    # At zlib's usual level, since a quicker one inflates more slowly.
                    archive = zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED)
                    opened[path] = stack.enter_context(archive)
                opened[path].writestr(f"{day}.csv", text)

    return Archives(made_once(work / f"simulated_{drives}_drives", write))


def spoil_one_row(text: bytes, number: int) -> bytes:
    """Blank a serial number or write a word for a capacity, by turns, halfway down a daily file."""
    start = text.index(b"\n", len(text) // 2) + 1
    end = text.index(b"\n", start)
    names = text[: text.index(b"\n")].split(b",")
    cells = text[start:end].split(b",")
    name, value = ((b"serial_number", b""), (b"capacity_bytes", b"unknown"))[number % 2]
    cells[names.index(name)] = value
    return text[:start] + b",".join(cells) + text[end:]


def days(drives: int, first: dt.date, last: dt.date) -> Iterator[tuple[dt.date, pl.DataFrame]]:
    count = (last - first).days + 1
    with track(f"Simulating {count:,} days of {drives:,} drives", count) as advance:
        for day in fleet.simulate_days(drives, first, last):
            yield day
            advance(1)


def write_inbox(folder: Path) -> Path:
    """One host with four drives, read by smartctl on each of seven days."""
    for number in range(7):
        day = folder / fleet.NAME / "host1" / str(FIRST_DAY + dt.timedelta(number))
        day.mkdir(parents=True)
        for drive, letter in enumerate("abcd"):
            report = _smartctl(letter, 9_000 + 24 * number, errors=8 * number * (drive == 0))
            (day / f"smartctl-sd{letter}.json").write_text(json.dumps(report))
    return folder


def _members(into: Archives, drives: int) -> Iterator[tuple[Path, dt.date, bytes]]:
    for number, (day, rows) in enumerate(days(drives, FIRST_DAY, LAST_DAY + dt.timedelta(1))):
        text = layout.to_csv(rows)
        yield into.next_day if day > LAST_DAY else into.quarter / f"{day:%Y-%m}.zip", day, text
        if day == _PARTIAL_DAY:
            yield into.partial_day, day, layout.to_csv(rows.head(rows.height // 10))
        if number < DIRTY_DAYS:
            yield into.clean_days, day, text
            yield into.dirty_days, day, spoil_one_row(text, number)


def _smartctl(letter: str, hours: int, errors: int) -> dict[str, object]:
    counts = {
        (5, "Reallocated_Sector_Ct"): errors,
        (9, "Power_On_Hours"): hours,
        (197, "Current_Pending_Sector"): 0,
    }
    table = [
        {"id": number, "name": name, "value": 100, "raw": {"value": count, "string": str(count)}}
        for (number, name), count in counts.items()
    ]
    return {
        "json_format_version": [1, 0],
        "smartctl": {"version": [7, 4], "exit_status": 0},
        "device": {"name": f"/dev/sd{letter}", "type": "sat", "protocol": "ATA"},
        "model_name": "SIMULATED 8T-000",
        "serial_number": f"SIMULATED{letter.upper()}",
        "user_capacity": {"bytes": 8_001_563_222_016},
        "rotation_rate": 7200,
        "smart_status": {"passed": True},
        "ata_smart_attributes": {"table": table},
        "power_on_time": {"hours": hours},
    }
