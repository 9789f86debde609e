"""What the stages after the build need, loaded while dbt works on another core."""

import importlib

from reliability.warehouse import catalog, validation

_MODULES = (
    *("analysis.buckets", "analysis.life", "analysis.decisions", "analysis.raid"),
    *("alerts.publication", "alerts.metrics", "report.document"),
)


def preload() -> None:
    validation.prepare()
    for name in _MODULES:
        importlib.import_module(f"reliability.{name}")
    catalog.published_tables()
