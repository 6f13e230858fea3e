"""TimescaleDB's full edition is not installed, so these tests show only what the other one does."""

from wearline.store import schema, timescale
from wearline.store.database import connect


def test_nothing_is_tried_where_there_is_no_compression(database_url, caplog):
    with connect(database_url) as connection:
        schema.migrate(connection)
        assert not timescale.can_compress(connection)
    assert "uncompressed" not in caplog.text


def test_a_refusal_to_compress_is_logged_and_stops_nothing(timescale_url, monkeypatch, caplog):
    monkeypatch.setattr(timescale, "can_compress", lambda _: True)
    with connect(timescale_url) as connection:
        schema.migrate(connection)
        assert timescale.hypertables(connection) == set(timescale.HYPERTABLES)
    # The server read the statements, and objects to the licence alone.
    refusals = [message for message in caplog.messages if "stays uncompressed" in message]
    assert sorted(message.split()[0] for message in refusals) == ["reading", "snapshot"]
    assert all("license" in message for message in refusals)
