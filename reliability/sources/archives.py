"""Zip archives, read member by member in memory. Member names never become paths."""

import io
import lzma
import struct
import threading
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from isal import isal_zlib

from reliability.errors import InputError
from reliability.settings.limits import LimitSettings

_LOCAL_HEADER = struct.Struct("<4s22xHH")
_CURE = "Download or copy the archive again."
# Small enough that what it inflates to stays in the processor's cache.
_PIECE_BYTES = 1 << 16
_DAMAGE: Any = (isal_zlib.error, zipfile.BadZipFile, lzma.LZMAError, EOFError, OSError)
_per_thread = threading.local()


@dataclass(frozen=True)
class Member:
    archive: Path
    info: zipfile.ZipInfo

    @property
    def name(self) -> str:
        return f"{self.archive}/{self.info.filename}"

    def read_packed(self) -> bytes:
        with self.archive.open("rb") as file:
            file.seek(max(self.info.header_offset, 0))
            header = file.read(_LOCAL_HEADER.size)
            if len(header) < _LOCAL_HEADER.size or not header.startswith(b"PK\x03\x04"):
                raise self._corrupt("its header is not where the archive says")
            _, name_length, extra_length = _LOCAL_HEADER.unpack(header)
            file.seek(name_length + extra_length, 1)
            return file.read(min(self.info.compress_size, self.archive.stat().st_size))

    def unpack(self, packed: bytes) -> bytes:
        """Never inflates past the declared size, which the limits have been checked against."""
        size = self.info.file_size
        try:
            if self.info.compress_type == zipfile.ZIP_DEFLATED:
                content, crc = _inflate(packed, size + 1)
            else:
                with zipfile.ZipFile(self.archive) as archive, archive.open(self.info) as file:
                    content = file.read(size + 1)
                crc = isal_zlib.crc32(content)
        except NotImplementedError as error:
            raise InputError(self.name, str(error), cure="Zip it again with deflate.") from None
        except _DAMAGE as error:
            raise self._corrupt(str(error)) from None
        if len(content) != size or crc != self.info.CRC:
            raise self._corrupt("its content does not match its length and CRC")
        return content

    def _corrupt(self, cause: str) -> InputError:
        return InputError(self.name, f"the archive is corrupt: {cause}", cure=_CURE)


def _inflate(packed: bytes, most_bytes: int) -> tuple[bytes, int]:
    """The content and its CRC.

    Fresh memory costs as much as inflating does, so a thread keeps its buffer. BytesIO shares it
    with the bytes that it returns, and copies it only if those are still in use.
    """
    buffer = vars(_per_thread).setdefault("buffer", io.BytesIO())
    buffer.seek(0)
    inflater, crc = isal_zlib.decompressobj(-zlib.MAX_WBITS), 0
    for start in range(0, len(packed), _PIECE_BYTES):
        if inflater.eof or buffer.tell() == most_bytes:
            break
        piece = inflater.decompress(
            packed[start : start + _PIECE_BYTES], most_bytes - buffer.tell()
        )
        crc = isal_zlib.crc32(piece, crc)
        buffer.write(piece)
    buffer.truncate()
    return buffer.getvalue(), crc


def list_members(path: Path, limits: LimitSettings) -> list[Member] | None:
    """The files in a zip archive, or None if the file is something else, such as a workbook."""
    with path.open("rb") as file:
        is_zip = file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
    if not is_zip and path.suffix.lower() != ".zip":
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            infos = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, struct.error) as error:
        cause = f"truncated, corrupt or not a zip archive ({error})"
        raise InputError(path, cause, cure=_CURE) from None
    if any(info.filename in ("[Content_Types].xml", "mimetype") for info in infos):
        return None

    members = [Member(path, info) for info in infos if not info.is_dir()]
    if sum(member.info.file_size for member in members) > limits.archive_gb * 10**9:
        cause = f"unpacks to more than the limit of {limits.archive_gb} GB"
        raise InputError(path, cause, cure="If that is right, raise limits.archive_gb.")
    for member in members:
        if member.info.flag_bits & 1:
            raise InputError(member.name, "is encrypted", cure="Zip it again with no password.")
    return sorted(members, key=lambda member: member.info.filename)
