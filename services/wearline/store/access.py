"""Accounts, logins, tokens, and the record of who changed what."""

from datetime import timedelta

from wearline.store.database import Connection, Row, rows, value

# A login ends after this long unused, so a wall screen stays logged in.
LOGIN_IDLE_LIMIT = timedelta(days=14)
_LONGEST_DETAIL = 4000


def _one_change_at_a_time(connection: Connection) -> None:
    # Or two admins could each remove the other.
    connection.execute("LOCK account IN SHARE ROW EXCLUSIVE MODE")


def has_accounts(connection: Connection) -> bool:
    return bool(value(connection, "SELECT EXISTS (SELECT FROM account)"))


def admin_remains(connection: Connection) -> bool:
    return bool(value(connection, "SELECT EXISTS (SELECT FROM account WHERE role = 'admin')"))


def accounts(connection: Connection, limit: int | None = None, offset: int = 0) -> list[Row]:
    query = "SELECT name, role, created_at FROM account ORDER BY name LIMIT %s OFFSET %s"
    return rows(connection, query, (limit, offset))


def role_and_hash(connection: Connection, name: str) -> tuple[str, str] | None:
    query = "SELECT role, password_hash FROM account WHERE name = %s"
    return connection.execute(query, (name,)).fetchone()


def add_account(connection: Connection, name: str, role: str, password_hash: str) -> bool:
    query = """
        INSERT INTO account (name, role, password_hash) VALUES (%s, %s, %s) ON CONFLICT DO NOTHING
    """
    return connection.execute(query, (name, str(role), password_hash)).rowcount == 1


def change_account(
    connection: Connection, name: str, role: str | None, password_hash: str | None
) -> bool:
    _one_change_at_a_time(connection)
    if password_hash:
        connection.execute("DELETE FROM login WHERE account = %s", (name,))
    query = """
        UPDATE account SET role = coalesce(%s, role), password_hash = coalesce(%s, password_hash)
        WHERE name = %s
    """
    return connection.execute(query, (role and str(role), password_hash, name)).rowcount == 1


def remove_account(connection: Connection, name: str) -> bool:
    _one_change_at_a_time(connection)
    return connection.execute("DELETE FROM account WHERE name = %s", (name,)).rowcount == 1


def add_login(connection: Connection, digest: bytes, account: str) -> None:
    connection.execute("DELETE FROM login WHERE used_at < now() - %s", (LOGIN_IDLE_LIMIT,))
    connection.execute("INSERT INTO login (digest, account) VALUES (%s, %s)", (digest, account))


def remove_login(connection: Connection, digest: bytes) -> None:
    connection.execute("DELETE FROM login WHERE digest = %s", (digest,))


def use_login(connection: Connection, digest: bytes) -> tuple[str, str] | None:
    """The name and role of a login that has not ended."""
    query = """
        SELECT name, role, used_at < now() - interval '1 hour'
                           AND current_setting('transaction_read_only') = 'off'
        FROM login JOIN account ON name = login.account
        WHERE digest = %s AND used_at >= now() - %s
    """
    found = connection.execute(query, (digest, LOGIN_IDLE_LIMIT)).fetchone()
    if found and found[2]:
        connection.execute("UPDATE login SET used_at = now() WHERE digest = %s", (digest,))
    return found[:2] if found else None


def tokens(connection: Connection, limit: int | None = None, offset: int = 0) -> list[Row]:
    query = "SELECT name, role, created_at, used_at FROM token ORDER BY name LIMIT %s OFFSET %s"
    return rows(connection, query, (limit, offset))


def add_token(connection: Connection, name: str, role: str, digest: bytes) -> bool:
    query = "INSERT INTO token (name, role, digest) VALUES (%s, %s, %s) ON CONFLICT DO NOTHING"
    return connection.execute(query, (name, str(role), digest)).rowcount == 1


def remove_token(connection: Connection, name: str) -> bool:
    return connection.execute("DELETE FROM token WHERE name = %s", (name,)).rowcount == 1


def use_token(connection: Connection, digest: bytes) -> tuple[str, str] | None:
    """The name and role of a token. Its last use is noted to the hour, to spare a write a call."""
    query = """
        SELECT name, role, coalesce(used_at < now() - interval '1 hour', true)
                           AND current_setting('transaction_read_only') = 'off'
        FROM token WHERE digest = %s
    """
    found = connection.execute(query, (digest,)).fetchone()
    if found and found[2]:
        connection.execute("UPDATE token SET used_at = now() WHERE digest = %s", (digest,))
    return found[:2] if found else None


def audit(connection: Connection, actor: str, action: str, detail: str | None = None) -> None:
    """Records a change. Call it in the transaction that makes the change."""
    given = (actor, action, detail or None)
    texts = [
        text and text[:_LONGEST_DETAIL].encode(errors="replace").decode().replace("\0", "")
        for text in given
    ]
    connection.execute("INSERT INTO audit (actor, action, detail) VALUES (%s, %s, %s)", texts)


def audit_trail(connection: Connection, limit: int, offset: int = 0) -> list[Row]:
    """The newest first."""
    query = "SELECT time, actor, action, detail FROM audit ORDER BY id DESC LIMIT %s OFFSET %s"
    return rows(connection, query, (limit, offset))
