"""Where messages go: to a webhook, or through Apprise. An address is a secret and never logged."""

import hashlib
import html
import logging
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qs, urlencode

from reliability.settings.operations import NotifySettings

if TYPE_CHECKING:
    from apprise import NotifyBase

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 15
# An invisible space parts a mention such as @everyone, and a Markdown link's text and address.
_MARKUP = re.compile(r"(?<=@)|(?<=\])(?=\()")
# Apprise turns an escaped <!channel> back into a mention, so it gets look-alikes.
_LOOK_ALIKES = str.maketrans("<>|@", "‹›¦＠")
# Apprise knows only the plainest form. One that ends in /slack takes our JSON as it is.
_DISCORD = re.compile(
    r"https://(?:\w+\.)?discord(?:app)?\.com/api(?:/v\d+)?/webhooks/(\d+/[\w-]+)/?(?:\?(.*))?", re.I
)
# An HTTP or SMTP code, as Apprise and smtplib write it.
_REFUSAL = re.compile(r"(?:error=|Exception: .*?\()([45]\d\d)\b")
_TEAMS_WORKFLOW = re.compile(r"https://[^/]+/.*\bworkflows/[^/]+/triggers/manual/paths/invoke")


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    # What a webhook gets beside `text`.
    facts: Mapping[str, Any]
    is_urgent: bool = False
    # Between the title and the body in `text`.
    separator: str = "\n\n"


@dataclass(frozen=True)
class Channel:
    """One recipient, who takes or refuses a message as a whole."""

    # By service and position, as the metrics have it: "webhook", "mailto", "mailto 2".
    name: str
    # For people: "mailto 2 (ops@example.org)".
    label: str
    # The service and a digest of the address. It stays when others are added, moved or deleted.
    key: str
    _send: Callable[[Message], str | None]

    def send(self, message: Message) -> str | None:
        """Returns what went wrong, if anything."""
        try:
            return self._send(message)
        except Exception as error:
            # No library's fault may fail the run, and its message may quote the address.
            return f"it could not be reached ({type(error).__name__})"


def service_of(name_or_key: str) -> str:
    return re.split("[ #]", name_or_key)[0]


def channels_of(settings: NotifySettings, *, with_failure_webhook: bool = False) -> list[Channel]:
    """An address that is given twice is one channel."""
    found: list[Channel] = []
    if url := settings.drives_webhook_url:
        # Its reader finds these keys in every message.
        found += _webhook("webhook", url.get_secret_value(), {"count": 0, "changes": []})
    if with_failure_webhook and (url := settings.webhook_url):
        found += _webhook("webhook for failures", url.get_secret_value(), {})
    seen: Counter[str] = Counter()
    for url in settings.drives_apprise_urls:
        scheme = url.get_secret_value().partition("://")[0].lower()
        seen[scheme] += 1
        name = scheme if seen[scheme] == 1 else f"{scheme} {seen[scheme]}"
        found += _through_apprise(name, url.get_secret_value())
    distinct: dict[str, Channel] = {}
    for channel in found:
        distinct.setdefault(channel.key.partition("#")[2], channel)
    return list(distinct.values())


def _webhook(name: str, url: str, defaults: Mapping[str, Any]) -> list[Channel]:
    """Discord and Teams refuse our JSON, so Apprise writes to them."""
    is_chat = _DISCORD.fullmatch(url) or (
        _TEAMS_WORKFLOW.match(url) and _service(name, url) is not None
    )
    if is_chat:
        return list(_through_apprise(name, url))
    return [Channel(name, name, _key(name, url), partial(_post, url, defaults))]


def _through_apprise(name: str, url: str) -> Iterator[Channel]:
    service = _service(name, url)
    if service is None:
        yield Channel(name, name, _key(name, url), lambda _: "Apprise cannot use this address")
        return
    # The name of a pasted address does not say whose it is.
    label = f"{name} ({service.service_name})" if url.lower().startswith("http") else name
    # Apprise passes over these without a word. As channels, they keep a backlog and are reported.
    for typed in _mistyped_mail(url) if service.protocol == "mailto" else ():
        yield Channel(name, f"{label} ({typed})", _key(name, typed), lambda _: "it is no address")
    recipients = list(_recipients(service))
    if not recipients:
        yield Channel(name, label, _key(name, url), partial(_tell, service))
    for number, (recipient, only) in enumerate(recipients, 1):
        own = copy(service)
        for attribute, value in only.items():
            setattr(own, attribute, value)
        # A mail address is no secret, but another service's topic or room may be.
        who = recipient if service.protocol == "mailto" else f"recipient {number}"
        which = f"{label} ({who})" if len(recipients) > 1 else label
        yield Channel(
            name, which, _key(name, f"{service.url_id()} {recipient}"), partial(_tell, own)
        )


def _recipients(service: Any) -> Iterator[tuple[object, dict[str, Any]]]:
    """Each, with the attributes that narrow the service to it.

    Apprise gives one answer for all the recipients of an address, so each is sent to alone.
    """
    if service.protocol == "mailto":
        copied = [(False, address) for address in sorted({*service.cc, *service.bcc})]
        for target in (*service.targets, *copied):
            yield target[1].lower(), {"targets": [target], "cc": set(), "bcc": set()}
        return
    for attribute in ("targets", "channels", "topics", "rooms"):
        targets = getattr(service, attribute, None)
        # Otherwise it has other recipients too, or sends to all in one request.
        if isinstance(targets, list) and len(targets) == len(service):
            yield from ((target, {attribute: [target]}) for target in targets)
            return


def _mistyped_mail(url: str) -> list[str]:
    options = parse_qs(url.partition("?")[2])
    lists = (each for key in ("to", "cc", "bcc") for each in options.get(key, ()))
    typed = (part.strip() for each in lists for part in re.split("[,;]", each))
    return [part for part in typed if part and not re.search(r"\S@\S", part)]


def _key(name: str, address: str) -> str:
    """The digest is short and slow, since an address may hold a weak password."""
    digest = hashlib.pbkdf2_hmac("sha256", address.encode(), b"channel", 20_000, dklen=4)
    return f"{service_of(name)}#{digest.hex()}"


def _service(name: str, url: str) -> "NotifyBase | None":
    # Apprise and its HTTP client log addresses, tokens and all.
    for library in map(logging.getLogger, ("apprise", "urllib3")):
        library.setLevel(logging.CRITICAL + 1)
        library.propagate = False
    import apprise

    if pasted := _DISCORD.fullmatch(url):
        options = parse_qs((pasted[2] or "").replace("thread_id=", "thread="))
        url = f"discord://{pasted[1]}/?{urlencode(options, doseq=True)}".removesuffix("?")
    # Its pictures would be fetched from the web by whoever reads the message.
    asset = apprise.AppriseAsset(image_url_mask="", image_url_logo="")
    with apprise.LogCapture(level=logging.WARNING) as said:
        service = apprise.Apprise.instantiate(url, asset=asset)
        if service is not None and "invalid" in said.getvalue().lower():
            log.warning("Apprise ignores a mistyped recipient or option in the address %s.", name)
    # Otherwise a service with a short limit would refuse the same message at every run.
    if service is not None and service.overflow_mode == apprise.OverflowMode.UPSTREAM:
        service.overflow_mode = apprise.OverflowMode.SPLIT
    return service


def _tell(service: "NotifyBase", message: Message) -> str | None:
    import apprise

    with apprise.LogCapture(level=logging.DEBUG) as said:
        is_sent = apprise.Apprise(service).notify(
            title=message.title,
            body=_MARKUP.sub("\N{ZERO WIDTH SPACE}", message.body.translate(_LOOK_ALIKES)),
            body_format=apprise.NotifyFormat.TEXT,
            notify_type=apprise.NotifyType.WARNING
            if message.is_urgent
            else apprise.NotifyType.INFO,
        )
        # The rest of its log may hold the address.
        code = _REFUSAL.search(said.getvalue())
    if is_sent:
        return None
    return f"it answered {code[1]}" if code else "it could not be reached, or refused the message"


def _post(url: str, defaults: Mapping[str, Any], message: Message) -> str | None:
    import httpx

    # httpx logs the address.
    logging.getLogger("httpx").setLevel(logging.WARNING)
    # Messages quote users' data, in which chat services would find links and mentions.
    text = _MARKUP.sub("\N{ZERO WIDTH SPACE}", message.title + message.separator + message.body)
    content = {"text": html.escape(text, quote=False), **defaults, **message.facts}
    reply = httpx.post(url, json=content, timeout=_TIMEOUT_SECONDS)
    return None if reply.is_success else f"it answered HTTP {reply.status_code}"
