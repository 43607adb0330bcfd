"""The first tasks of a daily run: which day, which zones, which batteries."""

from typing import Any, Literal

from airflow.sdk import BaseOperator, Context

from operators.base import no_retry_for_usage_errors


class PlanOperator(BaseOperator):
    """Fixes the delivery day, which is the day after the run's own, and whether the run is live or a simulation."""

    def __init__(self, **options: Any) -> None:
        super().__init__(doc_md=type(self).__doc__, **options)

    def execute(self, context: Context) -> dict[str, Any]:
        from bessbid.steps.job import Job

        run = context["dag_run"]
        with no_retry_for_usage_errors():
            job = Job.for_run(run.logical_date or run.run_after, is_backfill=run.run_type == "backfill")
        self.log.info("Delivery day %s, %s.", job.day, "simulated" if job.simulated else "live")
        return job.to_json()


class FanOutOperator(BaseOperator):
    """Reads `bessbid.toml`, and lists one piece of work for each of its zones or batteries."""

    template_fields = ("job",)

    def __init__(self, *, job: Any, each: Literal["zone", "battery", "early-auction zone"], **options: Any) -> None:
        super().__init__(doc_md=type(self).__doc__, **options)
        self.job, self.each = job, each

    def execute(self, context: Context) -> list[dict[str, Any]]:
        from bessbid.config import load_config

        with no_retry_for_usage_errors():
            config = load_config(needs_assets=True)
        if self.each == "zone":
            return [self.job | {"zone": zone} for zone in config.zones]
        if self.each == "early-auction zone":
            zones = {asset.zone for asset in config.strategies() if asset.information == "early-auction"}
            return [self.job | {"zone": zone} for zone in sorted(zones)]
        return [self.job | {"zone": asset.zone, "asset": asset.name} for asset in config.assets.values()]
