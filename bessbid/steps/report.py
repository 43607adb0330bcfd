"""Gather what the HTML report shows."""

import logging
from dataclasses import replace

import numpy as np

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, clock_slots
from bessbid.market.series import PRICE
from bessbid.report.content import Book, LatestDay, Report
from bessbid.steps.bid import ensemble_of
from bessbid.steps.status import data_spans
from bessbid.store.alerts import alerts_since
from bessbid.store.connection import Connection, Row
from bessbid.store.decisions import StoredDecision, load_decision
from bessbid.store.forecasts import load_forecast, load_intervals
from bessbid.store.ledger import ledger_books, ledger_rows, shadow_rows
from bessbid.store.observations import holds_synthetic_data, load_timeline, series_health
from bessbid.trading.proposal import best_schedule, envelope_of, propose, whole_days
from bessbid.trading.schedule import Choices
from forecasting.arrays import FloatArray

MAX_BOOKS, MAX_BACKTESTS = 12, 3
log = logging.getLogger(__name__)


def gather(db: Connection, asset: str | None = None, run_id: int | None = None) -> Report:
    with db:
        found = ledger_books(db, asset, run_id)
        if not found and (asset or run_id):
            raise BessbidError(
                f"Nothing has been decided for {asset or f'backtest {run_id}'}: check it, or leave it out."
            )
        older = [each for each in found if each["run_id"]][MAX_BACKTESTS:]
        shown = [each for each in found if each not in older][:MAX_BOOKS]
        data = [span | series_health(db, span["zone"] or "", span["series"]) for span in data_spans(db)]
        synthetic, alerts = holds_synthetic_data(db), alerts_since(db, clock.now() - 7 * DAY)
    return Report(clock.now(), synthetic, [_book(db, each) for each in shown], len(found) - len(shown), data, alerts)


def _book(db: Connection, found: Row) -> Book:
    with db:
        ledger = ledger_rows(db, found["run_id"], found["decision_ids"])
        latest = load_decision(db, ledger[-1]["decision_id"])
        shadows = [] if found["simulated"] else shadow_rows(db, found["asset"])
        prices = load_timeline(db, ledger[-1]["zone"], PRICE, ledger[0]["delivery_day"], ledger[-1]["delivery_day"])
        counts = np.zeros((24, 3))
        for row in load_intervals(db, found["decision_ids"]):
            price = prices.latest_means(row["delivery_day"], row["minutes"])
            events = np.column_stack([price < row["lower_95"], price > row["upper_95"], ~np.isnan(price)])
            np.add.at(counts, np.array(clock_slots(row["delivery_day"], row["minutes"])) * row["minutes"] // 60, events)
    day = latest.decision.day
    latest_day = _latest_day(db, latest, prices.latest_means(day, latest.decision.asset.minutes(day)))
    return Book(found["run_id"], latest, latest_day, ledger, shadows, counts[:, :2] / np.maximum(counts[:, 2:], 1))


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
