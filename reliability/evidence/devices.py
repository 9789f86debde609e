"""What kind of device a record is of: a hard drive, an SSD, or no drive at all."""

import re
from collections.abc import Mapping

from reliability.evidence.record import NVME, Values, number, word

# These may make up an age and error counts.
_EMULATED = re.compile(
    r"^(?:qemu|vmware|vbox|dellboss|marvell[ _]raid)\b|elastic block store|persistentdisk"
    r"|virtual (?:disk|nvme)|^nvme_card",
    re.I,
)
_VOLUME = re.compile(
    r"raid|volume|virtual|\bperc\b|\bmr\d{3}|\bsmc\d{4}|\basr-?\d|\bboss\b|\bvd\b|\blun\b"
    r"|iscsi|^dell md3|^(?:lsi|avago|broadcom|adaptec|areca|amcc|hpt|lio-org)\b",
    re.I,
)
_DRIVE_MAKER = re.compile(
    r"(?:ata|seagate|hgst|hitachi|wdc?|toshiba|kioxia|samsung|fujitsu|maxtor|micron|sandisk)\b"
    r"|ST\d{3}",
    re.I,
)
# The first digit of a world-wide name: 5 on a drive, 6 on what a controller makes up.
_DRIVE_NAA, _VOLUME_NAA = 5, 6
# As storcli, MegaCli, ssacli and Redfish say it.
_MEDIA = ("med", "media type", "interface type", "mediatype")
_INTERFACE_WORDS = ("intf", "pd type", "interface type", "transfer speed")
_INTERFACE_KEYS = {
    f"{NVME}.percentage_used": "NVMe",
    **dict.fromkeys(("ata.9.value", "ata.9.raw", "ata.12.raw"), "SATA"),
    "scsi_grown_defect_list": "SAS",
    "scsi_error_counter_log.read.total_uncorrected_errors": "SAS",
}

KEYS = {
    *_MEDIA,
    "ssd",
    "rotation_rate",
    "device.type",
    "wwn.naa",
    "smart_support.available",
    f"{NVME}.percentage_used",
}


def is_volume(model: str, values: Values, counts: Mapping[str, int], has_hours: bool) -> bool:
    """A controller calls its volumes healthy, but has no age and no errors to show for them.

    A dying drive may show none either, so something more must point to a volume.
    """
    if _EMULATED.search(model):
        return True
    if has_hours or any(counts.values()):
        return False
    if _VOLUME.search(model):
        return True
    naa = number(values, "wwn.naa")
    is_behind_controller = "," in word(values, "device.type")
    if counts or naa == _DRIVE_NAA or is_behind_controller or _DRIVE_MAKER.match(model):
        return False
    return naa == _VOLUME_NAA or number(values, "smart_support.available") == 0


def is_spinning(values: Values) -> bool:
    return (number(values, "rotation_rate") or 0) > 1


def is_hard_drive(values: Values) -> bool:
    """Also by a controller's word for it, or by its attribute of seek errors."""
    media = " ".join(word(values, key) for key in _MEDIA)
    has_heads = "ata.7.value" in values and "ata.10.value" in values and not is_ssd(values)
    return is_spinning(values) or has_heads or "hdd" in media or "hard disk" in media


def is_ssd(values: Values) -> bool:
    media = " ".join(word(values, key) for key in _MEDIA)
    return (
        number(values, "rotation_rate") == 0
        or f"{NVME}.percentage_used" in values
        or word(values, "ssd") == "yes"
        or "ssd" in media
        or "solid state" in media
    )


def interface(values: Values) -> str | None:
    """SATA, SAS or NVMe: by the kind of log that the drive keeps, or by a controller's word."""
    for key, name in _INTERFACE_KEYS.items():
        if key in values:
            return name
    said = " ".join(word(values, key) for key in _INTERFACE_WORDS)
    return next((name for name in ("NVMe", "SATA", "SAS") if name.lower() in said), None)
