"""The rows that `check` prints: one for each drive, finding and thing that it could not read."""

import polars as pl

from reliability.cli.check.hosts import READING, vanished
from reliability.cli.check.inputs import Inputs
from reliability.counters import COUNTER_NAMES
from reliability.reference.models import ModelRecords
from reliability.reference.risk import RiskReference
from reliability.rows import Row
from reliability.scoring import reasons, repeats
from reliability.scoring.readings import judge_readings
from reliability.scoring.rules import OUT_OF_SERVICE
from reliability.scoring.verdicts import KEEP, REPLACE, UNKNOWN, WATCH
from reliability.scoring.wording import LOWER, NO_PROMISE, UPPER, range_in_words, swaps_in_words
from reliability.settings.risk import RiskSettings
from reliability.tracking.findings import CRITICAL, RANKS, WARNING

_KEYS = (
    *("verdict", "reason", "replace_rules", "failure_probability_30d", "serial_number", "model"),
    *("model_afr_pct", "model_record", "source", "host", "slot", "array_name", "state", "date"),
    *("watched_days", "power_on_hours", "is_ssd", "wear_pct", "spare_pct", "counters"),
    *("finding", "kind", "name", "headline", LOWER, UPPER),
)
_WORST_FIRST = (CRITICAL, REPLACE, WARNING, WATCH, UNKNOWN, KEEP)
NO_COUNTERS = "No error counters were read."


def judge_inputs(
    inputs: Inputs, reference: RiskReference, records: ModelRecords, settings: RiskSettings
) -> list[Row]:
    readings = pl.concat([READING.to_frame(), *inputs.readings], how="diagonal_relaxed")
    drives: list[Row] = []
    if readings.height:
        readings = readings.with_row_index("drive").with_columns(
            pl.col("drive").first().over("identity"),
            # Nothing says which of two readings on one day came last, so the worse holds.
            pl.col(*COUNTER_NAMES, "wear_pct").max().over("identity", "date"),
            pl.col("warnings").str.join(",").over("identity", "date"),
        )
        readings = _warn_of_repeats(readings)
        drives = judge_readings(readings, reference, records, settings).to_dicts()
    rows = [_of_drive(drive, records) for drive in drives if not drive["has_vanished"]]
    rows += [
        vanished(drive["serial_number"], drive["date"], drive["slot"]) | {"source": drive["source"]}
        for drive in drives
        if drive["has_vanished"] and drive["verdict"] == REPLACE
    ]
    rows += inputs.findings
    rows.sort(key=lambda row: RANKS.get(row.get("finding", ""), 0))
    rows.sort(key=lambda row: _WORST_FIRST.index(row["verdict"]))
    return [{key: row.get(key) for key in _KEYS} for row in rows]


def _warn_of_repeats(readings: pl.DataFrame) -> pl.DataFrame:
    of_tables = readings.filter(pl.col("identity").str.ends_with("\ntable"))
    is_still = pl.col("drive").is_in(repeats.repeating(of_tables, "drive").implode())
    warned = pl.concat_str("warnings", pl.lit(repeats.WARNING), separator=",", ignore_nulls=True)
    return readings.with_columns(warnings=pl.when(is_still).then(warned).otherwise("warnings"))


def _of_drive(drive: Row, records: ModelRecords) -> Row:
    record = records.find(drive["model"])
    is_out = OUT_OF_SERVICE in (drive["replace_rules"] or "")
    reason = drive["reason"]
    if drive["verdict"] == UNKNOWN:
        reason = f"{reason.removesuffix(reasons.NO_COUNTERS).strip()} {NO_COUNTERS}".strip()
    elif drive["state"] and (is_out or "unknown_state" in (drive["warnings"] or "")):
        reason += f" Its state is {drive['state']}."
    risk = {
        "failure_probability_30d": drive["probability"],
        LOWER: drive[LOWER],
        UPPER: drive[UPPER],
    }
    return drive | {
        "reason": reason,
        **(risk if drive["is_read"] and not is_out else dict.fromkeys(risk)),
        "model_record": record
        and {"afr_pct": record.afr_pct, "failures": record.failures}
        | {"drive_days": record.drive_days, "last_date": record.last_date, "owner": record.owner},
        "counters": {name: drive[name] for name in COUNTER_NAMES if drive[name] is not None},
    }


def notes_on(rows: list[Row], reference: RiskReference) -> list[str]:
    """What the figures mean, and only those that are shown."""
    scored = [
        r for r in rows if r["failure_probability_30d"] is not None and not r["replace_rules"]
    ]
    owners = " and ".join(sorted({r["model_record"]["owner"] for r in rows if r["model_record"]}))
    swaps = swaps_in_words(r for r in scored if r["verdict"] == REPLACE)
    notes = {
        f"Risk: the chance of failing within 30 days, learned from {reference}.": scored,
        "In brackets is its range, which should hold in four fleets out of five.": any(
            map(range_in_words, scored)
        ),
        swaps or "": swaps,
        NO_PROMISE: any(r["verdict"] == KEEP and not r["is_ssd"] for r in scored),
        "The risk was learned from hard drives, so for an SSD it is a rough guide.": any(
            r["is_ssd"] for r in scored
        ),
        f"Record: the share of that model that fails in a year at {owners}.": owners,
        "A model with no record is taken as average.": not all(r["model_record"] for r in scored),
        "For a drive with no counters, add its `smartctl -x` output.": any(
            NO_COUNTERS in row["reason"] for row in rows
        ),
    }
    return [note for note, applies in notes.items() if applies]
