"""The chance that an array loses data, and what lowers it. Times are in days."""

from reliability.stats.raid.arrays import Array, Layout, Member
from reliability.stats.raid.assessment import Method, assess
from reliability.stats.raid.checks import ImpossibleArrayError
from reliability.stats.raid.life_curves import TwoPhaseLife, WeibullLife
from reliability.stats.raid.policies import (
    BestStagger,
    NoPolicy,
    ReplaceAt,
    Scenario,
    Stagger,
    compare,
)
from reliability.stats.raid.results import ArrayRisk

__all__ = [
    "Array",
    "ArrayRisk",
    "BestStagger",
    "ImpossibleArrayError",
    "Layout",
    "Member",
    "Method",
    "NoPolicy",
    "ReplaceAt",
    "Scenario",
    "Stagger",
    "TwoPhaseLife",
    "WeibullLife",
    "assess",
    "compare",
]
