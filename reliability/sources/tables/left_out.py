"""Whether the rejected rows hold enough drives, or failures, to bend the result."""

import polars as pl

from reliability.errors import InputError
from reliability.sources.tables.table import Table

# Leaving out a share of the failures, or of the survivors, moves the failure rate by about that
# share. Chance alone moves it by 1 / √failures, so a smaller loss passes, within these limits.
_ALWAYS_PASSES, _NEVER_PASSES = 0.1, 1 / 3
_CURE = "Leaving them out would bend the result. Correct those rows."


def require_representative(table: Table, lives: pl.DataFrame) -> None:
    """`lives` has a table's `row`, its `group`, and the `failures` and `survivors` it may hold."""
    if table.is_kept.all():
        return
    rows = lives["row"]
    lives = lives.with_columns(is_lost=~table.is_kept[rows]).filter(~table.is_aside()[rows])
    unweighed = lives.filter(
        "is_lost", pl.col("failures").is_null() | pl.col("survivors").is_null()
    )
    if unweighed.height:
        cure = "The row could hold any number of drives. Correct it."
        raise _refusal(table, unweighed["row"][0], "", cure)
    groups = lives.filter(pl.col("is_lost").any().over("group")).partition_by("group")
    for group in groups:
        lost = group.filter("is_lost")
        chance = 1 / max(float(group["failures"].sum()), 1) ** 0.5
        tolerated = min(max(chance, _ALWAYS_PASSES), _NEVER_PASSES)
        for kind in ("survivors", "failures"):
            missing, total = int(lost[kind].sum()), int(group[kind].sum())
            # One slip in a small table passes, unless it was the only one of its kind.
            is_slip = missing == 1 and total > 1
            if missing > tolerated * total and not is_slip:
                name = "" if group["group"][0] is None else f" of {group['group'][0]}"
                extent = f"; the rows left out may hold {missing:,} of the {total:,} {kind}{name}"
                raise _refusal(table, lost.top_k(1, by=kind)["row"][0], extent, _CURE)


def require_most_failures(table: Table, is_failure: pl.Series) -> None:
    """For logs and readings, whose rejected rows stay on show in the warehouse."""
    if table.is_kept.all():
        return
    is_failure &= ~table.is_aside()
    is_lost = is_failure & ~table.is_kept
    missing, total = int(is_lost.sum()), int(is_failure.sum())
    if missing > max(total / 2, 1):
        extent = f"; the rows left out hold {missing:,} of the {total:,} failures"
        raise _refusal(table, is_lost.arg_true()[0], extent, _CURE)


def _refusal(table: Table, row: int, extent: str, cure: str) -> InputError:
    if table.why_rejected(row).endswith("is not an age"):
        cure += " The age of a drive that still works may be written as 26000+."
    return table.error(table.why_rejected(row) + extent, cure, row)
