"""Spellings of serial numbers and models, in Python and in SQL."""

import duckdb
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliability.names import is_same_serial, model_key, serial_key
from reliability.warehouse.lake_sources import define_rules

SAME_MODEL = [
    ["ST16000NM001G", "ST16000NM001G-2K", "ST16000NM001G-2KK103", "SEAGATE ST16000NM001G"],
    ["ST16000NM002G"],
    ["ST4000DM000", "ATA     ST4000DM000-1F2168", "ST4000DM000_1F2168"],
    ["WDC WD40EFRX-68N32N0", "wdc  wd40efrx", "WDC_WD40EFRX_68N32N0"],
    ["WDC WUH721816ALE6L4", "WUH721816ALE6L4 "],
    ["WDC WUH721816ALE6L0"],
    ["TOSHIBA MG08ACA16TE"],
    ["TOSHIBA MG08ACA16TEY"],
]


def test_a_models_spellings_share_a_key_that_no_other_model_has():
    keys = [set(map(model_key, spellings)) for spellings in SAME_MODEL]
    assert [len(found) for found in keys] == [1] * len(SAME_MODEL)
    assert len(set.union(*keys)) == len(SAME_MODEL)


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        ("WD-WCC4E0000001", " wcc4e0000001", True),
        ("WD-WCC4E0000001", "WD_WCC4E0000001", True),
        ("Z1Z00001", "Z1Z000010000C1234567", True),
        ("Z1Z000010000C12345670000", "Z1Z000010000C12345670001", True),
        ("Z1Z000010000C1234567", "Z1Z000010000C7654321", False),
        ("Z1Z00001", "Z1Z000012", False),
        ("AA000000", "AA000000000000001234", False),
    ],
)
def test_serial_numbers(one, other, is_same):
    assert is_same_serial(one, other) == is_same_serial(other, one) == is_same


@pytest.fixture(scope="module")
def rules():
    with duckdb.connect() as connection:
        connection.execute("create schema lake")
        define_rules(connection)
        yield connection


PARTS = ["ST", "wd", "WDC", "ata", "4000", "0000", "NM", "001G", "Z1Z00001", "C1234567", *"-_ \t'"]


@given(st.lists(st.sampled_from(PARTS), max_size=7).map("".join) | st.sampled_from(SAME_MODEL[0]))
def test_sql_and_python_agree(rules, text):
    found = rules.execute("select lake.serial_key($1), lake.model_key($1)", [text]).fetchone()
    assert found == (serial_key(text), model_key(text))
