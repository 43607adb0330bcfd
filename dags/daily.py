"""
### Tomorrow's bids

At 11:00 Berlin time, an hour before the gate closes. **battery** lists what each battery bid, at what risk,
without which inputs, and what came from a fallback. Its log and its asset event give the details.

A run for an earlier date, and every backfill, is a simulation: it offers no bids and leaves live ones alone.
"""

from datetime import timedelta
from typing import Any

from airflow.sdk import DAG, CronTriggerTimetable, task_group

from operators.alerts import FailRunOperator, SendAlertsOperator, report_failure
from operators.base import LABEL
from operators.data import CheckDataSensor, InboxOperator, IngestOperator
from operators.planning import FanOutOperator, PlanOperator
from operators.trading import (
    BIDS,
    FORECASTS,
    LEDGER,
    CatchUpOperator,
    DecideOperator,
    ForecastOperator,
    ReviewOperator,
    SettleOperator,
    ShadowsOperator,
    WriteBidsOperator,
)

# Sources retry by themselves, and `check_data` asks them again, so a retry here would only cost time.
FETCHING: dict[str, Any] = {"retries": 0, "execution_timeout": timedelta(minutes=8)}
COME_WHAT_MAY: dict[str, Any] = {"trigger_rule": "all_done"}

with DAG(
    "bessbid_daily",
    description="Forecast tomorrow's prices, decide, and write the bids",
    doc_md=__doc__,
    # No start_date: with one, a new installation would begin by running the last 11:00, however long ago.
    schedule=CronTriggerTimetable("0 11 * * *", timezone="Europe/Berlin", run_immediately=timedelta(minutes=55)),
    catchup=False,
    tags={"bessbid"},
    default_args={
        "retries": 3,
        "retry_delay": timedelta(seconds=15),
        "execution_timeout": timedelta(minutes=10),
        "on_failure_callback": report_failure,
    },
) as dag:
    plan = PlanOperator(task_id="plan").output
    fuels = IngestOperator(task_id="ingest_fuels", job=plan, **FETCHING)
    inbox = InboxOperator(task_id="import_inbox", job=plan, **FETCHING)

    # Airflow cannot map within a map, so a zone decides all its batteries in one chain that waits for no other zone.
    @task_group(group_id="zone", default_args={"map_index_template": LABEL})
    def zone(job: Any) -> None:
        ingest = IngestOperator(task_id="ingest_tso", job=job, **FETCHING)
        check = CheckDataSensor(task_id="check_data", job=job, **FETCHING, **COME_WHAT_MAY)
        # Before deciding, so that the loss limit knows of today's result.
        settle = SettleOperator(task_id="settle_earlier_days", job=job, retries=0, **COME_WHAT_MAY)
        forecast = ForecastOperator(task_id="forecast", job=job, outlets=[FORECASTS], **COME_WHAT_MAY)
        decide = DecideOperator(task_id="decide", job=job, forecast_ids=forecast.output, **COME_WHAT_MAY)
        write = WriteBidsOperator(task_id="write_bids", job=job, **COME_WHAT_MAY)
        shadows = ShadowsOperator(task_id="shadows", job=job, retries=0, priority_weight=-50, **COME_WHAT_MAY)
        [ingest, fuels, inbox] >> check >> [settle, forecast] >> decide >> write >> shadows

    zones = zone.expand(job=FanOutOperator(task_id="list_zones", job=plan, each="zone").output)
    batteries = ReviewOperator.partial(
        task_id="battery", map_index_template=LABEL, outlets=[BIDS], retries=0, **COME_WHAT_MAY
    ).expand(job=FanOutOperator(task_id="list_batteries", job=plan, each="battery").output)
    catch_up = CatchUpOperator(
        task_id="fill_missed_days", job=plan, execution_timeout=timedelta(hours=2), **COME_WHAT_MAY
    )
    ledger = SettleOperator(task_id="settle", job=plan, outlets=[LEDGER], **COME_WHAT_MAY)
    alerts = SendAlertsOperator(task_id="send_alerts", retries=1, **COME_WHAT_MAY)
    zones >> batteries >> alerts
    zones >> catch_up >> ledger >> alerts
    list(dag.tasks) >> FailRunOperator(task_id="flag_failure")
