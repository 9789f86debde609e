"""Sending each logged change once to each channel. `alerts/deliveries.json` keeps their places."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from pydantic import Field

from reliability import notify
from reliability.alerts import message, store
from reliability.alerts.changes import Change
from reliability.alerts.memory import Memory, memory_path
from reliability.home import Home
from reliability.settings.operations import NotifySettings
from reliability.words import counted

log = logging.getLogger(__name__)

# A new channel hears this much of the past, so that it does not miss a drive found last week.
_CATCH_UP_DAYS = 30


class Deliveries(store.Stored):
    # By channel, the number of the last change that it has had.
    last_sent: dict[str, int] = Field(default_factory=dict)


def deliveries_path(home: Home) -> Path:
    return home.alerts / "deliveries.json"


def deliver(home: Home, settings: NotifySettings) -> dict[str, int]:
    """One message to each channel that is behind. Returns how many changes each still lacks."""
    channels = _channels(settings)
    if not channels:
        return {}
    memory = Memory.read_or_set_aside(memory_path(home))
    for name in sorted(set(settings.fleets) - memory.fleets.keys()):
        log.warning("notify.fleets names %r, but there is no such fleet to tell of.", name)
    logged = memory.changes
    old = [c.change_number for c in logged if (store.now() - c.found_at).days >= _CATCH_UP_DAYS]
    # A channel that is not set now keeps its place: it may only be missing from this shell.
    deliveries = Deliveries.read_or_set_aside(deliveries_path(home))
    if channels.keys() - deliveries.last_sent.keys():
        deliveries.last_sent = dict.fromkeys(channels, max(old, default=0)) | deliveries.last_sent
        deliveries.write(deliveries_path(home))

    unsent = dict.fromkeys(channels, 0)
    for name, send in channels.items():
        place = deliveries.last_sent[name]
        changes = [c for c in logged if c.change_number > place and settings.covers(c.fleet)]
        if not changes:
            continue
        try:
            fault = send(changes)
        except Exception as error:
            # No library's fault may fail the run, and its message may quote the address.
            fault = f"it could not be reached ({type(error).__name__})"
        if fault:
            unsent[name] = len(changes)
            waiting = counted(len(changes), "change")
            log.error(
                "Could not send %s to %s: %s. The next run tries again.", waiting, name, fault
            )
        else:
            deliveries.last_sent[name] = changes[-1].change_number
            deliveries.write(deliveries_path(home))
            log.info("Sent %s to %s", counted(len(changes), "change"), name)
    return unsent


def _channels(settings: NotifySettings) -> dict[str, Callable[[Sequence[Change]], str | None]]:
    """Named "webhook", "mailto", "mailto 2": no secret, and a corrected address keeps its place."""
    channels = {}
    if settings.drives_webhook_url:
        channels["webhook"] = partial(_post, settings.drives_webhook_url.get_secret_value())
    seen: Counter[str] = Counter()
    for secret in settings.drives_apprise_urls:
        url = secret.get_secret_value()
        scheme = url.partition("://")[0].lower()
        seen[scheme] += 1
        channels[scheme if seen[scheme] == 1 else f"{scheme} {seen[scheme]}"] = partial(_tell, url)
    return dict(channels)


def _post(url: str, changes: Sequence[Change]) -> str | None:
    return notify.post_json(url, message.as_json(changes))


def _tell(url: str, changes: Sequence[Change]) -> str | None:
    is_urgent = any(each.needs_action for each in changes)
    return notify.send_text(url, message.title(changes), message.body(changes), is_urgent=is_urgent)
