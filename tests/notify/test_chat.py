"""Pasted addresses, against what each service documents. The addresses are made up."""

import json
from urllib.parse import parse_qs, urlsplit

import pytest

from reliability.notify.channels import Message, channels_of
from reliability.settings.operations import NotifySettings
from tests.ops.archive_server import Fault

HOOK = f"webhooks/{'1' * 18}/{'made-up_token' * 5}"
TRIGGER = "workflows/0123abcd/triggers/manual/paths/invoke"
SIGNED = "sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=made-up_signature"
SERIALS = [f"Z_{number:03}_*é" for number in range(150)]
LONG = Message("drive-reliability: news", "\n".join(f"Replace {s} @everyone" for s in SERIALS), {})
SETTINGS = ("drives_webhook_url", "webhook_url", "drives_apprise_urls")


def channels(setting, url):
    return channels_of(NotifySettings(**{setting: url}), with_failure_webhook=True)


def has_every_serial(texts):
    plain = "".join(texts).replace("\\", "")
    return all(serial in plain for serial in SERIALS) and "@everyone" not in plain


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize(
    "url",
    [
        f"https://discord.com/api/{HOOK}",
        f"https://discordapp.com/api/{HOOK}/",
        f"https://canary.discord.com/api/v10/{HOOK}?thread_id=77",
    ],
)
def test_discord_gets_content_of_at_most_2000_characters(server, setting, url):
    (channel,) = channels(setting, url)
    assert channel.send(LONG) is None
    # To a thread, Apprise sends an embed, which may stand in for the content.
    posts = map(json.loads, server.posts)
    contents = [post.get("content") or post["embeds"][0]["description"] for post in posts]
    assert len(contents) > 1
    assert max(map(len, contents)) <= 2000
    assert has_every_serial(contents)
    thread = "?thread_id=77" if "thread" in url else ""
    assert set(server.meant_for) == {f"https://discord.com/api/{HOOK}{thread}"}


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize(
    "url",
    [
        f"https://prod-00.westus.logic.azure.com:443/{TRIGGER}?api-version=2016-06-01&{SIGNED}",
        "https://default00.00.environment.api.powerplatform.com:443/powerautomate/automations/"
        f"direct/{TRIGGER}?api-version=1&{SIGNED}",
    ],
)
def test_teams_gets_adaptive_cards(server, setting, url):
    (channel,) = channels(setting, url)
    assert channel.send(LONG) is None
    texts = []
    for post in server.posts:
        assert len(post) < 28_000
        assert json.loads(post)["type"] == "message"
        (card,) = json.loads(post)["attachments"]
        assert card["contentType"] == "application/vnd.microsoft.card.adaptive"
        assert card["content"]["type"] == "AdaptiveCard"
        assert card["content"]["body"][-1]["wrap"]
        texts += [block["text"] for block in card["content"]["body"]]
    assert has_every_serial(texts)
    pasted, used = urlsplit(url), urlsplit(server.meant_for[0])
    assert (used[:3], parse_qs(used.query)) == (pasted[:3], parse_qs(pasted.query))


@pytest.mark.parametrize(
    "url", [f"https://discord.com/api/{HOOK}/slack", "https://hooks.slack.com/services/T0/B0/c0"]
)
def test_a_webhook_that_takes_our_json_still_gets_it(server, url):
    (channel,) = channels("drives_webhook_url", url)
    assert channel.send(LONG) is None
    assert server.meant_for == [url]
    assert "text" in json.loads(server.posts[0])


def test_each_room_of_one_address_is_a_channel(server):
    first, second = channels("drives_apprise_urls", "ntfy://chat.example.org/a/b?mode=private")
    server.faults.append(Fault(403))
    short = Message("News", "Replace A", {})
    assert "403" in first.send(short)
    assert second.send(short) is None
    assert sorted(json.loads(post)["topic"] for post in server.posts) == ["a", "b"]


def test_a_mistyped_recipient_is_not_dropped_in_silence(caplog):
    address = "mailto://127.0.0.1?from=drives@x.org&to=a@x.org,A@x.org,b.x.org"
    mistyped, _ = channels("drives_apprise_urls", address)
    assert ("b.x.org" in mistyped.label, mistyped.send(LONG)) == (True, "it is no address")
    assert caplog.text == ""
    channels("drives_apprise_urls", "ntfy://127.0.0.1/a/no!topic?mode=private")
    assert "mistyped recipient" in caplog.text
