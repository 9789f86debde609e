"""One function per stage. The command line and the Airflow tasks call the same ones.

fetch -> ingest -> build -> validate_tables -> fit_buckets -> analyse -> validate_results -> publish
"""

from reliability.pipeline.loading import ingest, load, remove
from reliability.pipeline.runs import OvertakenError, is_up_to_date
from reliability.pipeline.stages import (
    RunSummary,
    analyse,
    build,
    fit_buckets,
    publish,
    refresh,
    run_dbt,
    skip_if_up_to_date,
    validate_results,
    validate_tables,
)

__all__ = [
    "OvertakenError",
    "RunSummary",
    "analyse",
    "build",
    "fit_buckets",
    "ingest",
    "is_up_to_date",
    "load",
    "publish",
    "refresh",
    "remove",
    "run_dbt",
    "skip_if_up_to_date",
    "validate_results",
    "validate_tables",
]
