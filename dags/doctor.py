"""
### Can the next day be bid?

Trigger it to run `bessbid doctor` on a worker, where it also finds the credentials in Airflow's connections, and sends
a test message through every notifier. It stores nothing and places no order. The log of **examine** has the findings.
"""

from datetime import timedelta

from airflow.sdk import DAG

from operators.doctor import DoctorOperator

with DAG(
    "bessbid_doctor",
    description="Say whether the next day can be bid, and what to mend",
    doc_md=__doc__,
    schedule=None,
    max_active_runs=1,
    tags={"bessbid"},
):
    DoctorOperator(task_id="examine", priority_weight=-100, execution_timeout=timedelta(minutes=30))
