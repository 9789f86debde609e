from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import duckdb
import pytest

from reliability.errors import UserError
from reliability.settings import Settings
from reliability.settings.operations import PublishSettings
from reliability.warehouse.postgres import publish_to_postgres
from tests.ops.services import free_port, wait_for

EDITIONS = "select edition from marts.a union all select edition from marts.b"


def edition(number):
    return "; ".join(f"create table marts.{name} as select {number} as edition" for name in "ab")


@pytest.fixture
def publish(postgres, database, tmp_path_factory):
    """Publishes a warehouse that the given SQL makes, and returns its path."""

    def publish(sql, **settings):
        path = tmp_path_factory.mktemp("home") / "warehouse.duckdb"
        with duckdb.connect(path) as connection:
            connection.execute(f"create schema marts; {sql}")
        settings = {"postgres_url": postgres.url(database), **settings}
        publish_to_postgres(path, PublishSettings(**settings))
        return path

    return publish


@pytest.fixture
def ask(postgres, database):
    def ask(sql, **login):
        with postgres.connect(database, **login) as connection:
            cursor = connection.execute(sql)
            return cursor.fetchall() if cursor.description else None

    return ask


@contextmanager
def halfway(postgres, database, ask, publish):
    """Holds a publish of edition 2 after it has filled table a, by a lock that stops it at b."""
    with ThreadPoolExecutor() as pool, postgres.connect(database) as blocker:
        blocker.execute("begin; lock table marts.b in share update exclusive mode")
        publishing = pool.submit(publish, edition(2))
        wait_for(lambda: ask("select 1 from pg_locks where not granted"), "the publish to stop")
        yield publishing
        blocker.close()


def test_without_a_url_nothing_happens(tmp_path, monkeypatch):
    monkeypatch.setenv("DRIVE_RELIABILITY_PUBLISH__POSTGRES_URL", "")
    publish_to_postgres(tmp_path / "absent.duckdb", Settings().publish)
    assert not list(tmp_path.iterdir())


def test_values_and_comments_arrive_unchanged(publish, ask):
    table = 'marts."odd ""%s"" {0}"'
    path = publish(
        f"""
        create table {table} (
            "select %" varchar, n bigint, x double, is_so boolean, day date, stamp timestamp,
            large hugeint, exact decimal(9, 2)
        );
        insert into {table} values
            ('''); drop table x; --', 9223372036854775807, 0.1 + 0.2::double, true, '2018-02-25',
                '2018-02-25 01:02:03.456', 170141183460469231731687303715884105727, 1.25),
            (e'a,"b"\\n\\\\.\\r\\n\\t故障', -1, 5e-324, false, null, null, null, null),
            ('', 0, 'inf', null, null, null, null, null),
            ('NULL', 1, 1.7976931348623157e308, null, null, null, null, null),
            (null, null, null, null, null, null, null, null);
        comment on table {table} is 'One row''s 100%.';
        comment on column {table}."select %" is 'A {{name}}.';
        create table marts.empty (fleet varchar);
        """
    )
    everything = f"select * from {table} order by n nulls last"
    with duckdb.connect(path, read_only=True) as source:
        assert ask(everything) == source.execute(everything).fetchall()
    assert ask("select * from marts.empty") == []
    assert ask(
        "select obj_description(oid), col_description(oid, 1) from pg_class where relname ~ '^odd'"
    ) == [("One row's 100%.", "A {name}.")]


def test_a_nul_character_and_a_list_become_text(publish, ask):
    publish("create table marts.a as select 'a' || chr(0) as serial, [1, 2] as list")
    assert ask("select * from marts.a") == [("a\ufffd", "[1, 2]")]


def test_a_table_of_several_batches_arrives_whole(publish, ask):
    publish("create table marts.a as select range as n from range(120000)")
    assert ask("select count(*), count(distinct n) from marts.a") == [(120_000, 120_000)]


def test_grants_views_and_users_tables_survive_a_new_column(publish, ask, database):
    publish(edition(1))
    ask(
        f"""
        create role {database} login password 'reader';
        create view marts.mine as select edition * 10 as tens from marts.a;
        create table marts.notes as select 'keep' as note;
        grant usage on schema marts to {database};
        grant select on marts.a, marts.mine to {database}
        """
    )
    publish("create table marts.a as select 'new' as added, 2 as edition")
    reader = {"user": database, "password": "reader"}
    assert ask("select edition, added, tens from marts.a, marts.mine", **reader) == [(2, "new", 20)]
    assert ask("select * from marts.notes") == [("keep",)]
    assert ask("select * from marts.b") == [], "a table that is gone must not keep old rows"


def test_a_changed_type_is_followed_unless_a_view_needs_the_old_one(publish, ask):
    publish(edition(1))
    publish(edition("'two'"))
    ask("create view mine as select * from marts.b")
    with pytest.raises(UserError, match=r"view mine.*Drop the view"):
        publish(edition(3))
    assert ask(EDITIONS) == [("two",), ("two",)]


def test_someone_elses_table_of_the_same_name_is_left_alone(publish, ask):
    ask("create schema marts; create table marts.b as select 7 as edition")
    with pytest.raises(UserError, match=r"already holds b.*postgres_schema"):
        publish(edition(1))
    publish(edition(1), postgres_schema="Drive data")
    assert ask('select * from marts.b, "Drive data".b as ours') == [(7, 1)]


def test_owning_the_schema_is_privilege_enough(publish, ask, postgres, database):
    ask(f"create role {database} login password 'owner'")
    url = postgres.url(database, database, "owner")
    with pytest.raises(UserError, match="permission denied"):
        publish(edition(1), postgres_url=url)
    ask(f"create schema marts authorization {database}")
    publish(edition(1), postgres_url=url)
    assert ask(EDITIONS) == [(1,), (1,)]


def test_readers_neither_wait_nor_see_a_mixture(publish, ask, postgres, database):
    publish(edition(1))
    with postgres.connect(database) as slow_reader:
        slow_reader.execute("begin isolation level repeatable read; select * from marts.a")
        with halfway(postgres, database, ask, publish) as publishing:
            assert ask(EDITIONS) == [(1,), (1,)]
        publishing.result()
        assert slow_reader.execute(EDITIONS).fetchall() == [(1,), (1,)]
    assert ask(EDITIONS) == [(2,), (2,)]


def test_two_publishers_take_turns(publish, ask, postgres, database):
    publish(edition(1))
    ask(f"alter database {database} set default_transaction_isolation = 'repeatable read'")
    with ThreadPoolExecutor() as pool, halfway(postgres, database, ask, publish):
        second = pool.submit(publish, edition(3))
        wait_for(lambda: len(ask("select 1 from pg_locks where not granted")) == 2, "the second")
    second.result()
    assert ask(EDITIONS) == [(3,), (3,)]


def test_postgres_going_away_mid_publish_leaves_the_old_tables(publish, ask, postgres, database):
    publish(edition(1))
    with halfway(postgres, database, ask, publish) as publishing:
        postgres.crash()
    postgres.start()
    with pytest.raises(UserError, match=r"not updated.*run again"):
        publishing.result()
    assert ask(EDITIONS) == [(1,), (1,)]
    publish(edition(2))
    assert ask(EDITIONS) == [(2,), (2,)]


def test_a_lock_that_is_never_released_fails_the_publish(publish, ask, postgres, database):
    publish(edition(1))
    with postgres.connect(database) as blocker:
        blocker.execute("begin; lock table marts.b")
        with pytest.raises(UserError, match="postgres_lock_seconds"):
            publish(edition(2), postgres_lock_seconds=0.1)
    assert ask(EDITIONS) == [(1,), (1,)]


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://postgres:hunter2@127.0.0.1:{port}/postgres",
        "postgresql://postgres:hunter2@127.0.0.1:{closed}/postgres",
        "postgresql://postgres:%hunter2@127.0.0.1:{port}/postgres",
        "postgresql://postgres:a@hunter2@127.0.0.1:{port}/postgres",
        "postgresql://127.0.0.1:hunter2/a@127.0.0.1:{port}/postgres",
        "postgresql+psycopg://postgres:hunter2@127.0.0.1:{port}/postgres",
    ],
)
def test_the_password_stays_out_of_errors_and_recorded_settings(publish, postgres, url):
    url = url.format(port=postgres.port, closed=free_port())
    with pytest.raises(UserError, match="postgres_url") as caught:
        publish(edition(1), postgres_url=url)
    assert "hunter2" not in str(caught.value)
    assert "hunter2" not in PublishSettings(postgres_url=url).model_dump_json()
