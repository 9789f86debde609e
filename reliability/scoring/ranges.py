"""How sure a drive's risk is: the range in which it lies, in four periods out of five.

The order of the drives carries over from one fleet and year to another. Their level does not.
"""

import math
from statistics import NormalDist

import polars as pl

from reliability.scoring.wording import LOWER, UPPER

RANGE_COVERAGE = 0.8
# How far a month lies from the fleet's own fit, however many failures that had. From
# `python -m evaluation DATA risk`.
OWN_FIT_FACTOR = 1.8
_QUANTILE = NormalDist().inv_cdf((1 + RANGE_COVERAGE) / 2)
# A fleet's failures must tell two levels: that of its clean drives and that of its damaged ones.
_LEVELS = 2


def narrowed(factor: float, failures: int) -> float:
    """The reference's factor, for a fleet that has learned from this many failures of its own."""
    whole = (math.log(factor) / _QUANTILE) ** 2
    lasting = min((math.log(OWN_FIT_FACTOR) / _QUANTILE) ** 2, whole)
    # The log of a level has a variance of 1 over the failures that showed it.
    learnable = (whole - lasting) / (1 + (whole - lasting) * failures / _LEVELS)
    return math.exp(_QUANTILE * math.sqrt(lasting + learnable))


def bounds(probability: pl.Expr, factor: float) -> dict[str, pl.Expr]:
    """The odds divided and multiplied by the factor, so that neither end passes 0 or 1."""
    return {
        name: probability / (probability + (1 - probability) * by)
        for name, by in ((LOWER, factor), (UPPER, 1 / factor))
    }
