"""Tells the user how a table was understood, so that a wrong guess at a heading is seen."""

import logging
from functools import lru_cache

from reliability.entries import Kind
from reliability.sources.tables.columns import FIELDS, key_of
from reliability.sources.tables.table import Table

logger = logging.getLogger(__name__)

_KIND_NAMES = {
    "readings": "daily readings",
    "replacements": "a replacement log",
    "inventory": "an inventory",
    "lives": "a life table",
}
_MOST_SHOWN = 8


def log_reading(table: Table, kind: Kind) -> None:
    logger.info("%s.", "; ".join([f"{table.name} is read as {_KIND_NAMES[kind]}", *_notes(table)]))


def log_daily_file(table: Table) -> None:
    """Daily files come by the hundred, so each layout is told once."""
    if notes := _notes(table):
        _log_once(f"In daily files: {'; '.join(notes)}.")


@lru_cache(maxsize=64)
def _log_once(message: str) -> None:
    logger.info("%s", message)


def _notes(table: Table) -> list[str]:
    renamed = [
        f"{column.heading!r} as {field}"
        for field, column in table.columns.items()
        if field in FIELDS and key_of(field) != key_of(column.heading) and not column.is_smart
    ]
    lists = {
        "": renamed,
        "not used: ": [repr(heading[:40]) for heading in table.unknown_headings()],
        "mapped but not there: ": list(map(repr, table.unmatched_headings().values())),
    }
    return [
        label + ", ".join(items[:_MOST_SHOWN]) + ", ..." * (len(items) > _MOST_SHOWN)
        for label, items in lists.items()
        if items
    ]
