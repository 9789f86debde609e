"""Digests of the code, which key everything that is kept from one run for the next."""

import hashlib
import os
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from reliability import bundled

# Those whose upgrade can change a table, a check or the report.
_LIBRARIES = (
    *("dbt-core", "dbt-duckdb", "duckdb", "great-expectations"),
    *("numpy", "pandas", "plotly", "polars", "scipy"),
)

_LEFT_BY_TOOLS = ("__pycache__", "target", "logs")


@cache
def code_digest() -> str:
    """Changes with any file of ours and any library that counts, and so outdates what was built."""
    folders = (Path(bundled.__file__).parent, bundled.DBT_PROJECT, bundled.EXPECTATIONS)
    return digest_of(folders, map(version, ("drive-reliability", *_LIBRARIES)))


def digest_of(folders: Iterable[Path], facts: Iterable[str] = ()) -> str:
    """Of the names and contents of the files in some folders, wherever the folders are."""
    digest = hashlib.sha256(repr(list(facts)).encode())
    for folder in folders:
        for path in _files(folder):
            content = path.read_bytes()
            digest.update(ascii((str(path.relative_to(folder)), len(content))).encode() + content)
    return digest.hexdigest()


def _files(folder: Path) -> list[Path]:
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name not in _LEFT_BY_TOOLS and name[0] != "."]
        found += [Path(parent, name) for name in names if name[0] != "."]
    return sorted(path for path in found if path.is_file())
