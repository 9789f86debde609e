"""Which failures a fleet's risk model learns from: its own, another fleet's, or the reference's."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from reliability.analysis.decisions.outlook import FEW_FAILURES, ModelOutlook, model_outlooks
from reliability.analysis.decisions.rate_history import RateHistory
from reliability.analysis.decisions.risk_fitting import RiskData, fit_coefficients
from reliability.analysis.decisions.timeline import NEVER, FleetOnDay, to_date
from reliability.analysis.decisions.training import TrainingSet
from reliability.reference.models import ModelRecord, ModelRecords, load_model_records
from reliability.reference.risk import load_risk_reference
from reliability.scoring.model import ModelRate, RiskModel, starting_coefficients
from reliability.scoring.ranges import narrowed
from reliability.scoring.rates import model_rate
from reliability.settings.risk import RiskSettings
from reliability.settings.spares import SparesSettings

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

    def with_lent(self, records: ModelRecords, data: RiskData, day: int) -> ModelRecords:
        """The reference fleet's own record stands in for each model that has no other."""
        name = self._settings.reference_fleet
        if self._fleets.get(name, data) is data:
            return records
        lender = self._fleets[name].timeline
        day = min(day, lender.today) if day < data.timeline.today else lender.today
        past = RateHistory(lender, lender.known_on(day), len(lender.models))
        lent = (
            ModelRecord(model, int(days), int(failures), date, f"fleet {name}", "its own drives")
            for model, failures, days in zip(
                lender.models, past.total_failures, past.total_drive_days, strict=True
            )
            if days >= max(failures, 1) and (date := to_date(day))
        )
        return ModelRecords([*lent, *records])

    def fit(self, data: RiskData, known: FleetOnDay, outlooks: Sequence[ModelOutlook]) -> RiskModel:
        training = self._training_set(data, known, outlooks)
        if own := self._fit_own(training, known.day, outlooks):
            return own
        # A backtest may borrow only what the other fleet knew by then.
        is_past = known.day < data.timeline.today
        start: Mapping = starting_coefficients(self._reference.coefficients)
        if lender := self._lender(known.day if is_past else NEVER):
            start = lender.coefficients
        is_later = self._reference.last_date > (to_date(known.day) or dt.date.min)
        rates = _rates(outlooks)
        return RiskModel(
            fit_coefficients(training, rates, start, None),
            rates,
            training.failed_drives,
            borrowed_from=self._settings.reference_fleet if lender else self._reference.name,
            looks_ahead=is_past and is_later and not lender,
            range_factor=self._range_factor(training),
        )

    def _training_set(
        self, data: RiskData, known: FleetOnDay, outlooks: Sequence[ModelOutlook]
    ) -> TrainingSet:
        """A burst has a cause of its own, which no counter foretold and the survivors escaped."""
        model = data.timeline.model[data.timeline.intervals.drive]
        is_failure = known.is_failure.copy()
        for each in (each for each in outlooks if len(each.burst_days_ago)):
            is_failure[
                (model == each.code) & np.isin(known.day - known.end, each.burst_days_ago)
            ] = 0
        known = replace(known, is_failure=is_failure)
        return data.training_set(known, self._settings.training_days)

    def _fit_own(
        self, training: TrainingSet, day: int, outlooks: Sequence[ModelOutlook]
    ) -> RiskModel | None:
        """A fleet with enough failures starts only from what the reference knew by that day."""
        if training.failed_drives < self._settings.min_failures:
            return None
        is_known = self._reference.last_date < (to_date(day) or dt.date.max)
        start = starting_coefficients(self._reference.coefficients if is_known else {})
        rates = _rates(outlooks)
        tried = {each.name for each in outlooks if each.failures - each.repeats >= FEW_FAILURES}
        coefficients = fit_coefficients(training, rates, start, tried)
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
            known = data.timeline.known_on(day)
            records = self._records.known_on(to_date(day) or dt.date.max)
            outlooks = model_outlooks(data.timeline, known, SparesSettings(), records)
            training = self._training_set(data, known, outlooks)
            self._lenders[day] = self._fit_own(training, day, outlooks)
        return self._lenders[day]


def _rates(outlooks: Sequence[ModelOutlook]) -> dict[str, ModelRate]:
    return {
        each.name: model_rate(each.afr_pct, each.prior, each.failures, each.drive_days)
        for each in outlooks
    }
