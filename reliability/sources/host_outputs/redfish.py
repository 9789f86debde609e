"""Redfish's Drive resources, as iDRAC, iLO and other management controllers serve them."""

import re
from collections.abc import Iterator
from typing import Any

from reliability.errors import InputError
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.output import Format, Output, Sighting, Text
from reliability.sources.host_outputs.syntax import Fields, dig


def parse(text: Text) -> Output:
    drives = [_drive(fields) for fields in _resources(syntax.json_documents(text))]
    if not drives:
        raise InputError(
            text.name,
            "is a Redfish resource with no Drive in it",
            cure="Fetch each /redfish/v1/Systems/ID/Storage/ID/Drives/ID.",
        )
    # An empty bay is a Drive too.
    present = [drive for drive in drives if drive.serial_number or "Absent" not in str(drive.state)]
    return Output(drives=present, remarks=[] if present else ["Redfish shows only empty bays."])


def _resources(value: Any) -> Iterator[Fields]:
    """Drives alone, or inside an expanded collection."""
    for fields in syntax.objects(value):
        if str(fields.get("@odata.type")).startswith("#Drive."):
            yield fields
        else:
            for inner in fields.values():
                yield from _resources(inner)


def _drive(fields: Fields) -> Sighting:
    words = [values.text(dig(fields, "status", key)) for key in ("state", "health")]
    if fields.get("statusindicator") in ("Rebuild", "Hotspare"):
        words.append(fields["statusindicator"])
    life_left = fields.get("predictedmedialifeleftpercent")
    # It may have a fraction, and iDRAC prints 0 for hard drives.
    is_measured = fields.get("mediatype") != "HDD" and isinstance(life_left, int | float | str)
    fields = fields | {"predictedmedialifeleftpercent": str(life_left) if is_measured else None}
    return Sighting(
        serial_number=values.text(fields.get("serialnumber")),
        model=values.text(fields.get("model")),
        capacity_bytes=values.count(fields.get("capacitybytes")) or None,
        slot=values.text(fields.get("id")),
        state="/".join(filter(None, words)) or None,
        values=values.measures(fields),
    )


FORMAT = Format(
    "Redfish",
    re.compile(r'"@odata\.(?:type"\s*:\s*"#Drive\.|(?:id|context)"\s*:\s*"\\?/redfish)'),
    parse,
)
