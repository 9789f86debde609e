"""The reference that ships: whether the data give it again, and what its records are worth."""

import math
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import polars as pl

from evaluation.datasets import Datasets
from evaluation.figures import Figures
from evaluation.modern import FLEETS, cohort_periods
from reliability.pipeline.reference import write_reference
from reliability.reference import SHIPPED
from reliability.reference.model_tables import BACKBLAZE, read_published_table

_TABLES = ("afr_lifetime_to_2026Q1", "models_to_2024Q3", "afr_2025", "afr_2026Q1")
_LEAST_FAILURES = 10


def rebuild(data: Datasets, folder: Path) -> None:
    """What `drive-reliability reference` does for the files that ship, and the modern cohorts."""
    for name in FLEETS:
        data.load(name)
    data.history(FLEETS[-1])
    tables = [data.folder / f"backblaze/{name}.csv" for name in _TABLES]
    write_reference(data.home, folder, FLEETS, tables, BACKBLAZE, cohort_periods(data))


def report(data: Datasets) -> Iterator[Figures]:
    with TemporaryDirectory() as folder:
        rebuild(data, Path(folder))
        files = [
            {
                "file": path.name,
                "is_as_shipped": path.read_bytes() == (SHIPPED / path.name).read_bytes(),
            }
            for path in sorted(Path(folder).iterdir())
        ]
    yield Figures("The reference, built again", pl.DataFrame(files))

    record, year = (
        {tally.record.model: tally.record for tally in read_published_table(data.folder / name)}
        for name in ("backblaze/models_to_2024Q3.csv", "backblaze/afr_2025.csv")
    )
    pairs = [(record[model], year[model]) for model in sorted(record.keys() & year.keys())]
    pairs = [pair for pair in pairs if min(one.failures for one in pair) >= _LEAST_FAILURES]
    # The mean square of the log ratio, less the part that chance alone gives.
    variance = fmean(
        math.log(later.afr_pct / earlier.afr_pct) ** 2 - 1 / later.failures - 1 / earlier.failures
        for earlier, later in pairs
    )
    row = {
        "models": len(pairs),
        "typical_factor": math.exp(math.sqrt(variance)),
        "worth_in_failures": 1 / variance,
    }
    yield Figures("How far a model's 2025 lay from its record to 2024Q3", pl.DataFrame([row]))
