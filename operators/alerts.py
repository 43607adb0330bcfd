"""Telling a person, through Airflow's notifiers."""

import json
import logging
import os
from typing import Any

from airflow.sdk import BaseNotifier, BaseOperator, Context
from airflow.sdk.exceptions import AirflowFailException

from operators.base import is_about_the_past

log = logging.getLogger(__name__)
_MAX_LINES = 40


class WebhookNotifier(BaseNotifier):
    """Posts `{"text": ...}` to BESSBID_ALERT_URL, which is what Slack, Mattermost and Google Chat webhooks take."""

    def notify(self, context: Any) -> None:
        from bessbid.config import SourceSettings
        from bessbid.sources.http import Http

        body = json.dumps({"text": f"{context['alert_title']}\n{context['alert_text']}"}).encode()
        Http("The alert webhook", os.environ["BESSBID_ALERT_URL"], SourceSettings()).post(
            body, {"Content-Type": "application/json"}
        )


def notify(context: Context, lines: list[str]) -> None:
    """Send through every notifier, and fail unless one of them got through."""
    from bessbid.errors import BessbidError

    more = [f"... and {len(lines) - _MAX_LINES} more: see `bessbid status`."] if len(lines) > _MAX_LINES else []
    outcomes = send_through_each(context, f"bessbid: {len(lines)} to look at", "\n".join(lines[:_MAX_LINES] + more))
    if all(failure for _, failure in outcomes):
        cause = "every notifier failed" if outcomes else "no notifier is configured, so set BESSBID_ALERT_URL"
        raise BessbidError(f"Nobody was told, because {cause}: {' '.join(lines[:_MAX_LINES])}")


def send_through_each(context: Context, title: str, text: str) -> list[tuple[str, str | None]]:
    """Each notifier's import path, and why it failed if it did."""
    from bessbid.config import load_config
    from bessbid.errors import BessbidError
    from bessbid.plugins import load_plugin
    from bessbid.redaction import describe

    wanted: list[tuple[str, dict[str, Any]]] = (
        [(f"{__name__}:WebhookNotifier", {})] if os.environ.get("BESSBID_ALERT_URL") else []
    )
    try:
        wanted += [(each.notifier, each.arguments) for each in load_config().alerts]
    except BessbidError as error:  # a broken file may be the very thing to report
        log.error("%s", error)
    outcomes: list[tuple[str, str | None]] = []
    for path, arguments in wanted:
        try:
            load_plugin(path)(**arguments)({**context, "alert_title": title, "alert_text": text})
            outcomes.append((path, None))
        except Exception as error:  # one notifier's failure must not silence the next
            log.error("%s failed: %s", path, describe(error))
            outcomes.append((path, describe(error)))
    return outcomes


def report_failure(context: Context) -> None:
    """A task's failure callback. The alert joins the run's others, or goes out at once if the store is unreachable."""
    from bessbid import clock
    from bessbid.errors import BessbidError
    from bessbid.redaction import describe
    from bessbid.steps.job import tomorrow
    from bessbid.store.alerts import raise_alert
    from bessbid.store.connection import open_store

    if is_about_the_past(context):
        return
    run, error = context["dag_run"], context.get("exception")
    cause = describe(error) if isinstance(error, BaseException) else "see its log"
    message = f"Task {context['ti'].task_id} failed in run {run.run_id}: {cause}."
    try:
        with open_store() as db, db:
            raise_alert(db, tomorrow(), "task_failed", message, clock.now())
    except BessbidError:
        notify(context, [message])


def send_alerts(context: Context) -> int:
    """Returns how many there were."""
    from bessbid import clock
    from bessbid.store.alerts import claim_unsent
    from bessbid.store.connection import open_store

    with open_store() as db, db:
        if alerts := claim_unsent(db, clock.now()):
            notify(context, [f"[{alert['kind']}] {alert['message']}" for alert in reversed(alerts)])
    return len(alerts)


class SendAlertsOperator(BaseOperator):
    """Sends the alerts that nobody has been told of, as one message. They stay unsent until a notifier takes them."""

    def __init__(self, **options: Any) -> None:
        super().__init__(doc_md=type(self).__doc__, **options)

    def execute(self, context: Context) -> None:
        if is_about_the_past(context):
            self.log.info("A simulation sends no alerts.")
            return
        self.log.info("%d alerts sent.", send_alerts(context))


class FailRunOperator(BaseOperator):
    """Runs only if another task failed, to turn the run red. The steps themselves carry on past a failure."""

    def __init__(self, **options: Any) -> None:
        super().__init__(doc_md=type(self).__doc__, trigger_rule="one_failed", on_failure_callback=[], **options)

    def execute(self, context: Context) -> None:
        raise AirflowFailException("A task of this run failed: see its log.")
