"""The failure rate of each drive model, as the risk model takes it."""

from collections.abc import Mapping

from reliability.reference.model_priors import prior_rates
from reliability.reference.models import ModelRecords
from reliability.scoring.model import ModelRate
from reliability.words import counted


def model_rates(
    seen: Mapping[str, tuple[float, float]], records: ModelRecords
) -> dict[str, ModelRate]:
    """From each model's record, and the (failures, drive-days) that it has shown in this fleet."""
    rates = {}
    for model, prior in prior_rates(seen, records).items():
        failures, drive_days = seen[model]
        basis = f"It starts from {prior.origin}"
        if drive_days:
            basis += f", and adds {counted(round(failures), 'failure')} in this fleet"
        rates[model] = ModelRate(prior.after(failures, drive_days).afr_pct, f"{basis}.")
    return rates
