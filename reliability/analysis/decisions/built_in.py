"""The risk model for a home in which no fleet has enough failures.

Fitted on Backblaze's Drive Stats for the ST4000DM000, January to June 2018: 32,164 drives and 312
failures. tests/decisions/test_reference_data.py fits it again. Other terms keep their prior.
"""

from reliability.analysis.decisions.risk_model import RiskModel

_COEFFICIENTS = {
    "base_rate": -6.925,
    "log_age": 0.028,
    "damage": 1.534,
    "damage_grew_7d": 0.903,
    "damage_grew_30d": 0.698,
    "damage_growth_days": 0.448,
    "damage_of_unknown_age": 0.280,
    "aborted_commands_above_zero": 0.098,
    "aborted_commands_doublings": 0.092,
    "aborted_commands_growth_doublings": 0.075,
    "media_errors_above_zero": 0.359,
    "uncorrectable_errors_above_zero": 0.546,
    "uncorrectable_errors_doublings": 0.055,
    "uncorrectable_errors_growth_doublings": 0.084,
    "pending_sectors_doublings": 0.081,
    "pending_sectors_growth_doublings": 0.052,
    "offline_uncorrectable_doublings": 0.081,
    "offline_uncorrectable_growth_doublings": 0.052,
}

BUILT_IN_NAME = "built-in (Backblaze 2018)"
BUILT_IN = RiskModel({(term, None): value for term, value in _COEFFICIENTS.items()}, failures=312)
