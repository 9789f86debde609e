"""How long each model lives: fits, hazards, counter buckets and comparisons."""

from collections.abc import Mapping

import polars as pl

from reliability.analysis.history import History
from reliability.settings import Settings


def analyse(
    histories: Mapping[str, History], settings: Settings, earlier: Mapping[str, pl.DataFrame]
) -> dict[str, pl.DataFrame]:
    return {}
