"""Sending each logged change once to each channel. `alerts/deliveries.json` keeps their places."""

import logging
from collections.abc import Sequence
from pathlib import Path

from pydantic import Field

from reliability.alerts import message, store
from reliability.alerts.memory import Memory, memory_path
from reliability.home import Home
from reliability.notify.channels import Channel, channels_of, service_of
from reliability.settings.operations import NotifySettings
from reliability.words import counted

log = logging.getLogger(__name__)

# A new channel hears this much of the past, so that it does not miss a drive found last week.
_CATCH_UP_DAYS = 30


class Deliveries(store.Stored):
    # By a channel's key, the number of the last change that it has had. Format 1 has names.
    # A channel that is not set now keeps its place: it may only be missing from this shell.
    last_sent: dict[str, int] = Field(default_factory=dict)
    # The keys of each service's channels, when it last had any. Format 1 does not say.
    in_use: list[str] | None = None

    def admit(self, channels: Sequence[Channel], catch_up_from: int) -> None:
        """Give each new channel a place. One that stands in for another gets what that lacked."""
        earlier = list(self.last_sent) if self.in_use is None else self.in_use
        keys = [channel.key for channel in channels]
        for channel in (each for each in channels if each.key not in self.last_sent):
            service = service_of(channel.key)
            gone = {key for key in earlier if service_of(key) == service and key not in keys}
            # Format 1's positions hold only if the service has as many addresses as it had.
            if gone == {each.name for each in channels if service_of(each.key) == service}:
                gone = {channel.name}
            places = (self.last_sent[key] for key in gone & self.last_sent.keys())
            self.last_sent[channel.key] = min(places, default=catch_up_from)
        services = set(map(service_of, keys))
        self.in_use = [key for key in earlier if service_of(key) not in services] + keys


def deliveries_path(home: Home) -> Path:
    return home.alerts / "deliveries.json"


def deliver(home: Home, settings: NotifySettings) -> dict[str, int]:
    """One message to each channel that is behind. Returns how many changes each still lacks."""
    channels = channels_of(settings)
    if not channels:
        return {}
    memory = Memory.read_or_set_aside(memory_path(home))
    for name in sorted(set(settings.fleets) - memory.fleets.keys()):
        log.warning("notify.fleets names %r, but there is no such fleet to tell of.", name)
    logged = memory.changes
    old = [c.change_number for c in logged if (store.now() - c.found_at).days >= _CATCH_UP_DAYS]
    deliveries = Deliveries.read_or_set_aside(deliveries_path(home))
    before = deliveries.model_copy(deep=True)
    deliveries.admit(channels, max(old, default=0))
    if deliveries != before:
        deliveries.write(deliveries_path(home))

    unsent = {channel.name: 0 for channel in channels}
    for channel in channels:
        place = deliveries.last_sent[channel.key]
        changes = [c for c in logged if c.change_number > place and settings.covers(c.fleet)]
        if not changes:
            continue
        what = f"{counted(len(changes), 'change')} to {channel.label}"
        if fault := channel.send(message.about(changes)):
            unsent[channel.name] = max(unsent[channel.name], len(changes))
            log.error("Could not send %s: %s. The next run tries again.", what, fault)
        else:
            deliveries.last_sent[channel.key] = changes[-1].change_number
            deliveries.write(deliveries_path(home))
            log.info("Sent %s", what)
    return unsent
