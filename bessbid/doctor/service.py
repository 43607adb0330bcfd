"""Whether Airflow is there to start the run, going by its own database."""

import os
from collections.abc import Iterator
from contextlib import closing

import psycopg2

from bessbid.doctor.finding import Finding, ok, problem, warning
from bessbid.store.airflow_database import airflow_database_url, names_an_airflow
from bessbid.store.connection import connection_options, query

_NEEDED_TO_BID = "bessbid_daily"
_STATE = """SELECT
    EXISTS (
        SELECT FROM job WHERE job_type = 'SchedulerJob' AND state = 'running'
            AND latest_heartbeat > now() - interval '2 minutes'
    ) AS is_running,
    ARRAY(SELECT dag_id::text FROM dag WHERE is_paused AND NOT is_stale AND starts_with(dag_id, 'bessbid_') ORDER BY 1)
        AS paused"""


def service() -> Iterator[Finding]:
    """A service that is not running is only a warning, since a set-up is checked before it is started."""
    with airflow_database_url(is_named=names_an_airflow() and "BESSBID_DATABASE_URL" in os.environ) as url:
        if url is None:
            yield warning("No Airflow is known here, and nothing bids until one runs: start it with `bessbid up`.")
            return
        try:
            with closing(psycopg2.connect(**connection_options(url))) as db:
                (state,) = query(db, _STATE)
        except psycopg2.Error as error:
            yield problem(f"Airflow's database cannot be read ({type(error).__name__}): see that Airflow is set up.")
            return
    if state["is_running"]:
        yield ok("Airflow's scheduler is running.")
    else:
        yield warning("Airflow's scheduler is not running, and nothing bids until it does: start the service.")
    for dag in state["paused"]:
        yield (problem if dag == _NEEDED_TO_BID else warning)(f"The DAG {dag} is paused: switch it on in Airflow.")
