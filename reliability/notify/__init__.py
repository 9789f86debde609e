"""Telling the operator's channels that a run has failed, or that they work."""

import logging
import re
import tomllib
from contextlib import suppress

from reliability.home import Home
from reliability.notify.channels import Message, channels_of
from reliability.settings import Settings
from reliability.settings.operations import NotifySettings

log = logging.getLogger(__name__)

_LONGEST_CAUSE = 2000
_NOTIFY_SECTION = re.compile(r"^\[notify\].*?(?=^\[|\Z)", re.MULTILINE | re.DOTALL)


def notify_failure(home: Home, *, dag: str, task: str, cause: str, log_url: str) -> None:
    """Tell every channel. A channel's own fault is logged, never raised."""
    cause = cause[:_LONGEST_CAUSE]
    facts = {"dag": dag, "task": task, "cause": cause, "log_url": log_url}
    title, body = f"{dag}: {task} failed.", f"{cause}\n{log_url}".strip()
    message = Message(title, body, facts, is_urgent=True, separator=" ")
    for channel in channels_of(_settings_despite_faults(home), with_failure_webhook=True):
        if fault := channel.send(message):
            log.error("Could not tell %s of the failure: %s.", channel.label, fault)


def _settings_despite_faults(home: Home) -> NotifySettings:
    """A fault elsewhere in config.toml may be the very failure to report."""
    text = ""
    # Each fault that is passed over here has stopped the run, which has said so.
    with suppress(OSError):
        text = home.config.read_text("utf-8-sig", errors="replace")
    for part in (text, *_NOTIFY_SECTION.findall(text), ""):
        with suppress(ValueError):
            return Settings(notify=tomllib.loads(part).get("notify", {})).notify
    log.error("No channel is told of the failure, since the settings cannot be read.")
    return NotifySettings()
