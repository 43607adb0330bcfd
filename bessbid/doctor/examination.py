"""All the checks, in order. None that fails keeps a later one from being made."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

from bessbid import clock
from bessbid.config import Config, config_path, load_config
from bessbid.doctor import addresses, batteries, code, machine, promises
from bessbid.doctor.exchange import exchange
from bessbid.doctor.finding import Finding, ok, problem, sentence
from bessbid.doctor.history import history
from bessbid.doctor.service import service
from bessbid.doctor.sources import ask_sources, sources
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, gate_closure
from bessbid.orders.nordpool.login import Login
from bessbid.sources.server_time import clock_offsets
from bessbid.steps.job import tomorrow
from bessbid.store.connection import Connection, open_store, query
from bessbid.store.observations import holds_synthetic_data

_MAY_WRITE = """SELECT current_setting('transaction_read_only') = 'off' AND has_table_privilege('decisions', 'INSERT')
    AS may_write"""
log = logging.getLogger(__name__)


@dataclass(frozen=True, repr=False)
class Credentials:
    """Those that are None come from the environment."""

    entsoe_token: str | None = None
    esios_key: str | None = None
    nordpool: Login | None = None


@dataclass
class Examination:
    """`day` is the next delivery day whose gate is open."""

    day: date
    synthetic: bool = False
    findings: list[tuple[str, Finding]] = field(default_factory=list)

    def check(self, name: str, look: Callable[[], Iterable[Finding]]) -> None:
        log.info("Checking: %s.", name)
        try:
            for finding in look():
                self.findings.append((name, finding))
        except Exception as error:
            self.findings.append((name, problem(f"The check of the {name} broke off: {sentence(error)}")))

    def to_json(self) -> dict[str, Any]:
        problems, warnings = (
            [each.message for _, each in self.findings if each.state == state] for state in ("problem", "warning")
        )
        return {
            "ready": not problems,
            "delivery_day": self.day,
            "problems": problems,
            "warnings": warnings,
            "synthetic": self.synthetic,
            "checks": [{"check": name, **vars(each)} for name, each in self.findings],
        }


def examine(
    send_test_alert: bool = True, credentials: Credentials | None = None, in_a_task: bool = False
) -> Examination:
    """A task has no need to ask whether Airflow runs."""
    found = Examination(tomorrow() if clock.now() < gate_closure(tomorrow()) else tomorrow() + DAY)
    config, credentials = _configuration(found), credentials or Credentials()
    token = credentials.entsoe_token or os.environ.get("ENTSOE_API_KEY")
    found.check("disk", machine.disk)
    with ExitStack() as stack, clock_offsets() as offsets:
        db = _store(found, stack)
        if config is not None:
            found.check("variables", partial(machine.variables, config))
            _the_way_of_a_bid(found, db, config, token, credentials)
            found.check("alerts", partial(addresses.alerts, config, send_test_alert))
            found.check("alerts", partial(code.notifiers, config))
            found.check("clock", partial(machine.machine_clock, offsets))
        if not in_a_task:
            found.check("service", service)
    return found


def _the_way_of_a_bid(
    found: Examination, db: Connection | None, config: Config, token: str | None, credentials: Credentials
) -> None:
    supplies = ask_sources(config, token, credentials.esios_key)
    found.check("sources", partial(sources, config, supplies))
    found.check("models", partial(code.models, config))
    found.check("backtests", partial(promises.information_sets, config, token, supplies))
    if db is not None:
        found.check("backtests", partial(promises.inputs, db, config, supplies, found.day))
        found.check("history", partial(history, db, config, supplies, found.day))
        found.check("batteries", partial(batteries.obstacles, db, config, found.day))
        found.check("dry decisions", partial(batteries.decisions, db, config))
    found.check("delivery", partial(addresses.delivery, config))
    found.check("delivery", partial(code.adapter, config))
    found.check("exchange", partial(exchange, db, config, found.day, credentials.nordpool))


def _configuration(found: Examination) -> Config | None:
    try:
        config = load_config(needs_assets=True)
    except BessbidError as error:
        found.findings.append(("configuration", problem(sentence(error))))
        return None
    found.findings.append(("configuration", ok(f"{config_path()} has: {', '.join(config.assets)}.")))
    found.check("configuration", partial(machine.mounted_alone, config_path()))
    return config


def _store(found: Examination, stack: ExitStack) -> Connection | None:
    try:
        db = stack.enter_context(open_store())
    except (BessbidError, OSError) as error:
        found.findings.append(("store", problem(sentence(error))))
        return None

    def look() -> Iterator[Finding]:
        with db:
            found.synthetic = holds_synthetic_data(db)
            (rights,) = query(db, _MAY_WRITE)
        read_only = "The store cannot be written: name the primary server and the owner in BESSBID_DATABASE_URL."
        yield ok("It is up to date, and can be written.") if rights["may_write"] else problem(read_only)

    found.check("store", look)
    return db
