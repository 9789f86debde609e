"""Where `raid` takes its drives' lives from."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from reliability.cli.common import cell
from reliability.cli.raid.question import numbers
from reliability.errors import UserError
from reliability.home import Home
from reliability.rows import query
from reliability.stats.raid import Array, TwoPhaseLife, WeibullLife
from reliability.stats.raid.extrapolation import WatchedAges, unwatched_ages
from reliability.stats.raid.life_curves import BathtubLife, Life
from reliability.units import HOURS_PER_DAY

_FITS = """
    select
        fleet, model, fits.shape, fits.shape_lower, fits.shape_upper, fits.scale_hours,
        fits.failures, fits.oldest_age_hours, fits.is_recommended, fits.status, is_simulated,
        coalesce(ranking.youngest_age_hours, 0) as youngest_age_hours,
        ranking.fit_warning,
        bathtub.* exclude (fleet, model, failures, status)
    from marts.lifetime_fits as fits
    inner join marts.fleets using (fleet)
    left join marts.model_ranking as ranking using (fleet, model)
    left join marts.bathtub_fits as bathtub using (fleet, model)
    where fits.distribution = 'weibull' and fits.method = 'truncated'
    order by fleet, model
"""


@dataclass(frozen=True)
class LifeSource:
    life: Life
    description: str
    fit: dict[str, Any] | None = None

    @property
    def is_simulated(self) -> bool:
        return self.fit is not None and self.fit["is_simulated"]

    @property
    def watched(self) -> WatchedAges | None:
        if self.fit is None:
            return None
        return WatchedAges(
            self.fit["youngest_age_hours"] / HOURS_PER_DAY,
            self.fit["oldest_age_hours"] / HOURS_PER_DAY,
        )

    def cautions(self, array: Array) -> Iterator[str]:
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
    model: str | None,
    fleet: str | None,
    home: Home,
    *,
    needs_weibull: bool,
) -> LifeSource:
    if sum(option is not None for option in (two_phase, weibull, afr, model)) > 1:
        raise UserError("Give only one of --two-phase, --weibull, --afr and --model.")
    if model is not None:
        return _fitted(model, fleet, home, needs_weibull=needs_weibull)
    if fleet is not None:
        raise UserError("--fleet matters only with --model.")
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


def _fitted(model: str, fleet: str | None, home: Home, *, needs_weibull: bool) -> LifeSource:
    from reliability.warehouse.published import open_published

    with open_published(home) as connection:
        fits = query(connection, _FITS)
    fleets = sorted({fit["fleet"] for fit in fits})
    if fleet is not None and fleet not in fleets:
        raise UserError(f"No fleet is called {fleet!r}. There are: {', '.join(fleets) or 'none'}.")
    fit = _find(model, [fit for fit in fits if fleet in (None, fit["fleet"])])
    if not fit["is_recommended"]:
        raise UserError(
            f"{fit['model']} has no fit in the fleet {fit['fleet']}: {fit['status'].rstrip('.')}. "
            "Give its lives with --afr or --weibull instead."
        )
    about = f"{fit['model']} in the fleet {fit['fleet']}"
    if fit["is_in_use"] and not needs_weibull:
        bathtub = BathtubLife.from_row(fit)
        causes = _weibull_words(bathtub.early), _weibull_words(bathtub.wear_out)
        return LifeSource(
            bathtub,
            f"{about}: a bathtub of early failures ({causes[0]}) and wear-out ({causes[1]})",
            fit,
        )
    life = WeibullLife(fit["shape"], fit["scale_hours"] / HOURS_PER_DAY)
    return LifeSource(life, f"{about}: {_weibull_words(life)}", fit)


def _find(model: str, fits: list[dict[str, Any]]) -> dict[str, Any]:
    """The fit of `model`, which may be written in any case and with or without its maker."""
    words = model.upper().split()

    def differs_by_maker(name: str) -> bool:
        known = name.upper().split()
        return known[1:] == words or known == words[1:]

    found = [fit for fit in fits if fit["model"].upper().split() == words] or [
        fit for fit in fits if words and differs_by_maker(fit["model"])
    ]
    if not found:
        names = sorted({fit["model"] for fit in fits})
        close = difflib.get_close_matches(model.upper(), names, n=8, cutoff=0)
        raise UserError(f"No model is called {model!r}. The nearest: {', '.join(close) or 'none'}.")
    found = [fit for fit in found if fit["is_recommended"]] or found[:1]
    if len(found) > 1:
        places = "; ".join(f"{fit['model']} in {fit['fleet']}" for fit in found)
        raise UserError(f"{model!r} could be {places}. Choose with --fleet or the full name.")
    return found[0]
