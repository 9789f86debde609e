"""The floor: inflate an archive with isal on all cores, and keep nothing.

Usage: ARCHIVE whole|pieces
"""

import os
import struct
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from isal import isal_zlib

PIECE_BYTES = 1 << 18


def inflate(archive: str, is_whole: bool, member: zipfile.ZipInfo) -> None:
    with Path(archive).open("rb") as file:
        file.seek(member.header_offset + 26)
        file.seek(sum(struct.unpack("<HH", file.read(4))), os.SEEK_CUR)
        packed = memoryview(file.read(member.compress_size))
    if is_whole:
        size = len(isal_zlib.decompress(packed, -15, member.file_size))
    else:
        inflater, starts = isal_zlib.decompressobj(-15), range(0, len(packed), PIECE_BYTES)
        size = sum(len(inflater.decompress(packed[at : at + PIECE_BYTES])) for at in starts)
    if size != member.file_size:
        sys.exit(f"{member.filename} inflated to {size} bytes, not {member.file_size}")


if __name__ == "__main__":
    archive, manner = sys.argv[1:]
    with zipfile.ZipFile(archive) as zipped, ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(partial(inflate, archive, manner == "whole"), zipped.infolist()))
