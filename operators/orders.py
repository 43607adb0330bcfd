"""Tasks that look after the orders until the gate, and collect the results afterwards."""

from typing import Any

from airflow.sdk import BaseSensorOperator, Context
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from operators.alerts import send_alerts
from operators.base import JobOperator, entsoe_token


class KeepOrdersOperator(JobOperator):
    """Revises the batteries whose entries have changed, sends what is due, and reads the exchange's orders back."""

    reaches_the_exchange = True

    def execute(self, context: Context) -> None:
        from bessbid.steps.keep_orders import keep_orders

        with self.open_run(context) as run:
            problems = keep_orders(run)
        if problems:
            raise AirflowFailException(f"{len(problems)} things are wrong with the orders: see `bessbid orders`.")


class CollectSensor(JobOperator, BaseSensorOperator):
    """Fetches prices and fills, settles, and publishes the dispatch plans. Waits for late results until 14:30."""

    reaches_the_exchange = True

    def __init__(self, **options: Any) -> None:
        super().__init__(mode="reschedule", **options)

    def poke(self, context: Context) -> bool:
        from bessbid.errors import BessbidError
        from bessbid.steps.collect import collect, collect_backlog

        with self.open_run(context) as run:
            if not run.too_late:
                raise AirflowSkipException("The gate is still open, or the run is about an earlier day.")
            self.poke_interval = run.config.schedule.poll_seconds
            found = collect(run.db, run.config, run.job.day, entsoe_token(), run.login)
            if found.is_done:
                found.problems.extend(collect_backlog(run.db, run.config, run.job.day, entsoe_token(), run.login))
        if not found.is_done:
            self.log.info("Waiting for %s.", "; ".join(found.awaited))
            try:  # one battery's missing leg must be heard of before 15:00, however late another zone is
                send_alerts(context)
            except BessbidError as error:
                self.log.error("%s", error)
            return False
        if found.problems:
            raise AirflowFailException(f"{len(found.problems)} things need a person: see `bessbid status`.")
        self.log.info("Published the dispatch plans of: %s.", ", ".join(found.plans))
        return True


class TrackRecordOperator(JobOperator):
    """Replays the days that tomorrow's `auto` stop rules will learn from, so that the morning need not."""

    def execute(self, context: Context) -> None:
        from bessbid.market.days import DAY
        from bessbid.steps.track_record import prepare_track_records

        with self.open_run(context) as run:
            for asset in () if run.job.simulated else run.config.strategies():
                with run.carrying_on(f"{asset.name}'s track record"):
                    prepare_track_records(run.db, [asset], run.job.day + DAY)
