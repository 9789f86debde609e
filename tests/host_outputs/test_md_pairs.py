"""A gap in an md RAID 10 stays beside the drive that it leaves alone."""

import pytest

from tests.tools.reading import read
from tests.tracking.storage import md

DETAIL = """/dev/md0:
        Version : 1.2
     Raid Level : raid10
   Raid Devices : 4
          State : clean, degraded

    Number   Major   Minor   RaidDevice State
       0       8        1        0      active sync set-A   /dev/sda1
       -       0        0        1      removed
       2       8       33        2      active sync set-A   /dev/sdc1
       3       8       49        3      active sync set-B   /dev/sdd1
"""


def mdstat(members):
    return md(members, "[4/3] [U_UU]", "active raid10")


@pytest.mark.parametrize(
    ("text", "second"),
    [
        (mdstat("sdd1[3] sdc1[2] sda1[0]"), None),
        (mdstat("sdd1[3] sdc1[2] sdb1[1](F) sda1[0]"), "sdb1"),
        (mdstat("sdd1[3] sdc1[2] sda1[4]"), None),
        (DETAIL, None),
    ],
    ids=["missing", "faulty", "after a replacement", "detail"],
)
def test_the_gap_keeps_its_place(text, second):
    (group,) = read(text).parts[0].groups
    names = [member.name and member.name.removeprefix("/dev/") for member in group.members]
    assert names == ["sda1", second, "sdc1", "sdd1"]
