"""`alerts/acknowledgements.json`: the drives and findings that an operator has silenced."""

import datetime as dt
from pathlib import Path

from pydantic import BaseModel, Field

from reliability.alerts.memory import Damage, FleetMemory, ToldFinding
from reliability.alerts.store import Stored
from reliability.home import Home
from reliability.rows import Row


class _Silence(BaseModel):
    id: str
    fleet: str
    acknowledged_at: dt.datetime
    until_date: dt.date | None = None
    note: str | None = None

    def has_expired(self, today: dt.date) -> bool:
        return self.until_date is not None and today >= self.until_date

    def status(self, ending: str | None = None) -> str:
        begun = f"Acknowledged on {self.acknowledged_at.date()}"
        if ending:
            return f"{begun}, but {ending}."
        limit = f" or until {self.until_date}" if self.until_date else ""
        return f"{begun}, until it gets worse{limit}."

    def as_row(self, about: Row, memory: FleetMemory) -> Row:
        """`about` has the drive's model and serial number, or the finding's subject and topic."""
        ending = memory.ended_acknowledgements.get(self.id)
        return {
            "fleet": self.fleet,
            **{key: about.get(key) for key in ("model", "serial_number")},
            "acknowledged_at": self.acknowledged_at,
            "until_date": self.until_date,
            "note": self.note,
            "is_active": ending is None,
            "status": self.status(ending),
            **{key: about.get(key) for key in ("subject", "topic")},
        }


class Acknowledgement(_Silence):
    # See `queries.key_drives`.
    drive_key: str
    # What the operator saw. Anything more ends the acknowledgement.
    damage: Damage


def key_of(finding: Row) -> str:
    return f"{finding['subject']} {finding['topic']}"


class FindingAcknowledgement(_Silence):
    subject: str
    topic: str
    seen: ToldFinding


class Acknowledgements(Stored):
    drives: list[Acknowledgement] = Field(default_factory=list)
    findings: list[FindingAcknowledgement] = Field(default_factory=list)

    def of_fleet(self, fleet: str) -> dict[str, Acknowledgement]:
        return {each.drive_key: each for each in self.drives if each.fleet == fleet}

    def of_findings(self, fleet: str) -> dict[str, FindingAcknowledgement]:
        """The latest of each subject and topic."""
        return {key_of(vars(a)): a for a in self.findings if a.fleet == fleet}

    def finding_rows(self, fleet: str, memory: FleetMemory) -> list[Row]:
        return [each.as_row(vars(each), memory) for each in self.of_findings(fleet).values()]

    def unexpired(self, today: dt.date) -> list[str]:
        return sorted(a.id for a in (*self.drives, *self.findings) if not a.has_expired(today))

    def take_out(self, fleet: str, drive_key: str) -> bool:
        before = len(self.drives)
        self.drives = [a for a in self.drives if (a.fleet, a.drive_key) != (fleet, drive_key)]
        return len(self.drives) < before


def acknowledgements_path(home: Home) -> Path:
    return home.alerts / "acknowledgements.json"
