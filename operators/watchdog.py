"""Tasks that watch the service from outside the daily run."""

import os

from airflow.sdk import BaseOperator, Context
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from operators.base import is_about_the_past


class WatchdogOperator(BaseOperator):
    def execute(self, context: Context) -> None:
        from bessbid.config import load_config
        from bessbid.steps.job import tomorrow
        from bessbid.steps.watchdog import watch
        from bessbid.store.connection import open_store

        if is_about_the_past(context):
            raise AirflowSkipException("That day's gate has long closed.")
        with open_store() as db:
            problems = watch(db, load_config(needs_assets=True), tomorrow())
        if problems:
            raise AirflowFailException(f"{len(problems)} things are wrong for {tomorrow()}: see `bessbid orders`.")
        self.log.info("Every battery's decision for %s is made and delivered.", tomorrow())


class HeartbeatOperator(BaseOperator):
    def execute(self, context: Context) -> None:
        from bessbid.config import SourceSettings
        from bessbid.sources.http import Http
        from bessbid.store.connection import open_store

        with open_store():
            Http("The heartbeat URL", os.environ["BESSBID_HEARTBEAT_URL"], SourceSettings()).get()
