"""Tells the user how a table was understood, so that a wrong guess at a heading is seen."""

import json
import logging
from collections.abc import Sequence
from functools import lru_cache

import polars as pl

from reliability.entries import Finding
from reliability.sources.tables.columns import END_FIELDS, FIELDS, REMOVAL_FIELDS, key_of
from reliability.sources.tables.removals import UNSURE_FAILURE
from reliability.sources.tables.table import Table
from reliability.words import counted

logger = logging.getLogger(__name__)

_KIND_NAMES = {
    "readings": "daily readings",
    "replacements": "a replacement log",
    "inventory": "an inventory",
    "lives": "a life table",
}
_MOST_SHOWN = 8
# Free text can give every row a reason of its own.
_MOST_REASONS = 200
_MOST_UNSURE_FINDINGS = 50
_PARTS_OF_LIVES = {
    "Ages": ("time", "power_on_hours", "survivor_time", "install_date", *END_FIELDS),
    "Age when last seen working": ("failed_after",),
    "Age when the record began": ("entry",),
    "Who failed": ("failed", "censored", "status", *REMOVAL_FIELDS, "reason"),
    "Numbers of drives": ("count", "at_risk", "remaining", "inspected"),
}


def log_reading(table: Table, kind: str) -> None:
    name = "a log of installs, failures and removals" if table.is_folded else _KIND_NAMES[kind]
    logger.info("%s.", "; ".join([f"{table.name} is read as {name}", *_notes(table)]))
    for line in [*table.remarks, *describe_reasons(table)]:
        logger.info("%s", line)


def describe_lives(table: Table, rows: pl.DataFrame, drives_left_out: int) -> list[str]:
    """What a fit opens with."""
    drives, failures = int(rows["count"].sum()), int(rows.filter("failed")["count"].sum())
    lines = [
        f"Read {counted(drives, 'drive')}: {failures:,} failed and {drives - failures:,} did not."
    ]
    if drives_left_out:
        lines.append(
            f"Left out {counted(drives_left_out, 'more drive')}, in rows that cannot be read."
        )
    age = table.first_of("time", "power_on_hours")
    headings = {
        part: list(dict.fromkeys(table.heading(field) for field in fields if field in table))
        for part, fields in (
            _PARTS_OF_LIVES | ({"Ages": (age, "survivor_time")} if age else {})
        ).items()
    }
    used = {heading for found in headings.values() for heading in found}
    used |= {table.heading(field) for field in table.columns if field not in FIELDS}
    headings["Not used"] = [
        heading for heading in table.headings if heading and heading not in used
    ]
    lines += [
        f"  {part}: {_listed(list(map(repr, found)))}" for part, found in headings.items() if found
    ]
    if "failed_after" in rows:
        between = rows.filter("failed", pl.col("failed_after") < pl.col("time"))["count"].sum()
        lines.append(f"Failures known only to lie between two ages, and fitted so: {between:,}.")
    return [*lines, *table.remarks, *describe_reasons(table)]


def describe_reasons(table: Table) -> list[str]:
    """Every distinct reason with its count and verdict, and the settings for the unsure ones."""
    if not table.verdicts:
        return []
    verdicts = sorted(
        table.verdicts, key=lambda each: ("unsure" not in each[1], each[1] == "failed")
    )
    shown = verdicts[:_MOST_REASONS]
    lines = ["Reasons, and what each was taken to mean:"]
    lines += [f"{drives:>7,}  {meaning:<15}  {text}" for text, meaning, drives in shown]
    if len(verdicts) > len(shown):
        lines.append(f"and {len(verdicts) - len(shown):,} more.")
    if unsure := [text for text, meaning, _ in shown if "unsure" in meaning]:
        lines += [
            "To settle the unsure ones, put these lines in config.toml, with "
            '"healthy" for any drive that had no fault:',
            "[tables.outcomes]",
            *map(_setting, unsure),
        ]
    return lines


def unsure_findings(table: Table) -> dict[Finding, int]:
    """For `data_quality`. The rest of a long list is still counted as removals taken as failed."""
    unsure = [verdict for verdict in table.verdicts if "unsure" in verdict[1]]
    return {
        Finding(
            f"unsure_reason: {text}",
            "noted",
            "Removals counted as failures because their reason does not say. To confirm it, put "
            f"{_setting(text)} under [tables.outcomes] in config.toml."
            if meaning == UNSURE_FAILURE
            else "Drives counted as in service because their status is not known; see --outcome.",
        ): drives
        for text, meaning, drives in unsure[:_MOST_UNSURE_FINDINGS]
    }


def _setting(reason: str) -> str:
    return f'{json.dumps(reason, ensure_ascii=False)} = "failed"'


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
        if field in FIELDS
        and not table.is_folded
        and key_of(field) != key_of(column.heading)
        and not column.is_smart
    ]
    lists = {
        "": renamed,
        "not used: ": [repr(heading[:40]) for heading in table.unknown_headings()],
        "above the header, and not read: ": [repr(t[:40]) for t in table.titles if t.strip()],
        "sheets not read: ": list(map(repr, table.other_sheets)),
        "mapped but not there: ": list(map(repr, table.unmatched_headings().values())),
    }
    return [label + _listed(items) for label, items in lists.items() if items]


def _listed(items: Sequence[str]) -> str:
    return ", ".join(items[:_MOST_SHOWN]) + ", ..." * (len(items) > _MOST_SHOWN)
