"""Where everything lives under one home."""

import os
from dataclasses import dataclass
from pathlib import Path

HOME_VARIABLE = "DRIVE_RELIABILITY_HOME"


@dataclass(frozen=True)
class Home:
    root: Path

    @classmethod
    def find(cls, chosen: Path | str | None = None) -> "Home":
        return cls(Path(chosen or os.environ.get(HOME_VARIABLE) or "data").expanduser().absolute())

    @property
    def config(self) -> Path:
        return self.root / "config.toml"

    @property
    def expectations(self) -> Path:
        return self.root / "expectations"

    @property
    def archives(self) -> Path:
        return self.root / "archives"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def lake(self) -> Path:
        return self.root / "lake"

    @property
    def alerts(self) -> Path:
        """Past risk, acknowledgements and what was told. Like the lake, it cannot be rebuilt."""
        return self.root / "alerts"

    @property
    def work(self) -> Path:
        """Caches and half-built results. Deleting it costs only time."""
        return self.root / "work"

    @property
    def working_database(self) -> Path:
        return self.work / "build.duckdb"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def parquet(self) -> Path:
        return self.root / "parquet"

    @property
    def report(self) -> Path:
        return self.root / "report" / "index.html"

    @property
    def metrics(self) -> Path:
        return self.root / "metrics" / "drive_reliability.prom"

    @property
    def run_log(self) -> Path:
        return self.root / "runs.jsonl"
