"""One zip over HTTP: resumed, retried, and verified before it gets its name."""

import fcntl
import hashlib
import logging
import os
import random
import re
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path
from typing import TypeVar

import httpx

from reliability.errors import UserError
from reliability.progress import track
from reliability.settings.operations import FetchSettings

log = logging.getLogger(__name__)
T = TypeVar("T")

_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_SHA1_HEADERS = ("x-bz-content-sha1", "x-bz-info-large_file_sha1")
_VERSION_HEADERS = ("etag", "last-modified", "x-bz-file-id", *_SHA1_HEADERS)
_LONGEST_BACKOFF_SECONDS = 60
_LONGEST_RETRY_AFTER_SECONDS = 900


class RefusedError(UserError):
    """An answer that asking again will not change."""

    def __init__(self, url: str, status: int):
        self.status = status
        super().__init__(
            f"{url} answered HTTP {status}. Check the fetch.base_url setting and any proxy."
        )


class _PassingFaultError(Exception):
    def __init__(self, cause: str, retry_after_seconds: float = 0):
        super().__init__(cause)
        self.retry_after_seconds = retry_after_seconds


class _DamagedError(Exception):
    pass


def require_present(url: str, settings: FetchSettings) -> None:
    """Raise RefusedError unless the server has the file."""

    def ask() -> None:
        # Not HEAD, which some mirrors and signed redirects refuse. The body is never read.
        with _request(url, settings, {"Range": "bytes=0-0"}) as response:
            _require_success(url, response)

    _with_retries(ask, url, settings, headway=lambda: 0)


def download_zip(url: str, target: Path, settings: FetchSettings) -> None:
    """Put a verified copy at `target`. Of two callers at once, one downloads and one waits."""
    partial = _Partial(target)
    with partial.locked():
        if zipfile.is_zipfile(target):
            return
        # The second round tells damage on the way or on our disk from a bad file on the server.
        for is_last_round in (False, True):
            sha1 = _with_retries(
                lambda: _complete(url, partial, settings), url, settings, headway=partial.size
            )
            try:
                _verify(partial.data, sha1)
            except _DamagedError as damage:
                partial.discard()
                if is_last_round:
                    raise UserError(
                        f"{url} arrived damaged twice: {damage}. Nothing was kept. Check the "
                        "fetch.base_url setting and any proxy, or try again later."
                    ) from None
                log.warning("%s arrived damaged (%s); fetching it anew.", target.name, damage)
            else:
                log.info("Fetched and verified %s, %.1f MB.", target.name, partial.size() / 1e6)
                partial.data.replace(target)
                partial.discard()
                return


class _Partial:
    """The bytes so far, and which version of the remote file they belong to."""

    def __init__(self, target: Path):
        self.name = target.name
        self.data = target.parent / ".partial" / f"{target.name}.part"
        self._version = self.data.with_suffix(".version")

    @contextmanager
    def locked(self) -> Iterator[None]:
        self.data.parent.mkdir(parents=True, exist_ok=True)
        with self.data.with_suffix(".lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                log.warning("Waiting for another process that is fetching %s.", self.name)
                fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def size(self) -> int:
        return self.data.stat().st_size if self.data.exists() else 0

    def belongs_to(self, version: bytes) -> bool:
        return self._version.exists() and self._version.read_bytes() == version

    def restart(self, version: bytes) -> None:
        self.discard()
        self._version.write_bytes(version)

    def discard(self) -> None:
        self.data.unlink(missing_ok=True)
        self._version.unlink(missing_ok=True)


def _complete(url: str, partial: _Partial, settings: FetchSettings) -> str | None:
    """Bring the partial file to its full length. Returns the server's SHA-1, if it gives one."""
    # Asking for the last byte again keeps the range valid when the file is already whole.
    start = max(partial.size() - 1, 0)
    with _request(url, settings, {"Range": f"bytes={start}-"} if start else {}) as response:
        if not start or response.status_code != HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            _require_success(url, response)
            first, total = _extent(response)
            version = repr([total, *map(response.headers.get, _VERSION_HEADERS)]).encode()
            if first == 0:
                partial.restart(version)
            if first in (0, start) and partial.belongs_to(version):
                _append(response, partial, first, total)
                return _sha1_of(response)
    if not start:
        raise _PassingFaultError("the server sent a part of the file that was not asked for")
    log.warning("%s has changed on the server; fetching it from the start.", partial.name)
    partial.discard()
    return _complete(url, partial, settings)


def _append(response: httpx.Response, partial: _Partial, first: int, total: int | None) -> None:
    with (
        partial.data.open("ab") as file,
        track(f"Fetching {partial.name}", total, is_bytes=True) as advance,
    ):
        file.truncate(first)
        advance(first)
        for chunk in response.iter_raw():
            file.write(chunk)
            advance(len(chunk))
        file.flush()
        os.fsync(file.fileno())
    if total is not None and partial.size() != total:
        raise _PassingFaultError(f"{partial.size():,} of {total:,} bytes arrived")


def _extent(response: httpx.Response) -> tuple[int | None, int | None]:
    """Where in the file the body starts, and the file's length. None where the server is vague."""
    if response.status_code != HTTPStatus.PARTIAL_CONTENT:
        length = response.headers.get("content-length")
        return 0, int(length) if length else None
    match = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("content-range", ""))
    return (int(match[1]), int(match[2])) if match else (None, None)


def _sha1_of(response: httpx.Response) -> str | None:
    # B2 also writes "none" and "unverified:<digest>" here.
    offered = " ".join(response.headers.get(name, "") for name in _SHA1_HEADERS)
    match = re.search(r"\b[0-9a-f]{40}\b", offered.lower())
    return match[0] if match else None


def _verify(path: Path, sha1: str | None) -> None:
    if sha1:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, lambda: hashlib.sha1(usedforsecurity=False))
        if digest.hexdigest() != sha1:
            raise _DamagedError("its SHA-1 is not the one that the server gives")
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            total = sum(member.file_size for member in members)
            with track(f"Checking {path.stem}", total, is_bytes=True) as advance:
                for member in members:
                    with archive.open(member) as stream:  # Checks the CRC on reaching the end.
                        while chunk := stream.read(1 << 20):
                            advance(len(chunk))
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise _DamagedError(f"it is not a sound zip ({error})") from None


@contextmanager
def _request(
    url: str, settings: FetchSettings, headers: dict[str, str]
) -> Iterator[httpx.Response]:
    try:
        with httpx.stream(
            "GET",
            url,
            headers={"Accept-Encoding": "identity", "User-Agent": "drive-reliability", **headers},
            timeout=settings.timeout_seconds,
            follow_redirects=True,
        ) as response:
            yield response
    except httpx.RequestError as error:
        raise _PassingFaultError(str(error).rstrip(".") or type(error).__name__) from None


def _require_success(url: str, response: httpx.Response) -> None:
    if response.status_code in _PASSING_STATUSES:
        raise _PassingFaultError(f"HTTP {response.status_code}", _retry_after_seconds(response))
    if not response.is_success:
        raise RefusedError(url, response.status_code)


def _retry_after_seconds(response: httpx.Response) -> float:
    text = response.headers.get("retry-after", "").strip()
    if text.isdecimal():
        return float(text)
    try:
        return (parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds()
    except (TypeError, ValueError):
        # The usual pause between tries applies.
        return 0


def _with_retries(
    attempt: Callable[[], T], url: str, settings: FetchSettings, headway: Callable[[], int]
) -> T:
    """Only faults in a row count: a long download over a bad line ends while it keeps growing."""
    faults, furthest = 0, headway()
    while True:
        try:
            return attempt()
        except _PassingFaultError as fault:
            faults = 1 if headway() > furthest else faults + 1
            furthest = max(furthest, headway())
            if faults > settings.retries:
                raise UserError(
                    f"{url} could not be fetched: {fault}. Check the network and the "
                    "fetch.base_url setting, then run again; what has arrived is kept."
                ) from None
            backoff = min(settings.backoff_seconds * 2 ** (faults - 1), _LONGEST_BACKOFF_SECONDS)
            wait = max(
                backoff * random.uniform(1, 1.25),  # Workers that failed together return apart.
                min(fault.retry_after_seconds, _LONGEST_RETRY_AFTER_SECONDS),
            )
            log.warning("%s: %s. Trying again in %.0f s.", url, fault, wait)
            time.sleep(wait)
