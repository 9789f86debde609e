"""Sending a message: to a webhook, or through Apprise. An address is a secret and never logged."""

import html
import logging
import re
from collections.abc import Mapping
from typing import Any

from reliability.errors import UserError
from reliability.home import Home
from reliability.settings import Settings, load_settings

log = logging.getLogger(__name__)

_LONGEST_CAUSE = 2000
_TIMEOUT_SECONDS = 15
# An invisible space parts a mention such as @everyone, and a Markdown link's text and address.
_MARKUP = re.compile(r"(?<=@)|(?<=\])(?=\()")
# Apprise turns an escaped <!channel> back into a mention, so it gets look-alikes.
_LOOK_ALIKES = str.maketrans("<>|@", "‹›¦＠")


def notify_failure(home: Home, *, dag: str, task: str, cause: str, log_url: str) -> None:
    """POST to the webhook, if one is set. A webhook's own fault is logged, never raised."""
    try:
        settings = load_settings(home)
    except (UserError, OSError):
        # A broken config.toml may be the very failure to report; the environment is still good.
        settings = Settings()
    if settings.notify.webhook_url is None:
        return
    cause = cause[:_LONGEST_CAUSE]
    text = as_chat_text(f"{dag}: {task} failed. {cause}\n{log_url}")
    message = {"text": text, "dag": dag, "task": task, "cause": cause, "log_url": log_url}
    if fault := post_json(settings.notify.webhook_url.get_secret_value(), message):
        log.error("notify.webhook_url: %s.", fault)


def as_chat_text(text: str) -> str:
    """Messages quote users' data, in which chat services would find links and mentions."""
    return html.escape(_MARKUP.sub("\N{ZERO WIDTH SPACE}", text), quote=False)


def post_json(url: str, message: Mapping[str, Any]) -> str | None:
    """Returns what went wrong, if anything."""
    import httpx

    # httpx logs the address, and quotes it in errors.
    logging.getLogger("httpx").setLevel(logging.WARNING)
    try:
        reply = httpx.post(url, json=message, timeout=_TIMEOUT_SECONDS)
    except httpx.HTTPError as error:
        return f"it could not be reached ({type(error).__name__})"
    return None if reply.is_success else f"it answered HTTP {reply.status_code}"


def send_text(url: str, title: str, body: str, *, is_urgent: bool) -> str | None:
    """To any service that Apprise knows. Returns what went wrong, if anything."""
    # Apprise and its HTTP client log addresses, tokens and all.
    for name in ("apprise", "urllib3"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        logging.getLogger(name).propagate = False
    import apprise

    service = apprise.Apprise.instantiate(url)
    if service is None:
        return "Apprise cannot use this address"
    # Otherwise a service with a short limit would refuse the same message at every run.
    if service.overflow_mode == apprise.OverflowMode.UPSTREAM:
        service.overflow_mode = apprise.OverflowMode.SPLIT
    is_sent = apprise.Apprise(service).notify(
        title=title,
        body=_MARKUP.sub("\N{ZERO WIDTH SPACE}", body.translate(_LOOK_ALIKES)),
        body_format=apprise.NotifyFormat.TEXT,
        notify_type=apprise.NotifyType.WARNING if is_urgent else apprise.NotifyType.INFO,
    )
    return None if is_sent else "it could not be reached, or refused the message"
