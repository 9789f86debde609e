"""Which of Backblaze's archives are published, and fetching them into a folder."""

import logging
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from reliability.errors import UserError
from reliability.settings.operations import FetchSettings
from reliability.sources import transfer
from reliability.sources.periods import Archive, archives_of, is_latest

log = logging.getLogger(__name__)


class NotPublishedError(UserError):
    """The server works and does not have the archive."""

    def __init__(self, archives: Sequence[Archive], settings: FetchSettings):
        newest = archives[-1]
        self.is_overdue = newest.is_overdue(date.today())
        if self.is_overdue or len(archives) > 2:
            message = (
                f"Not published at {settings.base_url}: {_in_words(archives)}. If Backblaze has "
                "published this, check the fetch.base_url setting."
            )
        else:
            message = (
                f"Not published yet: {_in_words(archives)}. Backblaze publishes a quarter 6 to 14 "
                f"weeks after its last day, here {newest.last_day}. `latest` is the newest one."
            )
        super().__init__(message)


def fetch_periods(texts: Sequence[str], folder: Path, settings: FetchSettings) -> list[Path]:
    """Fetch the periods' archives that the folder lacks, and return them all, oldest first."""
    return [fetch(archive, folder, settings) for archive in published(texts, folder, settings)]


def published(texts: Sequence[str], folder: Path, settings: FetchSettings) -> list[Archive]:
    """The periods' archives that the folder or the server has. Each period must have one."""
    candidates = {text: archives_of(text, date.today()) for text in texts}
    found: set[Archive] = set()
    for text, archives in candidates.items():
        newest_first = (each for each in archives[::-1] if _is_published(each, folder, settings))
        newest = next(newest_first, None)
        if newest is None:
            raise NotPublishedError(archives, settings)
        found.add(newest)
        if not is_latest(text):
            found.update(newest_first)
            if missing := [each for each in archives if each not in found]:
                log.warning("%s Going on with the rest.", NotPublishedError(missing, settings))
    return sorted(found)


def fetch(archive: Archive, folder: Path, settings: FetchSettings) -> Path:
    path = folder / archive.file_name
    if not zipfile.is_zipfile(path):
        with _absence_as_not_published(archive, settings):
            transfer.download_zip(settings.base_url + archive.file_name, path, settings)
    return path


def _is_published(archive: Archive, folder: Path, settings: FetchSettings) -> bool:
    if zipfile.is_zipfile(folder / archive.file_name):
        return True
    try:
        with _absence_as_not_published(archive, settings):
            transfer.require_present(settings.base_url + archive.file_name, settings)
    except NotPublishedError:
        return False
    return True


@contextmanager
def _absence_as_not_published(archive: Archive, settings: FetchSettings) -> Iterator[None]:
    try:
        yield
    except transfer.RefusedError as refusal:
        # Object stores may hide a missing file behind 400 or 403, but so does a proxy that blocks
        # us. For an archive that is long due, the proxy is the likelier cause.
        may_be_absent = refusal.status in (400, 403) and not archive.is_overdue(date.today())
        if refusal.status == 404 or may_be_absent:
            raise NotPublishedError([archive], settings) from None
        raise


def _in_words(archives: Sequence[Archive]) -> str:
    periods = [archive.period for archive in archives]
    if len(periods) > 8:
        return f"{len(periods)} archives between {periods[0]} and {periods[-1]}"
    return ", ".join(periods)
