import datetime as dt
from typing import Literal

from pydantic import Field, ValidationInfo, field_validator

from reliability.settings.section import Section


class TableSettings(Section):
    columns: dict[str, str] = Field(
        default_factory=dict,
        description='Our name for a column and its heading in your files: serial_number = "Tag". '
        "An empty heading means that the files have no such column.",
    )
    outcomes: dict[str, Literal["failed", "healthy", "retired", "spare"]] = Field(
        default_factory=dict,
        description='What your own words or codes for a drive\'s fate mean: RMA = "failed". '
        "`blank` stands for an empty cell, and `unsure` for every word that is not understood.",
    )
    kind: Literal["readings", "replacements", "inventory", "lives"] | None = Field(
        None, description="What a table holds. By default its columns decide."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="How to read 01/02/24 where no other date in the file settles it."
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        None,
        description="How to read 1,234 and 1.234 where no other number in the file settles it.",
    )
    time_unit: Literal["hours", "days", "weeks", "months", "years"] | None = Field(
        None, description="The unit of ages whose heading names none."
    )
    observed_from: dt.date | None = Field(
        None, description="The day since which your logs and inventories hold every failure."
    )
    observed_until: dt.date | None = Field(
        None,
        description="The day up to which they do, and on which drives with no end date were in "
        'service. "today" suits records that are kept up to date.',
    )
    encoding: str | None = Field(
        None, description="The encoding of text that is not Unicode, such as cp932 or cp1251."
    )
    sheet: str | None = Field(
        None, description="The sheet of a workbook to read. By default, the one with a known table."
    )

    @field_validator("observed_until", mode="before")
    @classmethod
    def _may_be_today(cls, day: object) -> object:
        return dt.date.today() if day == "today" else day

    @field_validator("observed_from", "observed_until")
    @classmethod
    def _has_passed(cls, day: dt.date | None, info: ValidationInfo) -> dt.date | None:
        # It is tomorrow already somewhere.
        if day and day > dt.date.today() + dt.timedelta(1):
            raise ValueError("that day is yet to come")
        if day and day < (info.data.get("observed_from") or day):
            raise ValueError("that is before the day from which the records hold")
        return day

    @field_validator("encoding")
    @classmethod
    def _is_text_encoding(cls, encoding: str | None) -> str | None:
        if encoding is not None:
            try:
                "a".encode(encoding)
            except (LookupError, ValueError):
                raise ValueError(
                    f"{encoding!r} is not a known encoding; try cp1252, cp932 or utf-16"
                ) from None
        return encoding
