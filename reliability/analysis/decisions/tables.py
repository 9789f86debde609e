"""Moved to `risk_tables`."""

from reliability.analysis.decisions.risk_tables import drive_risk, risk_coefficients

__all__ = ["drive_risk", "risk_coefficients"]
