"""Each battery: what stands in its way, and a decision that is neither stored nor sent."""

import shlex
from collections.abc import Iterator
from datetime import date
from time import monotonic

import psycopg2

from bessbid.config import Config
from bessbid.doctor.code import fault_of_model
from bessbid.doctor.finding import Finding, ok, problem, sentence, warning
from bessbid.doctor.history import last_priced_day
from bessbid.errors import BessbidError
from bessbid.market.days import DAY
from bessbid.orders.admission import admit_battery, admit_decision
from bessbid.report.legs import legs
from bessbid.report.missing import missed_by
from bessbid.settings import Asset
from bessbid.steps import cautions, limits
from bessbid.steps.dry_run import dry_run, pause_once_settled
from bessbid.steps.job import tomorrow
from bessbid.store.connection import Connection
from bessbid.store.decisions import current_decision
from bessbid.store.operations import paused_names

_MOST_SECONDS, _SAFE_SECONDS = 600, 120
"""A task is given ten minutes."""
_LIMITS_AHEAD_DAYS = 30


def obstacles(db: Connection, config: Config, day: date) -> Iterator[Finding]:
    for asset in config.assets.values():
        try:
            admit_battery(db, config, asset, day)
        except BessbidError as error:
            yield problem(sentence(error))
        yield from _held_back(db, asset, day)
        with db:
            conflicts = _conflicts(db, asset, day)
        yield from conflicts
    with db:
        left, stale = limits.limits_left_behind(db, config, day), cautions.about_measurements(db, config)
    yield from (*map(problem, left), *map(warning, stale))


def _held_back(db: Connection, asset: Asset, day: date) -> Iterator[Finding]:
    name, pause = shlex.quote(asset.name), pause_once_settled(db, asset, day)
    with db:
        is_paused, standing = asset.name in paused_names(db), current_decision(db, asset.name, day, False)
    if is_paused:
        yield problem(f"{asset.name} is paused ({pause}): run `bessbid resume {name}`.")
    elif pause:
        yield problem(f"{asset.name} will pause itself, since {pause}: raise loss_limit_eur, or resume it afterwards.")
    if standing and standing.decision.cause == "withdrawn":
        yield warning(f"{asset.name} was withdrawn for {day}: only `bessbid bid --asset {name} --revise` bids again.")


def _conflicts(db: Connection, asset: Asset, day: date) -> list[Finding]:
    if on_the_day := limits.coming_conflicts(db, asset, 0, day):
        return [*map(problem, on_the_day)]
    if breach := limits.overview(db, asset, day)["breach"]:
        return [problem(f"{asset.name} will break a limit on {day}. {breach}")]
    return [*map(warning, limits.coming_conflicts(db, asset, _LIMITS_AHEAD_DAYS, day))]


def decisions(db: Connection, config: Config) -> Iterator[Finding]:
    """For tomorrow, or else the latest day that the stored prices allow. A shadow's failure costs no bid."""
    for asset in config.strategies():
        if (priced := last_priced_day(db, asset.zone)) is None or fault_of_model(asset.model):
            yield warning(f"{asset.name} gets no dry decision until its history and its model are in order.")
            continue
        for each in _decide(db, asset, min(tomorrow(), priced + DAY)):
            yield warning(each.message) if asset.shadow_of and each.state == "problem" else each


def _decide(db: Connection, asset: Asset, day: date) -> Iterator[Finding]:
    began, title = monotonic(), f"{asset.name} for {day}"
    try:
        stored = dry_run(db, asset, day, asset, None)
        if stored.mode == "simulated":  # a live one has been through the check
            admit_decision(stored.decision, asset)
    except psycopg2.Error:
        raise
    except Exception as error:  # the run would meet it too
        yield problem(f"{title}: {sentence(error)}")
        return
    made, seconds = stored.decision, monotonic() - began
    if made.cause == "no_forecast":
        yield problem(f"{title}: {made.reason} See `bessbid set-aside`, or run `bessbid ingest --zone {asset.zone}`.")
        return
    what = legs(made.bids, ends=False, groups=made.groups) or f"stop, {made.cause.replace('_', ' ')}"
    profit = f"; {made.expected_profit_eur:,.0f} EUR expected" if made.outcome == "trade" else ""
    missing = "".join(f"; {', '.join(names)} not stored yet" for names in [missed_by(stored)] if names)
    yield ok(f"{title}{', simulated' * (stored.mode == 'simulated')}: {what}{profit}{missing}.")
    if seconds > _SAFE_SECONDS:
        slow = f"{title} took {seconds:.0f} s to decide, and its task is stopped after {_MOST_SECONDS}."
        yield problem(slow) if seconds > _MOST_SECONDS else warning(slow)
