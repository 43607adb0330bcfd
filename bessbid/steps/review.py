"""One battery's day, told for an operator once the bids are out."""

import logging
from dataclasses import dataclass
from typing import Any

from bessbid.config import Config
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, MARKET_TIME
from bessbid.market.series import EARLY_PRICE, GERMAN_EARLY_PRICE
from bessbid.market.zones import GERMANY
from bessbid.report.legs import group_lines, headline
from bessbid.report.missing import missed_by
from bessbid.report.tables import decision_lines
from bessbid.sources import esios
from bessbid.steps.cautions import morning_inputs
from bessbid.steps.job import Job
from bessbid.steps.watchdog import watch
from bessbid.store.connection import Connection
from bessbid.store.decisions import current_decision
from bessbid.store.observations import FILE_SOURCES, recent_sources

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Review:
    headline: str
    facts: dict[str, Any]
    problems: list[str]

    def raise_if_wrong(self) -> None:
        if self.problems:
            raise BessbidError(" ".join(self.problems))


def review(db: Connection, config: Config, job: Job) -> Review:
    name = str(job.asset)
    problems = [] if job.simulated else watch(db, config, job.day, [name])
    with db:
        stored = current_decision(db, name, job.day, job.simulated)
        sources = recent_sources(db, job.zone, job.day - DAY, job.day)
        usual = morning_inputs(db, job.zone, job.day)
        if job.zone != GERMANY and stored and stored.decision.asset.information == "early-auction":
            german = recent_sources(db, GERMANY, job.day - DAY, job.day)
            sources |= {GERMAN_EARLY_PRICE: german[EARLY_PRICE]} if EARLY_PRICE in german else {}
    if stored is None:
        return Review(f"{name}: no decision", {}, problems or [f"{name} has no decision for {job.day}."])
    if stored.mode == "simulated" and stored.decision.cause == "no_forecast":
        problems.append(stored.decision.reason)
    bids = [
        f"{bid.side} {bid.volume_mw} MW, {bid.start.astimezone(MARKET_TIME):%H:%M}"
        f" to {bid.end.astimezone(MARKET_TIME):%H:%M %Z}"
        for bid in stored.decision.bids
    ]
    for line in (
        *decision_lines(stored, usual),
        *bids,
        *group_lines(stored.decision.groups),
        *(f"{series} came from {names}" for series, names in sources.items()),
    ):
        log.info("%s", line)
    first_choice = next((each for each in config.sources.order if each != esios.SOURCE), "")
    fallbacks = [
        f"{_short(series)} from {names}"
        for series, names in sources.items()
        if names not in (first_choice, *FILE_SOURCES) and esios.SOURCE not in names
    ]
    risk, missing = stored.decision.loss_probability, missed_by(stored, usual)
    label = "; ".join(
        [
            headline(stored),
            *([] if risk is None or stored.decision.cause == "nothing_pays" else [f"{risk:.0%} risk of a loss"]),
            *([f"without {', '.join(map(_short, missing))}"] if missing else []),
            *fallbacks,
        ]
    )
    facts = {
        "decision": headline(stored),
        "delivery_day": str(job.day),
        "why": stored.decision.reason,
        "missing_inputs": ", ".join(stored.missing_inputs) or "none",
        "sources": sources,
        "bids": bids,
    }
    return Review(label, facts, problems)


def _short(series: str) -> str:
    return series.removesuffix("_forecast").removeprefix("wind_")
