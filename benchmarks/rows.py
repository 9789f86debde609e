"""The rows of the table that the benchmarks print."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from benchmarks.measure import Measurement

REAL, REBUILT, SIMULATED = "real", "rebuilt from real", "simulated"
HEADER = "| Work | Data | Now | Against | Which takes | Ratio | Results |\n" + "|---" * 7 + "|"


@dataclass(frozen=True)
class Row:
    work: str
    data: str
    ours: float
    theirs: float | None = None
    # The results that differ; None where nothing was compared.
    differences: Sequence[str] | None = None
    against: str = "the latest release"
    # In gigabytes, where the other rows are in seconds.
    is_memory: bool = False
    note: str = ""

    def __str__(self) -> str:
        shown = _gigabytes if self.is_memory else duration
        other = ["", "", ""]
        if self.theirs is not None:
            other = [self.against, shown(self.theirs), self._ratio(self.theirs)]
        results = "" if self.differences is None else "same"
        if self.differences:
            results = f"**differ**: {', '.join(self.differences)}"
        cells = [self.work, self.data, shown(self.ours), *other, self.note or results]
        return f"| {' | '.join(cells)} |"

    def _ratio(self, theirs: float) -> str:
        if self.is_memory:
            return f"{self.ours / theirs:.2f}x as much"
        if self.ours > theirs:
            return f"{self.ours / theirs:.2f}x as long"
        return f"{theirs / self.ours:.1f}x faster"


def compared(
    work: str,
    data: str,
    runs: Sequence[Measurement],
    differences: Sequence[str] | None = None,
    of: Callable[[Measurement], float] = attrgetter("seconds"),
) -> Row:
    """`runs` are ours and then, if it was asked for, the release's."""
    return Row(work, data, of(runs[0]), of(runs[1]) if runs[1:] else None, differences)


def peak_memory(runs: Sequence[Measurement]) -> Row:
    return replace(compared("Its peak memory", "", runs, of=attrgetter("peak_gb")), is_memory=True)


def duration(seconds: float) -> str:
    if seconds < 0.1:
        return f"{1000 * seconds:.2g} ms"
    return f"{seconds:.{2 if seconds < 1 else 1 if seconds < 100 else 0}f} s"


def _gigabytes(amount: float) -> str:
    return f"{amount:.2f} GB"
