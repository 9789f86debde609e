"""Which drives make up each array today, and which places in it stand empty."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import polars as pl

from reliability.analysis.history import History
from reliability.rows import Row
from reliability.settings.raid import ListedArray
from reliability.stats.raid import ImpossibleArrayError, Layout
from reliability.units import HOURS_PER_DAY

_SERIAL_KEY = pl.col("serial_number").str.to_uppercase()
# Readings give a dRAID only its parity, and zpool gives the rest in its name.
_DRAID = re.compile(r"/(draid[123]:\d+d:\d+c:\d+s)-\d+$")
_OF_HOSTS_ONLY = ("array_joined_date", "is_rebuilding")


@dataclass(frozen=True, eq=False, slots=True)
class Drive:
    model: str
    age_days: float
    is_in_service: bool = True
    capacity_bytes: int | None = None
    serial_number: str | None = None
    host: str | None = None
    slot: str | None = None
    array_name: str | None = None
    array_layout: str | None = None
    first_date: dt.date | None = None
    last_date: dt.date | None = None
    age_source: str | None = None
    is_silent: bool = False
    # Later than `first_date` for a hot spare that took over.
    array_joined_date: dt.date | None = None
    is_rebuilding: bool | None = None
    failure_probability_30d: float | None = None
    should_replace: bool | None = None
    replace_rules: str | None = None
    is_watched: bool | None = None

    @property
    def is_down(self) -> bool:
        """Whether its place in the array lacks its data."""
        return not self.is_in_service or bool(self.is_rebuilding)

    @property
    def joined_date(self) -> dt.date | None:
        return self.array_joined_date or self.first_date

    def came_after(self, other: "Drive") -> bool:
        if not (self.joined_date and other.joined_date and other.last_date):
            return False
        return self.joined_date >= other.last_date and self.joined_date > other.joined_date

    def took_the_bay_of(self, other: "Drive") -> bool:
        """Of two drives last seen in one bay."""
        if self.array_name not in (None, other.array_name):
            return False
        # Device names shift when a drive dies, so a member that was always there may have its name.
        is_peer = self.array_name is not None and self.first_date == other.first_date
        return self.came_after(other) or (self.is_in_service and not is_peer)


@dataclass(frozen=True)
class KnownArray:
    name: str
    layout_name: str | None
    # One per place, group by group. One that is not in service has had no replacement.
    drives: tuple[Drive, ...] = ()
    groups: int | None = None
    repair_days: float | None = None
    scrub_days: float | None = None
    # Why the array cannot be assessed.
    fault: str | None = None
    # Its tool says that it is not running, or no longer shows it.
    is_stopped: bool = False
    # Where its tool shows no member that leads to a drive: its host, and which places are down.
    host: str | None = None
    places_down: tuple[bool, ...] = ()


def listings_by_fleet(
    histories: Mapping[str, History], listed: Sequence[ListedArray]
) -> dict[str, list[ListedArray]]:
    """An array that fits no fleet goes to the first, where its row will say so."""
    by_fleet: dict[str, list[ListedArray]] = {fleet: [] for fleet in histories}
    for array in listed if histories else ():
        if array.fleet is None:
            fleets = [name for name, one in histories.items() if _is_shown(array, one.lives)]
        else:
            fleets = [name for name in histories if name == array.fleet]
        for fleet in fleets or [min(histories)]:
            by_fleet[fleet].append(array)
    return by_fleet


def find_arrays(
    history: History, risks: pl.DataFrame | None, listed: Sequence[ListedArray]
) -> list[KnownArray]:
    """The arrays that a tool shows, the others that have a drive in service, and all listed."""
    reported = [] if history.arrays is None else history.arrays.to_dicts()
    serials = [key for array in listed for key in _serial_keys(array)]
    serials += [name.upper() for array in reported for name in array["members"] if name]
    drives = _drives(history, risks, serials)
    by_array, bays = defaultdict(list), defaultdict(list)
    for drive in drives:
        by_array[drive.array_name].append(drive)
        bays[drive.host, drive.slot].append(drive)
    arrays = {}
    for name, members in by_array.items():
        if name is not None:
            places = _present_places(sorted(members, key=_slot_order), bays)
            if any(drive.is_in_service for drive in places):
                layouts = (drive.array_layout for drive in (*members, *places))
                in_use = most_common(drive.array_layout for drive in places)
                arrays[name] = KnownArray(name, in_use or most_common(layouts), places)

    # Drives are oldest first, so of two lives with one serial number the present one wins.
    by_serial = {(drive.serial_number or "").upper(): drive for drive in drives}
    for shown in reported:
        inferred = arrays.pop(shown["array_name"], None)
        if not shown["is_gone"]:
            arrays[shown["array_name"]] = _as_reported(shown, by_serial, inferred)
    for entry in listed:
        array = arrays.get(entry.name, KnownArray(entry.name, None))
        array = replace(
            array,
            layout_name=entry.layout or array.layout_name,
            groups=entry.groups,
            repair_days=entry.repair_days,
            scrub_days=entry.scrub_days,
        )
        if entry.fleet not in (None, history.fleet):
            # It must not hide an array of this fleet that happens to share its name.
            name = f"{entry.fleet}/{entry.name}"
            array = KnownArray(name, entry.layout, fault=f"there is no fleet {entry.fleet!r}")
        elif entry.model:
            array = _of_model(array, entry, history.lives)
        elif unknown := [key for key in _serial_keys(entry) if key not in by_serial]:
            array = replace(array, drives=(), fault=f"no drive is known as {', '.join(unknown)}")
        elif entry.serial_numbers:
            members = [by_serial[key] for key in _serial_keys(entry)]
            array = replace(array, drives=_present_places(members, bays))
        elif not (array.drives or array.places_down):
            array = replace(array, fault="no array has this name: list its serial_numbers or model")
        arrays[array.name] = array
    return [arrays[name] for name in sorted(arrays)]


def _as_reported(
    shown: Row, by_serial: Mapping[str, Drive], inferred: KnownArray | None
) -> KnownArray:
    """A place whose drive we do not know is taken to hold one like its neighbours'."""
    found = [by_serial.get((name or "").upper()) for name in shown["members"]]
    known = [drive for drive in found if drive] or list(inferred.drives if inferred else ())
    layout = shown["array_layout"] or (inferred.layout_name if inferred else None)
    distributed = _DRAID.search(shown["array_name"])
    array = KnownArray(
        shown["array_name"],
        distributed[1] if distributed else layout,
        is_stopped=shown["is_stopped"],
    )
    if not known:
        fault = "none of its members leads to a drive that was read"
        return replace(array, fault=fault, host=shown["host"], places_down=tuple(shown["is_down"]))
    like = max(known, key=lambda drive: (drive.is_in_service, drive.age_days))
    stand_in = Drive(
        like.model,
        like.age_days,
        capacity_bytes=like.capacity_bytes,
        host=like.host,
        is_silent=like.is_silent,
    )
    places = [
        # A drive that has dropped out of another array may still serve in this one.
        replace(
            drive or stand_in,
            is_rebuilding=is_down,
            is_in_service=(drive or stand_in).is_in_service or not (is_down or array.is_stopped),
        )
        for drive, is_down in zip(found, shown["is_down"], strict=True)
    ]
    return replace(array, drives=tuple(places))


def most_common(values: Iterable[str | None]) -> str | None:
    counts = Counter(filter(None, values))
    return min(counts, key=lambda value: (-counts[value], value), default=None)


def _serial_keys(array: ListedArray) -> list[str]:
    return [serial.strip().upper() for serial in array.serial_numbers]


def _is_model(array: ListedArray) -> pl.Expr:
    return pl.col("model").str.to_uppercase() == " ".join((array.model or "").upper().split())


def _is_shown(array: ListedArray, lives: pl.DataFrame) -> bool:
    if array.serial_numbers:
        shows = _SERIAL_KEY.is_in(_serial_keys(array))
    else:
        shows = _is_model(array) if array.model else pl.col("array_name") == array.name
    return bool(lives.select(shows.any()).item())


def _drives(history: History, risks: pl.DataFrame | None, serials: list[str]) -> list[Drive]:
    """Members of arrays, and whatever else has sat in their bays, oldest first."""
    is_member = pl.col("array_name").is_not_null() | _SERIAL_KEY.is_in(serials)
    if not history.lives.select(is_member.any()).item():
        return []
    shares_a_bay = pl.col("slot").is_not_null() & is_member.any().over("host", "slot")
    lives = history.lives.filter(is_member | shares_a_bay)
    if risks is None:
        lives = lives.with_columns(
            failure_probability_30d=None, should_replace=None, replace_rules=None, is_watched=None
        )
    else:
        keys = ["model", "serial_number"]
        chances = risks.group_by(keys).agg(
            pl.col("failure_probability_30d", "should_replace", "replace_rules").max(),
            is_watched=(pl.col("verdict") == "watch").any(),
        )
        lives = lives.join(chances, on=keys, how="left")
    lives = lives.with_columns(**{name: None for name in _OF_HOSTS_ONLY if name not in lives})
    unseen = (pl.lit(history.last_date, pl.Date) - pl.col("last_date")).dt.total_days()
    lives = lives.with_columns(
        age_days=pl.col("exit_age_hours") / HOURS_PER_DAY + unseen.fill_null(0).clip(0),
        is_in_service=pl.col("exit_reason") == "in_service",
    ).sort("is_in_service", "last_date", "first_date", "serial_number", "model")
    return [Drive(*row) for row in lives.select(*Drive.__dataclass_fields__).iter_rows()]


def _slot_order(drive: Drive) -> tuple[str, str, str]:
    return drive.host or "", _zero_padded(drive.slot or ""), drive.serial_number or ""


@lru_cache(maxsize=4096)
def _zero_padded(slot: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(8), slot)


def _present_places(
    members: Sequence[Drive], bays: Mapping[tuple[str | None, str | None], list[Drive]]
) -> tuple[Drive, ...]:
    """`members`, with each one that has left succeeded by its replacement, if it has one.

    A replacement is the next drive in the same bay, unless that belongs to another array; else
    a member that first appeared after the drive left.
    """
    gone = [drive for drive in members if not drive.is_in_service]
    if not gone:
        return tuple(members)
    gone.sort(key=lambda drive: drive.last_date or dt.date.min)
    successors: dict[Drive, Drive] = {}
    taken: set[Drive] = set()

    def succeed(drive: Drive, candidates: Iterable[Drive]) -> Drive | None:
        heir = next((one for one in candidates if one not in taken), None)
        if heir is not None:
            successors[drive] = heir
            taken.add(heir)
        return heir

    listed = set(members)
    for drive in gone:
        bay = bays[drive.host, drive.slot] if drive.slot else []
        heir = succeed(drive, (one for one in bay if one.took_the_bay_of(drive)))
        if heir is not None and not heir.is_in_service and heir not in listed:
            gone.append(heir)
    newest_last = sorted(members, key=lambda drive: drive.joined_date or dt.date.min)
    for drive in gone:
        if drive not in successors:
            succeed(drive, (one for one in newest_last if one.came_after(drive)))

    places = []
    for drive in members:
        if drive not in taken:
            while drive in successors:
                drive = successors[drive]
            places.append(drive)
    return tuple(places)


def _of_model(array: KnownArray, entry: ListedArray, lives: pl.DataFrame) -> KnownArray:
    found = lives.filter(_is_model(entry)).select("model", "capacity_bytes")
    if found.is_empty():
        return replace(array, drives=(), fault=f"the fleet has no model {entry.model!r}")
    try:
        count = Layout.parse(entry.layout or "", entry.drives, entry.groups).drives
    except ImpossibleArrayError as error:
        return replace(array, drives=(), fault=str(error))
    model, capacity_bytes = found.row(0)
    drive = Drive(model, entry.age_days, capacity_bytes=capacity_bytes)
    return replace(array, drives=(drive,) * count)
