"""`alerts/memory.json`: what the operator has been told, and the log of changes."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from reliability.alerts.changes import URGENCY, Change
from reliability.alerts.store import Stored
from reliability.home import Home

LOG_DAYS = 365
MOST_EARLIER_CHANGES = 5000


class Damage(BaseModel):
    """The evidence against a drive on one day, to tell later whether it has grown."""

    counters: dict[str, int] = Field(default_factory=dict)
    # Those of `drive_risk.replace_rules`.
    warnings: list[str] = Field(default_factory=list)


class ToldDrive(BaseModel):
    state: Literal["listed", "failed", "replaced"]
    # The last day on which it was listed, or on which it was found failed or replaced.
    date: dt.date
    # As they were when it was last told of.
    probability: float = 0
    damage: Damage = Damage()


class ToldArray(BaseModel):
    failed_drives: int = 0
    # The 30-day chance of loss that a rise is measured from, and the day on which that was set.
    probability: float | None = None
    date: dt.date


class ToldFinding(BaseModel):
    """Columns of `host_findings`."""

    finding: str
    severity_rank: int
    extent: int
    first_date: dt.date
    last_date: dt.date


class FleetMemory(BaseModel):
    last_date: dt.date | None = None
    # Whether its readings were current, as those of an old archive never are.
    is_live: bool = False
    drives: dict[str, ToldDrive] = Field(default_factory=dict)
    arrays: dict[str, ToldArray] = Field(default_factory=dict)
    # The open ones, by subject and topic.
    findings: dict[str, ToldFinding] = Field(default_factory=dict)
    # The drives that vanished lately, each with its day.
    removals: list[str] = Field(default_factory=list)
    # The last day on which each alarm about a host or a model stood.
    alarms: dict[str, dt.date] = Field(default_factory=dict)
    # For each pool whose stock is known, the order that a rise is measured from.
    orders: dict[str, int] = Field(default_factory=dict)
    # Why each acknowledgement ended, by its id. A counter that falls again does not revive it.
    ended_acknowledgements: dict[str, str] = Field(default_factory=dict)


class Memory(Stored):
    fleets: dict[str, FleetMemory] = Field(default_factory=dict)
    # The ids of those that had not expired at the last publication.
    acknowledgements: list[str] = Field(default_factory=list)
    last_change_number: int = 0
    changes: list[Change] = Field(default_factory=list)

    def log(self, found: Sequence[Change], run_id: str, now: dt.datetime) -> None:
        """Number the new changes, the most urgent first, and forget the oldest.

        A channel that is still behind by then loses them. Every run until then has said so.
        """
        kept: Counter[str] = Counter()
        earlier = []
        for each in sorted(self.changes, key=lambda each: each.found_at, reverse=True):
            kept[each.fleet] += 1
            if kept[each.fleet] <= MOST_EARLIER_CHANGES and (now - each.found_at).days < LOG_DAYS:
                earlier.append(each)
        self.changes = sorted(earlier, key=lambda each: each.change_number)
        for each in sorted(found, key=lambda each: URGENCY[each.kind]):
            self.last_change_number += 1
            each.change_number, each.run_id, each.found_at = self.last_change_number, run_id, now
            each.as_of_date = self.fleets[each.fleet].last_date
            self.changes.append(each)


def memory_path(home: Home) -> Path:
    return home.alerts / "memory.json"
