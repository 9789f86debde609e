"""What the stages after the build need, loaded while dbt works on another core."""

import importlib

from reliability.home import Home
from reliability.warehouse import catalog, lake_index, validation

_MODULES = (
    *("analysis.buckets", "analysis.life", "analysis.decisions", "analysis.raid"),
    *("alerts.publication", "alerts.metrics", "report.document"),
)
# A larger fleet keeps every core busy, and the 0.2 GB loaded here would add to its peak.
_MOST_ROWS_IN_A_FILE = 200_000


def preload(home: Home) -> None:
    if any(file.rows > _MOST_ROWS_IN_A_FILE for file in lake_index.list_files(home) if file.day):
        return
    validation.prepare()
    for name in _MODULES:
        importlib.import_module(f"reliability.{name}")
    catalog.published_tables()
