"""What the operators share."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from airflow.sdk import BaseHook, BaseOperator, Context
from airflow.sdk.exceptions import AirflowFailException, AirflowNotFoundException
from airflow.sdk.execution_time.comms import MaskSecret

if TYPE_CHECKING:
    from bessbid.steps.run import Run

ENTSOE_CONNECTION = "entsoe"
LABEL = "{{ label }}"
"""The `map_index_template` of every mapped task. Its value is put in as text, and is not rendered again."""


def set_label(context: Context, label: str) -> None:
    context["label"] = label[:240]  # type: ignore[typeddict-unknown-key]


def entsoe_token() -> str | None:
    """ENTSOE_API_KEY, or else the password of the Airflow connection `entsoe`."""
    if token := os.environ.get("ENTSOE_API_KEY"):
        return token
    # Under `airflow dags test` at DEBUG level, Airflow logs its own request to mask the password, password and all.
    MaskSecret.__repr_args__ = lambda self: []  # type: ignore[method-assign]
    try:
        return BaseHook.get_connection(ENTSOE_CONNECTION).password
    except AirflowNotFoundException:
        return None


def is_about_the_past(context: Context) -> bool:
    """Whether the run is a backfill or belongs to an earlier day, and so is nobody's emergency."""
    from bessbid import clock
    from bessbid.market.days import day_of

    run = context["dag_run"]
    return run.run_type == "backfill" or day_of(run.logical_date or run.run_after) < day_of(clock.now())


@contextmanager
def no_retry_for_usage_errors() -> Iterator[None]:
    from bessbid.errors import UsageError

    try:
        yield
    except UsageError as error:
        raise AirflowFailException(str(error)) from None


class JobOperator(BaseOperator):
    """A step of the daily run. `job` is a `bessbid.steps.job.Job` as JSON, and the class's docstring is the task's."""

    template_fields: tuple[str, ...] = ("job",)

    def __init__(self, *, job: Any, **options: Any) -> None:
        super().__init__(doc_md=type(self).__doc__, **options)
        self.job = job

    @contextmanager
    def open_run(self, context: Context) -> Iterator["Run"]:
        from bessbid.config import load_config
        from bessbid.steps.job import Job
        from bessbid.steps.run import Run
        from bessbid.store.connection import open_store

        job = Job.from_json(self.job)
        set_label(context, job.zone)
        with no_retry_for_usage_errors(), open_store() as db:
            yield Run(db, load_config(needs_assets=True), job)
