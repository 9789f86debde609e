"""`check` for a person: a line that sums up, then the findings and the drives, worst first."""

import shutil
import textwrap
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

import typer

from reliability.cli.check.results import NO_COUNTERS
from reliability.cli.common import cell
from reliability.report.swaps import in_order
from reliability.rows import Row
from reliability.scoring.rules import OUT_OF_SERVICE
from reliability.scoring.wording import risk_in_words
from reliability.units import HOURS_PER_DAY, HOURS_PER_YEAR
from reliability.words import counted

# Each verdict's colour, and its words in the first line.
_VERDICTS = {
    "replace": ("red", "to replace"),
    "watch": ("yellow", "to watch"),
    "unknown": ("magenta", "that could not be judged"),
    "keep": ("green", "fine"),
}
_SEVERITIES = {"critical": "red", "warning": "yellow"}
_INDENT = " " * (len("replace") + 2)
_MOST_FINE_DRIVES = 60
_MOST_NAMED = 8
_WIDEST = 100


def describe(rows: list[Row], notes: list[str], sound_parts: list[str]) -> str:
    counts = Counter(row["verdict"] for row in rows)
    first = _first_line(rows, counts)
    advice = [line for text in swap_advice(rows) for line in _wrap(cell(text), "")]
    if sound_parts:
        # So that silence about an array shows that it was read.
        more = len(sound_parts) - _MOST_NAMED
        names = ", ".join(sound_parts[:_MOST_NAMED]) + (f", and {more:,} more" if more > 0 else "")
        if rows[0]["verdict"] == "unknown":
            first += f" Nothing is wrong with {names}."
        else:
            lead = "Apart from their drives, nothing" if advice else "Nothing"
            notes = [f"{lead} is wrong with {names}.", *notes]
    lines = [typer.style(cell(first), bold=True), ""]
    has_sources = len({row["source"] for row in rows}) > 1
    for row in (row for row in rows if row["finding"]):
        verdict = typer.style(f"{row['verdict']:<8}", fg=_SEVERITIES[row["verdict"]], bold=True)
        where = f" ({row['source']})" if has_sources else ""
        detail = row["reason"].removeprefix(f"{row['headline']}. ")
        lines += [f"{verdict} {cell(row['headline'] + where)}", *_wrap(cell(detail), _INDENT), ""]

    rows = [row for row in rows if not row["finding"]]
    hidden = max(counts["keep"] - _MOST_FINE_DRIVES, 0)
    shown = rows[: len(rows) - hidden]
    header, cells = _table([row for row in shown if row["date"]], has_sources)
    lines += [typer.style(f"Verdict  {header}".rstrip(), dim=True)] if cells else []
    for row in shown:
        verdict = typer.style(f"{row['verdict']:<7}", fg=_VERDICTS[row["verdict"]][0], bold=True)
        about = cells.pop(0) if row["date"] else cell(_place(row, True))
        if short := _in_short(row["reason"]):
            lines.append(f"{verdict}  {about}  {typer.style(short, dim=True)}")
        else:
            lines += [f"{verdict}  {about}".rstrip(), *_wrap(cell(row["reason"]), _INDENT)]
    if hidden:
        lines.append(f"{_INDENT}and {hidden:,} more that are fine. --json prints all.")
    lines += ["", *advice] if advice else []
    footer = [typer.style(line, dim=True) for note in notes for line in _wrap(cell(note), "")]
    return "\n".join([*lines, "", *footer] if footer else lines).rstrip()


def swap_advice(rows: list[Row]) -> Iterator[str]:
    """For each array in which pulling the drives to replace at once could lose it."""
    arrays = defaultdict(list)
    for row in (row for row in rows if row["array_name"]):
        arrays[row["source"], row["host"], row["array_name"]].append(row)
    has_sources = len({row["source"] for row in rows}) > 1
    for (source, _, name), own in arrays.items():
        where = f" ({source})" if has_sources else ""
        listed = [row for row in own if row["verdict"] == "replace"]
        dead = [row for row in listed if OUT_OF_SERVICE in (row["replace_rules"] or "")]
        sick = [row["serial_number"] or row["slot"] for row in listed if row not in dead]
        troubles = {row["finding"] for row in own}
        steps = [row["serial_number"] or row["slot"] for row in dead]
        steps = (steps or ["the member that is down"] * ("degraded" in troubles)) + sick
        if sick and "rebuilding" in troubles:
            yield f"Array {name}{where}: wait until its rebuild ends. {in_order(steps)}"
        elif steps[1:] and "stopped" not in troubles:
            yield (
                f"Array {name}{where} has several sick or missing members. Check its backup. "
                f"{in_order(steps)} Pulling a working drive loses the array if no redundancy is "
                "left, so copy it to the new one first where you can."
            )


def _first_line(rows: list[Row], counts: Counter[str]) -> str:
    """Monitoring systems show only this line, so it starts with the worst."""
    summary = ", ".join(f"{counts[v]:,} {_VERDICTS[v][1]}" for v in _VERDICTS if counts[v])
    sentences = [f"Drives: {summary}."] if summary else []
    if findings := [row["headline"] for row in rows if row["finding"]]:
        more = f", and {counted(len(findings) - 1, 'more finding')}" if findings[1:] else ""
        sentences.insert(0 if rows[0]["finding"] else 1, f"{findings[0]}{more}.")
    return " ".join(sentences)


def _in_short(reason: str) -> str | None:
    """The reasons that most drives share fit on the drive's own line."""
    if reason == NO_COUNTERS:
        return "No counters."
    return "No errors." if reason.startswith("No errors") else None


def _table(drives: list[Row], has_sources: bool) -> tuple[str, list[str]]:
    """The header and a line for each drive, without the columns that would say nothing."""
    has_dates = len({drive["date"] for drive in drives}) > 1
    columns: dict[str, Callable[[Row], object]] = {
        "Serial number": lambda drive: drive["serial_number"],
        "Model": lambda drive: drive["model"],
        "Where": lambda drive: _place(drive, has_sources),
        "Read on": lambda drive: drive["date"] if has_dates else None,
        "Age": _age,
        "Record": lambda drive: (it := drive["model_record"]) and f"{it['afr_pct']:.1f} %",
        "Risk": risk_in_words,
    }
    padded = []
    for name, value in columns.items():
        texts = [name, *(cell(value(drive) or None) for drive in drives)]
        if set(texts[1:]) - {"-"}:
            align = str.rjust if name in ("Age", "Record", "Risk") else str.ljust
            width = max(map(len, texts))
            padded.append([align(text.replace("\n", " "), width) for text in texts])
    header, *lines = ["  ".join(line) for line in zip(*padded, strict=True)] or [""] * (
        len(drives) + 1
    )
    return header, lines


def _place(row: Row, with_source: bool) -> str:
    parts = [row["source"] if with_source else None, row["host"], row["slot"]]
    return " ".join(filter(None, parts))


def _age(drive: Row) -> str | None:
    if (hours := drive["power_on_hours"]) is None:
        return None
    is_young = hours < HOURS_PER_YEAR / 4
    return f"{hours / HOURS_PER_DAY:.0f} d" if is_young else f"{hours / HOURS_PER_YEAR:.1f} y"


def _wrap(text: str, indent: str) -> list[str]:
    width = min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST)
    return textwrap.wrap(
        text,
        width,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )
