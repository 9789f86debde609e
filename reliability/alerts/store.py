"""The JSON files in `alerts/`. Each carries the format's version and is replaced whole."""

import datetime as dt
import logging
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, ValidationError

from reliability.errors import InputError
from reliability.files import write_text_atomically

log = logging.getLogger(__name__)

# Format 2 only adds fields that have defaults, so a file of format 1 is read as it is.
ALERTS_FORMAT = 2


class DamagedError(InputError):
    """A file that no release would have written."""


class _Versioned(BaseModel):
    format: int = ALERTS_FORMAT


class Stored(_Versioned):
    model_config = ConfigDict(extra="forbid")

    @classmethod
    def read(cls, path: Path) -> Self:
        """A file that does not exist yet is empty."""
        if not path.exists():
            return cls()
        text = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
        try:
            found = _Versioned.model_validate_json(text).format
            if found > ALERTS_FORMAT:
                cause = f"its format is {found}, and this release reads up to {ALERTS_FORMAT}"
                raise InputError(path, cause, cure="Upgrade drive-reliability.")
            return cls.model_validate_json(text)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = ": ".join(filter(None, [".".join(map(str, fault["loc"])), fault["msg"]]))
            cure = "Mend it, restore it from a backup, or delete it to start afresh."
            raise DamagedError(path, cause, cure=cure) from None

    @classmethod
    def read_or_set_aside(cls, path: Path) -> Self:
        """For a file whose loss only repeats a message, which beats stopping every message."""
        try:
            return cls.read(path)
        except DamagedError as error:
            set_aside(path, error.cause)
            return cls()

    def write(self, path: Path) -> None:
        self.format = ALERTS_FORMAT
        write_text_atomically(path, self.model_dump_json(indent=1, exclude_none=True) + "\n")


def set_aside(path: Path, cause: str) -> None:
    kept = path.with_name(f"{path.name}.damaged-{now():%Y%m%dT%H%M%S}")
    path.rename(kept)
    log.warning("%s is damaged (%s). It is kept as %s and begun afresh.", path, cause, kept.name)


def now() -> dt.datetime:
    """In UTC with no zone, as the published tables hold times."""
    return dt.datetime.now(dt.UTC).replace(tzinfo=None, microsecond=0)
