"""Findings that call for replacing or watching a drive, whatever its probability.

No public data says how soon such drives fail, so these are rules and not fitted figures.
"""

import polars as pl

from reliability.counters import COUNTERS
from reliability.evidence.notes import WARNINGS, WORDED_WARNINGS

# Only `check` meets these. In a home, such a drive is followed until it fails or recovers.
OUT_OF_SERVICE, OFFLINE, DISTRUSTED = "out_of_service", "offline", "distrusted"
# The drive has failed, or says that it will.
FAILING_RULES = (OUT_OF_SERVICE, "health_failed", "smart_alert", "self_test_failed")
WEAR_RULES = ("worn_out", "spare_low")
# Time to order a replacement: over a five-year life, half a year is left.
WATCH_WEAR_PCT = 90

SENTENCES = {
    OUT_OF_SERVICE: "The drive has been taken out of service.",
    OFFLINE: "A cable, a backplane or an operator can cause that too, so look at those first.",
    DISTRUSTED: "The drive still serves, but its controller or pool distrusts it.",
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


def holds(code: str) -> pl.Expr:
    """For drives with `warnings`, a text of codes, and `has_predicted_failure`."""
    is_warned = pl.col("warnings").str.contains(code, literal=True).fill_null(False)
    if code == "smart_alert":
        return (is_warned | pl.col("has_predicted_failure")) & ~holds("health_failed")
    return is_warned
