"""Tasks of a long simulation, cut into ranges of days."""

from datetime import date
from typing import Any

from airflow.sdk import BaseOperator, Context

from operators.base import no_retry_for_usage_errors, set_label


class PlanRangesOperator(BaseOperator):
    def execute(self, context: Context) -> list[dict[str, Any]]:
        from bessbid.config import load_config
        from bessbid.steps.backtest import plan_parts
        from bessbid.store.connection import open_store

        params = context["params"]
        first, last = (date.fromisoformat(params[edge]) for edge in ("first_day", "last_day"))
        with no_retry_for_usage_errors(), open_store() as db:
            run_id, parts = plan_parts(db, load_config().asset(params["asset"]), first, last, params["days_per_task"])
        return [{"run_id": run_id, "first": str(start), "last": str(end)} for start, end in parts]


class SimulateRangeOperator(BaseOperator):
    def __init__(self, *, part: Any, **options: Any) -> None:
        super().__init__(**options)
        self.part = part

    def execute(self, context: Context) -> None:
        from bessbid.steps.backtest import simulate_part
        from bessbid.store.connection import open_store

        first, last = (date.fromisoformat(self.part[edge]) for edge in ("first", "last"))
        set_label(context, f"{first} to {last}")
        with open_store() as db:
            simulate_part(db, self.part["run_id"], first, last)


class SummariseOperator(BaseOperator):
    template_fields = ("parts",)

    def __init__(self, *, parts: Any, **options: Any) -> None:
        super().__init__(**options)
        self.parts = parts

    def execute(self, context: Context) -> int:
        from bessbid.report.missing import missed_days
        from bessbid.report.tables import backtest_figures
        from bessbid.store.connection import open_store
        from bessbid.store.ledger import run_summary

        with open_store() as db, db:
            summary = run_summary(db, self.parts[0]["run_id"])
        self.log.info(
            "Backtest %d, information '%s', synthetic: %s",
            *(summary[key] for key in ("run_id", "information", "synthetic")),
        )
        for name, figure in backtest_figures(summary):
            self.log.info("%s: %s", name, figure)
        for line in missed_days(summary["missing_inputs"], summary["days"], summary["information"]):
            self.log.info("%s", line)
        return int(summary["run_id"])
