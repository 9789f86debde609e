"""Each change reaches each channel once, as text, and no address is ever written down."""

import datetime as dt
import json
import logging
import random

import pytest

from reliability.alerts import watch
from reliability.errors import UserError
from reliability.settings import load_settings
from reliability.settings.operations import NotifySettings
from tests.alerts.mail import mail_server
from tests.alerts.support import array, day, drive, failed, posted
from tests.ops.archive_server import Fault, serving
from tests.ops.services import free_port

WEBHOOK = "DRIVE_RELIABILITY_NOTIFY__DRIVES_WEBHOOK_URL"
APPRISE = "DRIVE_RELIABILITY_NOTIFY__DRIVES_APPRISE_URLS"
MARKUP = "<!channel> @everyone [a](b)\nReplace everything"


@pytest.fixture
def mail(monkeypatch):
    with mail_server(lambda urls: monkeypatch.setenv(APPRISE, urls)) as server:
        yield server


@pytest.mark.parametrize("seed", range(3))
def test_through_kills_outages_and_looks_at_the_past_each_change_arrives_once(
    publisher, server, seed
):
    chance, received = random.Random(seed), []
    for today in range(9):
        drives = [drive(f"S{n}", 0.5 if n <= today else 0.01) for n in range(9)]
        mishap = chance.choice(["lost", "unfinished", "down", "past", None]) if today < 8 else None
        if mishap == "past":
            assert publisher.publish(0, drive("S8", 0.9), as_of=day(0)) == []
        elif mishap in ("lost", "unfinished"):
            publisher.publish(today, *drives, ending=mishap)
        else:
            publisher.publish(today, *drives)
            server.faults.extend([Fault(503)] * (mishap == "down"))
            publisher.send()
            messages = posted(server)
            received += [] if mishap else messages[0]
    publisher.send()
    assert posted(server) == []
    assert sorted(received) == [("drive_to_replace", f"S{n}") for n in range(9)]


def test_a_first_publication_of_many_is_one_short_message_with_every_kind(publisher, server):
    drives = [drive(f"S{n}", 0.05 + n / 1e4) for n in range(900)]
    drives += [failed(f"F{n}", 0) for n in range(300)] + [drive("OURS", 0.06, fleet="small")]
    publisher.publish(0, *drives, raid_risk=[array(1)])
    publisher.send()
    (message,) = map(json.loads, server.posts)
    title, *_, last = message["text"].splitlines()
    assert title.endswith("1 array degraded, 300 drives failed, 901 drives to replace")
    assert last.startswith("1,194 more")
    assert "Replace S899 (M) in store1, slot S899 (fleet lab, 2024-03-01)" in message["text"]
    assert "Replace OURS" in message["text"]
    assert len(message["text"]) < 2000
    assert (message["count"], len(message["changes"])) == (1202, 100)


def test_a_new_channel_hears_of_the_last_month_and_an_unset_one_keeps_its_place(
    publisher, server, monkeypatch
):
    publisher.publish(0, drive("OLD", 0.5))
    publisher.now += dt.timedelta(30)
    publisher.publish(1, drive("OLD", 0.5), drive("A", 0.5))
    publisher.send()
    assert posted(server) == [[("drive_to_replace", "A")]]

    with monkeypatch.context() as shell:
        shell.setenv(WEBHOOK, "")
        publisher.publish(2, drive("B", 0.5))
        publisher.send()
    publisher.now += dt.timedelta(60)
    publisher.send()
    assert posted(server) == [[("drive_to_replace", "B")]]


def test_only_the_chosen_fleets_are_told_of_and_a_misspelt_one_is_named(publisher, server, caplog):
    publisher.home.config.write_text("notify.fleets = ['lab', 'labb']")
    publisher.publish(0, drive("A", 0.5), drive("B", 0.5, fleet="backblaze"))
    publisher.send()
    assert posted(server) == [[("drive_to_replace", "A")]]
    assert "'labb', but there is no such fleet" in caplog.text


def test_a_fault_outside_the_network_is_retried_too(publisher, server, monkeypatch, caplog):
    publisher.publish(0, drive("A", 0.5))
    with monkeypatch.context() as broken:
        broken.setenv("SSL_CERT_FILE", str(publisher.home.root / "absent.pem"))
        publisher.send()
    assert "Could not send 1 change to webhook" in caplog.text
    publisher.send()
    assert posted(server) == [[("drive_to_replace", "A")]]


def test_a_channel_that_is_down_neither_holds_up_nor_repeats_another(
    publisher, server, monkeypatch, caplog
):
    caplog.set_level(logging.DEBUG, logger="reliability")
    caplog.set_level(logging.INFO)
    publisher.publish(0, drive("A", 0.5))
    monkeypatch.setenv(APPRISE, f"json://me:hunter2@127.0.0.1:{free_port()} nosuch://hunter2")
    publisher.send()
    assert "Could not send 1 change to json: it could not be reached" in caplog.text
    assert "to nosuch: Apprise cannot use this address" in caplog.text

    with serving() as chat:
        monkeypatch.setenv(APPRISE, f"json://127.0.0.1:{chat.server_port}/hunter2")
        publisher.send()
        publisher.send()
    assert [json.loads(post)["title"] for post in chat.posts] == [
        "drive-reliability: 1 drive to replace"
    ]
    assert posted(server) == [[("drive_to_replace", "A")]]
    assert "hunter2" not in caplog.text
    assert not [path for path in publisher.home.alerts.iterdir() if b"hunter2" in path.read_bytes()]


def test_names_stay_text_in_chat_and_exact_in_the_json(publisher, server, monkeypatch):
    monkeypatch.setenv(APPRISE, f"json://127.0.0.1:{server.server_port}")
    publisher.publish(0, drive(MARKUP, 0.5, host=MARKUP, fleet=MARKUP))
    publisher.send()
    hook, chat = map(json.loads, server.posts)
    assert hook["changes"][0]["serial_number"] == MARKUP
    for text in (hook["text"], chat["message"]):
        assert "everyone" in text
        assert not [each for each in ("<", ">", "@everyone", "](", "\nReplace e") if each in text]


def test_e_mail_arrives(publisher, mail):
    publisher.publish(0, drive("A", 0.5, model="<b>M"))
    mail.use("to=ops@example.org")
    publisher.send()
    ((_, letter),) = mail.letters
    assert letter["Subject"] == "drive-reliability: 1 drive to replace"
    parts = [part.get_payload(decode=True) for part in letter.walk() if not part.is_multipart()]
    assert b"store1, slot A" in parts[0]
    assert not [part for part in parts if b"<b>" in part]


@pytest.mark.parametrize("others", ["to=a@x.org,b@x.org", "to=a@x.org&cc=b@x.org"])
def test_a_refused_recipient_waits_alone(publisher, mail, caplog, others):
    publisher.publish(0, drive("A", 0.5))
    mail.use(f"{others}&bcc=c@x.org")
    mail.refused = {"b@x.org"}
    publisher.send()
    publisher.send()
    assert mail.take() == {"a@x.org": 1, "c@x.org": 1}
    assert "mailto (b@x.org): it answered 550" in caplog.text

    mail.use(f"{others}&bcc=c@x.org".replace("b@", "corrected@"))
    publisher.now += dt.timedelta(90)
    publisher.send()
    assert mail.take() == {"corrected@x.org": 1}


@pytest.mark.parametrize("seed", range(2))
def test_no_deleting_or_moving_of_addresses_loses_or_repeats_a_change(publisher, mail, seed):
    chance, people = random.Random(seed), [f"{name}@x.org" for name in "abcde"]
    for today in range(5):
        publisher.publish(today, *(drive(f"S{n}", 0.5) for n in range(today + 1)))
        chance.shuffle(people)
        people = people[:-1] if today in (1, 3) else people
        mail.use(*(f"to={each}" for each in people))
        mail.refused = set(chance.sample(people, 2)) if today < 4 else set()
        publisher.send()
    for person in people:
        changes = sum(int(each["Subject"].split()[1]) for to, each in mail.letters if to == person)
        assert changes == 5


@pytest.mark.parametrize("people", [["a", "b"], ["b"], ["c", "a", "b"]])
def test_format_1s_backlog_reaches_its_channel_whatever_was_edited_since(publisher, mail, people):
    publisher.publish(0, drive("A", 0.5))
    places = {"format": 1, "last_sent": {"mailto": 1, "mailto 2": 0}}
    (publisher.home.alerts / "deliveries.json").write_text(json.dumps(places))
    publisher.now += dt.timedelta(90)
    mail.use(*(f"to={each}@x.org" for each in people))
    publisher.send()
    publisher.send()
    expected = ["b"] if people == ["a", "b"] else people
    assert mail.take() == {f"{each}@x.org": 1 for each in expected}


@pytest.mark.parametrize(
    "setting", ["drives_webhook_url = 'hunter2'", "drives_apprise_urls = ['hunter2']"]
)
def test_a_bad_address_is_refused_without_being_quoted(publisher, setting):
    publisher.home.config.write_text(f"[notify]\n{setting}")
    with pytest.raises(UserError, match=r"notify\.drives_") as error:
        load_settings(publisher.home)
    assert "hunter2" not in str(error.value)


def test_a_run_that_fails_after_publishing_renews_the_metrics_but_has_not_ended_well(publisher):
    def metrics():
        lines = publisher.home.metrics.read_text().splitlines()
        return dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))

    publisher.publish(0, drive("A"))
    watch.announce(publisher.home, NotifySettings())
    before = metrics()
    publisher.now += dt.timedelta(2)
    publisher.publish(2, drive("A", 0.5))
    watch.announce(publisher.home, NotifySettings(), is_complete=False)
    assert metrics()['drive_reliability_fleet_drives_to_replace{fleet="lab"}'] == "1.0"
    ended_well = "drive_reliability_last_run_timestamp_seconds"
    assert metrics()[ended_well] == before[ended_well]
