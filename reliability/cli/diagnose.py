"""`diagnose`: one drive's verdict, and how it got there."""

from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter
from typing import Annotated, Any

import typer

from reliability.cli.common import HomeOption, JsonOption, cell, print_json, say
from reliability.cli.selection import OF_FLEET, FleetOption, check_names, fleet_and_date
from reliability.cli.verdicts import verdict_of
from reliability.counters import COUNTER_LABELS
from reliability.errors import UserError
from reliability.home import Home
from reliability.report.swaps import WITH_WARRANTY, warranty_in_words
from reliability.report.wording import FAILURE_EVIDENCE, SOURCES, place
from reliability.rows import Row, query
from reliability.scoring.wording import percent, risk_in_words

commands = typer.Typer()

_STEPS_SHOWN = 6


@commands.command()
def diagnose(
    serial: Annotated[str, typer.Argument(help="The drive's serial number, in any letter case.")],
    fleet: FleetOption = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """One drive's outlook, the reason for it, and how its risk and counters got here."""
    from reliability.warehouse.published import open_published

    with open_published(Home.find(home)) as connection:
        check_names(connection, fleet, None)
        drives = query(
            connection,
            f"""select fleet, model, serial_number, exit_reason, last_date, age_source,
                    risk.* exclude (fleet, model, serial_number, host, slot, array_name, age_days),
                    lives.host, lives.slot, lives.array_name,
                    coalesce(age_days, exit_age_hours / 24) as age_days,
                    failure_evidence, is_silent, days_silent, wear_pct, spare_pct,
                    drive_warranties.warranty_end_date, is_warranty_estimated, is_under_warranty
                from marts.drive_lifetimes as lives
                left join marts.drive_risk as risk using (fleet, model, serial_number)
                {WITH_WARRANTY}
                where {OF_FLEET} and upper(serial_number) = upper($2)
                order by fleet, model, serial_number""",
            [fleet, serial.strip()],
        )
        if not drives:
            raise UserError(_no_such_drive(connection, fleet, serial.strip()))
        for drive in drives:
            drive |= _details(connection, drive)
            drive["reason"] = drive["reason"] or _why_unscored(drive)
    if as_json:
        print_json(drives)
    else:
        say("\n\n".join(map(_describe, drives)))


def _details(connection: Any, drive: Row) -> Row:
    def rows(table: str, columns: str) -> list[Row]:
        sql = f"""select {columns} from marts.{table}
                  where fleet = ? and model = ? and serial_number = ? order by all"""
        return query(connection, sql, [drive["fleet"], drive["model"], drive["serial_number"]])

    acknowledgements = rows("acknowledgements", "is_active, status, note, until_date")
    return {
        "counters": {
            row["counter"]: row["value"] for row in rows("drive_status", "counter, value")
        },
        "counts_by_source": rows("drive_counts", "counter, source, value, reported_value"),
        "counter_history": rows("counter_history", "counter, date, value"),
        "risk_history": rows("risk_history", "as_of_date, failure_probability_30d, should_replace"),
        "acknowledgement": next(iter(acknowledgements), None),
    }


def _why_unscored(drive: Row) -> str:
    when = f" on {drive['last_date']}" if drive["last_date"] else ""
    if drive["exit_reason"] == "failed":
        return f"It failed{when}. {FAILURE_EVIDENCE.get(drive['failure_evidence'], '')}".strip()
    if drive["exit_reason"] == "in_service":
        return f"It was last read{when}, too long ago to judge it. `status` names silent hosts."
    return f"It left service{when} without failing."


def _describe(drive: Row) -> str:
    is_scored = drive["risk_rank"] is not None
    age = f"{drive['age_days']:,.0f} days"
    wear = {"of its rated life used": drive["wear_pct"], "of its spare left": drive["spare_pct"]}
    facts: dict[str, Any] = _outlook(drive) if is_scored else {}
    if not is_scored:
        facts["Silent" if drive["is_silent"] else "Not in service"] = drive["reason"]
    facts |= {
        "Where": place(drive["host"], drive["slot"]),
        "Array": drive["array_name"],
        "Age": f"{age} since first seen" if drive["age_source"] == "first_seen" else age,
        "Wear": ", ".join(f"{pct} % {what}" for what, pct in wear.items() if pct is not None),
        "Warranty": warranty_in_words(drive),
        "Counters": _counters(drive),
        "Counts so far": [
            f"{COUNTER_LABELS[name]}: {_steps((cell(r['value']), r['date']) for r in rows)}"
            for name, rows in groupby(drive["counter_history"], lambda row: row["counter"])
        ],
    }
    if len(risks := drive["risk_history"]) > 1:
        steps = ((percent(row["failure_probability_30d"]), row["as_of_date"]) for row in risks)
        facts["Risk so far"] = _steps(next(same) for _, same in groupby(steps, itemgetter(0)))

    lines = [f"{drive['serial_number']} ({drive['model']}) in {fleet_and_date(drive)}"]
    for name, fact in facts.items():
        for at, line in enumerate(filter(None, fact if isinstance(fact, list) else [fact])):
            lines.append(f"  {'' if at else name:<15} {line}")
    return "\n".join(lines)


def _outlook(drive: Row) -> dict[str, Any]:
    facts = {
        "Verdict": verdict_of(drive),
        "Reason": drive["reason"],
        "30-day risk": f"{risk_in_words(drive)}, rank {drive['risk_rank']:,} in its fleet",
    }
    if given := drive["acknowledgement"]:
        note = given["note"] and f"Note: {given['note']}"
        facts["Acknowledgement"] = [given["status"], note]
    if drive["model_afr_pct"] is not None:
        facts["Model's rate"] = f"{drive['model_afr_pct']:.2f} % a year. {drive['model_basis']}"
    if (days := drive["remaining_life_days"]) is not None:
        label = COUNTER_LABELS[drive["remaining_life_counter"]]
        state = "of mean life left" if days >= 0 else "past its mean life"
        law = ", and the whole fleet's law" if drive["is_remaining_life_pooled"] else ""
        facts["Remaining life"] = f"{abs(days):,.0f} days {state}, by its {label}{law}"
    return facts


def _counters(drive: Row) -> str:
    told = [_counter(drive, name) for name, count in drive["counters"].items() if count]
    if zeros := len(drive["counters"]) - len(told):
        told.append("the rest are 0" if told else f"0 on all {zeros} that it reports")
    return "; ".join(told)


def _counter(drive: Row, name: str) -> str:
    """Such as "media errors 2,000 (controller 0, SMART 2,000)"."""
    count = drive["counters"][name]
    sources = [row for row in drive["counts_by_source"] if row["counter"] == name]
    told = ", ".join(
        f"{SOURCES.get(row['source'], row['source'])} {cell(row['value'])}"
        + (row["reported_value"] != row["value"]) * f", now showing {cell(row['reported_value'])}"
        for row in sources
    )
    is_plain = len(sources) <= 1 and all(row["reported_value"] == count for row in sources)
    return f"{COUNTER_LABELS[name]} {cell(count)}" + ("" if is_plain else f" ({told})")


def _steps(steps: Iterable[tuple[str, object]]) -> str:
    told = [f"{value} on {date}" for value, date in steps]
    return ", ".join(["..."] * (len(told) > _STEPS_SHOWN) + told[-_STEPS_SHOWN:])


def _no_such_drive(connection: Any, fleet: str | None, serial: str) -> str:
    near = connection.execute(
        f"""select distinct serial_number from marts.drive_lifetimes
            where {OF_FLEET} and length($2) >= 4 and (
                contains(upper(serial_number), upper($2))
                or length(serial_number) >= 4 and starts_with(upper($2), upper(serial_number))
                or levenshtein(upper(serial_number), upper($2)) <= 1
            )
            order by 1 limit 5""",
        [fleet, serial[:100]],
    ).fetchall()
    where = "The warehouse" if fleet is None else f"Fleet {fleet!r}"
    cure = (
        f"Did you mean {', '.join(name for (name,) in near)}?"
        if near
        else "marts.drive_lifetimes lists every serial number."
    )
    return f"{where} has no drive {serial!r}. {cure}"
