"""The scenarios of `raid`, for a person."""

from collections.abc import Callable, Sequence
from typing import Any

from reliability.cli.common import cell, print_table, say
from reliability.rows import Row


def show(rows: Sequence[Row]) -> None:
    first = rows[0]
    groups = first["parity_groups"]
    say(
        f"{first['drives']} drives{f' in {groups} groups' if groups > 1 else ''}, "
        f"parity {first['parity']}, {first['repair_days']:g}-day repair, "
        f"{first['mission_days']:,g}-day mission.\n{first['life_basis']}."
    )
    if chance := first["rebuild_failure_probability"]:
        say(f"Read errors end {100 * chance:.3g} % of rebuilds that have no redundancy left.")
    _table(
        rows,
        {
            "Chance of loss": _chance,
            "MTTDL (days)": _mttdl,
            "Gain (days)": lambda row: row["mttdl_gain_days"] or None,
            "Method": lambda row: ", ".join(dict.fromkeys((row["method"], row["mttdl_method"]))),
        },
    )
    _table(
        rows,
        {
            "Failures": lambda row: row["expected_failures"],
            "Healthy drives replaced": lambda row: row["planned_replacements"] or None,
            "Days degraded": lambda row: row["degraded_days"],
            "Days short of drives": lambda row: row["days_until_complete"] or None,
        },
    )
    for note in dict.fromkeys(filter(None, map(_note, rows))):
        say(note)
    if any(row["days_until_complete"] for row in rows):
        say("A drive that has not started cannot fail: part of a stagger's gain is fewer drives.")
    say("Failures are taken as independent. Shared causes make real arrays riskier.")


def _table(rows: Sequence[Row], columns: dict[str, Callable[[Row], Any]]) -> None:
    lines = [[_label(row), *(read(row) for read in columns.values())] for row in rows]
    headers = ["Scenario", *columns]
    shown = [at for at in range(len(headers)) if any(line[at] is not None for line in lines)]
    distinct = dict.fromkeys(tuple(line[at] for at in shown) for line in lines)
    print_table("", [headers[at] for at in shown], list(distinct))


def _label(row: Row) -> str:
    if row["swept_parameter"] is None:
        return str(row["scenario"])
    return f"{row['swept_parameter']} {row['swept_value']:g}: {row['scenario']}"


def _note(row: Row) -> str:
    if row["scenario"].startswith("Best"):
        days = ",".join(f"{day:g}" for day in row["start_days"])
        return f"{_label(row)}: start on days {days}. {row['note'] or ''}".rstrip()
    return f"{_label(row)}: {row['note']}" if row["note"] else ""


def _chance(row: Row) -> str:
    value, upper = row["loss_probability"], row["loss_probability_upper"]
    if not value:
        return f"under {upper:.1e}"
    return _with_error(f"{value:.3e}", value, row["loss_probability_lower"], upper)


def _mttdl(row: Row) -> str:
    value, lower = row["mttdl_days"], row["mttdl_lower_days"]
    if value is None:
        return f"over {cell(lower)}"
    return _with_error(cell(value), value, lower, row["mttdl_upper_days"]) if value else "0"


def _with_error(text: str, value: float, lower: float, upper: float) -> str:
    error = max(upper - value, value - lower) / value
    return (
        f"{text} ± {100 * error:.1f} %" if error < 0.5 else f"{text} ({lower:.2g} to {upper:.2g})"
    )
