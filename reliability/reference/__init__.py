"""What is known of drives before a fleet has any failures of its own: Backblaze's figures.

A reference is a folder. This one ships; `drive-reliability reference` writes another.
"""

from pathlib import Path

from reliability.errors import UserError

SHIPPED = Path(__file__).parent


def reference_file(name: str, folder: Path | None = None) -> Path:
    """A file of the user's reference, or the shipped one where theirs lacks it."""
    if folder is None:
        return SHIPPED / name
    if not folder.is_dir():
        raise UserError(
            f"There is no reference folder at {folder}. `drive-reliability reference` writes one."
        )
    return folder / name if (folder / name).exists() else SHIPPED / name
