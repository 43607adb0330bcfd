"""A job of the daily DAG, with what its steps need."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import psycopg2

from bessbid import clock
from bessbid.config import Config
from bessbid.market.days import gate_closure
from bessbid.orders.nordpool.login import Login
from bessbid.redaction import describe, trace
from bessbid.steps.job import Job
from bessbid.store.alerts import AlertKind, raise_alert
from bessbid.store.connection import Connection

_FEWEST_SECONDS_TO_FETCH = 30
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    """Nobody watches a live run, so whatever goes wrong in one raises an alert. A simulation only logs."""

    db: Connection
    config: Config
    job: Job
    login: Login | None = None
    """Nord Pool's credentials, if they do not come from the environment."""
    esios_key: str | None = field(default=None, repr=False)
    """The same for ESIOS."""

    def alert(self, kind: AlertKind, message: str) -> None:
        if self.job.simulated:
            log.warning("%s", message)
            return
        with self.db:
            raise_alert(self.db, self.job.day, kind, message, clock.now())

    @contextmanager
    def carrying_on(self, what: str) -> Iterator[None]:
        """One model's failure must not stop the batteries that use another. The database's is left to a retry."""
        try:
            yield
        except psycopg2.Error:
            raise
        except Exception as error:
            log.error("%s failed. %s", what[0].upper() + what[1:], trace(error))
            self.alert("task_failed", f"{self.job.zone or 'In this run'}: {what} failed ({describe(error)}).")

    @property
    def seconds_to_fetch(self) -> float:
        """For one step's requests. Close to the gate it is less, to leave time for bidding."""
        budget, left = self.config.sources.budget_seconds, (gate_closure(self.job.day) - clock.now()).total_seconds()
        return budget if self.job.simulated or left <= 0 else min(budget, max(left / 4, _FEWEST_SECONDS_TO_FETCH))

    @property
    def too_late(self) -> bool:
        return not self.job.simulated and clock.now() >= gate_closure(self.job.day)
