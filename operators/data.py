"""Tasks that bring data in and check it."""

from typing import Any

from airflow.sdk import BaseSensorOperator, Context

from operators.base import JobOperator, entsoe_token


class IngestOperator(JobOperator):
    """Fetches what is missing or may have been revised, from each source in turn. If it fails, the run goes on."""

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

    def __init__(self, **options: Any) -> None:
        super().__init__(mode="reschedule", **options)

    def poke(self, context: Context) -> bool:
        from bessbid.steps import daily

        with self.open_run(context) as run:
            self.poke_interval = run.config.schedule.poll_seconds
            return daily.data_is_ready(run, entsoe_token())


class EarlyAuctionSensor(CheckDataSensor):
    """Asks for the early auction's prices until 11:40. If they do not come, the 11:00 bids stand."""

    def poke(self, context: Context) -> bool:
        from bessbid.steps import second_pass

        with self.open_run(context) as run:
            self.poke_interval = min(run.config.schedule.poll_seconds, 60)
            return second_pass.is_done_waiting(run, entsoe_token())
