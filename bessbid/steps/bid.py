"""Decide one delivery day."""

from collections.abc import Mapping, Sequence
from datetime import date

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, gate_closure
from bessbid.market.history import History
from bessbid.settings import Asset
from bessbid.steps.forecast import make_forecast
from bessbid.steps.job import is_simulation
from bessbid.steps.pause import pause_reason
from bessbid.store.connection import Connection, lock
from bessbid.store.decisions import StoredDecision, current_decision, load_decision, save_decisions
from bessbid.store.forecasts import find_ensemble, load_forecast
from bessbid.store.observations import load_history
from bessbid.trading.decision import decide, propose
from bessbid.trading.model_inputs import history_days, model_days
from bessbid.trading.outlook import forecast_day
from bessbid.trading.records import Decision, Forecast, Mode
from bessbid.trading.simulation import stop_limits
from forecasting.ensemble import Ensemble


def bid(db: Connection, asset: Asset, day: date, revise: bool = False) -> StoredDecision:
    """Forecast and decide in one go, as the `bid` command does."""
    simulated, decision, forecast_id = is_simulation(day), None, None
    if simulated or clock.now() < gate_closure(day):
        forecast_id = make_forecast(db, asset.forecast_settings, day, simulated, attended=True)
        decision = work_out(db, [asset], forecast_id)[asset]
    elif revise:
        raise BessbidError(f"The gate for {day} has closed, so its bids can no longer be revised.")
    stored = record_decision(db, asset, day, simulated, decision, forecast_id, revise)
    if stored.mode in ("live", "shadow") and stored.decision.asset != asset:
        raise BessbidError(
            f"{asset.name} already has a {stored.mode} decision for {day}, made with other settings: "
            "before the gate closes, --revise replaces it."
        )
    return stored


def work_out(db: Connection, assets: Sequence[Asset], forecast_id: int) -> Mapping[Asset, Decision]:
    """What each battery would do on a stored forecast. Nothing is written."""
    with db:
        forecast = load_forecast(db, forecast_id)
    ensemble = ensemble_of(db, forecast_id, forecast)
    limits = stop_limits(lambda: history_behind(db, forecast, assets), assets, forecast.view)
    return {
        asset: decide(asset, forecast, propose(asset, ensemble, forecast.view.day), limit)
        for asset, limit in zip(assets, limits, strict=True)
    }


def ensemble_of(db: Connection, forecast_id: int, forecast: Forecast) -> Ensemble | None:
    """The stored ensemble, or the same one made again if it was not kept."""
    with db:
        if (stored := find_ensemble(db, forecast_id)) or forecast.failure:
            return stored
        settings, day = forecast.settings, forecast.view.day
        history = load_history(db, settings.zone, day - model_days(settings) * DAY, day, forecast.last_batch)
    return forecast_day(history, settings, forecast.view)[1]


def history_behind(db: Connection, forecast: Forecast, assets: Sequence[Asset]) -> History:
    """The data as it stood when the forecast was made, as far back as these batteries look."""
    day = forecast.view.day
    with db:
        return load_history(
            db, forecast.settings.zone, day - max(map(history_days, assets)) * DAY, day, forecast.last_batch
        )


def record_decision(
    db: Connection,
    asset: Asset,
    day: date,
    simulated: bool,
    decision: Decision | None,
    forecast_id: int | None,
    revise: bool = False,
) -> StoredDecision:
    """The battery's current decision: this one, stored with its bids, unless one stands already.

    Without a decision to store, the day is booked as a stop, or as late if the gate has closed.
    """
    with db:
        lock(db, "decision", asset.name, day, simulated)
        current = current_decision(db, asset.name, day, simulated)
        mode: Mode = "simulated" if simulated else "shadow" if asset.shadow_of else "live"
        now = clock.now()  # read after the work, so that a slow decision cannot pass as punctual
        if not simulated and now >= gate_closure(day):
            mode, forecast_id = "late", None
            decision = Decision(asset, day, "late", "gate_closed", "The gate closed before a decision was made.")
        elif not simulated and (pause := pause_reason(db, asset, day)):
            decision = Decision(asset, day, "stop", "paused", f"The battery is paused: {pause}.")
        elif decision is None:
            decision, forecast_id = (
                Decision(asset, day, "stop", "no_forecast", "The forecast or the optimiser failed."),
                None,
            )
        if current is not None and not _replaces(decision, forecast_id, current, revise):
            return current
        (id,) = save_decisions(db, [decision], [forecast_id], mode, now, 1 if current is None else current.revision + 1)
        return load_decision(db, id)


def _replaces(new: Decision, forecast_id: int | None, current: StoredDecision, revise: bool) -> bool:
    """Live bids change only on request. A stop for want of a forecast, or for a pause now lifted, gives way."""
    old = current.decision
    if new.cause == "paused":
        return revise and old.cause != "paused"
    if forecast_id is None or (forecast_id, new.asset, new.cause) == (current.forecast_id, old.asset, old.cause):
        return False
    return revise or current.mode == "simulated" or old.cause in ("no_forecast", "paused")
