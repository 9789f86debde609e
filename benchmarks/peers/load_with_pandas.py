"""Zip to Parquet with `zipfile` and pandas, a process to each core. Usage: ARCHIVE FOLDER"""

import sys
import zipfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from backblaze import COLUMNS, NUMBERS, TEXT


def convert(archive: str, folder: Path, name: str) -> None:
    with zipfile.ZipFile(archive) as zipped, zipped.open(name) as file:
        day = pd.read_csv(file, usecols=COLUMNS, dtype=dict.fromkeys(TEXT, str))
    # Several times quicker than asking read_csv for nullable integers.
    day = day.astype(dict.fromkeys(NUMBERS, "Int64"))
    day.to_parquet(folder / f"{Path(name).stem}.parquet")


if __name__ == "__main__":
    archive, folder = sys.argv[1], Path(sys.argv[2])
    with zipfile.ZipFile(archive) as zipped, ProcessPoolExecutor() as pool:
        list(pool.map(partial(convert, archive, folder), zipped.namelist()))
