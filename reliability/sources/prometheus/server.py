"""Prometheus's HTTP API. No message or log line made here holds a password or a token."""

import json
import logging
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

import httpx

from reliability.errors import UserError
from reliability.settings import Settings
from reliability.settings.operations import require_web_address

log = logging.getLogger(__name__)

# As Prometheus, Thanos, Mimir and VictoriaMetrics word their limits.
_TOO_MUCH = re.compile(r"too many|exceed|limit|timed out|timeout|more than", re.IGNORECASE)
# Longer than Prometheus's own two minutes, so that its answer says that the query was too slow.
_TIMEOUT = httpx.Timeout(150, connect=15)


class TooMuchError(UserError):
    """The server refuses a query for its size. A smaller one may pass."""


class Series(NamedTuple):
    labels: dict[str, str]
    # Milliseconds since 1970 and the value, oldest first.
    samples: list[tuple[int, float]]


class Server:
    def __init__(self, client: httpx.Client, settings: Settings):
        self._client, self._settings = client, settings
        self.address = str(client.base_url).rstrip("/")

    def selector(self, names: Iterable[str], among: Mapping[str, Iterable[str]] = {}) -> str:
        """The series whose name fits a pattern and whose labels have one of the given values."""
        patterns = {"__name__": "|".join(names)}
        patterns |= {label: "|".join(map(_literal, values)) for label, values in among.items()}
        matchers = [f"{label}=~{_quoted(pattern)}" for label, pattern in patterns.items()]
        matchers += [f"{k}={_quoted(v)}" for k, v in self._settings.prometheus.labels.items()]
        return "{" + ",".join(matchers) + "}"

    def query(self, expression: str, at_ms: int) -> list[Series]:
        """An instant query. It has no limit on points, and no proxy shifts its time."""
        form = {"query": expression, "time": f"{at_ms / 1000:.3f}"}
        data = self._ask("POST", "api/v1/query", data=form)
        try:
            return [
                Series(
                    dict(found["metric"]),
                    [
                        (round(1000 * seconds), float(value))
                        for seconds, value in found.get("values") or [found["value"]]
                    ],
                )
                for found in data["result"]
            ]
        except (LookupError, TypeError, ValueError, AttributeError):
            raise self._not_prometheus("its answer is no list of series") from None

    def label_values(self, label: str, selector: str, start_ms: int, end_ms: int) -> list[str]:
        """From the index alone, so it is cheap, and may reach a little outside the span."""
        span = {"match[]": selector, "start": start_ms // 1000, "end": end_ms // 1000 + 1}
        return list(self._ask("GET", f"api/v1/label/{label}/values", params=span) or [])

    def _ask(self, method: str, path: str, **request: Any) -> Any:
        patience = self._settings.fetch
        cause: str | None = None
        for attempt in range(patience.retries + 1):
            if attempt:
                time.sleep(patience.backoff_seconds * 2 ** (attempt - 1))
            try:
                reply = self._client.request(method, path, **request)
            except httpx.RequestError as error:
                cause = f"{type(error).__name__}: {error}"
            else:
                answer = _json_object(reply)
                if not (cause := self._passing_fault(reply.status_code, answer)):
                    return answer.get("data")
            log.debug("Prometheus at %s: %s", self.address, cause)
        raise UserError(
            f"Prometheus at {self.address} does not answer ({cause}). "
            "What was read before is kept; run this again to go on from there."
        )

    def _passing_fault(self, status: int, answer: dict[str, Any]) -> str | None:
        """None for a whole answer, and the cause of a fault that may pass. Others are raised."""
        if status in (401, 403):
            raise UserError(
                f"Prometheus at {self.address} refuses the login (HTTP {status}). "
                "Set prometheus.token, or prometheus.username and prometheus.password. "
                "Mimir and Cortex also need X-Scope-OrgID in prometheus.headers."
            )
        if status == 200 and answer.get("status") == "success":
            # A store that is down gives a warning and no series, as if its drives had gone.
            is_partial = answer.get("warnings") or answer.get("isPartial")
            return f"a partial answer: {answer.get('warnings', '')}"[:300] if is_partial else None
        said = str(answer.get("error", ""))[:300]
        if status != 429 and _TOO_MUCH.search(said):
            raise TooMuchError(
                f"Prometheus at {self.address} refuses even one drive's day: {said}. "
                "Raise its limit, such as --query.max-samples."
            )
        if status == 429 or status >= 500:
            return f"HTTP {status} {said}".strip()
        if said:
            raise UserError(
                f"Prometheus at {self.address} refuses a query: {said}. "
                "Version 2.26 or later is needed."
            )
        raise self._not_prometheus(f"it answers HTTP {status} with something else")

    def _not_prometheus(self, cause: str) -> UserError:
        return UserError(
            f"{self.address} is not Prometheus's API: {cause}. Give the server's own address, "
            "under which /api/v1/query lies, and not an exporter's or Grafana's."
        )


@contextmanager
def connect(url: str, settings: Settings) -> Iterator[Server]:
    try:
        require_web_address(url)
    except ValueError as error:
        raise UserError(f"Prometheus's address {error}, such as http://mon1:9090.") from None
    parts, login = urlsplit(url), settings.prometheus
    # httpx logs addresses, so the login leaves the address here.
    address = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
    password = login.password.get_secret_value() if login.password else ""
    username = unquote(parts.username or "") or login.username
    auth = (username, unquote(parts.password or "") or password) if username else None
    token = login.token.get_secret_value().strip() if login.token else ""
    if not (token.isascii() and token.isprintable()):
        raise UserError("prometheus.token must be one line of ASCII characters.")
    headers = httpx.Headers({"Authorization": f"Bearer {token}"} if token else {})
    headers.update({name: value.get_secret_value() for name, value in login.headers.items()})
    with httpx.Client(base_url=address, auth=auth, headers=headers, timeout=_TIMEOUT) as client:
        yield Server(client, settings)


def _json_object(reply: httpx.Response) -> dict[str, Any]:
    """Empty for anything else, which the caller reports as not being Prometheus's."""
    try:
        answer = reply.json()
    except (ValueError, RecursionError):
        return {}
    return answer if isinstance(answer, dict) else {}


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _literal(text: str) -> str:
    """For Go's patterns, which refuse some of the escapes that `re.escape` writes."""
    return re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", text)
