"""Opening the store, and its transactions."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

import psycopg2
from psycopg2.extensions import connection as Connection
from psycopg2.extensions import parse_dsn
from psycopg2.extras import RealDictCursor, execute_values

from bessbid import paths
from bessbid.errors import BessbidError, UsageError
from bessbid.store.embedded import embedded_database
from bessbid.store.migrations import migrate, pending_migrations

Row = dict[str, Any]
_CONNECT_TIMEOUT_SECONDS = 10


@contextmanager
def database_url() -> Iterator[str]:
    """The user's own database, or else the embedded one, kept running for the length of the block."""
    if url := os.environ.get("BESSBID_DATABASE_URL"):
        yield url
    else:
        with embedded_database(paths.home()) as url:
            yield url


@contextmanager
def open_store(upgrade: bool = False) -> Iterator[Connection]:
    """A connection to a store whose schema is current. Only the embedded one is upgraded without being asked."""
    with ExitStack() as stack:
        options = connection_options(stack.enter_context(database_url()))
        try:
            db = stack.enter_context(closing(psycopg2.connect(**options)))
        except psycopg2.Error as error:
            cause = _first_line(error, options)
            raise BessbidError(f"Cannot reach the database ({cause}): check BESSBID_DATABASE_URL.") from None
        try:
            if pending_migrations(db):
                if not upgrade and os.environ.get("BESSBID_DATABASE_URL"):
                    raise BessbidError("The database lacks this version's tables: run `bessbid init`.")
                migrate(db, options)
            yield db
        except psycopg2.Error as error:
            cause = _first_line(error, options)
            raise BessbidError(f"The database failed ({cause}) and the step was rolled back: run it again.") from None


def connection_options(url: str) -> dict[str, Any]:
    try:
        given = parse_dsn(url.replace("postgresql+psycopg2://", "postgresql://", 1))
    except psycopg2.Error:  # its message quotes the URL, password and all
        raise UsageError("BESSBID_DATABASE_URL must look like postgresql://user:password@host/database.") from None
    if "@" in given.get("host", "") or not given.get("port", "0").replace(",", "").isdigit():
        raise UsageError("BESSBID_DATABASE_URL is malformed: write any @, / or : in the password as %40, %2F or %3A.")
    return {"connect_timeout": _CONNECT_TIMEOUT_SECONDS, "application_name": "bessbid", **given}


def _first_line(error: psycopg2.Error, options: dict[str, Any]) -> str:
    line = " ".join(str(error).strip().split("\n")[0].split()).rstrip(".")
    return line.replace(options["password"], "***") if options.get("password") else line


def query(db: Connection, statement: str, parameters: Any = None) -> list[Row]:
    """Run a statement in the current transaction and return its rows, if it has any."""
    with db.cursor(cursor_factory=RealDictCursor) as cursor:
        cursor.execute(statement, parameters)
        return [dict(row) for row in cursor.fetchall()] if cursor.description else []


def insert(db: Connection, table: str, rows: Sequence[Row], returning: str | None = None) -> list[Any]:
    """Insert rows that share their keys, and give back one column of each. Names come from the code, never a user."""
    if not rows:
        return []
    statement = f"INSERT INTO {table} ({', '.join(rows[0])}) VALUES %s" + (
        f" RETURNING {returning}" if returning else ""
    )
    with db.cursor() as cursor:
        values = [tuple(row.values()) for row in rows]
        return [value for (value,) in execute_values(cursor, statement, values, None, 1000, bool(returning)) or []]


def lock(db: Connection, *key: object) -> None:
    """Wait for a named lock, and hold it until the transaction ends."""
    query(db, "SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", (_lock_name(key),))


@contextmanager
def long_lock(db: Connection, *key: object) -> Iterator[None]:
    """A named lock that outlasts the transactions within the block. A crash releases it."""
    with db:
        query(db, "SELECT pg_advisory_lock(hashtextextended(%s, 0))", (_lock_name(key),))
    try:
        yield
    finally:
        with suppress(psycopg2.Error), db:
            query(db, "SELECT pg_advisory_unlock(hashtextextended(%s, 0))", (_lock_name(key),))


def _lock_name(key: tuple[object, ...]) -> str:
    return "bessbid/" + "/".join(map(str, key))


def another_connection(db: Connection) -> closing[Connection]:
    """To the same store, for another thread."""
    options: dict[str, Any] = {**db.info.dsn_parameters, "password": db.info.password or None}
    return closing(psycopg2.connect(**options))
