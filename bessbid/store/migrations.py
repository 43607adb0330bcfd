"""The schema's migrations, in `sql/`, applied by yoyo."""

from typing import Any
from urllib.parse import urlencode

from psycopg2.extensions import connection as Connection

from bessbid import paths
from bessbid.errors import BessbidError

_TABLE = "bessbid_migrations"


def pending_migrations(db: Connection) -> set[str]:
    """Asked on every connection, so it reads yoyo's table rather than pay for importing yoyo."""
    available = {path.stem for path in paths.bundled("sql").glob("*.sql")}
    with db, db.cursor() as cursor:
        cursor.execute("SELECT to_regclass(%s)", (_TABLE,))
        if cursor.fetchall() == [(None,)]:
            return available
        cursor.execute(f"SELECT migration_id FROM {_TABLE}")
        applied = {name for (name,) in cursor.fetchall()}
    if newer := applied - available:
        raise BessbidError(f"The store was upgraded by a newer bessbid (migration {max(newer)}): upgrade this one too.")
    return available - applied


def migrate(db: Connection, options: dict[str, Any]) -> None:
    """An advisory lock stands in for yoyo's lock table, which a killed process would leave locked."""
    from yoyo import get_backend, read_migrations

    with db, db.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended('bessbid/migrations', 0))")
        backend = get_backend(f"postgresql://?{urlencode(options)}", migration_table=_TABLE)
        try:
            backend.apply_migrations(backend.to_apply(read_migrations(str(paths.bundled("sql")))))
        finally:
            backend.connection.close()
