"""From the options of `raid` to its scenarios."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from reliability.errors import UserError
from reliability.layouts import standard_layout
from reliability.stats.raid import (
    Array,
    BestStagger,
    Layout,
    Method,
    NoPolicy,
    ReplaceAt,
    Stagger,
    WeibullLife,
    compare,
)
from reliability.stats.raid.arrays import latent_defects_per_drive, read_errors_per_drive
from reliability.stats.raid.checks import require_between
from reliability.stats.raid.extrapolation import WatchedAges, unwatched_ages
from reliability.stats.raid.life_curves import Life
from reliability.stats.raid.policies import Policy

_DEFAULT_DRIVES, _DEFAULT_PARITY = 8, 2
_DEFAULT_STEPS, _MOST_STEPS = 9, 200
_LIFE_FIELDS = {
    "shape": "shape",
    "scale": "scale_days",
    "random-mean": "random_mean_days",
    "wearout-mean": "wearout_mean_days",
    "onset-mean": "onset_mean_days",
    "onset-sd": "onset_sd_days",
}
_COUNTS = ("drives", "parity")
_AMOUNTS = ("repair-days", "mission-days", "read-error-rate", "scrub-days", "best-stagger")
SWEPT_NAMES = (*_COUNTS, *_AMOUNTS, "age-days", "replace-at", "afr", *_LIFE_FIELDS)


@dataclass(frozen=True)
class Question:
    life: Life
    # The ages behind a fitted life.
    watched: WatchedAges | None
    drives: int | None
    parity: int | None
    layout: str | None
    groups: int | None
    repair_days: float
    mission_days: float
    start_days: tuple[float, ...] | None
    ages_days: tuple[float, ...]
    failed_drives: int
    read_error_rate: float | None
    capacity_tb: float | None
    scrub_days: float | None
    defect_rate: float | None
    staggers: tuple[tuple[float, ...], ...]
    best_stagger: float | None
    delayed_drives: int | None
    replace_at: tuple[float, ...]

    def array(self) -> Array:
        read_errors = latent_defects_per_drive(self.scrub_days, self.defect_rate)
        if self.capacity_tb is not None:
            require_between("A drive's capacity in TB", self.capacity_tb, 1e-12, 1e5)
        if self.read_error_rate is not None:
            if self.capacity_tb is None:
                raise UserError("--read-error-rate needs --capacity-tb, the size of one drive.")
            read_errors += read_errors_per_drive(self.read_error_rate, self.capacity_tb * 1e12)
        return Array.of(
            self._layout(),
            self.life,
            ages_days=self.ages_days,
            repair_days=self.repair_days,
            mission_days=self.mission_days,
            read_errors_per_drive=read_errors,
            failed_drives=self.failed_drives,
        )

    def policies(self) -> list[Policy]:
        """The scenario as given, then those to set beside it."""
        added: list[Policy] = [*map(Stagger, self.staggers)]
        if self.best_stagger is not None:
            added.append(BestStagger(self.best_stagger, self.delayed_drives))
        added += map(ReplaceAt, self.replace_at)
        if self.start_days is None or self.start_days == (0,) * self._layout().drives:
            return [NoPolicy(), *added]
        return [Stagger(self.start_days), *([NoPolicy(), *added] if added else [])]

    def _layout(self) -> Layout:
        drives = _DEFAULT_DRIVES if self.drives is None else self.drives
        if self.layout is None:
            parity = _DEFAULT_PARITY if self.parity is None else self.parity
            return Layout(drives, parity, 1 if self.groups is None else self.groups)
        layout = Layout.parse(self.layout, self.drives, self.groups)
        if self.parity not in (None, layout.parity):
            raise UserError(
                f"--layout {self.layout} has a parity of {layout.parity}, not {self.parity}. "
                "Leave out --parity."
            )
        return layout


def answer(asked: Question, sweep: str | None, methods: Sequence[Method]) -> list[dict[str, Any]]:
    """A row per scenario and method: first as asked, then at each value of the sweep."""
    name, values = _parse_sweep(sweep) if sweep is not None else (None, ())
    if asked.defect_rate is not None and asked.scrub_days is None:
        raise UserError("--defect-rate needs --scrub-days, the time between scrubs.")
    if asked.delayed_drives is not None and asked.best_stagger is None and name != "best-stagger":
        raise UserError("--delayed-drives matters only with --best-stagger.")
    variants = [(None, asked), *((value, _varied(asked, name, value)) for value in values if name)]
    # Every variant is checked before any is assessed.
    plans = [(value, each, each.array(), each.policies()) for value, each in variants]
    return [
        scenario.row()
        | {
            "swept_parameter": None if value is None else name,
            "swept_value": value,
            "is_extrapolation": _is_extrapolation(array, asked.watched),
            "layout": each.layout and standard_layout(each.layout),
            "usable_drives": array.layout.usable_drives,
            "usable_tb": each.capacity_tb and each.capacity_tb * array.layout.usable_drives,
            "scrub_days": each.scrub_days,
        }
        for value, each, array, policies in plans
        for by_method in zip(*(compare(array, policies, one) for one in methods), strict=True)
        for scenario in by_method
    ]


def _is_extrapolation(array: Array, watched: WatchedAges | None) -> bool | None:
    return watched and unwatched_ages(array, {array.members[0].life: watched}) is not None


def sweeps_a_weibull(sweep: str | None) -> bool:
    return sweep is not None and _parse_sweep(sweep)[0] in ("shape", "scale")


def numbers(option: str, text: str, names: str = "") -> tuple[float, ...]:
    """Comma-separated numbers; with `names`, exactly one for each comma-separated name."""
    wanted = f"{option} takes {names or 'numbers between commas'}"
    try:
        values = tuple(float(part) for part in text.split(","))
    except ValueError:
        raise UserError(f"{wanted}, written like 36.5; {text!r} is not that.") from None
    if not all(map(math.isfinite, values)):
        raise UserError(f"{wanted}, and each must be finite; {text!r} is not that.")
    if names and len(values) != names.count(",") + 1:
        raise UserError(f"{wanted}: {names.count(',') + 1} numbers, not {len(values)}.")
    return values


def optional_numbers(option: str, text: str | None) -> tuple[float, ...] | None:
    return None if text is None else numbers(option, text)


def _parse_sweep(sweep: str) -> tuple[str, tuple[float, ...]]:
    name, _, text = sweep.partition("=")
    name = name.strip().lower().replace("_", "-")
    if name not in SWEPT_NAMES or not text:
        raise UserError(
            f"--sweep takes NAME=VALUES, where NAME is one of {', '.join(SWEPT_NAMES)}."
        )
    if ".." not in text:
        return name, numbers("--sweep", text)
    ends, _, count = text.partition(":")
    low, high = numbers("A range in --sweep", ends.replace("..", ","), "LOW,HIGH")
    if count and not (count.isdecimal() and 2 <= int(count) <= _MOST_STEPS):
        raise UserError(f"A range in --sweep has 2 to {_MOST_STEPS} steps, not {count!r}.")
    # A range over several orders of magnitude is walked in equal ratios.
    spacing = np.geomspace if 0 < 100 * min(low, high) <= max(low, high) else np.linspace
    values = spacing(low, high, int(count or _DEFAULT_STEPS))
    rounded = values.round() if name in _COUNTS else [float(f"{value:.6g}") for value in values]
    return name, tuple(dict.fromkeys(map(float, rounded)))


def _varied(asked: Question, name: str, value: float) -> Question:
    change: dict[str, Any]
    if name in _LIFE_FIELDS:
        if not hasattr(asked.life, _LIFE_FIELDS[name]):
            needed = "--weibull or --model" if name in ("shape", "scale") else "--two-phase"
            raise UserError(f"A sweep of {name} needs lives from {needed}.")
        change = {"life": type(asked.life)(**asdict(asked.life) | {_LIFE_FIELDS[name]: value})}
    elif name == "afr":
        change = {"life": WeibullLife.from_afr(value)}
    elif name in _COUNTS:
        change = {name: int(value) if value.is_integer() else value}
    elif name in _AMOUNTS:
        change = {name.replace("-", "_"): value}
    else:
        change = {"ages_days" if name == "age-days" else "replace_at": (value,)}
    return replace(asked, **change)
