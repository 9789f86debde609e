"""Folders that take long to make, and so are kept between runs."""

import shutil
from collections.abc import Callable
from pathlib import Path


def made_once(folder: Path, fill: Callable[[Path], object]) -> Path:
    """An interrupted folder never gets the final name, so it is never taken for a whole one."""
    if not folder.exists():
        unfinished = emptied(folder.with_name(f"unfinished_{folder.name}"))
        fill(unfinished)
        unfinished.rename(folder)
    return folder


def emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder
