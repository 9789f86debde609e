"""Simulated hosts on which everything happens that makes failures hard to count.

The truth is kept beside the outputs. An operator repairs only what a report has shown, since no
program can know of a drive that died, was replaced and was rebuilt between two reports.
"""

import json
import random
from dataclasses import dataclass, field
from itertools import count

from tests.tools.outputs import Drive, smartctl, smartctl_document, storcli, storcli_response

MEMBERS, QUIET_DAYS = 4, 3


def storcli_in_states(drives):
    """Each is a drive and its state. Members of drive group 0 are those in use or failed."""
    response = json.loads(storcli([drive for drive, _ in drives]))
    data = response["Controllers"][0]["Response Data"]
    for drive, state in drives:
        group = 0 if state in ("Onln", "Rbld", "Failed") else "-"
        data[f"Drive /c0/e252/s{drive.slot}"][0] |= {"State": state, "DG": group}
    return json.dumps(response)


def topology(states):
    """A RAID 5 from each member's slot and state, or None for one that is missing."""
    rows = [{"DG": 0, "Arr": "-", "Row": "-", "EID:Slot": "-", "Type": "RAID5"}]
    for row, member in enumerate(states):
        place, state = (f"252:{member[0]}", member[1]) if member else ("-", "Msng")
        rows.append({"DG": 0, "Arr": 0, "Row": row, "Type": "DRIVE"})
        rows[-1] |= {"EID:Slot": place, "State": state}
    return storcli_response({"TOPOLOGY": rows})


def smartctl_io_error(device):
    message = {"string": "Read Device Identity failed: Input/output error", "severity": "error"}
    argv = ["smartctl", "--json", "-x", device]
    return smartctl_document(device, smartctl={"argv": argv, "messages": [message]})


@dataclass
class Disk:
    serial: str
    state: str
    # What its controller has counted since the last reboot, and what reports have shown in all.
    errors: int = 0
    errors_shown: int = 0
    unshown: int = 0
    is_sick: bool = False


@dataclass
class Host:
    name: str
    has_controller: bool
    bays: dict = field(default_factory=dict)
    # What comes next, one step after each report.
    steps: list = field(default_factory=list)


class SimulatedHosts:
    def __init__(self, seed, site, fleet="lab", days=45):
        self.chance, self.site, self.fleet = random.Random(seed), site, fleet
        self.numbers, self.disks = count(), {}
        # By serial number: the first day on which a report could show it.
        self.failed, self.retired = {}, set()
        self.hosts = [Host(f"host{n}", has_controller=n < 2) for n in range(4)]
        for host in self.hosts:
            states = ["Onln"] * MEMBERS + ["GHS"] * host.has_controller
            host.bays = {bay: self._new(state) for bay, state in enumerate(states)}
        day = 0
        while day < days or any(host.steps for host in self.hosts):
            day += 1
            for host in self.hosts:
                self._live(host, day, is_quiet=not 1 < day < days - QUIET_DAYS)
        for host in self.hosts:
            self._report(host, day + 1)

    def _new(self, state):
        disk = Disk(f"SIM{next(self.numbers):05}", state)
        self.disks[disk.serial] = disk
        return disk

    def _live(self, host, day, is_quiet):
        if not is_quiet and self.chance.random() < 0.2:
            return
        if host.steps:
            host.steps.pop(0)(day)
        elif not is_quiet and self.chance.random() < 0.35:
            events = [self._reboot, self._rename, self._move]
            if host.has_controller:
                events += [self._errors, self._errors, self._die_in_array, self._drop_out]
            else:
                events += [self._die_alone, self._swap]
            self.chance.choice(events)(host, day)
        # One tool may fail, but not while something happens that only it could show.
        self._report(host, day, is_damaged=not is_quiet and not self._is_eventful(host, day))

    def _is_eventful(self, host, day):
        return self.chance.random() > 0.1 or host.steps or day in self.failed.values()

    def _member(self, host):
        return self.chance.choice([bay for bay, d in host.bays.items() if d.state == "Onln"])

    def _reboot(self, host, day):
        if host.has_controller:
            # Errors that no report has shown are lost, and so is a restart that none has.
            for disk in host.bays.values():
                disk.errors = disk.unshown = 0
            host.steps.append(lambda day: None)
        else:
            disks = list(host.bays.values())
            self.chance.shuffle(disks)
            host.bays = dict(zip(host.bays, disks, strict=True))

    def _rename(self, host, day):
        host.name += "x"

    def _errors(self, host, day):
        # Too few for the drive to look as if it were dying, and never the same count twice.
        disk = host.bays[self._member(host)]
        more = disk.errors_shown + 1
        if disk.errors_shown + disk.unshown == 0 or (disk.errors_shown == 1 and not disk.unshown):
            disk.errors, disk.unshown = disk.errors + more, more

    def _rebuild(self, host, bay):
        host.steps += [
            lambda day: host.bays.__setitem__(bay, self._new("Rbld")),
            lambda day: setattr(host.bays[bay], "state", "Onln"),
        ]

    def _die_in_array(self, host, day):
        bay = self._member(host)
        self.failed[host.bays[bay].serial] = day
        way = self.chance.choice(["Failed", "nameless", "missing", "spare", "quick spare"])
        if way in ("Failed", "nameless"):
            host.bays[bay].state = way
            host.steps += [lambda day: None] * self.chance.randrange(3)
        else:
            del host.bays[bay]
        if "spare" not in way:
            self._rebuild(host, bay)
            return
        (spare,) = (disk for disk in host.bays.values() if disk.state == "GHS")
        spare.state = "Rbld" if way == "spare" else "Onln"
        host.steps += [
            lambda day: setattr(spare, "state", "Onln"),
            lambda day: host.bays.__setitem__(bay, self._new("GHS")),
        ]

    def _drop_out(self, host, day):
        disk = host.bays[self._member(host)]
        disk.state = "UBad"
        host.steps.append(lambda day: setattr(disk, "state", "Onln"))

    def _die_alone(self, host, day):
        bay = self._member(host)
        disk, way = host.bays[bay], self.chance.choice(["vanishes", "errs", "errs at once"])

        def die(day):
            self.failed[disk.serial] = day
            if way == "vanishes":
                del host.bays[bay]
            else:
                disk.state = "errs"

        if way == "errs at once":
            die(day)
        else:
            disk.is_sick = True
            host.steps.append(die)
        host.steps.append(lambda day: host.bays.__setitem__(bay, self._new("Onln")))

    def _swap(self, host, day):
        bay = self._member(host)
        self.retired.add(host.bays[bay].serial)
        host.bays[bay] = self._new("Onln")

    def _move(self, host, day):
        """A healthy drive is pulled, even from an array, and put into a host with no controller."""
        target = self.chance.choice([other for other in self.hosts[2:] if other is not host])
        bay = self._member(host)
        disk = host.bays.pop(bay)
        if host.has_controller:
            self._rebuild(host, bay)
        else:
            host.steps.append(lambda day: host.bays.__setitem__(bay, self._new("Onln")))
        target.steps.append(lambda day: target.bays.__setitem__(max(target.bays) + 9, disk))

    def _report(self, host, day, is_damaged=False):
        files, listed = {}, []
        for number, (bay, disk) in enumerate(sorted(host.bays.items())):
            drive = Drive(disk.serial, bay, hours=5000 + 24 * day)
            if host.has_controller:
                serial = None if disk.state == "nameless" else disk.serial
                counted = Drive(serial, bay, counters={"media_errors": disk.errors})
                listed.append((counted, disk.state.replace("nameless", "Failed")))
                if not is_damaged and serial:
                    disk.errors_shown, disk.unshown = disk.errors_shown + disk.unshown, 0
                if disk.state in ("Onln", "Rbld", "GHS"):
                    files[f"s{number}"] = smartctl(drive, "/dev/bus/0", f"megaraid,{bay + 8}")
            elif disk.state == "errs":
                files[f"s{number}"] = smartctl_io_error(f"/dev/da{bay}")
            else:
                health = {"passed": not disk.is_sick}
                files[f"s{number}"] = smartctl(drive, f"/dev/da{bay}", smart_status=health)
        if host.has_controller:
            members = [(d.slot, state) for d, state in listed if state not in ("GHS", "UBad")]
            files["topology"] = topology(members + [None] * (MEMBERS - len(members)))
            files["drives"] = storcli_in_states(listed)
        if is_damaged:
            name = "drives" if host.has_controller else self.chance.choice(list(files))
            files[name] = files[name][:90]
        self.site.write(day, host.name, self.fleet, **files)
