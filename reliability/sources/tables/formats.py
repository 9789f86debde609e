"""Tells file formats apart by their content."""

import gzip
import io
import zlib

from reliability.errors import InputError
from reliability.settings import Settings
from reliability.settings.limits import LimitSettings
from reliability.sources.tables.delimited import open_delimited
from reliability.sources.tables.grid import Grid
from reliability.sources.tables.limits import MB, check_size

_GZIP = b"\x1f\x8b"
_UNREAD_FORMATS = {
    _GZIP: "gzipped twice",
    b"BZh9": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"7z\xbc\xaf": "packed with 7-Zip",
    b"%PDF": "a PDF document",
    b"SQLite format 3": "an SQLite database",
}


def open_grid(name: str, content: bytes, settings: Settings) -> Grid:
    if content.startswith(_GZIP):
        content = _gunzip(name, content, settings.limits)
    check_size(name, len(content), settings.limits)
    for signature, description in _UNREAD_FORMATS.items():
        if content.startswith(signature):
            cure = "Save the table as CSV, TSV, Parquet, xlsx, xls or ods, plain or gzipped."
            raise InputError(name, f"the file is {description}", cure=cure)
    # NumPy and pyarrow are slow to import, and most tables need neither.
    if content.startswith(b"PAR1"):
        from reliability.sources.tables.parquet import open_parquet

        return open_parquet(name, content, settings.limits)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from reliability.sources.tables.workbook import open_workbook

        return open_workbook(name, content, settings)
    return open_delimited(name, content, settings)


def _gunzip(name: str, content: bytes, limits: LimitSettings) -> bytes:
    packed, unpacked = io.BytesIO(content), io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=packed) as stream:
            while piece := stream.read(8 * MB):
                unpacked.write(piece)
                # Against the bytes read so far, so that a large bomb is refused as early.
                check_size(name, unpacked.tell(), limits, packed=packed.tell())
    except (OSError, EOFError, zlib.error) as error:
        cause = f"the gzip file is damaged or cut short ({error})"
        raise InputError(name, cause, cure="Copy or export it again.") from None
    return unpacked.getvalue()
