"""
### A long simulation

Trigger it with a battery and a range of delivery days. The range is cut into parts that workers take in parallel, and
the result is one backtest, as `bessbid backtest --asset` gives it, except that each part starts on the battery's aim.
**summarise** logs its figures, and the charge that was dropped at the cuts.
"""

from datetime import timedelta

from airflow.sdk import DAG, Param

from operators.base import LABEL
from operators.simulation import PlanRangesOperator, SimulateRangeOperator, SummariseOperator

with DAG(
    "bessbid_simulation",
    description="Backtest one battery over a range of days, across workers",
    doc_md=__doc__,
    schedule=None,
    tags={"bessbid"},
    max_active_runs=1,
    max_active_tasks=3,  # fewer than the smallest set-up has slots, so that live bids always find one
    params={
        "asset": Param("", type="string", title="Battery", description="Its name in bessbid.toml"),
        "first_day": Param("2024-01-01", type="string", format="date", title="First delivery day"),
        "last_day": Param("2024-12-31", type="string", format="date", title="Last delivery day"),
        "days_per_task": Param(92, type="integer", minimum=14, maximum=1000, title="Days in each part"),
    },
    default_args={"priority_weight": -100, "weight_rule": "absolute"},
):
    parts = PlanRangesOperator(task_id="plan", doc_md="Checks the range, pins the data, and cuts the range up.").output
    ranges = SimulateRangeOperator.partial(
        task_id="simulate",
        doc_md="Simulates one part.",
        map_index_template=LABEL,
        retries=2,
        retry_delay=timedelta(seconds=15),
    ).expand(part=parts)
    ranges >> SummariseOperator(task_id="summarise", doc_md="Logs the whole backtest's figures.", parts=parts)
