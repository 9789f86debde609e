"""The HTML report, made from the published tables alone."""

from reliability.report.document import write_report

__all__ = ["write_report"]
