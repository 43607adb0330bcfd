"""`bessbid doctor` as a task, where it has the workers' view: their code, their variables and Airflow's connections."""

from typing import Any

from airflow.sdk import BaseOperator, Context
from airflow.sdk.exceptions import AirflowFailException

from operators.alerts import send_through_each
from operators.base import entsoe_token, esios_key, nordpool_login


class DoctorOperator(BaseOperator):
    """Logs each finding, sends a test message through every notifier, and fails if the next day cannot be bid."""

    def __init__(self, **options: Any) -> None:
        super().__init__(doc_md=type(self).__doc__, **options)

    def execute(self, context: Context) -> None:
        from bessbid.doctor.addresses import TEST_ALERT
        from bessbid.doctor.examination import Credentials, examine

        credentials = Credentials(entsoe_token(), esios_key(), nordpool_login())
        found = examine(send_test_alert=False, credentials=credentials, in_a_task=True).to_json()
        writers = {"ok": self.log.info, "warning": self.log.warning, "problem": self.log.error}
        for each in found["checks"]:
            writers[each["state"]]("%s: %s", each["check"], each["message"])
        outcomes = send_through_each(context, "bessbid: a test", TEST_ALERT)
        failures = [f"{path} failed: {failure}." for path, failure in outcomes if failure]
        if problems := [*found["problems"], *failures]:
            raise AirflowFailException(f"Not ready to bid for {found['delivery_day']}. {' '.join(problems)}")
        self.log.info("Ready to bid for %s.", found["delivery_day"])
