"""Look at a delivery day's data before the model does."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, time

import numpy as np

from bessbid.market.days import DAY, at, days_from
from bessbid.market.history import FUEL_LAG_DAYS, MAX_FUEL_AGE_DAYS, History
from bessbid.market.screening import Finding
from bessbid.market.series import (
    EARLY_PRICE,
    FUELS,
    GAS,
    LOAD,
    MORNING_FORECASTS,
    PRICE,
    SERIES,
    STAND_INS,
    stood_in_for,
)
from bessbid.settings import ForecastSettings
from bessbid.steps.forecast import load_view
from bessbid.store.connection import Connection
from bessbid.store.observations import batch_sources
from bessbid.store.operations import recently_missing_inputs
from bessbid.trading.model_inputs import checked_inputs, withheld

_HABIT_DAYS = 14


@dataclass(frozen=True)
class DataCheck:
    """`unexpected` are the missing inputs that the zone usually has by now, and so are worth waiting for."""

    missing: list[str]
    unexpected: list[str]
    findings: list[Finding]
    holes: dict[str, int]
    sources: dict[str, str]
    withheld: dict[str, str] = field(default_factory=dict)
    """Why, for those of the missing inputs that did arrive."""

    def lines(self) -> list[str]:
        stale = f"no settlement in the last {MAX_FUEL_AGE_DAYS + FUEL_LAG_DAYS} days"
        absent = [name for name in self.missing if name not in self.withheld]
        return [
            *(f"{name}: from {source}" for name, source in self.sources.items() if name not in self.missing),
            *(f"{name}: withheld, since it {why}" for name, why in self.withheld.items()),
            *(f"{name}: missing ({stale if name in FUELS else 'not published'})" for name in absent),
            *(f"{name}: {days} earlier days are missing, and are skipped" for name, days in self.holes.items() if days),
            *(f"{finding}, and is withheld" for finding in self.findings),
        ]


def check_data(
    db: Connection, settings: ForecastSettings, day: date, simulated: bool, wait_until: time | None = None
) -> DataCheck:
    """With `wait_until`, a morning forecast is expected if it has mostly come by then, whatever past runs used."""
    history, view = load_view(db, settings, day, simulated)
    inputs, findings = checked_inputs(history, settings, view)
    known = {
        name: ~np.isnan(values[:, 0])
        for name, values in inputs.series.items()
        if name in SERIES and name != EARLY_PRICE
    }
    known[PRICE] = known[PRICE][:-1]  # the latest price that counts is the previous day's
    missing = [name for name in known if not known[name][-1]]
    holes = {name: int((~days[days.argmax() : -1]).sum()) for name, days in known.items() if days.any()}
    batches = {name: _last_batch(history, name, day - DAY if name == PRICE else day) for name in known}
    with db:
        record = recently_missing_inputs(db, settings.zone, day, _HABIT_DAYS)
        sources = batch_sources(db, batches.values())
    absences = Counter(name for names in record for name in names)
    usual = {name for name in known if 2 * absences[name] <= len(record)} if record else {PRICE, LOAD, GAS}
    usual -= set() if known[LOAD].any() else {LOAD}  # without a token, most zones have prices alone
    usual |= _punctual_in_the_morning(history, day, wait_until) if wait_until else set()
    reasons = {
        name: withheld(history, findings, name, day - DAY if name == PRICE else day)
        or history.set_aside.get((STAND_INS.get(name, name), day))
        for name in missing
    }
    unexpected = [name for name in missing if name in usual]
    named = {name: sources[id] for name, id in batches.items() if id}
    return DataCheck(missing, unexpected, findings, holes, named, {name: why for name, why in reasons.items() if why})


def _last_batch(history: History, series: str, day: date) -> int:
    """Of the series, or else of its stand-in."""
    stand_in = history.timelines.get(STAND_INS.get(series, ""))
    return history.timelines[series].last_batch(day) or (stand_in.last_batch(day) if stand_in else 0)


def _punctual_in_the_morning(history: History, day: date, by: time) -> set[str]:
    days, found = list(days_from(day - _HABIT_DAYS * DAY, day - DAY)), set()
    for name in history.timelines.keys() & MORNING_FORECASTS:
        cutoffs = {each: at(each - DAY, by.hour, by.minute).timestamp() for each in days}
        then = [history.timelines[name].known_at(cutoff, each, each, 60)[0, 0] for each, cutoff in cutoffs.items()]
        if 2 * np.isnan(then).sum() <= len(days):
            found.add(stood_in_for(name))
    return found
