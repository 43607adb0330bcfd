"""A job of the daily DAG, with what its steps need."""

import logging
from dataclasses import dataclass

from bessbid import clock
from bessbid.config import Config
from bessbid.market.days import gate_closure
from bessbid.steps.job import Job
from bessbid.store.alerts import AlertKind, raise_alert
from bessbid.store.connection import Connection

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    """Nobody watches a live run, so whatever goes wrong in one raises an alert. A simulation only logs."""

    db: Connection
    config: Config
    job: Job

    def alert(self, kind: AlertKind, message: str) -> None:
        if self.job.simulated:
            log.warning("%s", message)
            return
        with self.db:
            raise_alert(self.db, self.job.day, kind, message, clock.now())

    @property
    def too_late(self) -> bool:
        return not self.job.simulated and clock.now() >= gate_closure(self.job.day)
