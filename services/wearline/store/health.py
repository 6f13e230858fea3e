"""Whether the database can take measurements."""

import psycopg

from wearline.store.database import Pool, value


def storing_problem(pool: Pool) -> str | None:
    """Why nothing could be stored now, or None."""
    query = """
        SELECT current_setting('transaction_read_only') = 'off'
               AND has_table_privilege('reading', 'INSERT')
    """
    try:
        with pool.connection(timeout=2) as connection:
            return None if value(connection, query) else "it refuses writes"
    except psycopg.Error:
        return "it cannot be reached"
