"""Which failures a fleet's risk model learns from: its own, another fleet's, or the built-in."""

import logging
from collections.abc import Mapping

from reliability.analysis.decisions.built_in import BUILT_IN, BUILT_IN_NAME
from reliability.analysis.decisions.risk_model import RiskData, RiskModel
from reliability.analysis.decisions.timeline import NEVER, FleetOnDay
from reliability.settings.risk import RiskSettings

log = logging.getLogger(__name__)


class RiskFitter:
    def __init__(self, fleets: Mapping[str, RiskData], settings: RiskSettings):
        self._fleets, self._settings = fleets, settings
        self._references: dict[int, RiskModel | None] = {}
        named = settings.reference_fleet
        if named not in fleets and "reference_fleet" in settings.model_fields_set:
            log.warning(
                "risk.reference_fleet is %r, but the home has only %s. "
                "The built-in coefficients stand in for it.",
                named,
                ", ".join(map(repr, fleets)),
            )

    def fit(self, data: RiskData, known: FleetOnDay) -> RiskModel:
        training = data.training_set(known, self._settings.training_days)
        if training.failed_drives >= self._settings.min_failures:
            return RiskModel(data.fit(training), training.failed_drives)
        # A backtest may borrow only what the reference fleet knew by then.
        reference = self._reference(known.day if known.day < data.timeline.today else NEVER)
        return RiskModel(
            data.fit(training, reference or BUILT_IN),
            training.failed_drives,
            borrowed_from=self._settings.reference_fleet if reference else BUILT_IN_NAME,
        )

    def _reference(self, day: int) -> RiskModel | None:
        data = self._fleets.get(self._settings.reference_fleet)
        if data is None:
            return None
        day = min(day, data.timeline.today)
        if day not in self._references:
            training = data.training_set(data.timeline.known_on(day), self._settings.training_days)
            self._references[day] = (
                RiskModel(data.fit(training), training.failed_drives)
                if training.failed_drives >= self._settings.min_failures
                else None
            )
        return self._references[day]
