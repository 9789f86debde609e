"""Moved to `results`."""

from reliability.analysis.life.results import OK, bounded, finite, to_frame, too_few

__all__ = ["OK", "bounded", "finite", "to_frame", "too_few"]
