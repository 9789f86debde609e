"""Moved to `risk_fitting` and `scoring.model`."""

from reliability.analysis.decisions.risk_fitting import RiskData
from reliability.scoring.model import RiskModel

__all__ = ["RiskData", "RiskModel"]
