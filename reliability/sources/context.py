"""What a reader is given besides its file."""

import datetime as dt
from dataclasses import dataclass
from typing import Protocol

import polars as pl

from reliability.entries import Layout
from reliability.settings import Settings


class StoredDays(Protocol):
    """What a reader may ask of the lake."""

    def holds(self, fleet: str, origin: str, day: dt.date, digest: str) -> bool:
        """Whether this very input is loaded, so that reading it again can be skipped."""

    def outputs(
        self, fleet: str, origin: str, source: str, day: dt.date | None
    ) -> pl.DataFrame | None:
        """What is loaded of a host's day, or with no day of one month of its history."""


@dataclass(frozen=True)
class ReadContext:
    settings: Settings
    # The fleet that the user named, if any.
    fleet: str | None = None
    # None when nothing is being written, as under `inspect`.
    stored: StoredDays | None = None

    def fleet_for(self, layout: Layout) -> str:
        return self.fleet or ("backblaze" if layout == "backblaze" else "local")
