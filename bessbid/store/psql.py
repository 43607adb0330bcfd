"""PostgreSQL's own client on the store. The embedded server runs for as long as it is open."""

import os
import signal
import subprocess

from psycopg2.extensions import make_dsn

from bessbid.store.connection import connection_options, database_url, open_store
from bessbid.store.server_account import binaries


def run_psql(statement: str | None) -> int:
    """Its exit status. The password goes through the environment, because anyone can read a command line."""
    with database_url() as url, open_store():
        options = connection_options(url)
        environment = os.environ | ({"PGPASSWORD": options.pop("password")} if "password" in options else {})
        command = [
            str(binaries() / "psql"),
            "--dbname",
            make_dsn(**options),
            *(["--command", statement] if statement else []),
        ]
        previous = signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for psql, to cancel a query
        try:
            return subprocess.run(command, env=environment, check=False).returncode
        finally:
            signal.signal(signal.SIGINT, previous)
