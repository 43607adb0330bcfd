"""Decide one delivery day."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Literal

from bessbid import clock
from bessbid.config import Config
from bessbid.dispatch.level import UNUSED, day_start
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, gate_closure
from bessbid.market.history import History
from bessbid.market.series import PRICE
from bessbid.orders.admission import admit_battery, admit_decision
from bessbid.orders.findings import breach_message
from bessbid.orders.position import changed_circumstances, changed_settings
from bessbid.settings import Asset
from bessbid.steps.forecast import make_forecast
from bessbid.steps.job import is_simulation
from bessbid.steps.pause import pause_reason
from bessbid.steps.settle import settle_all
from bessbid.steps.track_record import stop_limit
from bessbid.store.alerts import raise_alert
from bessbid.store.connection import Connection, lock
from bessbid.store.decisions import StoredDecision, current_decision, load_decision, save_decisions
from bessbid.store.file_limits import with_file_limits
from bessbid.store.forecasts import find_ensemble, load_forecast
from bessbid.store.observations import load_history, load_timeline
from bessbid.trading.decision import decide, propose
from bessbid.trading.model_inputs import history_days, learns_its_limit, model_days
from bessbid.trading.outlook import forecast_day
from bessbid.trading.records import Decision, Forecast, Mode, Start
from bessbid.trading.simulation import start_after
from bessbid.trading.stop_rule import NEUTRAL_LIMIT
from forecasting.ensemble import Ensemble

Entry = Asset | Literal["same"] | None
"""The battery in `bessbid.toml` that a decision is for, before any options; or None if it is not configured."""


def bid(
    db: Connection, asset: Asset, day: date, revise: bool = False, entry: Entry = "same", config: Config | None = None
) -> StoredDecision:
    """Forecast and decide in one go, as the `bid` command does.

    With `config`, a live decision that could not be sent is refused before it is stored.
    """
    simulated, decision, forecast_id = is_simulation(day), None, None
    is_open = not simulated and clock.now() < gate_closure(day)
    if simulated or is_open:
        guard = config if is_open and not asset.shadow_of else None
        if simulated or not _is_paused(db, asset, day):  # a pause needs no model, which may be what is broken
            if guard is not None:
                admit_battery(db, guard, asset, day)
            forecast_id = make_forecast(db, asset.forecast_settings, day, simulated, attended=True)
            decision = work_out(db, [asset], forecast_id, entry is not None)[asset]
            if guard is not None:
                admit_decision(decision, asset if entry == "same" else entry)
    elif revise:
        raise BessbidError(f"The gate for {day} has closed, so its bids can no longer be revised.")
    stored = record_decision(db, asset, day, simulated, decision, forecast_id, revise, entry)
    made = stored.decision
    is_for_any_settings = made.cause in ("withdrawn", "paused", "failed_check")
    if stored.mode in ("live", "shadow") and not is_for_any_settings and made.asset.differences(asset, day):
        raise BessbidError(
            f"{asset.name} already has a {stored.mode} decision for {day}, made with other settings "
            f"({', '.join(made.asset.differences(asset, day))}): before the gate closes, --revise replaces it."
        )
    return stored


def _is_paused(db: Connection, asset: Asset, day: date) -> bool:
    if asset.loss_limit_eur is not None:
        settle_all(db)
    with db:
        lock(db, "decision", asset.name, day, False)
        return pause_reason(db, asset, day) is not None


def work_out(
    db: Connection, assets: Sequence[Asset], forecast_id: int, are_configured: bool = True
) -> Mapping[Asset, Decision]:
    """What each battery would do on a stored forecast, which must be one for its settings. No decision is written."""
    with db:
        forecast = load_forecast(db, forecast_id)
    if strangers := [each.name for each in assets if not each.forecasts_like(forecast.settings, forecast.view.day)]:
        raise BessbidError(f"Forecast {forecast_id} was made with other settings than {strangers[0]}'s.")
    ensemble = ensemble_of(db, forecast_id, forecast)
    return {asset: decision_on(db, asset, forecast, ensemble, is_configured=are_configured) for asset in assets}


def decision_on(
    db: Connection,
    asset: Asset,
    forecast: Forecast,
    ensemble: Ensemble | None,
    keep_track: bool = True,
    is_configured: bool = True,
) -> Decision:
    """For the battery as it is: with its limits from files, and from the charge that it will have at midnight."""
    day, bare = forecast.view.day, asset.with_file_limits(())
    with db:
        asset = with_file_limits(db, asset, day)
        start = day_start(db, asset, day, is_configured) if forecast.view.is_live else _simulated_start(db, asset, day)
    proposal = propose(asset, ensemble, day, start)
    if proposal is None or not learns_its_limit(asset):
        limit = 1 if asset.max_loss_probability == "auto" else asset.max_loss_probability
        return replace(decide(asset, forecast, proposal, limit), start=start)
    learned = stop_limit(db, history_behind(db, forecast, [asset]), bare, forecast.view, keep_track)
    decision = decide(asset, forecast, proposal, learned.limit, NEUTRAL_LIMIT)
    if learned.days is None:
        return decision
    reason = f"{decision.reason} There was time to learn that limit from only {learned.days} days."
    return replace(decision, reason=reason, track_record_days=learned.days)


def _simulated_start(db: Connection, asset: Asset, day: date) -> Start:
    """Where the day before ends, if that has been simulated with the same settings."""
    before = current_decision(db, asset.name, day - DAY, simulated=True)
    if before is None or before.decision.asset.with_file_limits(()) != asset.with_file_limits(()):
        return Start.assumed(asset, day)
    return start_after(before.decision, load_timeline(db, asset.zone, PRICE, day - DAY, day - DAY))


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
    entry: Entry = "same",
    unattended: bool = False,
) -> StoredDecision:
    """The battery's current decision: this one, stored with its bids, unless one stands already.

    Without a decision to store, the day is booked as a stop, or as late if the gate has closed. Given the battery's
    `entry`, this also replaces a decision from before that was changed. An `unattended` revision leaves alone what
    an operator has withdrawn or paused.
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
        if current is not None:
            is_by_hand = current.decision.cause == "withdrawn" or decision.cause == "paused"
            asked = revise and not (unattended and (is_by_hand or (mode == "shadow" and current.mode == "live")))
            outdated = mode == "live" and _is_outdated(current, decision, entry)
            if not _replaces(decision, forecast_id, current, asked, outdated):
                return current
        revision = 1 if current is None else current.revision + 1
        entry = asset if entry == "same" else entry
        (id,) = save_decisions(db, [decision], [forecast_id], mode, now, revision, None, entry)
        if mode == "live":
            _warn(db, decision)
        return load_decision(db, id)


def _warn(db: Connection, decision: Decision) -> None:
    asset, day = decision.asset, decision.day
    if decision.breach:
        raise_alert(db, day, "limit_breach", breach_message(decision), clock.now())
    if decision.start and decision.start.note.endswith(UNUSED):
        raise_alert(db, day, "measurement_unused", f"{asset.name}: {decision.start}", clock.now())


def _is_outdated(current: StoredDecision, new: Decision, entry: Entry) -> bool:
    """Whether the battery has changed since, and the new decision is for its entry or has the same options."""
    if not isinstance(entry, Asset):
        return False
    has_changed = new.start is not None and bool(changed_circumstances(current.decision, new.asset, new.start))
    if not new.asset.differences(entry, new.day):
        return has_changed or bool(changed_settings(current, entry))
    return has_changed and not new.asset.differences(current.decision.asset, new.day)


def _replaces(new: Decision, forecast_id: int | None, current: StoredDecision, revise: bool, outdated: bool) -> bool:
    """Live bids change on request, or with the battery's entry. A stop gives way once its cause has passed."""
    old = current.decision
    if new.cause == "paused":
        return revise and old.cause != "paused"
    if forecast_id is None:
        return False
    if outdated and new.cause != "no_forecast":
        return True
    is_same = new.asset == old.asset if current.mode == "simulated" else not new.asset.differences(old.asset, new.day)
    is_same = is_same and (
        new.start is None or (new.start_soc, new.asset.file_limits) == (old.start_soc, old.asset.file_limits)
    )
    if is_same and (forecast_id, new.cause) == (current.forecast_id, old.cause):
        return False
    return revise or current.mode == "simulated" or old.cause in ("no_forecast", "paused", "failed_check")
