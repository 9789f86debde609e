"""What one tool's record of one drive means.

The lake stores records as the tools printed them, and every build interprets them anew. So a rule
that is mended here also mends the past. Nothing here looks at another tool or another day.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from reliability.evidence import counts, devices, error_log, health, reserves, temperature, wear
from reliability.evidence.hours import power_on_hours, smart_hours
from reliability.evidence.notes import Note
from reliability.evidence.record import Values
from reliability.evidence.reserves import Reserve
from reliability.evidence.states import State, state_of

# Who did the counting. Any other tool speaks for a RAID controller.
_SOURCES = {
    **dict.fromkeys(("smartctl", "smartd", "ceph", "nvme-cli"), "smart"),
    "zpool": "zfs",
    "mdadm": "mdadm",
}
# All that is read but what changes daily, which would defeat the cache.
_STEADY_KEYS = frozenset(counts.KEYS | devices.KEYS | health.KEYS | reserves.KEYS | wear.KEYS)
_TIMES_OF_FAILING: frozenset[int | str] = frozenset(("now", "past"))
_FAILED_READS = "uncorrectable_errors"


class Evidence(NamedTuple):
    """None is unknown, and so is a counter that is absent."""

    power_on_hours: int | None
    temperature_c: int | None
    notes: tuple[Note, ...]
    # `controller`, `smart`, `zfs` or `mdadm`.
    source: str
    # Shared between records that agree.
    counters: Mapping[str, int]
    packed_smart_188: int | None
    # The share of an SSD's rated life that is used. It can pass 100.
    wear_percent: int | None
    spare_percent: int | None
    state: State
    is_volume: bool
    # False also when the tool does not say.
    is_ssd: bool
    reserves: tuple[Reserve, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(note.code for note in self.notes if note.code)

    @property
    def is_health_failed(self) -> bool:
        return "health_failed" in self.warnings or "smart_alert" in self.warnings

    @property
    def is_self_test_failed(self) -> bool:
        return "self_test_failed" in self.warnings

    @property
    def is_worn_out(self) -> bool:
        return "worn_out" in self.warnings or "spare_low" in self.warnings


def source_of(tool: str) -> str:
    return _SOURCES.get(tool, "controller")


def interpret(tool: str, model: str | None, state: str | None, values: Values) -> Evidence:
    hours, doubts = power_on_hours(values)
    steady = frozenset([(key, values[key]) for key in _STEADY_KEYS.intersection(values)])
    most_wear = wear.most_believable(values, hours)
    known = _interpret_steady(tool, model or "", state, steady, bool(hours), most_wear)
    celsius, counters, notes = temperature.celsius_of(values), known.counters, known.notes
    if not _TIMES_OF_FAILING.isdisjoint(values.values()):
        notes += tuple(health.failing_attributes(values))
    if error_log.KINDS in values or values.get(error_log.STATISTIC):
        count, logged = error_log.failed_reads(
            values, smart_hours(values), counters.get(_FAILED_READS), known.is_ssd
        )
        counters = counters if count is None else {**counters, _FAILED_READS: count}
        notes += tuple(logged)
    if heat := temperature.too_hot(values, celsius):
        notes += (heat,)
    return Evidence(
        hours, celsius, (*notes, *map(Note, doubts)), known.source, counters, *known[5:]
    )


@lru_cache(maxsize=1 << 14)
def _interpret_steady(
    tool: str,
    model: str,
    state_word: str | None,
    steady: frozenset[tuple[str, int | str]],
    has_hours: bool,
    most_wear: int,
) -> Evidence:
    values = dict(steady)
    source = source_of(tool)
    state = State.UNKNOWN if source == "smart" else state_of(state_word)
    wear_percent, spare, of_flash = _flash(model, values, has_hours, most_wear)
    is_ssd = devices.is_ssd(values) or wear_percent is not None
    helium, of_helium = (None, []) if is_ssd else reserves.helium(model, values)
    counters, of_counts = counts.counts(model, values, is_ssd)
    is_volume = source == "smart" and devices.is_volume(model, values, counters, has_hours)
    has_failed_check = health.has_failed_health_check(values)
    has_alert = "predictive" in (state_word or "").lower() or health.has_alert(values)
    if has_failed_check is not None or has_alert is not None:
        is_warned = bool(has_failed_check or has_alert)
        counters["smart_warnings"] = max(counters.get("smart_warnings", 0), int(is_warned))
    holds = {
        Note("health_failed", health.stated_cause(values)): has_failed_check,
        Note("smart_alert"): has_alert,
        Note("self_test_failed"): health.has_failed_self_test(values),
        Note("worn_out"): (wear_percent or 0) >= 100 or health.has_wear_alert(values),
        Note("unknown_state"): state_word and source != "smart" and state is State.UNKNOWN,
    }
    notes = [note for note, is_so in holds.items() if is_so]
    life = None if wear_percent is None else Reserve(reserves.LIFE, 100 - wear_percent, 0)
    return Evidence(
        power_on_hours=None,
        temperature_c=None,
        notes=(*notes, *of_flash, *health.lesser_results(values), *of_helium, *of_counts),
        source=source,
        counters=counters,
        packed_smart_188=counts.packed_188(values),
        wear_percent=wear_percent,
        spare_percent=spare.left if spare else None,
        state=state,
        is_volume=is_volume,
        is_ssd=is_ssd,
        reserves=tuple(filter(None, (helium, spare, life))),
    )


def _flash(
    model: str, values: Values, has_hours: bool, most_wear: int
) -> tuple[int | None, Reserve | None, list[Note]]:
    # Some hard drives fill the SSDs' statistic with anything.
    if devices.is_spinning(values):
        return None, None, []
    wear_percent, of_wear = wear.wear_percent(model, values, most_wear)
    # Some NVMe drives give a blank log, of zeros but for a wear of 255.
    spare, of_spare = (None, []) if of_wear and not has_hours else reserves.spare(values)
    if wear_percent is None and not of_wear and values.get("rotation_rate") == 0:
        of_wear = [Note("", "It does not show its wear in a way that this program knows.")]
    return wear_percent, spare, of_spare + of_wear
