"""Findings that call for replacing or watching a drive, whatever its probability.

Public data has few such drives or none, so these are rules and not fitted figures.
"""

import polars as pl

from reliability.counters import COUNTERS
from reliability.evidence.notes import WARNINGS, WORDED_WARNINGS

# Only `check` meets these. In a home, such a drive is followed until it fails or recovers.
OUT_OF_SERVICE, OFFLINE, DISTRUSTED = "out_of_service", "offline", "distrusted"
# The drive has failed, or says that it will.
FAILING_RULES = (OUT_OF_SERVICE, "health_failed", "smart_alert", "self_test_failed")
WEAR_RULES = ("worn_out", "spare_low")
HEAVY_DAMAGE = "heavy_damage"
REPLACE_RULES = (*FAILING_RULES, HEAVY_DAMAGE, *WEAR_RULES)
# The fit flattens at large counts. In Backblaze's cohorts of 2019 to 2023, 6 % of the drives with
# this many reallocated sectors failed within a month.
HEAVY_COUNT = 5000
# Time to order a replacement: over a five-year life, half a year is left.
WATCH_WEAR_PCT = 90

SENTENCES = {
    OUT_OF_SERVICE: "The drive has been taken out of service.",
    OFFLINE: "A cable, a backplane or an operator can cause that too, so look at those first.",
    DISTRUSTED: "The drive still serves, but its controller or pool distrusts it.",
    HEAVY_DAMAGE: f"The drive has {HEAVY_COUNT:,} or more media or uncorrectable errors.",
    **WARNINGS,
    # Its count stays when the alert is over, and when no controller relayed it.
    "smart_alert": "The drive has predicted its own failure.",
}
# An old drive's clock often wraps, so this is said but calls for nothing.
WATCH_WARNINGS = tuple(
    code for code in (*SENTENCES, *WORDED_WARNINGS) if code != "older_than_shown"
)
HAS_PREDICTED_FAILURE = pl.any_horizontal(
    pl.col(counter.name).fill_null(0) > 0 for counter in COUNTERS if counter.role == "warning"
)
HAS_HEAVY_DAMAGE = pl.max_horizontal("media_errors", "uncorrectable_errors") >= HEAVY_COUNT


def holds(code: str) -> pl.Expr:
    """For drives with the codes in `warnings`, `has_predicted_failure` and `has_heavy_damage`."""
    if code == HEAVY_DAMAGE:
        return pl.col("has_heavy_damage")
    is_warned = pl.col("warnings").str.contains(code, literal=True).fill_null(False)
    if code == "smart_alert":
        return (is_warned | pl.col("has_predicted_failure")) & ~holds("health_failed")
    return is_warned
