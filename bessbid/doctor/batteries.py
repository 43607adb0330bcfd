"""Each battery: its history, what stands in its way, and a decision that is neither stored nor sent."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from time import monotonic

import psycopg2

from bessbid.config import Config
from bessbid.doctor.code import fault_of_model
from bessbid.doctor.finding import Finding, ok, problem, sentence, warning
from bessbid.doctor.sources import Supply
from bessbid.errors import BessbidError
from bessbid.market.days import DAY
from bessbid.market.series import PRICE
from bessbid.orders.admission import admit_battery, admit_decision
from bessbid.report.legs import legs
from bessbid.report.missing import missed_by
from bessbid.settings import Asset
from bessbid.steps import cautions, limits
from bessbid.steps.dry_run import dry_run
from bessbid.steps.job import tomorrow
from bessbid.steps.pause import would_pause
from bessbid.store.connection import Connection
from bessbid.store.decisions import StoredDecision
from bessbid.store.observations import holds_synthetic_data, stored_days
from bessbid.trading.model_inputs import history_days
from forecasting.inputs import MIN_SAMPLE_DAYS

_MOST_DAYS_BEHIND = 30
"""A run fetches what the store lacks, but in a few minutes and an hour before the gate."""
_MOST_SECONDS, _SAFE_SECONDS = 600, 120
"""A task is given ten minutes."""
_LIMITS_AHEAD_DAYS = 30


@dataclass
class Batteries:
    """`day` is the next whose gate is open. `history` fills `priced`, from which `decisions` fills `decided`."""

    db: Connection
    config: Config
    day: date
    supplies: dict[str, Supply]
    priced: dict[str, date] = field(default_factory=dict)
    decided: dict[str, StoredDecision] = field(default_factory=dict)

    def history(self) -> Iterator[Finding]:
        with self.db:
            spans = {zone: stored_days(self.db, zone, PRICE) for zone in self.config.zones}
            is_synthetic, exchange = holds_synthetic_data(self.db), self.config.delivery.nordpool
        if is_synthetic and exchange and exchange.system == "mock":
            yield warning("The store holds SYNTHETIC DATA, which says nothing about a real market.")
        elif is_synthetic:
            yield problem("The store holds SYNTHETIC DATA, so no bid leaves it: trade from another BESSBID_HOME.")
        for zone, span in spans.items():
            yield from self._prices(zone, span)

    def _prices(self, zone: str, span: tuple[date, date] | None) -> Iterator[Finding]:
        cure = f"run `bessbid ingest --zone {zone}`, or import them"
        if span is None or (days := (span[1] - span[0]).days + 1) <= MIN_SAMPLE_DAYS:
            have = f"{days} days of" if span else "no"
            yield problem(f"The history has {have} prices of {zone}, and a model needs about a year: {cure}.")
            return
        self.priced[zone] = span[1]
        behind = (tomorrow() - DAY - span[1]).days
        if behind > (_MOST_DAYS_BEHIND if self.supplies[zone].serves(PRICE) else 0):
            yield problem(f"The history of {zone}'s prices ends on {span[1]}: {cure}.")
        else:
            yield ok(f"{zone} has prices from {span[0]} to {span[1]}.{' The run fetches the rest.' * (behind > 0)}")
        wanted = max(map(history_days, self.config.assets_in(zone)))
        if days < wanted * 3 // 4:
            yield warning(
                f"{zone} has {days:,} days of prices, and its strategies would learn from {wanted:,}: {cure}."
            )

    def obstacles(self) -> Iterator[Finding]:
        for asset in self.config.assets.values():
            try:
                admit_battery(self.db, self.config, asset, self.day)
            except BessbidError as error:
                yield problem(sentence(error))
            with self.db:
                pause, conflicts = would_pause(self.db, asset, self.day), self._conflicts(asset)
            if pause:
                yield problem(f"{asset.name} is paused ({pause}): run `bessbid resume {shlex.quote(asset.name)}`.")
            yield from conflicts
        with self.db:
            left, stale = (
                limits.limits_left_behind(self.db, self.config),
                cautions.about_measurements(self.db, self.config),
            )
        yield from (*map(problem, left), *map(warning, stale))

    def _conflicts(self, asset: Asset) -> list[Finding]:
        if near := limits.coming_conflicts(self.db, asset, (self.day - tomorrow()).days):
            return [*map(problem, near)]
        if self.day == tomorrow() and (breach := limits.overview(self.db, asset, self.day)["breach"]):
            return [problem(f"{asset.name} will break a limit on {self.day}. {breach}")]
        return [*map(warning, limits.coming_conflicts(self.db, asset, _LIMITS_AHEAD_DAYS))]

    def decisions(self) -> Iterator[Finding]:
        """For tomorrow, or else the latest day that the stored prices allow. A shadow's failure costs no bid."""
        for asset in self.config.strategies():
            if asset.zone not in self.priced or fault_of_model(asset.model):
                yield warning(f"{asset.name} gets no dry decision until its history and its model are in order.")
                continue
            for each in self._decide(asset, min(tomorrow(), self.priced[asset.zone] + DAY)):
                yield warning(each.message) if asset.shadow_of and each.state == "problem" else each

    def _decide(self, asset: Asset, day: date) -> Iterator[Finding]:
        began, title = monotonic(), f"{asset.name} for {day}"
        try:
            stored = dry_run(self.db, asset, day, asset, None)
            if stored.mode == "simulated":  # a live one has been through the check
                admit_decision(stored.decision, asset)
        except psycopg2.Error:
            raise
        except Exception as error:  # the run would meet it too
            yield problem(f"{title}: {sentence(error)}")
            return
        made, seconds = stored.decision, monotonic() - began
        self.decided[asset.name] = stored
        if made.cause == "no_forecast":
            yield problem(
                f"{title}: {made.reason} See `bessbid set-aside`, or run `bessbid ingest --zone {asset.zone}`."
            )
            return
        what = legs(made.bids, ends=False, groups=made.groups) or f"stop, {made.cause.replace('_', ' ')}"
        profit = f"; {made.expected_profit_eur:,.0f} EUR expected" if made.outcome == "trade" else ""
        missing = "".join(f"; {', '.join(names)} not stored yet" for names in [missed_by(stored)] if names)
        yield ok(f"{title}{', simulated' * (stored.mode == 'simulated')}: {what}{profit}{missing}.")
        if seconds > _SAFE_SECONDS:
            slow = f"{title} took {seconds:.0f} s to decide, and its task is stopped after {_MOST_SECONDS}."
            yield problem(slow) if seconds > _MOST_SECONDS else warning(slow)
