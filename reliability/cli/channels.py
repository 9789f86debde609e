"""`test-channels`: find out now, and not on the night a drive dies, whether messages arrive."""

import typer

from reliability.cli.common import HomeOption, say
from reliability.errors import UserError
from reliability.home import Home

commands = typer.Typer()


@commands.command("test-channels")
def send_test_message(home: HomeOption = None) -> None:
    """Send a test message to each channel. Exits with 1 if one does not take it."""
    from reliability.notify.channels import Message, channels_of
    from reliability.settings import load_settings

    place = Home.find(home)
    channels = channels_of(load_settings(place).notify, with_failure_webhook=True)
    if not channels:
        raise UserError(
            f"No channel is set. Put notify.drives_webhook_url or notify.drives_apprise_urls "
            f"in {place.config}."
        )
    body = f"Messages from {place.root} reach this channel. There is nothing to do."
    faults = []
    for channel in channels:
        faults.append(channel.send(Message("drive-reliability: a test", body, {"is_test": True})))
        say(f"{channel.label}: {f'not sent, as {faults[-1]}' if faults[-1] else 'sent'}.")
    if any(faults):
        raise typer.Exit(1)
