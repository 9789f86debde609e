import datetime as dt
from collections import Counter

from reliability.settings import Settings
from reliability.sources import inbox
from reliability.sources.context import ReadContext
from reliability.tracking import FleetMemory, tables

SETTINGS = Settings()
FIRST_DAY = dt.date(2024, 3, 1)


def date_of(day):
    return FIRST_DAY + dt.timedelta(day - 1)


class Site:
    """An inbox, a lake in memory, and what a build makes of its hosts. Days count from 1."""

    def __init__(self, folder):
        self.folder = folder
        self.entries = {}

    def write(self, day, host="store1", fleet="lab", **files):
        folder = self.folder / fleet / host / str(date_of(day))
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text)
        return folder

    def load(self, folder=None, fleet=None):
        context = ReadContext(SETTINGS, fleet, self)
        return self.store(inbox.read_inbox(folder or self.folder, context))

    def load_loose(self, *paths):
        return self.store(inbox.read_loose_outputs(paths, ReadContext(SETTINGS, None, self)))

    def store(self, entries):
        """Returns the entries of outputs that were read, not skipped."""
        entries = list(entries)
        for entry in entries:
            key = (entry.fleet, entry.origin, entry.day or (entry.kind, entry.source))
            is_merged = entry.merge and key in self.entries
            self.entries[key] = entry.merge(self.entries[key], entry).entry if is_merged else entry
        self.memory, self.days = FleetMemory(), {}
        files = [e.rows for e in self.entries.values() if (e.kind, e.fleet) == ("outputs", "lab")]
        self.days = dict(tables.follow_days(self.memory, files))
        return [entry for entry in entries if entry.kind == "outputs"]

    def report_digest(self, fleet, host, day):
        entry = self.entries.get((fleet, f"host-{host}", day))
        return entry and entry.digest

    def count_unchanged(self, fleet, host, day):
        pass

    def rows(self, day, *columns, host="store1"):
        """A day's readings by serial number: one value each, or a tuple of several."""
        if date_of(day) not in self.days:
            return {}
        readings = tables.readings(self.days[date_of(day)]).filter(host=host)
        rows = readings.sort("serial_number").select("serial_number", *columns).rows()
        return {row[0]: row[1] if len(columns) == 1 else row[1:] for row in rows}

    def everything(self):
        return {date: tables.readings(day).rows() for date, day in self.days.items()}

    @property
    def departed(self):
        """The day and the failure's evidence, for each drive that is failed or gone at the end."""
        return {
            name: ((track.departure.date - FIRST_DAY).days + 1, track.departure.failure_evidence)
            for name, track in self.memory.tracks.items()
            if track.departure
        }

    @property
    def findings(self):
        totals = sum((day.findings for day in self.days.values()), Counter())
        for entry in self.entries.values():
            totals.update({finding.name: count for finding, count in entry.findings.items()})
        return totals

    @property
    def rejected(self):
        return [row for entry in self.entries.values() for row in entry.rejected]
