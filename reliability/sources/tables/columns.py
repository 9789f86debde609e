"""The names that people give to columns, and the units that they write in them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from reliability.counters import COUNTER_NAMES, SMART_COLUMNS
from reliability.entries import LOCATION_COLUMNS
from reliability.errors import InputError, UserError
from reliability.sources.tables.age_headings import field_of_age
from reliability.sources.tables.units import UNITS_OF_FIELD

# Case, spaces and punctuation do not count. Where a table has two names for a field, the earlier
# one wins: "old serial" beats "serial".
_USUAL_NAMES = {
    "date": """date, reading date, report date, snapshot date, event date, log date, scan date,
        collection date, sample date, check date, observation date, date checked, timestamp,
        datetime, collected at, collected, recorded at, checked, as of, when, day, ds, dt, datum,
        fecha, 日付""",
    "serial_number": """old serial, failed serial, removed serial, replaced serial, faulty serial,
        bad serial, original serial, outgoing serial, serial old, serial removed, serial failed,
        serial out, old drive, failed drive, removed drive, replaced drive, serial, drive id,
        drive serial, seriennummer, numéro de série, シリアル番号, シリアル, asset tag, asset id""",
    "new_serial_number": """new serial, replacement serial, installed serial, incoming serial,
        spare serial, serial new, serial in, new drive, replacement drive, replaced by,
        replaced with""",
    "model": """old model, failed model, removed model, model, model name, model number,
        model no, product, product id, product name, part number, part id, module type,
        hardware type, inventory item type, modell, modèle, modelo, 型番, モデル""",
    "capacity_bytes": "capacity, size, user capacity, raw size, 容量",
    "failed": """failed, failure, is failure, is failed, has failed, fail, failure flag,
        failed flag, failure indicator, failures, number failed, event, event observed,
        observed, events, new failures, fails, event indicator, dead, died, death, broken,
        faulty, ausgefallen, 故障""",
    "censored": """censored, is censored, right censored, censor, censoring,
        censoring indicator, censor flag, censored flag, suspended, is suspended, suspension,
        suspensions, number censored, number suspended, survived, survivors, alive, is alive,
        running, still running, in service, is in service, healthy, is healthy, still working,
        withdrawn, 打ち切り""",
    "status": """exit reason, outcome, status, status label, state, f or s, f/s, state f or s,
        failure status, event type, censoring type, censor type, result, condition, fate, category,
        状態""",
    "reason": """reason, replacement reason, removal reason, reason for replacement,
        reason for removal, reason removed, reason replaced, failure reason, cause, failure cause,
        root cause, why, failure mode, failure type, symptom, problem, issue, action, grund,
        理由""",
    "notes": "notes, note, comment, comments, remark, remarks, description, details, 備考",
    "power_on_hours": """power on hours, power on, power on time, poh, powered on hours,
        hours powered on, power hours, hours on, operating hours, service hours, running hours,
        run hours, hours run, hours in service, hours at failure, betriebsstunden, hours, hrs,
        通電時間, 稼働時間""",
    "temperature_c": "temperature, temp, temperatur, 温度",
    "time": """time, exit age, age, duration, lifetime, life, life length, survival time,
        time to event, time to failure, ttf, failure time, fail time, age at failure,
        time to f or s, state end time, event time, exit time, end time, stop time, end age,
        age at exit, age at removal, time in service, service time, operating time, run time,
        times, durations, futime, t, exit, stop, end, days, weeks, months, years,
        days in service, months in service, years in service, days to failure, hours to failure,
        cycles, miles, km, kilometers, distance, age range, age band, age group, interval,
        時間""",
    "failed_after": """failed after, last inspected, last inspection, previous inspection,
        last good, last ok""",
    "survivor_time": "survivor time",
    "entry": """entry, entry age, entry time, age at entry, start age, age at start, start time,
        late entry, delayed entry, left truncation, truncation, truncation time, truncated at,
        initial age, start, t0""",
    "time_unit": "time unit, time units, age unit, unit",
    "count": """count, counts, quantity, qty, frequency, freq, number in state, number of units,
        number of drives, units, drives, n, weight, weights, 台数""",
    "at_risk": "at risk, n risk, entering, entered, drives at start, units at start",
    "remaining": "remaining",
    "inspected": "inspected",
    "install_date": """install date, installed, installed on, installed at, installed date,
        date installed, installation date, date of installation, install, in service date,
        in service since, date in service, deployed, deployed on, deploy date, deployment date,
        date deployed, commissioned, commission date, commissioning date, start date, date in,
        first date, einbaudatum, 設置日""",
    "purchase_date": """purchase date, purchased, date purchased, purchased on, date of purchase,
        bought, bought on, date bought, acquired, kaufdatum, delivery date, warranty start""",
    "warranty_end_date": """warranty end, warranty end date, warranty ends, warranty expires,
        warranty expiry, warranty expiry date, warranty expiration, warranty expiration date,
        warranty exp, warranty until, warranty date, end of warranty, garantie bis""",
    "warranty_length": "warranty, warranty period, warranty length, warranty term",
    "failure_date": """failure date, fail date, failed date, date failed, failed on, failed at,
        date of failure, died on, date died, ausfalldatum, 故障日""",
    "removal_date": """replacement date, replaced, replaced on, replaced at, replaced date,
        replace date, date replaced, date of replacement, swap date, swapped, swapped on,
        date swapped, removal date, removed, removed on, removed at, removed date, remove date,
        date removed, date of removal, date out, pulled, rma date, ausbaudatum, 交換日""",
    "retirement_date": """retired, retired on, retired date, date retired, retirement date,
        decommissioned, decommission date, sold, sold on, date sold, sale date, disposed,
        disposal date, scrapped, recycled""",
    "last_date": "last date, last seen, last seen date, end date, exit date, censor date",
    "host": """host, hostname, server, server name, node, node name, machine, system, computer,
        computer name, installed device, checked out to, checked out, ホスト""",
    "slot": """slot, slot number, slot no, slot id, bay, bay number, bay no, module bay, eid:slt,
        スロット""",
    "enclosure": "enclosure, enclosure id, eid, shelf, backplane",
    "array_name": "array name, array, array id, raid group, raid set, drive group, vdev, pool",
    "array_layout": "array layout, layout, raid level, raid, raid type, array type, redundancy",
    "health": "smart status, smart health, health, health status, overall health, smart passed",
    "aborted_commands": "aborted commands, aborted cmds, aborted command",
    "media_errors": """media errors, media error, medium errors, medium error, media failures,
        grown defects, grown defect list""",
    "link_failures": "link failures, link failure, link errors",
    "parity_errors": "parity errors, parity error",
    "hardware_errors": "hardware errors, hardware error, hw errors",
    "smart_warnings": "smart warnings, smart warning, predictive failure, predictive failures",
    "uncorrectable_errors": "uncorrectable errors, uncorrected errors, total uncorrected errors",
    "pending_sectors": "pending sectors",
    "offline_uncorrectable": "offline uncorrectable",
    "other_errors": "other errors, other error",
}
_SMART_NAMES = {
    "aborted_commands": "command timeout, command timeouts",
    "media_errors": """reallocated sector, reallocated sectors, reallocated, realloc,
        realloc sectors""",
    "link_failures": """udma crc error, udma crc errors, ultra dma crc error, crc error,
        crc errors""",
    "parity_errors": "end to end error, end to end errors",
    "uncorrectable_errors": """reported uncorrect, reported uncorrectable,
        reported uncorrectable errors, uncorrectable error""",
    "pending_sectors": "current pending sector, current pending sectors, pending sector, pending",
    "offline_uncorrectable": """offline uncorrectable sectors, offline uncorrectable sector,
        uncorrectable sector, uncorrectable sectors""",
}
FIELDS = (*_USUAL_NAMES, *LOCATION_COLUMNS)

AGE_FIELDS = ("time", "power_on_hours")
OUTCOME_FIELDS = ("failed", "censored", "status")
REMOVAL_FIELDS = ("failure_date", "removal_date", "retirement_date")
END_FIELDS = (*REMOVAL_FIELDS, "last_date", "date")
DATE_FIELDS = ("install_date", *END_FIELDS)

_MAY_REPEAT = ("notes", "new_serial_number", "time_unit")
_LONGEST_HEADING = 200
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_SERIAL = re.compile(r"\b(serial ?(number|num|no|nr)|s n|sn)\b")
_DRIVE = re.compile(r"\b(disk|disc|hdd|hard drive|device)\b")
_SMART_NUMBER = re.compile(r"(?:smart|attribute|attr|r)(\d+)(?:raw|rawvalue)?")
_COUNTING = re.compile(
    r"^((n|no|nr|num|number|qty|quantity|count|total|cum|cumulative"
    r"|(units|drives)(?! [io]n test| tested))( of)? |of )+"
    r"|( (count|cnt|ct|raw|value|total|cumulative|drives|units|tested|[io]n test))+$"
)
_COUNTED = ("power_on_hours", "failed", "censored", "count", "at_risk", "remaining", "inspected")
_NOT_A_COUNT = re.compile(r"normali[sz]ed|worst|thresh|%", re.IGNORECASE)
_NUMBERED = re.compile(r"(?:smart )?\d+ (.+)")
_SCALED = re.compile(r"1[ ,.]?000|thousand|million|\bk\b", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    unit: str | None = None
    is_smart: bool = False

    @property
    def is_scaled(self) -> bool:
        """Whether the heading says something like "hours (thousands)"."""
        return bool(_SCALED.search(self.heading))


def words_of(text: str) -> list[str]:
    """Lower-case words, with camelCase split and punctuation dropped."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", text.casefold())


def key_of(text: str) -> str:
    return "".join(words_of(text))


def _phrase(text: str) -> str:
    return _DRIVE.sub("drive", _SERIAL.sub("serial", " ".join(words_of(text))))


def _index(names: Mapping[str, str], *, first_rank: int) -> dict[str, tuple[str, int]]:
    return {
        key_of(_phrase(name)): (field, first_rank + rank)
        for field, listed in names.items()
        for rank, name in enumerate(listed.split(","))
    }


# A controller's counter beats its SMART stand-in.
_SMART_RANK = 1000
# A listed name beats one that is made up of known words.
_COMPOSED_RANK = 500
_KNOWN = {
    **{key_of(name): (name, 0) for name in LOCATION_COLUMNS},
    **_index(_SMART_NAMES, first_rank=_SMART_RANK + 1),
    **_index(_USUAL_NAMES, first_rank=0),
}


def recognise(heading: str) -> tuple[str, int] | None:
    """The field that a heading names, and its rank among that field's names."""
    return _recognise(heading) if len(heading) <= _LONGEST_HEADING else None


def field_of(heading: str) -> str | None:
    found = recognise(heading)
    return found[0] if found else None


@lru_cache(maxsize=4096)
def _recognise(heading: str) -> tuple[str, int] | None:
    if _NOT_A_COUNT.search(heading):
        return None
    for text in (heading, _BRACKETS.sub(" ", heading)):
        phrase = _phrase(text)
        without_drive = " ".join(word for word in phrase.split() if word != "drive")
        # "Failed drives" and "drive days" mean something else without the word.
        is_optional = not phrase.endswith((" drive", "drive days"))
        for spelling in (phrase, without_drive) if is_optional else (phrase,):
            if found := _look_up(spelling):
                return found
    if "reason" in words_of(heading) and not re.search("(?i)purchas|buy|order|install", heading):
        return "reason", _COMPOSED_RANK
    field = field_of_age(words_of(_BRACKETS.sub(" ", heading)), words_of(heading))
    return (field, _COMPOSED_RANK) if field else None


def _look_up(phrase: str) -> tuple[str, int] | None:
    key = phrase.replace(" ", "")
    if key in _KNOWN:
        return _KNOWN[key]
    if number := _SMART_NUMBER.fullmatch(key):
        field = SMART_COLUMNS.get(f"smart_{int(number[1])}_raw")
        return (field, _SMART_RANK + (not key.endswith("raw"))) if field else None
    if (numbered := _NUMBERED.fullmatch(phrase)) and (named := _look_up(numbered[1])):
        return (named[0], _SMART_RANK) if named[0] in SMART_COLUMNS.values() else None
    counted = _KNOWN.get(_COUNTING.sub("", phrase).replace(" ", ""))
    if counted and counted[0] in (*COUNTER_NAMES, *_COUNTED):
        # "Failed drives" must not rival a column called "failed".
        return counted[0], counted[1] + 100 * (counted[0] in _COUNTED[1:])
    quantity, _, unit = phrase.rpartition(" ")
    measured = _KNOWN.get(re.sub(r" (in|deg|degrees)$", "", quantity).replace(" ", ""))
    return measured if measured and unit in UNITS_OF_FIELD.get(measured[0], ()) else None


def column_for(field: str, index: int, heading: str) -> Column:
    units = UNITS_OF_FIELD.get(field, {})
    # In "hours_min", min is the least and not minutes.
    words = words_of(re.sub(r"(?i)(?<=hours)[ _]min$", "", heading))
    unit = next((units[word] for word in reversed(words) if word in units), None)
    found = recognise(heading)
    return Column(index, heading, unit, is_smart=bool(found and found[1] >= _SMART_RANK))


def find_heading(headings: Sequence[str], wanted: str) -> int | None:
    """Where a heading that the user typed is: as typed, else ignoring case and punctuation."""
    if wanted in headings:
        return headings.index(wanted)
    key = key_of(wanted)
    return next((i for i, heading in enumerate(headings) if key and key_of(heading) == key), None)


def headings_by_field(mapping: Mapping[str, str]) -> dict[str, str]:
    """The user's mapping, whose names may be any of the usual ones, under our own."""
    for name in (name for name in mapping if not field_of(name)):
        raise UserError(f"--column: no column is called {name!r}. Use one of {', '.join(FIELDS)}.")
    return {str(field_of(name)): heading for name, heading in mapping.items()}


def count_known(headings: Sequence[str], mapping: Mapping[str, str]) -> int:
    """How much a row looks like a header: the number of different fields that it names."""
    stated = headings_by_field(mapping).items()
    mapped = {field for field, name in stated if name and find_heading(headings, name) is not None}
    return len({*map(field_of, headings), *mapped} - {None})


def match_columns(
    name: str, headings: Sequence[str], mapping: Mapping[str, str], *, spare: Sequence[int] = ()
) -> dict[str, Column]:
    """Each field's column. `spare` columns serve another purpose and are not ages or counts."""
    chosen: dict[str, int] = {}
    mapping = headings_by_field(mapping)
    for field, heading in mapping.items():
        # One mapping serves every file of a run, so a file need not have all its headings.
        if heading and (index := find_heading(headings, heading)) is not None:
            chosen[field] = index
    candidates = sorted(
        (*found, index)
        for index, heading in enumerate(headings)
        if index not in chosen.values() and (found := recognise(heading))
    )
    ranks: dict[str, int] = {}
    for field, rank, index in candidates:
        if mapping.get(field) == "" or (index in spare and field in ("time", "entry", "count")):
            continue
        if field not in chosen:
            chosen[field], ranks[field] = index, rank
        elif ranks.get(field) == rank != _COMPOSED_RANK and field not in _MAY_REPEAT:
            first, second = (column_for(field, i, headings[i]) for i in (chosen[field], index))
            # One quantity in two units is no conflict.
            if first.unit == second.unit:
                cause = f"both {first.heading!r} and {second.heading!r} could be the {field} column"
                raise InputError(name, cause, cure=f"Choose with --column {field}=HEADING.")
    return {field: column_for(field, index, headings[index]) for field, index in chosen.items()}
