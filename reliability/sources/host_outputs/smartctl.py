"""smartmontools' `smartctl --json -x DEVICE`, for ATA, SCSI and NVMe drives."""

import re

from reliability.counters import COUNTERS, PACKED_COUNT_MASK
from reliability.errors import InputError
from reliability.sources.host_outputs import values
from reliability.sources.host_outputs.output import Format, Output, Sighting, Text
from reliability.sources.host_outputs.syntax import (
    COLLECT_AGAIN,
    Fields,
    dig,
    json_documents,
    objects,
)

_BY_ATTRIBUTE = {c.smart_attribute: c.name for c in COUNTERS if c.smart_attribute}
_LEADING_COUNT = re.compile(r"\s*(\d{1,18})(?:\s*[(/]|\s*$)")
# Some SSDs use the ids of error counts for traffic, for defects that they were made with, or for
# nothing. smartctl's drive database then renames the attribute.
_OTHER_MEANING = re.compile(
    r"Tot_Ct|GiB|Host_|Initial_|Factory_|Total_(?:Read|Writ)|Not_In_Use|Bogus_", re.IGNORECASE
)
# These may make up an age and error counts.
_EMULATED = re.compile(
    r"^(?:qemu|vmware|vbox|dellboss)\b|elastic block store|persistentdisk", re.IGNORECASE
)
_VOLUME = re.compile(
    r"raid|volume|virtual|\bperc\b|\bmr\d{4}|\bsmc\d{4}|\basr-?\d|\bboss\b|\bvd\b|\blun\b"
    r"|iscsi|^dell md3|^(?:lsi|avago|broadcom|adaptec|areca|amcc|hpt|lio-org)\b",
    re.IGNORECASE,
)
_PASS_THROUGH = re.compile(r"(?:megaraid|aacraid|cciss|areca|3ware|hpt|sssraid),[\d,/]+")
_MEGARAID_ID = re.compile(r"megaraid,(\d{1,5})")
# What is gone, or can never be read this way, is not a drive that did not answer today.
_NO_DRIVE = re.compile(r"no such|unable to detect|unknown usb bridge|-d [a-z]+,N", re.IGNORECASE)
# The first key of `--json=g` and of `--json=y`.
_GRON_OR_YAML = re.compile(r"^(?:json\.json_format_version\b|json_format_version:\s+- )", re.M)


def parse(text: Text) -> Output:
    documents = json_documents(text)
    if not documents and _GRON_OR_YAML.search(text.content):
        cure = "Run `smartctl --json -x DEVICE`, without =g or =y."
        raise InputError(text.name, "smartctl's output is gron or YAML, not JSON", cure=cure)
    if not documents and "{" in text.content:
        raise InputError(text.name, "smartctl's JSON has no start", cure=COLLECT_AGAIN)
    if not documents:
        cure = "Run `smartctl --json -x DEVICE`, which needs smartmontools 7."
        raise InputError(text.name, "smartctl's output is text, not JSON", cure=cure)
    output = Output()
    for document in documents:
        output.day = output.day or values.day_of(dig(document, "local_time", "time_t"))
        drive = _drive(document)
        if reason := _why_not_a_drive(document, drive):
            output.remarks.append(reason)
        elif drive.serial_number or drive.model or not drive.is_blank:
            output.drives.append(drive)
        else:
            _note_unread(document, drive.slot, output)
    return output


def _drive(document: Fields) -> Sighting:
    slot = _slot(document)
    device_id = _MEGARAID_ID.search(slot or "")
    counters, packed_188 = _ata_counters(document)
    for counter in COUNTERS:
        parts = [values.count(dig(document, *path.split("."))) for path in counter.smartctl]
        known = [part for part in parts if part is not None]
        if known and (total := values.count(sum(known))) is not None:
            counters[counter.name] = total
    state = None
    if isinstance(has_passed := dig(document, "smart_status", "passed"), bool):
        counters["smart_warnings"] = int(not has_passed)
        state = "health passed" if has_passed else "health not passed"
    model_keys = ("model_name", "scsi_model_name", "scsi_product", "product")
    return Sighting(
        serial_number=values.text(document.get("serial_number")),
        model=values.first(values.text(document.get(key)) for key in model_keys),
        capacity_bytes=values.count(dig(document, "user_capacity", "bytes"))
        or values.count(document.get("nvme_total_capacity"))
        or None,
        wwn=_wwn(document),
        slot=slot,
        device_id=int(device_id[1]) if device_id else None,
        state=state,
        # Attribute 9 packs minutes and more beside the hours; smartctl has unpacked them here.
        power_on_hours=values.count(dig(document, "power_on_time", "hours")),
        temperature_c=values.celsius(dig(document, "temperature", "current"))
        or values.celsius(dig(document, "scsi_environmental_reports", "temperature_1", "current")),
        counters=counters,
        smart_counters=frozenset(counters),
        packed_smart_188=packed_188,
    )


def _ata_counters(document: Fields) -> tuple[dict[str, int], int | None]:
    counters, packed_188 = {}, None
    for attribute in objects(dig(document, "ata_smart_attributes", "table")):
        name = _BY_ATTRIBUTE.get(values.count(attribute.get("id")) or 0)
        raw = values.count(dig(attribute, "raw", "value"))
        if name is None or raw is None or _OTHER_MEANING.search(str(attribute.get("name"))):
            continue
        if name == "aborted_commands":
            counters[name] = raw & PACKED_COUNT_MASK
            packed_188 = raw if raw > PACKED_COUNT_MASK else None
            continue
        # smartctl knows how each model packs a raw value, and prints the count first: `8 (0 2)`.
        shown = _LEADING_COUNT.match(str(dig(attribute, "raw", "string")))
        value = int(shown[1]) if shown else raw
        counters[name] = value & PACKED_COUNT_MASK if value >> 32 else value
    return counters, packed_188


def _slot(document: Fields) -> str | None:
    """The device, and which drive behind it. Only the command line has them when it fails."""
    argv = dig(document, "smartctl", "argv")
    words = [str(word) for word in argv] if isinstance(argv, list) else []
    device = values.text(dig(document, "device", "name")) or values.first(
        values.text(word) for word in words[1:] if word.startswith("/dev/")
    )
    behind = _PASS_THROUGH.search(" ".join([str(dig(document, "device", "type")), *words]))
    return f"{device}:{behind[0]}" if device and behind else device


def _wwn(document: Fields) -> str | None:
    naa, oui, number = (values.count(dig(document, "wwn", key)) for key in ("naa", "oui", "id"))
    if naa and oui and number:
        return values.wwn(f"{naa:x}{oui:06x}{number:09x}")
    return values.wwn(document.get("logical_unit_id"))


def _why_not_a_drive(document: Fields, drive: Sighting) -> str | None:
    name = drive.model or drive.slot
    kind = values.text(dig(document, "device_type", "name"))
    if kind and not re.search("disk|block", kind, re.IGNORECASE):
        return f"{name} is not a drive: smartctl calls it {kind}."
    # A controller says that its volumes are healthy, but has no age or error counts for them.
    is_measured = drive.power_on_hours or drive.counters.keys() - {"smart_warnings"}
    model = drive.model or ""
    if _EMULATED.search(model) or (not is_measured and _VOLUME.search(model)):
        return (
            f"{name} is a RAID volume or a virtual disk, not a drive. Use the controller's tool, "
            "or reach its drives with smartctl's -d option."
        )
    return None


def _note_unread(document: Fields, slot: str | None, output: Output) -> None:
    if "devices" in document:
        output.remarks.append("It is a list of devices. Run `smartctl --json -x` on each.")
        return
    messages = objects(dig(document, "smartctl", "messages"))
    said = "; ".join(filter(None, (values.text(message.get("string")) for message in messages)))
    is_asleep = re.search(r"\b(?:standby|sleep|idle)\w* .*mode", said[:400], re.IGNORECASE)
    cause = "The drive is asleep" if is_asleep else "smartctl could not read the device"
    output.remarks.append(f"{cause}: {said}" if said else f"{cause}.")
    if slot and not _NO_DRIVE.search(said):
        output.unread_slots.append(slot)


FORMAT = Format(
    "smartctl",
    re.compile(
        r'(?<!")"(?:json_format_version"\s*:\s*\[|(?:smartctl|ata_smart_attributes|smart_status'
        r'|power_on_time|user_capacity|scsi_error_counter_log)"\s*:\s*\{|info_name"\s*:)'
        r"|^smartctl (?:pre-)?\d+\.\d+ .{0,20}\d{4}-\d\d-\d\d r\d+"
        rf"|^=== START OF [A-Z ]+ SECTION ===|{_GRON_OR_YAML.pattern}",
        re.MULTILINE,
    ),
    parse,
    is_controller=False,
)
