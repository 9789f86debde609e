"""Ways to run one array, side by side."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from reliability.stats.raid.arrays import Array
from reliability.stats.raid.assessment import AUTO, Method, assess
from reliability.stats.raid.results import ArrayRisk
from reliability.stats.raid.stagger import best_stagger


@dataclass(frozen=True)
class NoPolicy:
    label = "No stagger"

    def apply(self, array: Array) -> Array:
        return replace(array.started_on([0.0] * array.layout.drives), replace_at_days=None)


@dataclass(frozen=True)
class Stagger:
    start_days: tuple[float, ...]

    @property
    def label(self) -> str:
        return "Start days " + ",".join(f"{day:g}" for day in self.start_days)

    def apply(self, array: Array) -> Array:
        return array.started_on(self.start_days)


@dataclass(frozen=True)
class BestStagger:
    """The best start days found for `delayed` drives (half, by default) within `limit_days`."""

    limit_days: float
    delayed: int | None = None

    @property
    def label(self) -> str:
        return f"Best stagger within {self.limit_days:,g} days"

    def apply(self, array: Array) -> Array:
        return best_stagger(array, self.limit_days, self.delayed)


@dataclass(frozen=True)
class ReplaceAt:
    age_days: float

    @property
    def label(self) -> str:
        return f"Replace at {self.age_days:,g} days"

    def apply(self, array: Array) -> Array:
        return replace(array, replace_at_days=self.age_days)


Policy = NoPolicy | Stagger | BestStagger | ReplaceAt


@dataclass(frozen=True)
class Scenario:
    label: str
    array: Array
    risk: ArrayRisk
    # Against no policy. None without that scenario, or where simulation noise would swamp it.
    mttdl_gain_days: float | None = None

    @property
    def policy(self) -> str:
        if self.array.replace_at_days is not None:
            return "replace"
        return "stagger" if any(self.array.start_days) else "none"

    def row(self) -> dict[str, Any]:
        array, loss, mttdl = self.array, self.risk.loss_probability, self.risk.mttdl_days
        correlated = self.risk.loss_probability_correlated
        return {
            "scenario": self.label,
            "policy": self.policy,
            "loss_probability": loss.value,
            "loss_probability_lower": loss.lower,
            "loss_probability_upper": loss.upper,
            "method": loss.method,
            "mttdl_days": mttdl.value,
            "mttdl_lower_days": mttdl.lower,
            "mttdl_upper_days": mttdl.upper,
            "mttdl_method": mttdl.method,
            "mttdl_gain_days": self.mttdl_gain_days,
            **asdict(self.risk.costs),
            "drives": array.layout.drives,
            "parity": array.layout.parity,
            "parity_groups": array.layout.groups,
            "repair_days": array.repair_days,
            "mission_days": array.mission_days,
            "start_days": list(array.start_days),
            "replace_at_days": array.replace_at_days,
            "rebuild_failure_probability": array.rebuild_failure_probability,
            "note": self.risk.note or None,
            "loss_probability_correlated": correlated.value,
            "loss_probability_correlated_lower": correlated.lower,
            "loss_probability_correlated_upper": correlated.upper,
        }


def compare(array: Array, policies: Sequence[Policy], method: Method = AUTO) -> list[Scenario]:
    """One scenario per policy, in order. Each policy is applied alone, in place of the array's."""
    plain = NoPolicy().apply(array)
    # Every policy is checked before any is assessed.
    arrays = [policy.apply(plain) for policy in policies]
    risks = {each: assess(each, method) for each in dict.fromkeys(arrays)}
    return [
        Scenario(policy.label, each, risks[each], _gain(risks[each], risks.get(plain)))
        for policy, each in zip(policies, arrays, strict=True)
    ]


def _gain(risk: ArrayRisk, plain: ArrayRisk | None) -> float | None:
    if plain is None:
        return None
    after, before = risk.mttdl_days, plain.mttdl_days
    if after.value is None or before.value is None:
        return None
    gain = after.value - before.value
    if risk is plain:
        return gain
    if "simulation" in (after.method, before.method):
        is_clear = after.lower > (before.upper or 0) or before.lower > (after.upper or 0)
        return gain if is_clear else None
    # The difference of two huge numbers can be all rounding.
    return gain if abs(gain) > 1e-13 * before.value else None
