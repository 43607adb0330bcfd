"""Airflow's history of runs. A task may not touch Airflow's database, so this is cleaned from outside."""

import subprocess
import sys
from collections.abc import Mapping
from contextlib import closing
from datetime import datetime

import psycopg2

from bessbid.errors import BessbidError
from bessbid.redaction import quote
from bessbid.store.connection import connection_options, query

_TABLES = (
    "dag_run", "task_instance", "task_instance_history", "task_reschedule", "xcom", "asset_event", "log",
    "callback", "dag_version", "celery_taskmeta", "celery_tasksetmeta", "revoked_token", "session",
)  # fmt: skip
"""Not `dag`, which says what is paused, and looks old after a long stop."""
_DELETE_JOBS = "DELETE FROM job WHERE latest_heartbeat < %s AND state <> 'running'"
"""Airflow would delete by age alone. A running process looks old after a clock jump, and may die without its row."""
_ROWS_A_BATCH = 50_000
_MOST_SECONDS = 3 * 3600
_OLD_RUNS = """SELECT count(*) FROM dag_run old WHERE start_date < %s AND start_date IS DISTINCT FROM (
    SELECT max(start_date) FROM dag_run WHERE dag_id = old.dag_id AND run_type <> 'manual'
)"""


def delete_runs(database_url: str, environment: Mapping[str, str], before: datetime, dry_run: bool = False) -> int:
    """Returns how many. Airflow keeps each DAG's last scheduled run, from which it works out the next."""
    try:
        with closing(psycopg2.connect(**connection_options(database_url))) as db, db:
            count = int(query(db, _OLD_RUNS, (before,))[0]["count"])
            if not dry_run:
                query(db, _DELETE_JOBS, (before,))
    except psycopg2.Error as error:
        raise BessbidError(f"Cannot read Airflow's database ({type(error).__name__}): see that it is set up.") from None
    if dry_run:
        return count
    command = [sys.executable, "-m", "airflow", "db", "clean", "--clean-before-timestamp", before.isoformat()]
    command += ["--tables", ",".join(_TABLES), "--batch-size", str(_ROWS_A_BATCH)]
    command += ["--skip-archive", "--error-on-cleanup-failure", "--yes"]
    try:
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=_MOST_SECONDS)
    except subprocess.TimeoutExpired:
        raise BessbidError("`airflow db clean` did not end in time: run `bessbid clean` again.") from None
    if done.returncode:
        last_line = (done.stdout + done.stderr).strip().rpartition("\n")[2]
        raise BessbidError(f"`airflow db clean` failed ({quote(last_line)}): mend that, and run `bessbid clean`.")
    return count
