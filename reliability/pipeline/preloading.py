"""What the stages after the build need, loaded while dbt works on another core."""

import gc
import importlib

from reliability.warehouse import catalog, validation

_MODULES = (
    *("analysis.life", "analysis.decisions", "analysis.raid"),
    *("alerts.publication", "alerts.metrics", "report.document"),
)


def preload() -> None:
    # These make millions of objects that last, and searching them for garbage takes a second.
    gc.disable()
    try:
        validation.prepare()
        for name in _MODULES:
            importlib.import_module(f"reliability.{name}")
        catalog.published_tables()
    finally:
        gc.freeze()
        gc.enable()
