"""The risk model for a home in which no fleet has enough failures.

Fitted on Backblaze's Drive Stats for the ST4000DM000, January to June 2018: 32,164 drives and 312
failures. tests/decisions/test_reference_data.py fits it again. Other terms keep their prior.
"""

from reliability.analysis.decisions.risk_model import RiskModel

_COEFFICIENTS = {
    "base_rate": -6.9,
}

BUILT_IN_NAME = "built-in (Backblaze 2018)"
BUILT_IN = RiskModel({(term, None): value for term, value in _COEFFICIENTS.items()}, failures=312)
