"""The rows of `raid_risk`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache

import numpy as np
import polars as pl

from reliability.analysis.history import History
from reliability.analysis.life.results import OK
from reliability.analysis.raid.members import Drive, KnownArray, most_common
from reliability.analysis.raid.model_lives import ModelLife, daily_hazard
from reliability.layouts import standard_layout
from reliability.rows import Row
from reliability.scoring.model import HORIZON_DAYS
from reliability.settings import Settings
from reliability.settings.raid import RaidSettings
from reliability.stats.raid import (
    Array,
    ArrayRisk,
    ImpossibleArrayError,
    Layout,
    Member,
    NoPolicy,
    ReplaceAt,
    Stagger,
    assess,
    compare,
)
from reliability.stats.raid.arrays import latent_defects_per_drive, read_errors_per_drive
from reliability.stats.raid.extrapolation import unwatched_ages
from reliability.stats.raid.policies import Policy
from reliability.stats.raid.ranking import assess_many
from reliability.stats.raid.results import Estimate, scaled
from reliability.stats.rates import poisson_interval
from reliability.words import counted

COLUMNS = (
    *("kind", "risk_rank", "array_name", "model", "policy", "scenario", "host", "array_layout"),
    *("drives", "parity", "parity_groups", "failed_drives", "is_degraded", "raised_risk_drives"),
    *("riskiest_serial_number", "repair_days", "mission_days", "loss_probability"),
    *("loss_probability_lower", "loss_probability_upper", "loss_probability_30d", "mttdl_days"),
    *("mttdl_gain_days", "expected_failures", "planned_replacements", "degraded_days"),
    *("days_until_complete", "method", "life_basis", "status", "is_extrapolation"),
    *("loss_probability_correlated", "loss_probability_correlated_lower"),
    *("loss_probability_correlated_upper", "loss_probability_30d_correlated", "weak_drives"),
    "working_serial_numbers",
)

# The array and the two staggers of the study that proposed staggered starts.
_REFERENCE_LAYOUT = "raid6", 8
_REFERENCE_STAGGERS = (0, 0, 0, 0, 183, 365, 548, 730), (0, 0, 0, 0, 365, 548, 730, 913)
# A member's counters raise its risk when drive_risk is this many times what its age explains.
_RAISED_RATIO = 2
# So many of the riskiest arrays get a closer look, where the coarse answer's error is above this.
_MOST_CLOSER_LOOKS, _LOOSE_ERROR = 5, 0.25


@dataclass(frozen=True)
class _Assessable:
    row: Row
    array: Array
    # The fewest failures that any member's rate rests on.
    failures: float


def array_rows(
    known: Sequence[KnownArray], lives: Mapping[str, ModelLife], settings: Settings
) -> list[Row]:
    rows, ready = [], []
    lost: list[Row] = []
    for each in known:
        row: Row = {"kind": "array", "array_name": each.name, "array_layout": each.layout_name}
        rows.append(row)
        if each.is_stopped:
            row |= _unassessed(each, lives)
            # None of its members serves, whatever their own health.
            row["failed_drives"] = row.get("failed_drives") or row.get("drives")
            row |= {"is_degraded": True, "status": "it has stopped, or is no longer reported"}
            lost.insert(0, row)
            continue
        try:
            layout, drives = _layout_and_drives(each)
            row |= _about(layout, drives, lives)
            if _is_beyond_its_parity(layout, drives):
                row["status"] = (
                    f"{counted(row['failed_drives'], 'drive')} left with no known replacement, "
                    "more than it tolerates: the data is lost, or its members are out of date"
                )
                row["weak_drives"] = max(layout.count_by_group([one.is_down for one in drives]))
                lost.append(row)
            else:
                ready.append(_assessable(row, layout, drives, each, lives, settings))
        except ImpossibleArrayError as error:
            row |= _unassessed(each, lives) | {"status": str(error).rstrip(".")}

    coarse_risks = assess_many([one.array for one in ready], HORIZON_DAYS)
    assessed = list(zip(ready, coarse_risks, strict=True))
    assessed.sort(key=lambda pair: -(pair[1].risk.loss_probability.value or 0))
    closer_looks = _MOST_CLOSER_LOOKS
    for one, coarse in assessed:
        risk = coarse.risk
        if closer_looks and risk.loss_probability.relative_error > _LOOSE_ERROR:
            risk, closer_looks = assess(one.array), closer_looks - 1
        one.row.update(_figures(one.array, risk, one.failures))
        one.row["loss_probability_30d"] = coarse.near_loss_probability
        one.row["loss_probability_30d_correlated"] = coarse.near_loss_probability_correlated

    ranked = sorted((one.row for one in ready), key=lambda row: -row["loss_probability_correlated"])
    for rank, row in enumerate([*lost, *ranked], start=1):
        row["risk_rank"] = rank
    return rows


def scenario_rows(
    history: History, lives: Mapping[str, ModelLife], settings: RaidSettings
) -> list[Row]:
    """A new reference array of each main model, under each policy."""
    policies: list[Policy] = [
        NoPolicy(),
        *map(Stagger, _REFERENCE_STAGGERS),
        ReplaceAt(settings.replace_at_days),
    ]
    models = (
        history.lives.group_by("model")
        .agg(
            pl.col("capacity_bytes").max(),
            in_service=(pl.col("exit_reason") == "in_service").sum(),
            ever=pl.len(),
        )
        .sort("in_service", "ever", "model", descending=[True, True, False])
        .head(settings.scenario_models)
    )
    rows = []
    for model, capacity_bytes in models.select("model", "capacity_bytes").iter_rows():
        read_errors, caveat = _read_errors(capacity_bytes, settings.scrub_days, settings)
        array = Array.of(
            Layout.parse(*_REFERENCE_LAYOUT),
            lives[model].life,
            repair_days=settings.repair_days,
            mission_days=settings.mission_days,
            read_errors_per_drive=read_errors,
        )
        about = {
            "kind": "scenario",
            "model": model,
            "array_layout": _REFERENCE_LAYOUT[0],
            "life_basis": f"{model}: {lives[model].basis}{caveat}",
            "is_extrapolation": _is_extrapolation(array, [lives[model]]),
        }
        rows += [
            scenario.row() | about | _figures(array, scenario.risk, lives[model].failures)
            for scenario in compare(array, policies)
        ]
    return rows


def _layout_and_drives(known: KnownArray) -> tuple[Layout, Sequence[Drive]]:
    if known.fault:
        raise ImpossibleArrayError(known.fault)
    if all(drive.is_silent for drive in known.drives if drive.is_in_service) and any(
        drive.is_silent for drive in known.drives
    ):
        last_date = max(drive.last_date for drive in known.drives if drive.last_date)
        raise ImpossibleArrayError(f"none of its drives has been read since {last_date}")
    if known.layout_name is None:
        raise ImpossibleArrayError("the layout is unknown: give it under [[raid.arrays]]")
    try:
        return Layout.parse(known.layout_name, len(known.drives), known.groups), known.drives
    except ImpossibleArrayError:
        # Where only the working drives fit the layout, a spare has taken the failed one's place.
        working = [drive for drive in known.drives if drive.is_in_service]
        if len(working) == len(known.drives):
            raise
        return Layout.parse(known.layout_name, len(working), known.groups), working


def _is_beyond_its_parity(layout: Layout, drives: Sequence[Drive]) -> bool:
    return max(layout.count_by_group([drive.is_down for drive in drives])) > layout.parity


def _about(layout: Layout | None, drives: Sequence[Drive], lives: Mapping[str, ModelLife]) -> Row:
    if not drives:
        return {}
    failed = sum(drive.is_down for drive in drives)
    at_risk = [one for one in drives if one.is_in_service and one.failure_probability_30d]
    riskiest = max(
        at_risk,
        key=lambda drive: (bool(drive.should_replace), drive.failure_probability_30d),
        default=None,
    )
    bases = [f"{model}: {lives[model].basis}" for model in sorted({one.model for one in drives})]
    if unaged := sum(drive.age_source == "first_seen" for drive in drives):
        bases.append(f"{counted(unaged, 'age')} counted from the first reading")
    return {
        "model": most_common(drive.model for drive in drives),
        "host": most_common(drive.host for drive in drives),
        "drives": len(drives),
        "parity": layout and layout.parity,
        "parity_groups": layout and layout.groups,
        "failed_drives": failed,
        "is_degraded": failed > 0,
        "riskiest_serial_number": riskiest and riskiest.serial_number,
        "life_basis": "; ".join(bases),
        "working_serial_numbers": ", ".join(
            one.serial_number for one in drives if one.serial_number and not one.is_down
        )
        or None,
    }


def _unassessed(known: KnownArray, lives: Mapping[str, ModelLife]) -> Row:
    if not (down := known.places_down):
        return _about(None, known.drives, lives)
    counts = {"drives": len(down), "failed_drives": sum(down)}
    return {"host": known.host, "is_degraded": any(down), **counts}


def _assessable(
    row: Row,
    layout: Layout,
    drives: Sequence[Drive],
    known: KnownArray,
    lives: Mapping[str, ModelLife],
    settings: Settings,
) -> _Assessable:
    members = tuple(_member(drive, lives[drive.model], settings) for drive in drives)
    # An array uses no more of each drive than its smallest holds.
    capacity = min(filter(None, (drive.capacity_bytes for drive in drives)), default=None)
    scrub_days = known.scrub_days or settings.raid.scrub_days
    read_errors, caveat = _read_errors(capacity, scrub_days, settings.raid)
    if known.groups is None and standard_layout(known.layout_name or "") in ("raid50", "raid60"):
        caveat += f"; {layout.groups} spans are assumed: give groups under [[raid.arrays]]"
    row["life_basis"] += caveat
    row["raised_risk_drives"] = sum(member.extra_hazard_per_day > 0 for member in members)
    is_weak = [
        bool(one.is_down or one.should_replace or (one.is_watched and member.extra_hazard_per_day))
        for one, member in zip(drives, members, strict=True)
    ]
    row["weak_drives"] = max(layout.count_by_group(is_weak))
    repair_days = known.repair_days or settings.raid.repair_days
    array = Array(layout, members, repair_days, settings.raid.mission_days, None, read_errors)
    row["is_extrapolation"] = _is_extrapolation(array, [lives[drive.model] for drive in drives])
    return _Assessable(row, array, min(lives[drive.model].failures for drive in drives))


def _is_extrapolation(array: Array, models: Sequence[ModelLife]) -> bool:
    return unwatched_ages(array, {model.life: model.watched for model in models}) is not None


def _member(drive: Drive, model: ModelLife, settings: Settings) -> Member:
    if drive.is_down:
        return Member(model.life, is_failed=True)
    hazard = daily_hazard(drive.failure_probability_30d or 0)
    if not drive.should_replace and hazard <= _RAISED_RATIO * model.usual_hazard:
        return Member(model.life, drive.age_days)
    by_age = (
        float(model.life.hazard_over(np.array(drive.age_days), np.array(HORIZON_DAYS)))
        / HORIZON_DAYS
    )
    if drive.should_replace:
        # A rule, such as wear, lists a drive whatever its probability. A budget lists healthy ones.
        is_only_in_budget = settings.risk.budget is not None and not drive.replace_rules
        least = 0 if is_only_in_budget else settings.risk.threshold_pct / 100
        hazard = max(hazard, daily_hazard(least), _RAISED_RATIO * by_age)
    extra = hazard - by_age if hazard >= _RAISED_RATIO * by_age else 0.0
    return Member(model.life, drive.age_days, extra_hazard_per_day=extra)


def _read_errors(
    capacity_bytes: int | None, scrub_days: float | None, settings: RaidSettings
) -> tuple[float, str]:
    defects = latent_defects_per_drive(scrub_days, settings.defect_rate)
    note = f"; latent defects, with a scrub every {scrub_days:g} days" if defects else ""
    if not settings.read_errors_per_bit:
        return defects, note
    if not capacity_bytes or not 0 < capacity_bytes < 1e17:
        return defects, f"{note}; read errors are left out, as the capacity is unknown"
    return defects + read_errors_per_drive(settings.read_errors_per_bit, capacity_bytes), note


def _figures(array: Array, risk: ArrayRisk, failures: float) -> Row:
    loss = risk.loss_probability
    # A loss takes up to parity + 1 failures, so an error in their rate counts that many times.
    order = array.layout.parity + 1
    least, most = (factor**order for factor in _rate_factors(failures))
    # The rebuild under way may meet a read error whatever the failure rate.
    certain = -math.expm1(-array.present_read_hazard)

    def bounded(name: str, chance: Estimate) -> Row:
        return {
            name: chance.value,
            f"{name}_lower": max(scaled(chance.lower, least), min(certain, chance.lower)),
            f"{name}_upper": scaled(chance.upper or 1.0, most),
        }

    return {
        "repair_days": array.repair_days,
        "mission_days": array.mission_days,
        **bounded("loss_probability", loss),
        **bounded("loss_probability_correlated", risk.loss_probability_correlated),
        "mttdl_days": risk.mttdl_days.value,
        **asdict(risk.costs),
        "method": loss.method,
        "status": OK,
    }


@lru_cache
def _rate_factors(failures: float) -> tuple[float, float]:
    lower, upper = poisson_interval(failures)
    return lower / failures, upper / failures
