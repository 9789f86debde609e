"""Whether a table's file is new to the lake, is there already, or corrects one that is.

A source is a place: a file's full path. Only a later load of the same place replaces anything.
"""

import itertools
import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from reliability.entries import TABLE_ORIGIN, numbering_prefix
from reliability.home import Home
from reliability.warehouse.lake_files import (
    base_name,
    move_file,
    read_rows,
    remove_file,
    usual_path,
)
from reliability.warehouse.lake_index import (
    REJECTED_SUFFIX,
    Label,
    list_files,
    origin_folder,
    read_label,
)
from reliability.warehouse.lake_ledger import Ledger
from reliability.words import counted

log = logging.getLogger(__name__)

_ARCHIVE = re.compile(r".*\.zip(?=/)", re.IGNORECASE)
_SHORTEST_MAKERS_SERIAL = 8
# A file's name starts with its day or its kind.
_GROUP = re.compile(r"[\d-]+|[a-z]+")


@dataclass(eq=False)
class TableFile:
    path: Path
    label: Label
    # Whether this load has put it in the lake.
    is_loaded: bool = False

    @property
    def place(self) -> str:
        """Empty in formats 1 and 2, which kept only the file's name."""
        return self.label.get("place", "")

    @property
    def shown(self) -> str:
        return self.place or self.label["source"]

    @property
    def is_daily(self) -> bool:
        return base_name(self.label).startswith(f"{self.label['day']}.")

    @cached_property
    def drives(self) -> pl.Series:
        rows = read_rows(self.path, ["serial_number", "host", "slot"])
        name = pl.coalesce("serial_number", pl.concat_str("host", "slot", ignore_nulls=True))
        return rows.select(name).to_series()

    @cached_property
    def known_drives(self) -> pl.Series:
        """Not those that are only numbered after the file. A site's own number needs its model."""
        rows, serial = read_rows(self.path, ["serial_number", "model"]), pl.col("serial_number")
        rows = rows.filter(~serial.str.starts_with(numbering_prefix(self.label["source"])))
        model = pl.when(serial.str.len_chars() < _SHORTEST_MAKERS_SERIAL).then("model")
        return rows.select(pl.concat_str(serial, model, separator=" ", ignore_nulls=True))[:, 0]

    @cached_property
    def nameless_lives(self) -> pl.Series:
        """A table with no serial numbers can be compared only by what it says of its drives."""
        if self.label["kind"] not in ("lives", "inventory") or not self.known_drives.is_empty():
            return pl.Series(dtype=pl.UInt64)
        return read_rows(self.path).drop("serial_number").hash_rows()

    def has_most_lives_of(self, other: "TableFile") -> bool:
        lives = other.nameless_lives
        return 2 * lives.is_in(self.nameless_lives.implode()).sum() >= len(lives) > 0


class Tables:
    """The tables in a lake. A fleet has thousands of days, so its folder is listed only once."""

    def __init__(self, home: Home):
        self._home = home
        self._listed: dict[str, dict[str, list[Path]]] = {}

    def rivals(self, fleet: str, day_or_kind: str) -> list[TableFile]:
        if fleet not in self._listed:
            found = defaultdict(list)
            for path in sorted(origin_folder(self._home, fleet, TABLE_ORIGIN).glob("*.parquet")):
                if not path.name.endswith(REJECTED_SUFFIX) and (named := _GROUP.match(path.name)):
                    found[named[0]].append(path)
            self._listed[fleet] = found
        return _labelled(self._listed[fleet].get(day_or_kind, ()))


def _labelled(paths: Iterable[Path]) -> list[TableFile]:
    files = []
    for path in paths:
        # It has been replaced or removed since it was listed.
        with suppress(FileNotFoundError):
            files.append(TableFile(path, read_label(path)))
    return files


def place_tables(home: Home, given: list[TableFile], held: list[TableFile], ledger: Ledger) -> int:
    """Returns how many rows the lake gained. `held` are stored files that this load gave again."""
    groups: dict[tuple[str, str], list[TableFile]] = defaultdict(list)
    for file in given:
        groups[file.label["fleet"], file.label["day"] or file.label["kind"]].append(file)
    tables, held_paths, growth = Tables(home), {file.path for file in held}, 0
    for (fleet, day_or_kind), files in groups.items():
        stored = tables.rivals(fleet, day_or_kind)
        growth -= sum(file.label["rows"] for file in stored)
        _place_rivals(
            home, files, stored, [old for old in stored if old.path in held_paths], ledger
        )
        paths = {file.path for file in stored} | {file.path for file in files if file.is_loaded}
        growth += sum(file.label["rows"] for file in _labelled(paths))
    return growth


def tell_of_rest(home: Home, given: list[TableFile], ledger: Ledger) -> None:
    """Of days, members and kinds of table that a changed file gave before, and gives no more."""
    sources: dict[tuple[str, str], list[TableFile]] = defaultdict(list)
    for file in given:
        if file.place and (_archive_or_file(file.place) != file.place or not file.is_daily):
            sources[file.label["fleet"], _archive_or_file(file.place)].append(file)
    parts = {(file.place, file.label["kind"], file.label["day"]) for file in given}
    moved_on: Counter[str] = Counter()
    for old in list_files(home) if sources else ():
        source = _archive_or_file(old.place)
        files = sources.get((old.fleet, source), [])
        if not (files and old.rows) or (old.place, old.kind, old.day) in parts:
            continue
        days = [file.label["day"] for file in files if file.label["day"]]
        if old.day and days and old.day < min(days):
            moved_on[source] += old.rows
        elif source != old.place or any(file.is_loaded for file in files):
            lacking = "their days" if old.day and days else "their table"
            ledger.remark(old.rows, _KEPT.format(source, f"it no longer has {lacking}"))
    # An export of the latest days does this every night, so it is no warning.
    for source, rows in moved_on.items():
        log.info("%s that %s gave for earlier days: kept.", counted(rows, "row"), source)


def _archive_or_file(place: str) -> str:
    archive = _ARCHIVE.match(place)
    return archive[0] if archive else place


def _place_rivals(
    home: Home,
    given: list[TableFile],
    stored: list[TableFile],
    of_this_load: list[TableFile],
    ledger: Ledger,
) -> None:
    """Each step sees all of the load's files, so that their order does not matter."""
    changed = []
    for file in given:
        free = [old for old in stored if old not in of_this_load and _is_same_file(home, file, old)]
        if not free:
            changed.append(file)
            continue
        old = min(free, key=lambda old: old.place != file.place)
        ledger.unchanged(file.label)
        if old.place != file.place:
            # The label learns the new place, from which a correction will come.
            move_file(file.path, old.path)
            old.label = file.label
        of_this_load.append(old)

    outdated = {}
    for file in changed:
        outdated[file] = [old for old in stored if old not in of_this_load and _corrects(file, old)]
        stored = [old for old in stored if old not in outdated[file]]

    for file in changed:
        label, earlier = file.label, outdated[file]
        for old in earlier:
            _keep(old, ledger)
        replaced = sum(old.label["rows"] for old in earlier)
        twin = next((old for old in stored if old.label["digest"] == label["digest"]), None)
        if twin and not earlier:
            ledger.unchanged(label)
            if label["rows"] and not (label["day"] and twin.place == file.place):
                cure = (
                    _UNLESS_OTHERS if label["kind"] == "lives" or len(file.nameless_lives) else ""
                )
                ledger.remark(label["rows"], _COPY.format(_input(file), _input(twin)) + cure)
            continue
        _tell_of_overlap(file, stored, ledger)
        final = earlier[0].path if earlier else _free_path(usual_path(home, label))
        move_file(file.path, final)
        file.path, file.is_loaded = final, True
        for old in earlier[1:]:
            remove_file(old.path)
        stored.append(file)
        ledger.loaded(label, label["rows"], replaced, is_correction=bool(earlier))


_COPY = "of {}: the same as {} gave, and so loaded once."
_UNLESS_OTHERS = " If they are other drives, give them serial numbers."
_OVERLAP = (
    "of {}: the same drives are in {}. Both are kept, and each drive counts once, with any "
    "failure that either gives it. If one corrects the other, `remove --source` the wrong one."
)
_ALIKE = (
    "of {}: most rows of {} are among them. With no serial numbers, both count in full. If one is "
    "a newer copy, `remove --source` the other."
)
_OF_NO_PLACE = (
    "that an earlier version loaded from some {0}: kept, as {1} is not like them. If it takes "
    "their place, run `remove --source {0}`."
)
_KEPT = (
    "that {} gave earlier: kept, as {}. If they were wrong, `remove --source` it and load it again."
)


def _is_same_file(home: Home, file: TableFile, old: TableFile) -> bool:
    """The same rows from the same place, or from a file that has been moved."""
    if file.label["digest"] != old.label["digest"]:
        return False
    if file.place == old.place:
        return True
    return base_name(file.label) == base_name(old.label) and not _is_there(home, old.place)


def _is_there(home: Home, place: str) -> bool:
    """A place may go on, past a file, to a member or a sheet in it."""
    paths = (home.root / place, home.root / f"{place}.gz", *(home.root / place).parents)
    try:
        return bool(place) and any(path.is_file() for path in paths)
    except OSError:
        # What we may not look at is not known to be gone.
        return True


def _corrects(file: TableFile, old: TableFile) -> bool:
    """A file with none of the earlier drives goes on from them, like a log that was begun anew."""
    if file.place and old.place:
        return file.place == old.place and (
            not old.label["rows"] or old.drives.is_in(file.drives.implode()).any()
        )
    # With no place to go by, it takes the same name and most of the same drives.
    if base_name(file.label) != base_name(old.label):
        return False
    if len(old.nameless_lives):
        return file.has_most_lives_of(old)
    return 2 * old.drives.is_in(file.drives.implode()).sum() >= old.label["rows"]


def _keep(old: TableFile, ledger: Ledger) -> None:
    if old.label["rows"]:
        ledger.keep_copy(old.label["fleet"], old.path)
        ledger.remark(old.label["rows"], f"that {old.shown} gave earlier: replaced.")


def _tell_of_overlap(file: TableFile, others: list[TableFile], ledger: Ledger) -> None:
    for other in others:
        if not (other.label["rows"] and file.label["rows"]):
            continue
        if shared := file.known_drives.is_in(other.known_drives.implode()).sum():
            ledger.remark(int(shared), _OVERLAP.format(_input(file), _input(other)))
            # One is enough to name, and a folder may hold hundreds of exports of one log.
            return
        if file.has_most_lives_of(other):
            ledger.remark(file.label["rows"], _ALIKE.format(file.shown, other.shown))
        elif file.place and file.place == other.place:
            why = "it now has none of the same drives"
            ledger.remark(other.label["rows"], _KEPT.format(_input(file), why))
        elif not other.place and base_name(file.label) == base_name(other.label):
            ledger.remark(other.label["rows"], _OF_NO_PLACE.format(other.shown, _input(file)))


def _input(file: TableFile) -> str:
    """Daily files go by their folder or archive, so that a year of them takes one line."""
    folder = file.shown.rpartition("/")[0]
    return f"the daily files in {folder}" if folder and file.is_daily else file.shown


def _free_path(usual: Path) -> Path:
    others = (usual.with_stem(f"{usual.stem}+{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([usual], others) if not path.exists())
