"""`zpool status -j`, of OpenZFS 2.3 and later, also with `--json-int` or `--json-flat-vdevs`."""

import datetime as dt
import re
from contextlib import suppress
from typing import Any

from reliability.errors import InputError
from reliability.sources.host_outputs import syntax, values
from reliability.sources.host_outputs.output import Format, Output, Sighting, Text
from reliability.sources.host_outputs.pools import CLASSES, Pool, Vdev, error_count, read_pools
from reliability.sources.host_outputs.syntax import Fields

_COLUMNS = {"read": "read_errors", "write": "write_errors", "cksum": "checksum_errors"}
_NUMBER = re.compile(r"\d{1,18}(?:\.\d{1,3})?[KMGT]?")
# As the text calls them.
_CLASSES = {"l2cache": "cache", "log": "logs", "spare": "spares"}
_STATES = {"CANT_OPEN": "UNAVAIL", "HEALTHY": "ONLINE"}


def parse(text: Text) -> Output:
    documents = syntax.json_documents(text)
    if not documents or not all(isinstance(each.get("pools", {}), dict) for each in documents):
        raise InputError(text.name, "zpool's JSON has no pools", cure=syntax.COLLECT_AGAIN)
    output = Output()
    read_pools([_pool(pool) for each in documents for pool in _items(each.get("pools"))], output)
    if not output.parts:
        output.remarks.append("The host has no ZFS pools.")
    return output


def _items(value: Any) -> list[Fields]:
    return syntax.objects(list(value.values())) if isinstance(value, dict) else []


def _pool(pool: Fields) -> Pool:
    states = {key: pool[key] for key in ("status",) if key in pool} | _scan(pool)
    states |= {"state": pool.get("state"), "errors": pool.get("error_count", 0)}
    name, is_resilvering = _name(pool), states.get("scan") == "resilver in progress"
    roots = {key: Vdev(key) for key in (name, *CLASSES)}
    made: dict[str, Vdev] = {}

    def add(fields: Fields, parent: Vdev) -> None:
        vdev = Vdev(_name(fields), row=_row(fields, is_resilvering))
        if fields.get("vdev_type") == "root":
            vdev = roots[name]
            vdev.row = _row(fields, is_resilvering)
        else:
            # A flat list names each device's parent, and tells the top ones apart by class.
            parent = made.get(str(fields.get("parent")), parent)
            if parent is roots[name]:
                kind = str(fields.get("class"))
                parent = roots.get(_CLASSES.get(kind, kind), parent)
            parent.children.append(vdev)
        made[vdev.name] = vdev
        for child in _items(fields.get("vdevs")):
            add(child, vdev)

    for key in ("vdevs", "l2cache", *CLASSES):
        for fields in _items(pool.get(key)):
            add(fields, roots.get(_CLASSES.get(key, key), roots[name]))
    return Pool(name, values.words(states), list(roots.values()))


def _name(fields: Fields) -> str:
    return values.text(fields.get("name")) or "unnamed"


def _row(fields: Fields, is_resilvering: bool) -> Sighting:
    state = values.state(fields.get("state")) or "unknown"
    row = Sighting(slot=_name(fields), state=_STATES.get(state, state))
    for column, key in _COLUMNS.items():
        if _NUMBER.fullmatch(shown := str(fields.get(key))):
            row.values[column] = error_count(shown)
    is_target = is_resilvering and str(fields.get("scan_processed", 0)) not in ("0", "0B")
    if row.state == "ONLINE" and "vdevs" not in fields and is_target:
        row.state = "ONLINE (resilvering)"
    was = values.text(fields.get("was") or (fields.get("not_present") and fields.get("path")))
    if was and was.startswith("/"):
        row.values["was"] = was
    return row


def _scan(pool: Fields) -> Fields:
    if any(each.get("state") == "ACTIVE" for each in _items(pool.get("rebuild_stats"))):
        return {"scan": "resilver in progress"}
    if not isinstance(scan := pool.get("scan_stats"), dict):
        return {}
    function, state = (str(scan.get(key)).lower() for key in ("function", "state"))
    states = {"scan": f"{function} {'in progress' if state == 'scanning' else state}"}
    done, whole = (_NUMBER.match(str(scan.get(key))) for key in ("issued", "to_examine"))
    if state == "scanning" and done and whole and error_count(whole[0]):
        states["progress"] = f"{error_count(done[0]) / error_count(whole[0]):.0%}"
    day = values.day_of(end := scan.get("end_time"))
    # It is a number with --json-int. In another language it leaves the day unknown.
    with suppress(ValueError):
        day = dt.datetime.strptime(str(end), "%a %b %d %H:%M:%S %Y").date()
    if day and state in ("finished", "canceled"):
        states["last scan"] = day.isoformat()
    if states["scan"] == "scrub finished":
        states["scan"] += f" with {scan.get('errors', 0)} errors"
        if day:
            states["last scrub"] = day.isoformat()
    return states


FORMAT = Format("zpool", re.compile(r'"command"\s*:\s*"zpool status"'), parse)
