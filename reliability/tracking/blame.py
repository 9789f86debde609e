"""Whose errors are they: the drive's, its cable's or the host's?

Only errors that can arise on the way to a drive are ever put down to something else. What the
drive finds on its own surface always counts.
"""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from reliability.counters import COUNTER_LABELS, COUNTERS
from reliability.evidence import State
from reliability.evidence.notes import Note
from reliability.tracking.counts import Errors, Key, counter_of, total
from reliability.tracking.drive import SMART, Drive
from reliability.tracking.findings import HostFinding
from reliability.tracking.memory import HostDay, Track
from reliability.units import SETTLING_DAYS
from reliability.words import counted

_ON_THE_WAY = (
    *("zfs.checksum_errors", "zfs.uncorrectable_errors"),
    *("controller.parity_errors", "controller.aborted_commands"),
)
_LINKS = tuple(
    f"{source}.{counter.name}"
    for counter in COUNTERS
    for source in (SMART, "controller")
    if counter.role == "link"
)
_LOST_SECTORS = ("uncorrectable_errors", "pending_sectors", "offline_uncorrectable")
_DAMAGE = frozenset(counter.name for counter in COUNTERS if counter.role == "damage")
# Errors that reach all members within this time came at once.
_AT_ONCE = dt.timedelta(7)
_SETTLING = dt.timedelta(SETTLING_DAYS)
# Counts are alike within this factor. Among fewer members, the factor is their number.
_ALIKE = 4
# A link that resets fails the commands in its queue, of which there are at most this many.
_MOST_A_LINK_ERROR = 32
_OF_POOL = (Note("", "ZFS has counted errors, but the drive itself reports no unreadable sector."),)
_CAUSES = {
    "cable": "that came with link errors, which points to its cable",
    "host": "like those on its array's other members, which points to the host",
}


class _Member(NamedTuple):
    track: Track
    # Each count's rise since the last report.
    news: Counter[Key]

    @property
    def own_rise(self) -> int:
        return _damage({key: n for key, n in self.news.items() if key not in _ON_THE_WAY})

    @property
    def is_sound(self) -> bool:
        own = self.track.tally.by_source.get(SMART, {})
        return not (self.own_rise or any(map(own.get, _LOST_SECTORS)))


def settle(day: HostDay, drives: list[Drive]) -> list[HostFinding]:
    """Take what is not theirs off the drives' counts. Returns the host's finding, if it has one."""
    arrays: dict[str | None, list[_Member]] = defaultdict(list)
    for drive in drives:
        track = day.fleet.tracks[drive.name]
        # Link errors wait for the next word from the pool, to be set against its errors.
        is_heard = "zfs" in drive.reported or "zfs" not in track.tally.by_source
        if track.drive is drive and is_heard:
            news = track.tally.news
            if news:
                track.tally.news = Counter()
            array = None if drive.state is State.SPARE else drive.array_name
            arrays[array].append(_Member(track, news))
            _note_suspects(track, news, day.date)
    told: list[str] = []
    for name, members in arrays.items():
        if name and any(member.track.tally.suspects for member in members):
            _blame_host(members, day.date)
        for member in members:
            _blame_cable(member, day.date)
            _apply(member, day.date)
        told += _shared_lately(name, members, day.date) if name else ()
    return [HostFinding("host", "", "shared_errors", " ".join(told))] if told else []


def _damage(rises: Mapping[Key, int]) -> int:
    return max((n for key, n in rises.items() if counter_of(key) in _DAMAGE), default=0)


def _note_suspects(track: Track, news: Counter[Key], today: dt.date) -> None:
    if track.tally.suspects or news:
        kept = [each for each in track.tally.suspects if today - each.day <= _AT_ONCE]
        new = [Errors(today, key, news[key]) for key in (*_ON_THE_WAY, *_LINKS) if news[key]]
        track.tally.suspects = kept + new


def _blame_host(members: list[_Member], today: dt.date) -> None:
    for key in (*_ON_THE_WAY, *_LINKS):
        hit = [(member, n) for member in members if (n := total(member.track.tally.suspects)[key])]
        least = min((n for _, n in hit), default=0)
        most = least * min(len(hit), _ALIKE) + 1
        alike = sum(member.is_sound and n <= most for member, n in hit)
        # Some of the members may share a cable or a power lead, but two may be chance.
        if alike > len(hit) / 2 and alike >= (2 if len(hit) == len(members) else 3):
            for member, count in hit:
                tally = member.track.tally
                # A member with many more than the others keeps its excess.
                tally.excuses.append(Errors(today, key, count if count <= most else least, "host"))
                tally.suspects = [each for each in tally.suspects if each.key != key]


def _blame_cable(member: _Member, today: dt.date) -> None:
    tally = member.track.tally
    for new in [each for each in tally.suspects if each.day == today and each.key in _ON_THE_WAY]:
        # The first may come some days late, as with the next scrub.
        has_begun = any(_is_cables(old, new.key, today) for old in tally.excuses)
        rises = member.news if has_begun else total(tally.suspects)
        links = 0 if member.own_rise else max(rises[key] for key in _LINKS)
        if new.number <= links * _MOST_A_LINK_ERROR:
            tally.suspects.remove(new)
            tally.excuses.append(new._replace(cause="cable"))
        else:
            # They have not stopped with the link errors, so those were not their cause.
            tally.excuses = [old for old in tally.excuses if not _is_cables(old, new.key, today)]


def _is_cables(excuse: Errors, key: Key, today: dt.date) -> bool:
    return (excuse.cause, excuse.key) == ("cable", key) and today - excuse.day <= _SETTLING


def _apply(member: _Member, today: dt.date) -> None:
    track, drive = member.track, member.track.drive
    of_pool, own = (track.tally.by_source.get(source, {}) for source in ("zfs", SMART))
    is_pools_alone = own and member.is_sound and any(of_pool.values())
    if of_pool:
        drive.warnings_by_tool["pool"] = _OF_POOL * bool(is_pools_alone and not track.tally.excuses)
    if not (track.tally.excuses or track.tally.excused):
        return
    track.tally.apply_excuses()
    drive.counters = track.tally.combined
    news = member.news - total(each for each in track.tally.excuses if each.day == today)
    rise = _damage(news)
    track.rises = [past for past in track.rises if past[0] != today] + [(today, rise)] * (rise > 0)
    totals: Counter[str] = Counter()
    for excuse in track.tally.excuses:
        totals[excuse.cause] += excuse.number
    drive.warnings_by_tool["blame"] = tuple(
        Note("", f"Not counted against it: {counted(count, 'error')} {_CAUSES[cause]}.")
        for cause, count in totals.items()
    )


def _shared_lately(array: str, members: list[_Member], today: dt.date) -> Iterator[str]:
    shared: dict[Key, Counter[str]] = defaultdict(Counter)
    for member in members:
        for day, key, count, cause in member.track.tally.excuses:
            if cause == "host" and today - day <= _SETTLING:
                shared[key][member.track.drive.name] += count
    for key, counts in shared.items():
        if len(counts) > 1:
            span = " to ".join(
                f"{n:,}" for n in sorted({min(counts.values()), max(counts.values())})
            )
            is_io = key == "zfs.uncorrectable_errors"
            label = "read or write errors" if is_io else COUNTER_LABELS[counter_of(key)]
            who = f"{len(counts)} of the {len(members)} members of {array}"
            yield f"{who} share {label}: {span} each."
