"""Readings of many days that arrive at once. They are stored a month to a file."""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby

from reliability.entries import Entry, Merged
from reliability.sources.host_outputs.output import Output, Sighting
from reliability.sources.inbox import records
from reliability.sources.inbox.records import Named


@dataclass
class _Day:
    # Single drives' readings under their tool and name, and whole reports.
    readings: dict[tuple[str, str], Sighting] = field(default_factory=dict)
    reports: list[Output] = field(default_factory=list)

    def outputs(self) -> list[Named]:
        by_tool = [
            Output(tool=tool, is_history=True, drives=[self.readings[key] for key in keys])
            for tool, keys in groupby(sorted(self.readings), lambda key: key[0])
        ]
        return [("", output) for output in self.reports + by_tool]


class Histories:
    """A host's readings from one source, which never displaces another.

    An output is a history, or a whole report whose `day` is set. `source` has no slash; it is the
    name that `status` lists and `remove --source` takes.
    """

    def __init__(
        self, fleet: str, host: str, source: str | None = None, outputs: Iterable[Output] = ()
    ):
        self._fleet, self._host, self._source = fleet, host, source or host
        self._origin = f"history-{host}" + (f"@{source}" if source else "")
        self._days: dict[dt.date, _Day] = defaultdict(_Day)
        self._withdrawn: set[tuple[dt.date, str, str]] = set()
        for output in outputs:
            self.add(output)

    def add(self, output: Output, withdrawn: Collection[str] = ()) -> None:
        """`withdrawn` are the names under which earlier readers stored the same readings."""
        if not output.is_history and output.day:
            self._days[output.day].reports.append(output)
        for drive in output.drives if output.is_history else ():
            # The readers of histories date each reading, or say in a remark that they left it out.
            if drive.day:
                self._days[drive.day].readings[output.tool, drive_key(drive)] = drive
                self._withdrawn.update((drive.day, output.tool, name) for name in withdrawn)

    def entries(self) -> Iterator[Entry]:
        for month, days in groupby(sorted(self._days), lambda day: f"{day:%Y-%m}"):
            entry = Entry(
                fleet=self._fleet,
                origin=self._origin,
                kind="outputs",
                rows=records.to_rows(self._host, []),
                source=f"{self._source}/{month}",
                digest="",
                layout="tools",
                merge=partial(_merge, withdrawn=self._withdrawn),
            )
            yield _filled(entry, self._host, {day: self._days[day] for day in days})


def _filled(entry: Entry, host: str, days: Mapping[dt.date, _Day]) -> Entry:
    outputs = [(day, days[day].outputs()) for day in sorted(days)]
    rows = records.to_rows(host, outputs)
    return replace(
        entry,
        rows=rows,
        digest=hashlib.sha256(rows.write_csv().encode()).hexdigest(),
        days=sorted(days),
        readings=sum(records.count_drives(named) for _, named in outputs),
    )


def _merge(stored: Entry, given: Entry, withdrawn: Collection[tuple[dt.date, str, str]]) -> Merged:
    """A later reading of a drive's day replaces the earlier, which is counted but not kept.

    That happens at every load, to the day that was not yet over at the last one.
    """
    days, replaced = _days_in(stored), 0
    for date, tool, name in withdrawn:
        replaced += date in days and days[date].readings.pop((tool, name), None) is not None
    for date, new in _days_in(given).items():
        old = days[date]
        replaced += sum(old.readings.get(key, each) != each for key, each in new.readings.items())
        if new.reports and new.reports != old.reports:
            replaced += records.count_drives(("", report) for report in old.reports)
        days[date] = _Day(old.readings | new.readings, new.reports or old.reports)
    merged = _filled(given, given.host, days)
    return Merged(stored) if merged.digest == stored.digest else Merged(merged, replaced)


def _days_in(month: Entry) -> dict[dt.date, _Day]:
    days: dict[dt.date, _Day] = defaultdict(_Day)
    for date, named in records.from_rows(month.rows).items():
        outputs = [output for _, output in named]
        days[date] = _Day(
            {(o.tool, drive_key(s)): s for o in outputs if o.is_history for s in o.drives},
            [output for output in outputs if not output.is_history],
        )
    return days


def drive_key(sighting: Sighting) -> str:
    return sighting.serial_number or sighting.wwn or sighting.slot or ""
