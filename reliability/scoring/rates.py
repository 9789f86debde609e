"""The failure rate of each drive model, as the risk model takes it."""

from collections.abc import Mapping

from reliability.reference.model_priors import PriorRate, prior_rates
from reliability.reference.models import ModelRecords
from reliability.scoring.model import ModelRate
from reliability.words import counted


def model_rates(
    seen: Mapping[str, tuple[float, float]], records: ModelRecords
) -> dict[str, ModelRate]:
    """Where there are no days to follow: from each model's (failures, drive-days) in all."""
    return {
        model: model_rate(prior.after(*seen[model]).afr_pct, prior, *seen[model])
        for model, prior in prior_rates(seen, records).items()
    }


def model_rate(afr_pct: float, prior: PriorRate, failures: float, drive_days: float) -> ModelRate:
    basis = f"It starts from {prior.origin}"
    if drive_days:
        seen = counted(round(failures), "failure") if failures else "no failure"
        basis += f", and adds this fleet's {counted(drive_days, 'drive-day')} with {seen}"
    return ModelRate(afr_pct, f"{basis}.")
