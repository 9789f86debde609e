"""Telling people that unattended work has failed."""

import html
import logging

import httpx

from reliability.errors import UserError
from reliability.home import Home
from reliability.settings import Settings, load_settings

log = logging.getLogger(__name__)

_LONGEST_CAUSE = 2000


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
    # Chat services read <...> in `text` as links and mentions, and causes quote users' data.
    text = html.escape(f"{dag}: {task} failed. {cause}\n{log_url}", quote=False)
    message = {"text": text, "dag": dag, "task": task, "cause": cause, "log_url": log_url}
    # The address is the webhook's secret, and httpx logs it and quotes it in errors.
    logging.getLogger("httpx").setLevel(logging.WARNING)
    try:
        reply = httpx.post(settings.notify.webhook_url.get_secret_value(), json=message, timeout=15)
    except httpx.HTTPError as error:
        log.error("notify.webhook_url could not be reached: %s.", type(error).__name__)
    else:
        if not reply.is_success:
            log.error("notify.webhook_url answered HTTP %d.", reply.status_code)
