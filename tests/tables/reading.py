"""Ways for tests to hand a table to the readers."""

import io

import openpyxl
import polars as pl

from reliability.settings import Settings
from reliability.sources.context import ReadContext
from reliability.sources.tables import read_table


def read(content, *, name="table.csv", day=None, limits=None, **options):
    content = content.encode() if isinstance(content, str) else content
    context = ReadContext(Settings(tables=options, limits=limits or {}))
    return list(read_table(name, content, context, day=day))


def rows_of(entries):
    return pl.concat(entry.rows for entry in entries if entry.kind != "notes")


def column(content, name, **options):
    return rows_of(read(content, **options))[name].to_list()


def findings_of(entries):
    counts = {}
    for entry in entries:
        for finding, count in entry.findings.items():
            counts[finding.name] = counts.get(finding.name, 0) + count
    return counts


def rejected_of(entries):
    return sorted((row for entry in entries for row in entry.rejected), key=lambda row: row.line)


def readings_with(heading, *cells, separator=";"):
    """One drive's readings on successive days, with these cells in one more column."""
    lines = [("date", "serial", heading)]
    lines += [(f"2024-01-{day:02}", "A", cell) for day, cell in enumerate(cells, 1)]
    return "".join(separator.join(line) + "\n" for line in lines)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
