"""Decide one delivery day for one battery."""

from datetime import date

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import gate_closure
from bessbid.settings import Asset
from bessbid.steps.forecast import make_forecast
from bessbid.steps.job import is_simulation
from bessbid.steps.pause import pause_reason
from bessbid.store.connection import Connection, lock
from bessbid.store.decisions import StoredDecision, current_decision, load_decision, save_decisions
from bessbid.store.forecasts import load_ensemble, load_forecast
from bessbid.trading.decision import decide
from bessbid.trading.records import Decision, Mode


def bid(db: Connection, asset: Asset, day: date, revise: bool = False) -> StoredDecision:
    """Forecast and decide in one go, as the `bid` command does."""
    simulated = is_simulation(day)
    forecast_id = None
    if simulated or clock.now() < gate_closure(day):
        forecast_id = make_forecast(db, asset.forecast_settings, day, simulated, attended=True)
    elif revise:
        raise BessbidError(f"The gate for {day} has closed, so its bids can no longer be revised.")
    stored = make_decision(db, asset, day, forecast_id, simulated, revise)
    if stored.mode == "live" and stored.decision.asset != asset:
        raise BessbidError(
            f"{asset.name} already has a live decision for {day}, made with other settings: "
            "before the gate closes, --revise replaces it."
        )
    return stored


def make_decision(
    db: Connection, asset: Asset, day: date, forecast_id: int | None, simulated: bool, revise: bool = False
) -> StoredDecision:
    """The battery's current decision, made and stored with its bids unless one stands already."""
    with db:
        lock(db, "decision", asset.name, day, simulated)
        current = current_decision(db, asset.name, day, simulated)
        pause = None if simulated else pause_reason(db, asset, day)
        if current is not None and _stands(current, asset, forecast_id, revise, pause is not None):
            return current
        decision = None if forecast_id is None else _decide(db, asset, forecast_id)
        if pause is not None:
            decision = Decision(asset, day, "stop", "paused", f"The battery is paused: {pause}.")
        now = clock.now()  # read after the work, so that a slow decision cannot pass as punctual
        mode: Mode = "simulated" if simulated else "live"
        if not simulated and now >= gate_closure(day):
            if current is not None:
                return current
            mode, forecast_id = "late", None
            decision = Decision(asset, day, "late", "gate_closed", "The gate closed before a decision was made.")
        elif decision is None:
            decision = Decision(asset, day, "stop", "no_forecast", "The forecast step failed.")
        (id,) = save_decisions(db, [decision], [forecast_id], mode, now, 1 if current is None else current.revision + 1)
        return load_decision(db, id)


def _stands(current: StoredDecision, asset: Asset, forecast_id: int | None, revise: bool, paused: bool) -> bool:
    """Live bids change only on request. A stop for want of a forecast, or for a pause now lifted, gives way."""
    if paused != (current.decision.cause == "paused"):
        return paused and not revise
    if forecast_id is None or (current.forecast_id, current.decision.asset) == (forecast_id, asset):
        return True
    return current.mode != "simulated" and not revise and current.decision.cause != "no_forecast"


def _decide(db: Connection, asset: Asset, forecast_id: int) -> Decision:
    forecast = load_forecast(db, forecast_id)
    return decide(asset, forecast, None if forecast.failure else load_ensemble(db, forecast_id))
