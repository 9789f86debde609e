import re

from tests.ops.services import REPOSITORY


def sql_blocks(page):
    blocks = re.findall(r"^```sql\n(.*?)^```", (REPOSITORY / page).read_text(), re.M | re.S)
    assert blocks, f"{page} has no queries"
    return blocks
