"""Redfish's Drive, Volume and Storage resources, as iDRAC, iLO and the like serve them."""

import re
from collections.abc import Iterator
from typing import Any

from reliability.errors import InputError
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.output import Format, Output, Part, Sighting, Text
from reliability.sources.host_outputs.syntax import Fields, dig

_KINDS = {"Volume": "volume"} | dict.fromkeys(
    ("Storage", "StorageController", "Battery"), "controller"
)


def parse(text: Text) -> Output:
    resources = list(_resources(syntax.json_documents(text)))
    drives = [_drive(fields) for kind, fields in resources if kind == "Drive"]
    parts = [_part(kind, fields) for kind, fields in resources if kind in _KINDS]
    if not (drives or parts):
        raise InputError(
            text.name,
            "is a Redfish resource with no Drive in it",
            cure="Fetch each /redfish/v1/Systems/ID/Storage/ID/Drives/ID.",
        )
    # An empty bay is a Drive too.
    present = [drive for drive in drives if drive.serial_number or "Absent" not in str(drive.state)]
    remark = "Redfish shows only empty bays." if drives else "It has no Drive resource."
    return Output(drives=present, parts=parts, remarks=[] if present else [remark])


def _resources(value: Any, kind: str = "") -> Iterator[tuple[str, Fields]]:
    """Resources alone, or inside an expanded collection. A Storage holds its controllers."""
    for fields in syntax.objects(value):
        if "status" in fields or re.match(r"#(?:Drive|Volume)\.", str(fields.get("@odata.type"))):
            yield str(fields.get("@odata.type", kind)).strip("#").partition(".")[0], fields
        for key, inner in fields.items():
            yield from _resources(inner, "StorageController" * (key == "storagecontrollers"))


def _part(kind: str, fields: Fields) -> Part:
    prefix = "battery " * (kind == "Battery")
    states = {f"{prefix}{key}": dig(fields, "status", key) for key in ("state", "health")}
    states["cache health"] = dig(fields, "cachesummary", "status", "health")
    states["healthrollup"] = dig(fields, "status", "healthrollup")
    states["writecachestate"] = fields.get("writecachestate")
    if kind == "Volume":
        states["health"] = states["health"] or "null"
    for operation in syntax.objects(fields.get("operations")):
        states["operation"] = operation.get("operationname") or operation.get("operation")
        states["progress"] = f"{operation.get('percentagecomplete')}%"
    # An id such as 1 is unique only under its Storage.
    path = str(fields.get("@odata.id")).partition("/Storage/")[2].replace("#", "")
    name = values.first_text({"path": path} | fields, "path", "id", "memberid", "name")
    given = {key: word for key, word in states.items() if word is not None}
    return Part(_KINDS[kind], name or kind, values.words(given))


def _drive(fields: Fields) -> Sighting:
    words = [values.state(dig(fields, "status", key)) for key in ("state", "health")]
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
    re.compile(
        r'"@odata\.(?:type"\s*:\s*"#(?:Drive|Volume|Storage\w*)\.|(?:id|context)"\s*:\s*"\\?/redfish)'
    ),
    parse,
)
