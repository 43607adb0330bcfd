"""What `bid` would decide now, with nothing stored or sent."""

from dataclasses import replace
from datetime import date

from bessbid import clock
from bessbid.config import Config
from bessbid.market.days import gate_closure
from bessbid.orders.admission import admit_battery, admit_decision
from bessbid.settings import Asset
from bessbid.steps.bid import decision_on
from bessbid.steps.forecast import load_view
from bessbid.steps.job import is_simulation
from bessbid.steps.pause import would_pause
from bessbid.steps.settle import book_settlements
from bessbid.store.connection import Connection
from bessbid.store.decisions import StoredDecision
from bessbid.store.observations import holds_synthetic_data
from bessbid.trading.model_inputs import DayInputs, require_history, require_resolution
from bessbid.trading.outlook import forecast_day
from bessbid.trading.records import Decision, Mode, money
from bessbid.version import code_version


def dry_run(db: Connection, asset: Asset, day: date, entry: Asset | None, config: Config | None) -> StoredDecision:
    """Its id and revision are 0. It is refused as the real one would be. After the gate, the day is simulated."""
    simulated = is_simulation(day) or clock.now() >= gate_closure(day)
    mode: Mode = "simulated" if simulated else "shadow" if asset.shadow_of else "live"
    with db:
        synthetic = holds_synthetic_data(db)
    if not simulated and (pause := pause_once_settled(db, asset, day)):
        stop = Decision(asset, day, "stop", "paused", f"The battery is paused: {pause}.")
        return StoredDecision(0, stop, mode, 0, None, None, (), code_version(), synthetic, entry)
    if mode == "live" and config is not None:
        admit_battery(db, config, asset, day)
    settings = asset.forecast_settings
    history, view = load_view(db, settings, day, simulated)
    require_resolution(settings, day)
    given = DayInputs.of(history, settings, view)
    require_history(history, settings, view, given)
    forecast, ensemble = forecast_day(history, settings, view, given)
    decision = decision_on(db, asset, forecast, ensemble, keep_track=False, is_configured=entry is not None)
    if mode == "live":
        admit_decision(decision, entry)
    if decision.expected_profit_eur is not None:  # as the store would round it
        decision = replace(decision, expected_profit_eur=float(money(decision.expected_profit_eur)))
    missing = forecast.missing_inputs
    return StoredDecision(0, decision, mode, 0, None, view.information, missing, code_version(), synthetic, entry)


def pause_once_settled(db: Connection, asset: Asset, day: date) -> str | None:
    """The loss limit needs the days before settled, which is undone again."""
    try:
        if asset.loss_limit_eur is not None:
            book_settlements(db)
        return would_pause(db, asset, day)
    finally:
        db.rollback()
