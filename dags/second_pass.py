"""
### The second pass

At 11:30 Berlin time, batteries with `information = "early-auction"` decide again with the prices of EXAA's 10:15
auction, and their revised bids go out. If those prices do not arrive, the 11:00 bids stand. Meanwhile **keep_orders**
revises any battery whose entry in `bessbid.toml` has changed, and sends what is still due.
"""

from datetime import timedelta
from typing import Any

from airflow.sdk import DAG, CronTriggerTimetable, task_group

from operators.alerts import FailRunOperator, SendAlertsOperator, report_failure
from operators.base import LABEL
from operators.data import EarlyAuctionSensor
from operators.orders import KeepOrdersOperator
from operators.planning import FanOutOperator, PlanOperator
from operators.trading import ReviseOperator

with DAG(
    "bessbid_second_pass",
    description="Revise the bids with the early auction's prices",
    doc_md=__doc__,
    schedule=CronTriggerTimetable("30 11 * * *", timezone="Europe/Berlin", run_immediately=timedelta(minutes=20)),
    catchup=False,
    tags={"bessbid"},
    default_args={
        "retries": 2,
        "retry_delay": timedelta(seconds=15),
        "execution_timeout": timedelta(minutes=10),
        "priority_weight": 100,
        "on_failure_callback": report_failure,
    },
) as dag:

    @task_group(group_id="zone", default_args={"map_index_template": LABEL})
    def zone(job: Any) -> None:
        EarlyAuctionSensor(task_id="wait_for_early_auction", job=job) >> ReviseOperator(task_id="revise_bids", job=job)

    plan = PlanOperator(task_id="plan").output
    alerts = SendAlertsOperator(task_id="send_alerts", trigger_rule="all_done")
    zone.expand(job=FanOutOperator(task_id="list_zones", job=plan, each="early-auction zone").output) >> alerts
    KeepOrdersOperator(task_id="keep_orders", job=plan) >> alerts
    list(dag.tasks) >> FailRunOperator(task_id="flag_failure")
