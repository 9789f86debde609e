"""The files of a folder that are worth reading."""

import logging
import os
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath

from reliability.errors import InputError

log = logging.getLogger(__name__)

HEAD_BYTES = 1 << 16

_TABLE_SUFFIXES = {
    *(".csv", ".tsv", ".tab", ".parquet", ".pq", ".gz"),
    *(".xlsx", ".xlsm", ".xls", ".ods"),
}
_LITTER = {"__MACOSX", "Thumbs.db", "desktop.ini", "lost+found"}


def walk(
    folder: Path,
    levels_left: int,
    *,
    lists_locked: bool = False,
    is_known: Callable[[str], bool] | None = None,
) -> Iterator[Path]:
    """Every regular file under a folder, in order of name, without the litter.

    With `lists_locked`, a folder that cannot be opened is given like a file, and raises nothing.
    What `is_known` accepts is not entered.
    """
    if levels_left < 0:
        cure = "Look for a link that loops, or raise limits.nesting."
        raise InputError(folder, "folders are nested too deeply", cure=cure)
    try:
        with os.scandir(folder) as listing:
            found = sorted(listing, key=lambda item: item.name)
    except PermissionError:
        if not lists_locked:
            raise
        yield folder
        return
    for item in found:
        # Litter is not named, since copies that are under way leave some at every run.
        if (is_known and is_known(item.path)) or is_litter(item.name):
            continue
        path = folder / item.name
        if item.is_dir():
            yield from walk(path, levels_left - 1, lists_locked=lists_locked, is_known=is_known)
        elif item.is_file():
            yield path
        else:
            log.warning("Skipped %s: it is a broken link, or no regular file.", path)


def is_litter(name: str) -> bool:
    """What macOS, Windows, spreadsheets and unfinished copies leave among people's files."""
    parts = [part for part in name.replace("\\", "/").split("/") if part not in (".", "..")]
    return any(part.startswith((".", "~$")) or part in _LITTER for part in parts)


def is_named_like_table(name: str) -> bool:
    return PurePath(name).suffix.lower() in _TABLE_SUFFIXES


def place_of(name: str) -> str:
    """What tells a file from its namesakes, however the path was typed and whether it is packed."""
    path = Path(name)
    # A link to the latest export stays one source, so the last part is not resolved.
    return str(Path(os.path.realpath(path.parent), path.name.removesuffix(".gz")))


def read_head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)
