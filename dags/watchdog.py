"""
### The gate alarm

At 11:45 Berlin time, apart from the daily run: has every battery's decision been made and delivered? If not, a person
is told while a quarter of an hour is left. If BESSBID_HEARTBEAT_URL is set, a second DAG calls it every ten minutes,
so that an outside monitor notices a dead scheduler.
"""

import os
from datetime import timedelta
from typing import Any

from airflow.sdk import DAG, CronTriggerTimetable

from operators.alerts import FailRunOperator, SendAlertsOperator, report_failure
from operators.watchdog import HeartbeatOperator, WatchdogOperator

SHARED: dict[str, Any] = {
    "doc_md": __doc__,
    "catchup": False,
    "tags": {"bessbid"},
    "default_args": {
        "priority_weight": 1000,
        "weight_rule": "absolute",
        "execution_timeout": timedelta(minutes=4),
        "on_failure_callback": report_failure,
    },
}

with DAG(
    "bessbid_watchdog",
    description="Raise the alarm if the gate is about to be missed",
    schedule=CronTriggerTimetable("45 11 * * *", timezone="Europe/Berlin", run_immediately=timedelta(minutes=15)),
    **SHARED,
):
    watch = WatchdogOperator(task_id="check_decisions", doc_md="Fails if a decision is missing or undelivered.")
    alerts = SendAlertsOperator(
        task_id="send_alerts", trigger_rule="all_done", retries=3, retry_delay=timedelta(seconds=30)
    )
    watch >> alerts
    [watch, alerts] >> FailRunOperator(task_id="flag_failure")

if os.environ.get("BESSBID_HEARTBEAT_URL"):
    with DAG(
        "bessbid_heartbeat",
        description="Tell an outside monitor that the scheduler, a worker and the store are alive",
        schedule=CronTriggerTimetable("*/10 * * * *", timezone="UTC", run_immediately=True),
        **SHARED,
    ):
        HeartbeatOperator(task_id="ping", doc_md="Opens the store, then calls the URL.", on_failure_callback=[])
