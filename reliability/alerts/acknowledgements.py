"""`alerts/acknowledgements.json`: the drives that an operator knows about and has silenced."""

import datetime as dt
from pathlib import Path

from pydantic import BaseModel, Field

from reliability.alerts.memory import Damage, FleetMemory
from reliability.alerts.store import Stored
from reliability.home import Home
from reliability.rows import Row


class Acknowledgement(BaseModel):
    id: str
    fleet: str
    # See `queries.key_drives`.
    drive_key: str
    acknowledged_at: dt.datetime
    until_date: dt.date | None = None
    note: str | None = None
    # What the operator saw. Anything more ends the acknowledgement.
    damage: Damage

    def has_expired(self, today: dt.date) -> bool:
        return self.until_date is not None and today >= self.until_date

    def status(self, ending: str | None = None) -> str:
        begun = f"Acknowledged on {self.acknowledged_at.date()}"
        if ending:
            return f"{begun}, but {ending}."
        limit = f" or until {self.until_date}" if self.until_date else ""
        return f"{begun}, until it gets worse{limit}."

    def as_row(self, drive: Row, memory: FleetMemory) -> Row:
        ending = memory.ended_acknowledgements.get(self.id)
        return {
            **{key: drive[key] for key in ("fleet", "model", "serial_number")},
            "acknowledged_at": self.acknowledged_at,
            "until_date": self.until_date,
            "note": self.note,
            "is_active": ending is None,
            "status": self.status(ending),
        }


class Acknowledgements(Stored):
    drives: list[Acknowledgement] = Field(default_factory=list)

    def of_fleet(self, fleet: str) -> dict[str, Acknowledgement]:
        return {each.drive_key: each for each in self.drives if each.fleet == fleet}

    def unexpired(self, today: dt.date) -> list[str]:
        return sorted(each.id for each in self.drives if not each.has_expired(today))

    def take_out(self, fleet: str, drive_key: str) -> bool:
        before = len(self.drives)
        self.drives = [a for a in self.drives if (a.fleet, a.drive_key) != (fleet, drive_key)]
        return len(self.drives) < before


def acknowledgements_path(home: Home) -> Path:
    return home.alerts / "acknowledgements.json"
