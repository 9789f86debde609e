"""Readings of many days that arrive at once. They are stored a month to a file."""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby

from reliability.entries import Entry
from reliability.sources.context import ReadContext
from reliability.sources.host_outputs.output import Output, Sighting
from reliability.sources.inbox import records
from reliability.sources.inbox.records import Named


class Histories:
    """A host's readings from one source. A day that is given again replaces the stored one."""

    def __init__(self, fleet: str, host: str, context: ReadContext, source: str | None = None):
        self._fleet, self._host, self._stored = fleet, host, context.stored
        self._source = source or host
        self._origin = f"history-{host}" + (f"@{source}" if source else "")
        # By day: single drives' readings under their tool and name, and whole reports.
        self._readings: dict[dt.date, dict[tuple[str, str], Sighting]] = defaultdict(dict)
        self._reports: dict[dt.date, list[Output]] = defaultdict(list)
        self.given = 0

    def add(self, output: Output) -> None:
        self.given += 1
        if output.is_history:
            for sighting in output.drives:
                if sighting.day:
                    self._readings[sighting.day][_key(output.tool, sighting)] = sighting
        elif output.day:
            self._reports[output.day].append(output)

    def entries(self) -> Iterator[Entry]:
        given = sorted({*self._readings, *self._reports})
        for month, days in groupby(given, lambda day: f"{day:%Y-%m}"):
            source = f"{self._source}/{month}"
            stored = self._stored
            rows = stored.outputs(self._fleet, self._origin, source, None) if stored else None
            outputs = {} if rows is None else records.from_rows(rows)
            for day in days:
                outputs[day] = self._day(day, outputs.get(day, []))
            rows = records.to_rows(self._host, sorted(outputs.items()))
            yield Entry(
                fleet=self._fleet,
                origin=self._origin,
                kind="outputs",
                rows=rows,
                source=source,
                digest=hashlib.sha256(rows.write_csv().encode()).hexdigest(),
                layout="tools",
                days=sorted(outputs),
                readings=sum(map(records.count_drives, outputs.values())),
            )

    def _day(self, day: dt.date, stored: list[Named]) -> list[Named]:
        reports = self._reports.get(day) or [o for _, o in stored if not o.is_history]
        readings = {_key(o.tool, s): s for _, o in stored if o.is_history for s in o.drives}
        readings |= self._readings.get(day, {})
        by_tool = [
            Output(tool=tool, is_history=True, drives=[readings[key] for key in keys])
            for tool, keys in groupby(sorted(readings), lambda key: key[0])
        ]
        return [("", output) for output in reports + by_tool]


def _key(tool: str, sighting: Sighting) -> tuple[str, str]:
    return tool, sighting.serial_number or sighting.wwn or sighting.slot or ""


def history_entries(
    fleet: str,
    host: str,
    outputs: Iterable[Output],
    context: ReadContext,
    source: str | None = None,
) -> Iterator[Entry]:
    """Entries for outputs that came from no file. Give each month of a host once in a load.

    An output is a history, or a whole report whose `day` is set. `source` has no slash; it is the
    name that `status` lists and `remove --source` takes. Sources never displace each other.
    """
    histories = Histories(fleet, host, context, source)
    for output in outputs:
        histories.add(output)
    return histories.entries()
