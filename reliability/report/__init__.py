"""The HTML report, made from the published tables alone."""

from pathlib import Path


def write_report(warehouse: Path, target: Path) -> None:
    # Imported here, since messages take their wording from this package and must start quickly.
    from reliability.report.document import write_document

    write_document(warehouse, target)
