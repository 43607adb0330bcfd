"""
### Measurements and limits

Every ten minutes, the files about batteries in the `inbox` folder are imported, so that a reserve award that cannot be
met is refused long before 11:00. Dispatch plans that they change are published again. Market data in the inbox waits
for the daily run. The runs that decide read the inbox themselves, and do not depend on this one.
"""

from datetime import timedelta

from airflow.sdk import DAG, CronTriggerTimetable

from operators.alerts import report_failure
from operators.data import BatteryFilesOperator

with DAG(
    "bessbid_inbox",
    description="Import measured states of charge, limits and reserve awards",
    doc_md=__doc__,
    schedule=CronTriggerTimetable("7-57/10 * * * *", timezone="UTC", run_immediately=timedelta(0)),
    catchup=False,
    max_active_runs=1,
    tags={"bessbid"},
):
    BatteryFilesOperator(
        task_id="import_battery_files",
        doc_md=BatteryFilesOperator.__doc__,
        execution_timeout=timedelta(minutes=8),
        on_failure_callback=report_failure,
    )
