import datetime as dt
from typing import Literal

from pydantic import Field, field_validator

from reliability.settings.section import Section


class TableSettings(Section):
    columns: dict[str, str] = Field(
        default_factory=dict,
        description='Our name for a column and its heading in your files: serial_number = "Tag". '
        "An empty heading means that the files have no such column.",
    )
    outcomes: dict[str, Literal["failed", "healthy"]] = Field(
        default_factory=dict,
        description='What your own words or codes for a drive\'s fate mean: RMA = "failed". '
        "The word `blank` stands for an empty cell.",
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
    observed_until: dt.date | None = Field(
        None, description="The day on which a life table's drives with no end date were in service."
    )
    encoding: str | None = Field(
        None, description="The encoding of text that is not Unicode, such as cp932 or cp1251."
    )
    sheet: str | None = Field(
        None, description="The sheet of a workbook to read. By default, the one with a known table."
    )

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
