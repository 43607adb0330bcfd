"""
### The auction's results

At 13:00 Berlin time, **collect** waits for the prices and the fills, settles, and publishes each battery's dispatch
plan. If a battery cannot deliver what it traded, the alert says what to trade before 15:00. Further runs at 15:00,
18:00 and 22:00 take up late results and changes to `bessbid.toml`; a plan that has not changed is not sent again.
"""

from datetime import timedelta

from airflow.sdk import DAG, CronTriggerTimetable

from operators.alerts import FailRunOperator, SendAlertsOperator, report_failure
from operators.orders import CollectSensor, TrackRecordOperator
from operators.planning import PlanOperator
from operators.trading import LEDGER

with DAG(
    "bessbid_afternoon",
    description="Collect prices and fills, settle, and publish the dispatch plans",
    doc_md=__doc__,
    schedule=CronTriggerTimetable(
        "0 13,15,18,22 * * *", timezone="Europe/Berlin", run_immediately=timedelta(minutes=30)
    ),
    catchup=False,
    tags={"bessbid"},
    default_args={
        "retries": 2,
        "retry_delay": timedelta(seconds=30),
        "execution_timeout": timedelta(minutes=10),
        "on_failure_callback": report_failure,
    },
) as dag:
    plan = PlanOperator(task_id="plan").output
    alerts = SendAlertsOperator(task_id="send_alerts", trigger_rule="all_done")
    track = TrackRecordOperator(
        task_id="keep_track_records",
        job=plan,
        trigger_rule="all_done",
        retries=0,
        execution_timeout=timedelta(minutes=100),
    )
    CollectSensor(task_id="collect", job=plan, outlets=[LEDGER]) >> alerts >> track
    list(dag.tasks) >> FailRunOperator(task_id="flag_failure")
