"""What every run does for the operator, whether it publishes or finds nothing new."""

import logging

from reliability.alerts import store
from reliability.alerts.acknowledgements import Acknowledgements, acknowledgements_path
from reliability.alerts.delivery import deliver
from reliability.alerts.memory import Memory, memory_path
from reliability.alerts.metrics import write_metrics
from reliability.alerts.surroundings import has_gone_silent
from reliability.home import Home
from reliability.settings.operations import NotifySettings

log = logging.getLogger(__name__)


def is_due(home: Home) -> bool:
    """Whether the clock or the operator has made news since the last publication."""
    today = store.now().date()
    memory = Memory.read_or_set_aside(memory_path(home))
    acknowledged = Acknowledgements.read(acknowledgements_path(home)).unexpired(today)
    return (
        not memory_path(home).exists()
        or acknowledged != memory.acknowledgements
        or any(has_gone_silent(fleet, today) for fleet in memory.fleets.values())
    )


def announce(home: Home, settings: NotifySettings, *, is_complete: bool = True) -> None:
    """Send what is unsent, and renew the metrics. Only a complete run counts as ending well."""
    try:
        unsent = deliver(home, settings)
        write_metrics(home, settings, unsent, is_complete=is_complete)
    except OSError as error:
        log.error("The tables are published, but the messages or the metrics failed: %s.", error)
