from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.fixtures.shop import T0, open_rig
from wearline.store import schema, timescale
from wearline.store.database import connect, value
from wearline_analytics.errors import InputError
from wearline_ingest.records import Reading


def migrate(url):
    with connect(url) as connection:
        schema.migrate(connection)
        return schema.applied_versions(connection)


def test_many_processes_can_migrate_at_once(database_url):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(migrate, [database_url] * 4)) == [set(schema.migrations())] * 4


def test_a_newer_schema_is_refused(postgres_url):
    migrate(postgres_url)
    with connect(postgres_url) as connection:
        connection.execute("INSERT INTO migration (version) VALUES (9999)")

    with pytest.raises(InputError, match=r"version 9999.*newer release"):
        migrate(postgres_url)


def test_a_failed_migration_changes_nothing(postgres_url, monkeypatch):
    known = schema.migrations()
    migrate(postgres_url)
    monkeypatch.setattr(
        schema, "migrations", lambda: known | {9998: b"CREATE TABLE half ()", 9999: b"nonsense"}
    )

    with pytest.raises(psycopg.errors.SyntaxError):
        migrate(postgres_url)

    with connect(postgres_url) as connection:
        assert schema.applied_versions(connection) == set(known)
        assert value(connection, "SELECT to_regclass('half')") is None


def test_tables_become_hypertables_when_the_extension_arrives_later(
    timescale_url, plant_file, monkeypatch
):
    reading = Reading("mill1", "bed_temperature", T0, 20)
    with monkeypatch.context() as without_extension:
        without_extension.setattr(timescale, "_create_extension", lambda connection: None)
        with open_rig(plant_file.read_text(), timescale_url) as rig, rig.transaction() as before:
            rig.feed([reading])
            assert timescale.hypertables(before) == set()

    with open_rig(plant_file.read_text(), timescale_url) as rig:
        with rig.transaction() as after:
            assert timescale.hypertables(after) >= {"reading", "trace", "snapshot"}
        assert rig.record([reading]).repeated == 1
        assert rig.rows("SELECT value FROM display.readings") == [{"value": 20}]


def test_the_reader_sees_every_view_and_no_table(database_url):
    migrate(database_url)
    with connect(database_url) as connection:
        schema.set_reader_password(connection, "it's only a test")
        listed = "SELECT viewname FROM pg_views WHERE schemaname = 'display'"
        views = [name for (name,) in connection.execute(listed)]

    login = {"user": schema.READER_ROLE, "password": "it's only a test", "autocommit": True}
    with psycopg.connect(database_url, **login) as reader:
        for view in views:
            assert reader.execute(f"SELECT * FROM display.{view} LIMIT 1").description
        for forbidden in ("SELECT * FROM wearline.account", "DELETE FROM display.plant"):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.execute(forbidden)


def test_a_users_own_view_survives_new_views(postgres_url):
    migrate(postgres_url)
    with connect(postgres_url) as connection:
        connection.execute("CREATE VIEW public.mine AS SELECT count(*) FROM display.components")
        connection.execute("COMMENT ON SCHEMA display IS 'those of an older release'")

    migrate(postgres_url)

    with connect(postgres_url) as connection:
        assert value(connection, "SELECT * FROM public.mine") == 0


def test_a_bad_url_is_refused_without_repeating_its_password():
    with pytest.raises(InputError) as error:
        connect("postgres:/wearline:secret@db")
    assert "secret" not in str(error.value)
