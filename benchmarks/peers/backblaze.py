"""What the peers share: the columns that our lake keeps, and DuckDB's way to them."""

import subprocess
from pathlib import Path

import duckdb

TEXT = ["serial_number", "model", "datacenter", "vault_id", "pod_id", "pod_slot_num"]
NUMBERS = [
    "capacity_bytes",
    "failure",
    *(f"smart_{attribute}_raw" for attribute in (5, 9, 184, 187, 188, 194, 197, 198, 199)),
]
COLUMNS = ["date", *TEXT, *NUMBERS]


def unzip_days(archive: str, folder: Path) -> duckdb.DuckDBPyRelation:
    subprocess.run(["unzip", "-q", "-j", archive, "*.csv", "-d", folder], check=True)
    duckdb.execute("set preserve_insertion_order = false")
    duckdb.execute("set enable_progress_bar = false")
    types = {**dict.fromkeys(TEXT, "varchar"), **dict.fromkeys(NUMBERS, "bigint")}
    # By name, because Backblaze inserts columns in the middle of the header.
    return duckdb.read_csv(f"{folder}/*.csv", union_by_name=True, dtype=types)
