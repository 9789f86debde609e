"""Zip to Parquet with `unzip` and DuckDB. Usage: ARCHIVE FOLDER"""

import sys
from pathlib import Path

from backblaze import COLUMNS, unzip_days

if __name__ == "__main__":
    archive, folder = sys.argv[1], Path(sys.argv[2])
    days = unzip_days(archive, folder / "csv")
    days.select(*COLUMNS).write_parquet(str(folder / "days.parquet"))
