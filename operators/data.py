"""Tasks that bring data in and check it."""

from typing import Any

from airflow.sdk import BaseOperator, BaseSensorOperator, Context

from operators.alerts import send_alerts
from operators.base import JobOperator, entsoe_token


class IngestOperator(JobOperator):
    """Fetches what is missing or may have been revised, from each source in turn. If it fails, the run goes on."""

    reaches_esios = True

    def execute(self, context: Context) -> None:
        from bessbid.steps import daily

        with self.open_run(context) as run:
            daily.fetch(run, entsoe_token() if run.job.zone else None)


class InboxOperator(JobOperator):
    """Imports the files that were dropped into the `inbox` folder."""

    def execute(self, context: Context) -> None:
        from bessbid.steps.inbox import import_inbox

        with self.open_run(context) as run:
            import_inbox(run.db, run.job.day)


class CheckDataSensor(JobOperator, BaseSensorOperator):
    """Checks the inputs, and says where each came from. Waits for late ones, without a worker, until `wait_until`."""

    reaches_esios = True

    def __init__(self, **options: Any) -> None:
        super().__init__(mode="reschedule", **options)

    def poke(self, context: Context) -> bool:
        from bessbid.steps import daily

        with self.open_run(context) as run:
            self.poke_interval = run.config.schedule.poll_seconds
            return daily.data_is_ready(run, entsoe_token())


class EarlyAuctionSensor(CheckDataSensor):
    """Asks for the early auction's prices until 11:40. If they do not come, the 11:00 bids stand."""

    reaches_esios = False

    def poke(self, context: Context) -> bool:
        from bessbid.steps import second_pass

        with self.open_run(context) as run:
            self.poke_interval = min(run.config.schedule.poll_seconds, 60)
            return second_pass.is_done_waiting(run, entsoe_token())


class BatteryFilesOperator(BaseOperator):
    """Imports measurements and limits from the `inbox` folder, renews the plans that they change, and alerts."""

    def execute(self, context: Context) -> None:
        from bessbid.config import load_config
        from bessbid.market.days import DAY
        from bessbid.steps.collect import refresh_plans
        from bessbid.steps.inbox import import_battery_files
        from bessbid.steps.job import tomorrow
        from bessbid.store.connection import open_store

        config = load_config()
        with open_store() as db:
            if not import_battery_files(db, tomorrow(), config):
                self.log.info("No file about a battery is waiting.")
                return
            for day in (tomorrow() - DAY, tomorrow()):
                refresh_plans(db, config, day)
        send_alerts(context)
