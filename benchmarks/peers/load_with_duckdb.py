"""Zip to Parquet with `unzip` and DuckDB. Usage: ARCHIVE FOLDER"""

import subprocess
import sys
from pathlib import Path

import duckdb
from backblaze import COLUMNS, NUMBERS, TEXT

if __name__ == "__main__":
    archive, folder = sys.argv[1], Path(sys.argv[2])
    subprocess.run(["unzip", "-q", "-j", archive, "*.csv", "-d", folder / "csv"], check=True)
    duckdb.execute("set preserve_insertion_order = false")
    duckdb.execute("set enable_progress_bar = false")
    types = {**dict.fromkeys(TEXT, "varchar"), **dict.fromkeys(NUMBERS, "bigint")}
    # By name, because Backblaze inserts columns in the middle of the header.
    days = duckdb.read_csv(f"{folder}/csv/*.csv", union_by_name=True, dtype=types)
    days.select(*COLUMNS).write_parquet(str(folder / "days.parquet"))
