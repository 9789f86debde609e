"""The one short message that tells of any number of changes."""

from collections.abc import Sequence

from reliability.alerts.changes import Change, foremost
from reliability.notify.channels import Message
from reliability.report.wording import tally

MOST_TOLD = 8
MOST_IN_JSON = 100
_LONGEST_HEADLINE, _LONGEST_REASON = 160, 260


def about(changes: Sequence[Change]) -> Message:
    listed = [
        each.model_dump(mode="json") | {"needs_action": each.needs_action}
        for each in foremost(changes, MOST_IN_JSON)
    ]
    return Message(
        title=f"drive-reliability: {tally(each.kind for each in changes)}",
        body=_body(changes),
        facts={"count": len(changes), "changes": listed},
        is_urgent=any(each.needs_action for each in changes),
    )


def _body(changes: Sequence[Change]) -> str:
    shown = foremost(changes, MOST_TOLD)
    paragraphs = [_paragraph(each) for each in shown]
    if len(changes) > len(shown):
        paragraphs.append(
            f"{len(changes) - len(shown):,} more are in the report and marts.changes."
        )
    return "\n\n".join(paragraphs)


def _paragraph(change: Change) -> str:
    fleet = one_line(change.fleet, _LONGEST_HEADLINE)
    lines = [
        f"{one_line(change.headline, _LONGEST_HEADLINE)} (fleet {fleet}, {change.as_of_date})",
        one_line(change.reason, _LONGEST_REASON),
        one_line(change.action or "", _LONGEST_REASON),
    ]
    return "\n".join(filter(None, lines))


def one_line(text: str, longest: int) -> str:
    """A name cannot start a line of its own. A long text ends at a full stop, if it has one."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if len(text) <= longest:
        return text
    sentences, stop, _ = text[:longest].rpartition(". ")
    return f"{sentences}." if stop and len(sentences) > longest / 2 else f"{text[: longest - 1]}…"
