"""Simulate a range of days and write their ledger: in one go, or in parts across workers."""

from datetime import date

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, days_from
from bessbid.market.history import History, View
from bessbid.market.series import PRICE
from bessbid.settings import Asset
from bessbid.steps.fingerprint import fingerprint
from bessbid.steps.replay import Progress, each_day, load_range
from bessbid.store.connection import Connection, Row, lock
from bessbid.store.decisions import save_decisions
from bessbid.store.forecasts import save_run_forecasts
from bessbid.store.ledger import find_run, load_run, run_days, run_summary, save_run, save_settlements
from bessbid.store.observations import load_history
from bessbid.trading.decision import decide
from bessbid.trading.outlook import forecast_day, history_days
from bessbid.trading.records import Decision, Forecast, Settlement
from bessbid.trading.settlement import settle
from bessbid.version import code_version


def backtest(db: Connection, asset: Asset, first: date, last: date, progress: Progress | None = None) -> Row:
    """The run's summary. The same settings, data and code give the stored run again."""
    history = load_range(db, asset.forecast_settings, first, last)
    with db:
        run_id = _open_run(db, asset, first, last, history)
        _simulate(db, run_id, asset, history, first, last, progress)
        return run_summary(db, run_id)


def plan_parts(db: Connection, asset: Asset, first: date, last: date, days: int) -> tuple[int, list[tuple[date, date]]]:
    """Open a run whose data is pinned from now on, and cut its range into parts of that many days."""
    history = load_range(db, asset.forecast_settings, first, last)
    with db:
        run_id = _open_run(db, asset, first, last, history)
    return run_id, [(start, min(start + (days - 1) * DAY, last)) for start in list(days_from(first, last))[::days]]


def simulate_part(db: Connection, run_id: int, first: date, last: date) -> None:
    with db:
        run = load_run(db, run_id)
        if run["code_version"] != code_version():
            raise BessbidError(f"Backtest {run_id} was begun by other code ({run['code_version']}): start it again.")
        asset = Asset.model_validate(run["settings"], strict=False)
        history = load_history(db, asset.zone, first - history_days(asset) * DAY, last, run["last_batch"])
        _simulate(db, run_id, asset, history, first, last, None)


def _open_run(db: Connection, asset: Asset, first: date, last: date, history: History) -> int:
    key = fingerprint(asset, first, last, history.last_batch)
    lock(db, "backtest", key)
    return find_run(db, key) or save_run(db, key, asset, first, last, history.last_batch, clock.now())


def _simulate(
    db: Connection, run_id: int, asset: Asset, history: History, first: date, last: date, progress: Progress | None
) -> None:
    """Add the days that the run lacks."""
    settings = asset.forecast_settings

    def simulate(day: date) -> tuple[Forecast, Decision, Settlement | None]:
        forecast, ensemble = forecast_day(history, settings, View.simulated(day, settings.information))
        decision = decide(asset, forecast, ensemble)
        return forecast, decision, settle(decision, forecast.quantiles, history.timelines[PRICE])

    results = list(each_day(simulate, sorted(set(days_from(first, last)) - run_days(db, run_id)), progress))
    lock(db, "backtest", run_id)
    done, now = run_days(db, run_id), clock.now()  # another worker may have done some meanwhile
    if results := [result for result in results if result[1].day not in done]:
        forecasts, decisions, settlements = zip(*results, strict=True)
        ids = save_decisions(db, decisions, save_run_forecasts(db, run_id, forecasts), "simulated", now, run_id=run_id)
        save_settlements(db, {id: each for id, each in zip(ids, settlements, strict=True) if each}, now)
