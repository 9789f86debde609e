"""Which failures a fleet's risk model learns from: its own, another fleet's, or the reference's."""

import datetime as dt
import logging
from collections.abc import Mapping
from pathlib import Path

from reliability.analysis.decisions.risk_fitting import RiskData, fit_coefficients, rates_in
from reliability.analysis.decisions.timeline import NEVER, FleetOnDay, to_date
from reliability.analysis.decisions.training import TrainingSet
from reliability.reference.models import load_model_records
from reliability.reference.risk import load_risk_reference
from reliability.scoring.model import RiskModel, starting_coefficients
from reliability.scoring.ranges import narrowed
from reliability.settings.risk import RiskSettings

log = logging.getLogger(__name__)


class RiskFitter:
    def __init__(
        self,
        fleets: Mapping[str, RiskData],
        settings: RiskSettings,
        reference_folder: Path | None = None,
    ):
        self._fleets, self._settings = fleets, settings
        self._reference = load_risk_reference(reference_folder)
        self._records = load_model_records(reference_folder)
        self._lenders: dict[int, RiskModel | None] = {}
        named = settings.reference_fleet
        if named not in fleets and "reference_fleet" in settings.model_fields_set:
            log.warning(
                "risk.reference_fleet is %r, but the home has only %s. "
                "The reference's coefficients stand in for it.",
                named,
                ", ".join(map(repr, fleets)),
            )

    def fit(self, data: RiskData, known: FleetOnDay) -> RiskModel:
        training = data.training_set(known, self._settings.training_days)
        if own := self._fit_own(training, known.day):
            return own
        # A backtest may borrow only what the other fleet knew by then.
        is_past = known.day < data.timeline.today
        rates = rates_in(training, self._records)
        start: Mapping = starting_coefficients(self._reference.coefficients)
        if lender := self._lender(known.day if is_past else NEVER):
            # Its offset for a model is measured from its own rate for that model.
            rates = {model: lender.rates.get(model, rate) for model, rate in rates.items()}
            start = lender.coefficients
        dates = [record.last_date for record in self._records]
        latest = max([*dates, dt.date.min if lender else self._reference.last_date])
        return RiskModel(
            # So few failures cannot tell the effect of age.
            fit_coefficients(training, rates, start, fits_age=False),
            rates,
            training.failed_drives,
            borrowed_from=self._settings.reference_fleet if lender else self._reference.name,
            looks_ahead=is_past and latest > (to_date(known.day) or dt.date.min),
            range_factor=self._range_factor(training),
        )

    def _fit_own(self, training: TrainingSet, day: int) -> RiskModel | None:
        """A fleet with enough failures starts only from what the reference knew by that day."""
        if training.failed_drives < self._settings.min_failures:
            return None
        date = to_date(day) or dt.date.max
        is_known = self._reference.last_date < date
        start = starting_coefficients(self._reference.coefficients if is_known else {})
        rates = rates_in(training, self._records.known_on(date))
        coefficients = fit_coefficients(training, rates, start, fits_age=True)
        factor = self._range_factor(training)
        return RiskModel(coefficients, rates, training.failed_drives, range_factor=factor)

    def _range_factor(self, training: TrainingSet) -> float:
        return narrowed(self._reference.range_factor or 1, training.failed_drives)

    def _lender(self, day: int) -> RiskModel | None:
        data = self._fleets.get(self._settings.reference_fleet)
        if data is None:
            return None
        day = min(day, data.timeline.today)
        if day not in self._lenders:
            training = data.training_set(data.timeline.known_on(day), self._settings.training_days)
            self._lenders[day] = self._fit_own(training, day)
        return self._lenders[day]
