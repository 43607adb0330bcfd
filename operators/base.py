"""What the operators share."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from airflow.sdk import BaseHook, BaseOperator, Context
from airflow.sdk.exceptions import AirflowFailException, AirflowNotFoundException
from airflow.sdk.execution_time.comms import MaskSecret

if TYPE_CHECKING:
    from bessbid.orders.nordpool.login import Login
    from bessbid.steps.run import Run

ENTSOE_CONNECTION = "entsoe"
ESIOS_CONNECTION = "esios"
NORDPOOL_CONNECTION = "nordpool"
LABEL = "{{ label }}"
"""The `map_index_template` of every mapped task. Its value is put in as text, and is not rendered again."""


def set_label(context: Context, label: str) -> None:
    context["label"] = label[:240]  # type: ignore[typeddict-unknown-key]


def entsoe_token() -> str | None:
    """ENTSOE_API_KEY, or else the password of the Airflow connection `entsoe`."""
    return _secret("ENTSOE_API_KEY", ENTSOE_CONNECTION)


def esios_key() -> str | None:
    """ESIOS_API_KEY, or else the password of the Airflow connection `esios`."""
    return _secret("ESIOS_API_KEY", ESIOS_CONNECTION)


def _secret(variable: str, connection_name: str) -> str | None:
    if secret := os.environ.get(variable):
        return secret
    connection = _connection(connection_name)
    return None if connection is None else connection.password


def nordpool_login() -> "Login":
    """Each of the four from its variable, or else from the connection `nordpool`.

    That has the user as its login and password, and `client_id` and `client_secret` in its extra.
    """
    from bessbid.orders.nordpool.login import Login

    login = Login.from_environment()
    if not login.missing or (connection := _connection(NORDPOOL_CONNECTION)) is None:
        return login
    extra = connection.extra_dejson
    stored = (connection.login, connection.password, extra.get("client_id"), extra.get("client_secret"))
    return Login(*(own or str(other or "") for own, other in zip(vars(login).values(), stored, strict=True)))


def _connection(name: str) -> Any:
    # Under `airflow dags test` at DEBUG level, Airflow logs its own request to mask the password, password and all.
    MaskSecret.__repr_args__ = lambda self: []  # type: ignore[method-assign]
    try:
        return BaseHook.get_connection(name)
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
    reaches_the_exchange = False
    reaches_esios = False

    def __init__(self, *, job: Any, **options: Any) -> None:
        super().__init__(doc_md=type(self).__doc__, **options)
        self.job = job

    @contextmanager
    def open_run(self, context: Context) -> Iterator["Run"]:
        from bessbid.config import load_config
        from bessbid.market.zones import SPAIN
        from bessbid.steps.job import Job
        from bessbid.steps.run import Run
        from bessbid.store.connection import open_store

        job = Job.from_json(self.job)
        set_label(context, job.zone)
        with no_retry_for_usage_errors(), open_store() as db:
            config = load_config(needs_assets=True)
            signs_in = self.reaches_the_exchange and config.delivery.nordpool is not None and not job.simulated
            asks_esios = self.reaches_esios and job.zone == SPAIN and "esios" in config.sources.order
            yield Run(db, config, job, nordpool_login() if signs_in else None, esios_key() if asks_esios else None)
