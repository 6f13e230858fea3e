"""The shelf on which pieces of waveforms wait, safe from a crash and out of memory."""

from dataclasses import dataclass

from wearline.store.database import Connection, to_datetime, to_seconds
from wearline_ingest.message import Message
from wearline_ingest.payloads.chunks import Held, Waiting


@dataclass(frozen=True, slots=True)
class StoredShelf:
    connection: Connection

    def held(self, key: str) -> dict[int, Held]:
        query = """
            SELECT index, digest, coalesce(length(payload), 0), count, payload IS NULL
            FROM chunk WHERE key = %s
        """
        return {index: Held(*rest) for index, *rest in self.connection.execute(query, (key,))}

    def put(self, key: str, index: int, held: Held, message: Message) -> None:
        query = """
            INSERT INTO chunk (key, index, count, digest, topic, received_at, retained, payload)
            VALUES (%s, %s, %s, %s, %s, %s, %s, %s) ON CONFLICT DO NOTHING
        """
        arrival = (message.topic, to_datetime(message.received_s), message.retained)
        self.connection.execute(
            query, (key, index, held.count, held.digest, *arrival, message.payload)
        )

    def take(self, key: str) -> dict[int, Message]:
        query = "SELECT index, topic, payload, received_at, retained FROM chunk WHERE key = %s"
        found = self.connection.cursor(binary=True).execute(query, (key,)).fetchall()
        self.connection.execute("UPDATE chunk SET payload = NULL WHERE key = %s", (key,))
        return {
            index: Message(topic, payload, to_seconds(received_at), retained)
            for index, topic, payload, received_at, retained in found
        }

    def drop(self, key: str) -> None:
        self.connection.execute("DELETE FROM chunk WHERE key = %s", (key,))

    def waiting(self) -> list[Waiting]:
        query = """
            SELECT key, max(topic), max(received_at), coalesce(sum(length(payload)), 0),
                   bool_and(payload IS NULL)
            FROM chunk GROUP BY key
        """
        return [
            Waiting(key, topic, to_seconds(latest), size_bytes, joined)
            for key, topic, latest, size_bytes, joined in self.connection.execute(query)
        ]
