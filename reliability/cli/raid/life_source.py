"""Where `raid` takes its drives' lives from."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from reliability.cli.common import cell, say
from reliability.cli.known_models import KnownModel, know, own_models, rows_of
from reliability.cli.raid.question import numbers
from reliability.errors import UserError
from reliability.home import Home
from reliability.reference.models import load_model_records
from reliability.rows import Row, query
from reliability.stats.raid import Array, TwoPhaseLife, WeibullLife
from reliability.stats.raid.checks import require_days
from reliability.stats.raid.extrapolation import WatchedAges, carries_to_other_ages, unwatched_ages
from reliability.stats.raid.life_curves import BathtubLife, Life, at_rate
from reliability.units import HOURS_PER_DAY

_FITS = """
    select
        fleet, model, fits.shape, fits.shape_lower, fits.shape_upper, fits.scale_hours,
        fits.failures, fits.oldest_age_hours,
        coalesce(ranking.youngest_age_hours, 0) as youngest_age_hours,
        ranking.fit_warning,
        (
            select list(age_days order by age_days) from marts.drive_risk as drives
            where (drives.fleet, drives.model) = (fits.fleet, fits.model) and age_days >= 0
        ) as ages_days,
        bathtub.* exclude (fleet, model, failures, status)
    from marts.lifetime_fits as fits
    left join marts.model_ranking as ranking using (fleet, model)
    left join marts.bathtub_fits as bathtub using (fleet, model)
    where fits.distribution = 'weibull' and fits.method = 'truncated' and fits.is_recommended
"""


@dataclass(frozen=True)
class LifeSource:
    life: Life
    description: str
    known: KnownModel | None = None
    fit: dict[str, Any] | None = None

    @property
    def model(self) -> str | None:
        return self.known.name if self.known else None

    @property
    def capacity_tb(self) -> float | None:
        return self.known.capacity_tb if self.known else None

    @property
    def is_simulated(self) -> bool:
        return bool(self.known and self.known.own and self.known.own["is_simulated"])

    @property
    def watched(self) -> WatchedAges | None:
        if self.fit is None:
            return None
        return WatchedAges(
            self.fit["youngest_age_hours"] / HOURS_PER_DAY,
            self.fit["oldest_age_hours"] / HOURS_PER_DAY,
        )

    def cautions(self, array: Array) -> Iterator[str]:
        if self.known and not self.fit:
            yield (
                "The rate is taken as exact, and the same at every age. It could well be half or "
                "twice that: `--sweep afr=LOW,HIGH` shows what follows."
            )
        if self.fit is None or self.watched is None:
            return
        is_bathtub = isinstance(self.life, BathtubLife)
        name, column = ("wear-out shape", "wear_out_shape") if is_bathtub else ("shape", "shape")
        yield (
            f"The bounds take the fit as exact. It rests on {self.fit['failures']:,} failures, and "
            f"the {name}'s 95 % interval is {cell(self.fit[f'{column}_lower'])} to "
            f"{cell(self.fit[f'{column}_upper'])}."
        )
        if self.fit["is_in_use"] and not is_bathtub:
            yield "The sweep needs a single Weibull, although a bathtub fits this model better."
        elif self.fit["fit_warning"]:
            yield f"Poor fit: {self.fit['fit_warning']}."
        if unwatched := unwatched_ages(array, {self.life: self.watched}):
            yield f"Extrapolation: {unwatched}."


def choose(
    two_phase: str | None,
    weibull: str | None,
    afr: float | None,
    models: list[str],
    fleet: str | None,
    home: Path | None,
    *,
    mission_days: float,
    needs_weibull: bool,
) -> list[LifeSource]:
    if sum(option is not None for option in (two_phase, weibull, afr, models or None)) > 1:
        raise UserError("Give only one of --two-phase, --weibull, --afr and --model.")
    if models:
        require_days("The mission", mission_days)
        return list(_of_models(models, fleet, home, mission_days, needs_weibull=needs_weibull))
    if fleet is not None:
        raise UserError("--fleet matters only with --model.")
    return [_as_given(two_phase, weibull, afr)]


def _as_given(two_phase: str | None, weibull: str | None, afr: float | None) -> LifeSource:
    if two_phase is not None:
        given = numbers("--two-phase", two_phase, "RANDOM_MEAN,WEAROUT_MEAN,ONSET_MEAN,ONSET_SD")
        wording = "a mean of {:g} days, then of {:g} from an onset at {:g} ± {:g} days"
        return LifeSource(TwoPhaseLife(*given), "Two phases: " + wording.format(*given))
    if weibull is not None:
        life = WeibullLife(*numbers("--weibull", weibull, "SHAPE,SCALE"))
        return LifeSource(life, _weibull_words(life))
    if afr is not None:
        return LifeSource(WeibullLife.from_afr(afr), f"A constant AFR of {afr:g} %")
    raise UserError(
        "Say how long the drives live, with one of --two-phase 1825,365,365,30, "
        "--weibull 1.3,11000, --afr 1.5 or --model NAME."
    )


def _weibull_words(life: WeibullLife) -> str:
    return f"Weibull, shape {life.shape:.4g} and scale {life.scale_days:,.6g} days"


def _of_models(
    models: list[str],
    fleet: str | None,
    chosen_home: Path | None,
    mission_days: float,
    *,
    needs_weibull: bool,
) -> Iterator[LifeSource]:
    from reliability.settings import load_settings

    home = Home.find(chosen_home)
    records, own = load_model_records(load_settings(home).reference_folder), own_models(home, fleet)
    if chosen_home and not home.warehouse.exists():
        say(f"There is no warehouse in {home.root}, so only the record is used.", stderr=True)
    fits = _fits(home, mission_days) if own else {}
    for model in models:
        # Of several fleets that have the model, one with a fit knows it best.
        fitted = [row for row in rows_of(model, own) if (row["fleet"], row["model"]) in fits]
        known = know(model, fitted or own, records)
        about = known.name + (f" in the fleet {known.own['fleet']}" if known.own else "")
        if known.own and (fit := fits.get((known.own["fleet"], known.name))):
            life, words = _fitted(fit, known.own["afr_pct"], needs_weibull=needs_weibull)
            yield LifeSource(life, f"{about}: {words}", known, fit)
        else:
            words = f"a constant AFR of {known.afr_pct:.3g} %. {known.basis}"
            yield LifeSource(WeibullLife.from_afr(known.afr_pct), f"{about}: {words}", known)


def _fits(home: Home, mission_days: float) -> dict[tuple[str, str], Row]:
    """Without those that are too loose to say how drives age, as when a batch died at once."""
    from reliability.warehouse.published import open_published

    with open_published(home) as connection:
        fits = query(connection, _FITS)
    return {
        (fit["fleet"], fit["model"]): fit
        for fit in fits
        if fit["is_in_use"]
        or carries_to_other_ages(
            fit["shape_lower"] or 0,
            fit["shape_upper"] or fit["shape"],
            fit["oldest_age_hours"] / HOURS_PER_DAY,
            mission_days,
        )
    }


def _fitted(fit: Row, afr_pct: float | None, *, needs_weibull: bool) -> tuple[Life, str]:
    """The fit says how the rate changes with age, and the model's rate where it stands today."""
    life: WeibullLife | BathtubLife = WeibullLife(fit["shape"], fit["scale_hours"] / HOURS_PER_DAY)
    if fit["is_in_use"] and not needs_weibull:
        life = BathtubLife.from_row(fit)
    level = ""
    if afr_pct and fit["ages_days"]:
        life = at_rate(life, np.array(fit["ages_days"]), afr_pct)
        level = f", set to today's AFR of {afr_pct:.3g} %"
    if isinstance(life, WeibullLife):
        return life, _weibull_words(life) + level
    causes = _weibull_words(life.early), _weibull_words(life.wear_out)
    return life, f"a bathtub of early failures ({causes[0]}) and wear-out ({causes[1]}){level}"
