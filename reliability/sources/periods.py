"""Backblaze's periods, such as `2025Q1` or `2018..2021`, and the archives that hold them."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

from reliability.errors import UserError

FIRST_YEAR = 2013
FIRST_QUARTERLY_YEAR = 2016
# Backblaze has taken 6 to 14 weeks to publish a quarter.
_OVERDUE_AFTER = timedelta(weeks=26)

_POINT = r"[12][0-9]{3}(?:-?q[0-9])?"
_PERIOD = re.compile(rf"all|latest|{_POINT}(?:\.\.(?:{_POINT}|latest))?", re.IGNORECASE)


class PeriodError(UserError):
    """A period that no archive can ever match."""


@dataclass(frozen=True, order=True)
class Archive:
    """One zip: a quarter, or before 2016 a whole year, which is filed under its last quarter."""

    year: int
    quarter: int

    @classmethod
    def holding(cls, year: int, quarter: int) -> "Archive":
        return cls(year, quarter if year >= FIRST_QUARTERLY_YEAR else 4)

    @property
    def period(self) -> str:
        return str(self.year) if self._is_yearly else f"{self.year}Q{self.quarter}"

    @property
    def file_name(self) -> str:
        return f"data_{'' if self._is_yearly else f'Q{self.quarter}_'}{self.year}.zip"

    @property
    def last_day(self) -> date:
        return date(self.year, 3 * self.quarter, 31 if self.quarter in (1, 4) else 30)

    def is_overdue(self, today: date) -> bool:
        return today > self.last_day + _OVERDUE_AFTER

    @property
    def _is_yearly(self) -> bool:
        return self.year < FIRST_QUARTERLY_YEAR


def is_period(text: str) -> bool:
    """Whether the text is meant as a period. `archives_of` says what is wrong with `2018Q5`."""
    return _PERIOD.fullmatch(text.strip()) is not None


def is_latest(text: str) -> bool:
    return text.strip().lower() == "latest"


def archives_of(text: str, today: date) -> list[Archive]:
    """The archives that a period may mean, oldest first.

    Quarters that have not ended are left out, unless the period has no other. For `latest` these
    are the candidates, since only the server knows which is the newest.
    """
    if not is_period(text):
        raise PeriodError(
            f"{text!r} is not a period. Write a quarter (2025Q1), a year (2018), a range "
            "(2018..2021, 2023Q3..latest), latest or all."
        )
    ends = text.strip().lower().split("..")
    if ends in (["all"], ["latest"]):
        ends = [str(FIRST_YEAR), "latest"]
    first = _point(ends[0], default_quarter=1)
    if ends[-1] == "latest":
        last = max(first, (today.year, 4))
    else:
        last = _point(ends[-1], default_quarter=4)
    if last < first:
        raise PeriodError(f"{text} runs backwards. Write {'..'.join(ends[::-1]).upper()}.")
    archives = sorted(
        {
            Archive.holding(year, quarter)
            for year in range(first[0], last[0] + 1)
            for quarter in (1, 2, 3, 4)
            if first <= (year, quarter) <= last
        }
    )
    return [archive for archive in archives if archive.last_day < today] or archives[:1]


def last_ended_quarter(today: date) -> Archive:
    return archives_of("all", today)[-1]


def _point(text: str, default_quarter: int) -> tuple[int, int]:
    year, quarter = int(text[:4]), int(text[-1]) if "q" in text else default_quarter
    if not 1 <= quarter <= 4:
        raise PeriodError(f"{text.upper()} does not exist. Quarters run from Q1 to Q4.")
    if year < FIRST_YEAR:
        raise PeriodError(f"{year} has no archive. Backblaze's data starts in {FIRST_YEAR}.")
    return year, quarter
