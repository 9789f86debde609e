"""SMART raw values that hold more than one number."""

import polars as pl

from reliability.counters import PACKED_COUNT_MASK
from reliability.entries import Finding

PACKED_SMART_188 = Finding(
    "packed_smart_188",
    "repaired",
    "Readings whose SMART 188 held three 16-bit counts; the low one, the total, is used.",
)


def unpack_smart_188(readings: pl.DataFrame) -> tuple[pl.DataFrame, dict[Finding, int]]:
    """Reduce `aborted_commands` to its low word, keeping the reported value beside it."""
    if "aborted_commands" not in readings.columns:
        return readings, {}
    raw = pl.col("aborted_commands")
    packed = readings.select((raw > PACKED_COUNT_MASK).sum()).item()
    if not packed:
        return readings, {}
    unpacked = readings.with_columns(
        aborted_commands=raw & PACKED_COUNT_MASK,
        packed_smart_188=pl.when(raw > PACKED_COUNT_MASK).then(raw),
    )
    return unpacked, {PACKED_SMART_188: packed}
