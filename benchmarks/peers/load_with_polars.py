"""Zips to Parquet with `zipfile`, isal and Polars, a day to each core. Usage: ZIP|FOLDER FOLDER"""

import os
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import polars as pl
from backblaze import COLUMNS, NUMBERS
from isal import isal_zlib

# isal stands in for zlib, and inflates three times as fast.
vars(zipfile).update(zlib=isal_zlib, crc32=isal_zlib.crc32)


def convert(archive: Path, folder: Path, name: str) -> None:
    with zipfile.ZipFile(archive) as zipped:
        content = zipped.read(name)
    types = dict.fromkeys(NUMBERS, pl.Int64)
    day = pl.read_csv(
        content, columns=COLUMNS, infer_schema=False, schema_overrides=types, quote_char=None
    )
    day.write_parquet(folder / f"{Path(name).stem}.parquet", compression_level=1, statistics=False)


if __name__ == "__main__":
    source, folder = Path(sys.argv[1]), Path(sys.argv[2])
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for archive in sorted(source.glob("*.zip")) if source.is_dir() else [source]:
            with zipfile.ZipFile(archive) as zipped:
                list(pool.map(partial(convert, archive, folder), zipped.namelist()))
