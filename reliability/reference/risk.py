"""The reference's coefficients of the risk model: the file `risk.json`."""

import datetime as dt
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from reliability.errors import InputError
from reliability.reference import SHIPPED, reference_file

RISK_FILE = "risk.json"
# The word in `drive_risk.borrowed_from`. The year is that of its latest data.
BUILT_IN_NAME = "built-in (Backblaze 2023)"


@dataclass(frozen=True)
class RiskReference:
    # By term. One that the data never showed is absent.
    coefficients: Mapping[str, float]
    failures: int
    first_date: dt.date
    last_date: dt.date
    # Four periods in five have odds within this factor of the predicted. None if too few showed it.
    range_factor: float | None = None
    is_built_in: bool = False

    @property
    def name(self) -> str:
        return BUILT_IN_NAME if self.is_built_in else f"reference folder (to {self.last_date})"

    def __str__(self) -> str:
        whose = "at Backblaze" if self.is_built_in else "in your reference"
        years = " to ".join(dict.fromkeys(f"{d:%Y}" for d in (self.first_date, self.last_date)))
        return f"{self.failures:,} failures {whose}, {years}"

    def to_json(self) -> str:
        content = {
            "failures": self.failures,
            "first_date": self.first_date.isoformat(),
            "last_date": self.last_date.isoformat(),
            "range_factor": self.range_factor,
            "coefficients": dict(self.coefficients),
        }
        return json.dumps(content, indent=2) + "\n"


def load_risk_reference(folder: Path | None = None) -> RiskReference:
    """That of the user's reference folder, or else the one that ships."""
    path = reference_file(RISK_FILE, folder)
    try:
        content = json.loads(path.read_bytes())
        coefficients = {term: float(value) for term, value in content["coefficients"].items()}
        if not coefficients or not all(map(math.isfinite, coefficients.values())):
            raise ValueError("the coefficients are not all numbers")
        factor = content.get("range_factor")
        if factor is None and path.parent != SHIPPED:
            factor = load_risk_reference().range_factor
        if not 1 <= factor < math.inf:
            raise ValueError("range_factor is not a number of 1 or more")
        return RiskReference(
            coefficients,
            int(content["failures"]),
            dt.date.fromisoformat(content["first_date"]),
            dt.date.fromisoformat(content["last_date"]),
            factor,
            is_built_in=path.parent == SHIPPED,
        )
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        cause = f"no key {error}" if isinstance(error, KeyError) else str(error)
        cure = "`drive-reliability reference` writes this file anew."
        raise InputError(path, cause, cure=cure) from None
