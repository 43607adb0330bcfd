"""Gather what the HTML report shows."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, clock_slots, day_of
from bessbid.market.series import PRICE
from bessbid.report.content import Book, ComingDay, LatestDay, Report
from bessbid.report.day_packs import LedgerDays, packed_months
from bessbid.steps.bid import ensemble_of
from bessbid.steps.job import tomorrow
from bessbid.steps.status import data_spans
from bessbid.store.alerts import alerts_since
from bessbid.store.connection import Connection, Row
from bessbid.store.decisions import StoredDecision, load_decision
from bessbid.store.forecasts import load_forecast
from bessbid.store.ledger import booked_days
from bessbid.store.ledger_days import alerts_by_day, day_details, holdings_by_day, open_alerts, plans_by_day
from bessbid.store.ledger_totals import ledger_totals, rows_of
from bessbid.store.observations import holds_synthetic_data, load_timeline, series_health
from bessbid.trading.proposal import best_schedule, envelope_of, propose, whole_days
from bessbid.trading.schedule import Choices
from forecasting.arrays import FloatArray

MAX_BOOKS, MAX_BACKTESTS = 12, 3
_RECENT_DAYS = 7
log = logging.getLogger(__name__)


def gather(db: Connection, asset: str | None = None, run_id: int | None = None) -> Report:
    now = clock.now()
    since = now - _RECENT_DAYS * DAY
    with db:
        ledgers = ledger_totals(db, asset, run_id)
        if not ledgers and (asset or run_id):
            raise BessbidError(
                f"Nothing has been decided for {asset or f'backtest {run_id}'}: check it, or leave it out."
            )
        data = [span | series_health(db, span["zone"] or "", span["series"]) for span in data_spans(db)]
        synthetic, alerts = holds_synthetic_data(db), alerts_since(db, since)
        still_open, coming = open_alerts(db, day_of(now), since), _coming(db, ledgers)
    found = [each for each in ledgers if each["kind"] != "shadow" or each["asset"] == asset]
    older = [each for each in found if each["run_id"]][MAX_BACKTESTS:]
    books = [_book(db, each, ledgers) for each in [each for each in found if each not in older][:MAX_BOOKS]]
    return Report(now, synthetic, books, len(found) - len(books), data, alerts, ledgers, still_open, coming)


def _coming(db: Connection, ledgers: Sequence[Row]) -> list[ComingDay]:
    """For each battery that has lately been live."""
    day, found = tomorrow(), []
    booked = booked_days(db, day)
    for name in (x["asset"] for x in ledgers if x["kind"] == "live" and x["last_day"] >= day - _RECENT_DAYS * DAY):
        decision = load_decision(db, booked[name]["decision_id"]).decision if name in booked else None
        found.append(ComingDay(name, day, booked.get(name), decision, holdings_by_day(db, name, day, day).get(day, [])))
    return found


def _book(db: Connection, totals: Row, ledgers: Sequence[Row]) -> Book:
    is_live = totals["kind"] == "live"
    with db:
        ledger = rows_of(db, totals)
        latest, days = load_decision(db, ledger[-1]["decision_id"]), _days(db, ledger, is_live)
        shadows = [
            row
            for each in ledgers
            if is_live and each["kind"] == "shadow" and totals["asset"] in each["shadow_of"]
            for row in rows_of(db, each)
            if row["shadow_of"] == totals["asset"]
        ]
    asset, day = latest.decision.asset, latest.decision.day
    latest_day = _latest_day(db, latest, days.prices[asset.zone].latest_means(day, asset.minutes(day)))
    return Book(totals["run_id"], latest, latest_day, ledger, shadows, _by_hour(days), *packed_months(days))


def _days(db: Connection, ledger: Sequence[Row], is_live: bool) -> LedgerDays:
    name, first, last = ledger[0]["asset"], ledger[0]["delivery_day"], ledger[-1]["delivery_day"]
    details = day_details(db, [row["decision_id"] for row in ledger])
    return LedgerDays(
        rows={row["delivery_day"]: row | details[row["decision_id"]] for row in ledger},
        prices={zone: load_timeline(db, zone, PRICE, first, last) for zone in {row["zone"] for row in ledger}},
        holdings=holdings_by_day(db, name, first, last) if is_live else {},
        plans=plans_by_day(db, name) if is_live else {},
        alerts=alerts_by_day(db, first, last) if is_live else {},
    )


def _by_hour(days: LedgerDays) -> FloatArray:
    counts = np.zeros((3, 24))
    for day, row in days.rows.items():
        if row["forecast"] is not None:
            _, lower, upper = row["forecast"]
            minutes = 15 * len(clock_slots(day, 15)) // len(lower)
            price, hours = (
                days.prices[row["zone"]].latest_means(day, minutes),
                np.repeat(clock_slots(day, 60), 60 // minutes),
            )
            counts += [np.bincount(hours, each, 24) for each in (price < lower, price > upper, ~np.isnan(price))]
    return (counts[:2] / np.maximum(counts[2], 1)).T


def _latest_day(db: Connection, stored: StoredDecision, prices: FloatArray) -> LatestDay | None:
    """None if the decision rests on no forecast, or on a user's model that cannot be loaded here."""
    asset, day = stored.decision.asset, stored.decision.day
    if stored.forecast_id is None:
        return None
    with db:
        forecast = load_forecast(db, stored.forecast_id)
    try:
        ensemble = ensemble_of(db, stored.forecast_id, forecast)
    except BessbidError as error:
        log.warning("%s", error)
        return None
    if ensemble is None:
        return None
    offer = propose(asset, ensemble, day, stored.decision.start) if asset.order == "exclusive" else None
    if offer is None or not offer.groups:
        envelope = envelope_of(asset, day, stored.decision.start_soc)
        return LatestDay(ensemble, *best_schedule(asset, envelope, ensemble, day), prices)
    choices = Choices(offer.schedule, offer.groups)
    taken_mw = choices.fixed_mw + sum(each[(each @ np.nan_to_num(prices)).argmax()] for each in offer.groups)
    profit_eur = choices.profit_eur(whole_days(asset, ensemble, day))
    return LatestDay(ensemble, replace(offer.schedule, net_mw=taken_mw), profit_eur, prices, offer.groups)
