"""
### Keeping the orders right

Between the daily run and the gate, at 11:10, 11:20, 11:40, 11:50 and 11:55 Berlin time; the second pass does the same
at 11:30. A battery whose entry, limits or charge have changed is decided again, whatever a channel lacks is sent, and
the exchange's orders are read back. What cannot be mended raises an alert. `bessbid orders` shows the result.
"""

from datetime import timedelta

from airflow.sdk import DAG, CronTriggerTimetable

from operators.alerts import FailRunOperator, SendAlertsOperator, report_failure
from operators.orders import KeepOrdersOperator
from operators.planning import PlanOperator

with DAG(
    "bessbid_orders",
    description="Bring every channel into line with the decisions and the configuration",
    doc_md=__doc__,
    schedule=CronTriggerTimetable(
        "10,20,40,50,55 11 * * *", timezone="Europe/Berlin", run_immediately=timedelta(minutes=4)
    ),
    catchup=False,
    tags={"bessbid"},
    default_args={
        "retries": 1,
        "retry_delay": timedelta(seconds=15),
        "execution_timeout": timedelta(minutes=8),
        "priority_weight": 100,
        "on_failure_callback": report_failure,
    },
) as dag:
    keep = KeepOrdersOperator(task_id="keep_orders", job=PlanOperator(task_id="plan").output)
    keep >> SendAlertsOperator(task_id="send_alerts", trigger_rule="all_done")
    list(dag.tasks) >> FailRunOperator(task_id="flag_failure")
