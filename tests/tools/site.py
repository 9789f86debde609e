import datetime as dt
from collections import Counter

from reliability.settings import Settings
from reliability.sources import inbox
from reliability.sources.context import ReadContext

SETTINGS = Settings()
FIRST_DAY = dt.date(2024, 3, 1)


class Site:
    """An inbox, and a lake in memory. Days are numbered from 1."""

    def __init__(self, folder):
        self.folder = folder
        self.entries = {}

    def write(self, day, host="store1", fleet="lab", **files):
        folder = self.folder / fleet / host / str(FIRST_DAY + dt.timedelta(day - 1))
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text)
        return folder

    def load(self, folder=None, fleet=None):
        context = ReadContext(SETTINGS, fleet, self)
        return self._store(inbox.read_inbox(folder or self.folder, context))

    def load_loose(self, *paths):
        return self._store(inbox.read_loose_outputs(paths, ReadContext(SETTINGS, None, self)))

    def _store(self, entries):
        entries = list(entries)
        self.entries |= {(e.fleet, e.origin, e.day or e.kind): e for e in entries}
        return [entry for entry in entries if entry.kind == "readings"]

    def holds(self, fleet, origin, day, digest):
        entry = self.entries.get((fleet, origin, day))
        return entry is not None and entry.digest == digest

    def days(self, fleet, origin):
        entries = self.entries.values()
        return sorted(e.day for e in entries if (e.fleet, e.origin) == (fleet, origin) and e.day)

    def readings(self, fleet, origin, day):
        return self.entries[fleet, origin, day].rows

    def rows(self, day, *columns, host="store1"):
        """A day's readings by serial number: one value each, or a tuple of several."""
        entry = self.entries.get(("lab", f"host-{host}", FIRST_DAY + dt.timedelta(day - 1)))
        rows = entry.rows.select("serial_number", *columns).rows() if entry else []
        return {row[0]: row[1] if len(columns) == 1 else row[1:] for row in rows}

    def everything(self):
        return {key: e.rows.rows() for key, e in self.entries.items() if e.kind == "readings"}

    @property
    def findings(self):
        totals = Counter()
        for entry in self.entries.values():
            totals.update({finding.name: count for finding, count in entry.findings.items()})
        return totals

    @property
    def rejected(self):
        return [row for entry in self.entries.values() for row in entry.rejected]
