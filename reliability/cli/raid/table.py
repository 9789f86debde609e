"""The scenarios of `raid`, for a person."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from reliability.cli.common import cell, print_table, say
from reliability.report.formats import chance
from reliability.rows import Row
from reliability.words import counted

Columns = dict[str, Callable[[Row], Any]]


def show(rows: Sequence[Row]) -> None:
    first = rows[0]
    arrays = {(row["model"], _layout(row)) for row in rows if row["swept_parameter"] is None}
    is_one = len(arrays) == 1
    timing = f"{first['repair_days']:g}-day repair, {first['mission_days']:,g}-day mission."
    say(f"{_layout(first)}, {_usable(first)} usable, {timing}" if is_one else timing)
    for basis in dict.fromkeys(row["life_basis"] for row in rows):
        say(f"{basis}.")
    if first["scrub_days"]:
        say(f"Latent defects are counted, with a scrub every {first['scrub_days']:g} days.")
    if is_one and (share := first["rebuild_failure_probability"]):
        say(f"Bad sectors end {100 * share:.3g} % of rebuilds that have no redundancy left.")

    names: Columns = {}
    if len({model for model, _ in arrays}) > 1:
        names["Model"] = lambda row: row["model"]
    if not is_one:
        names["Layout"] = _layout
    has_scenarios = is_one or len(set(map(_label, rows))) > 1 or first["policy"] != "none"
    if has_scenarios:
        names["Scenario"] = _label
    risks: Columns = {"Chance of loss": _correlated, "If independent": _independent}
    mttdl: Columns = {
        "MTTDL (days)": _mttdl,
        "Gain (days)": lambda row: row["mttdl_gain_days"] or None,
        "Method": lambda row: ", ".join(dict.fromkeys((row["method"], row["mttdl_method"]))),
    }
    _table(rows, names | (risks | mttdl if is_one else {"Usable": _usable} | risks))
    costs: Columns = {
        "Failures": lambda row: row["expected_failures"],
        "Healthy drives replaced": lambda row: row["planned_replacements"] or None,
        "Days degraded": lambda row: row["degraded_days"],
        "Days short of drives": lambda row: row["days_until_complete"] or None,
    }
    if has_scenarios:
        _table(rows, names | costs)
    notes = (
        f"{', '.join(of(row) for of in names.values())}: {_note(row)}"
        for row in filter(_note, rows)
    )
    for note in dict.fromkeys([*notes, *_cautions(rows)]):
        say(note)


def _cautions(rows: Sequence[Row]) -> Iterator[str]:
    if any(row["days_until_complete"] for row in rows):
        yield "A drive that has not started cannot fail: part of a stagger's gain is fewer drives."
    yield (
        "The chance of loss allows for failures that come together, as they do in one chassis. "
        "For drives in separate chassis, the independent figure is nearer."
    )
    if any(row["layout"] == "raid1" and row["parity"] > 2 for row in rows):
        yield "raid1 puts a copy on every drive. For a stripe of mirrors, use raid10."
    if any(row["parity"] > 2 for row in rows):
        yield "How often four or more fail together is extrapolated: the data have too few."
    is_counted = [bool(row["rebuild_failure_probability"] or row["scrub_days"]) for row in rows]
    if not any(is_counted):
        yield "Bad sectors are left out. Count them with --scrub-days or --read-error-rate."
    elif rows[-1]["swept_parameter"] in ("scrub-days", "read-error-rate") and not is_counted[0]:
        yield "The rows before the sweep leave bad sectors out altogether."


def _table(rows: Sequence[Row], columns: Columns) -> None:
    lines = [[read(row) for read in columns.values()] for row in rows]
    headers = list(columns)
    shown = [at for at in range(len(headers)) if any(line[at] is not None for line in lines)]
    distinct = dict.fromkeys(tuple(line[at] for at in shown) for line in lines)
    print_table("", [headers[at] for at in shown], list(distinct))


def _layout(row: Row) -> str:
    groups = f" in {row['parity_groups']} groups" if row["parity_groups"] > 1 else ""
    drives = counted(row["drives"], "drive") + groups
    return f"{row['layout']}, {drives}" if row["layout"] else f"{drives}, parity {row['parity']}"


def _usable(row: Row) -> str:
    share = f"{100 * row['usable_drives'] / row['drives']:.0f} %"
    return f"{cell(row['usable_tb'])} TB ({share})" if row["usable_tb"] else share


def _label(row: Row) -> str:
    if row["swept_parameter"] is None:
        return str(row["scenario"])
    return f"{row['swept_parameter']} {row['swept_value']:g}: {row['scenario']}"


def _note(row: Row) -> str:
    if row["scenario"].startswith("Best"):
        days = ",".join(f"{day:g}" for day in row["start_days"])
        return f"start on days {days}. {row['note'] or ''}".rstrip()
    return row["note"] or ""


def _correlated(row: Row) -> str:
    if not (value := row["loss_probability_correlated"]):
        return f"under {row['loss_probability_correlated_upper']:.1e}"
    return f"{chance(value)} ({value:.2e})" if value < 0.1 else chance(value)


def _independent(row: Row) -> str:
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
