"""Simulate a range of days and write their ledger: in one go, or in parts across workers."""

from collections.abc import Mapping, Sequence
from datetime import date

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, days_from
from bessbid.market.history import History
from bessbid.parallel import Progress
from bessbid.settings import Asset
from bessbid.steps.fingerprint import fingerprint
from bessbid.steps.replay import load_range
from bessbid.store.connection import Connection, Row, lock
from bessbid.store.decisions import save_decisions
from bessbid.store.file_limits import file_limits_of, last_limit_file
from bessbid.store.forecasts import save_run_forecasts
from bessbid.store.ledger import find_run, load_run, run_days, run_summary, save_run, save_settlements
from bessbid.store.observations import load_history
from bessbid.trading.model_inputs import history_days
from bessbid.trading.simulation import SimulatedDay, simulate
from bessbid.version import code_version


def backtest(db: Connection, asset: Asset, first: date, last: date, progress: Progress | None = None) -> Row:
    """The run's summary. The same settings, data and code give the stored run again."""
    return backtest_side_by_side(db, [asset], first, last, progress)[0]


def backtest_side_by_side(
    db: Connection, assets: Sequence[Asset], first: date, last: date, progress: Progress | None = None
) -> list[Row]:
    """A run for each of one battery's strategies. They must share their forecast settings, and so their ensembles."""
    history = load_range(db, assets, first, last)
    with db:
        runs = {_open_run(db, asset, first, last, history): asset for asset in assets}
        _simulate(db, runs, history, first, last, progress)
        return [run_summary(db, run_id) for run_id in runs]


def plan_parts(db: Connection, asset: Asset, first: date, last: date, days: int) -> tuple[int, list[tuple[date, date]]]:
    """Open a run whose data is pinned from now on, and cut its range into parts of that many days.

    Each part starts on the battery's aim, so what the part before leaves over is dropped.
    """
    history = load_range(db, [asset], first, last)
    with db:
        run_id = _open_run(db, asset, first, last, history)
    return run_id, [(start, min(start + (days - 1) * DAY, last)) for start in list(days_from(first, last))[::days]]


def simulate_part(db: Connection, run_id: int, first: date, last: date) -> None:
    with db:
        run = load_run(db, run_id)
        if run["code_version"] != code_version():
            raise BessbidError(f"Backtest {run_id} was begun by other code ({run['code_version']}): start it again.")
        asset = Asset.from_stored(run["settings"])
        history = load_history(db, asset.zone, first - history_days(asset) * DAY, last, run["last_batch"])
        _simulate(db, {run_id: asset}, history, first, last, None)


def _open_run(db: Connection, asset: Asset, first: date, last: date, history: History) -> int:
    limit_file = last_limit_file(db)
    batch = history.last_batch if asset.information == "early-auction" else history.last_own_batch
    key = fingerprint(asset, first, last, batch, file_limits_of(db, asset, first, last, limit_file))
    lock(db, "backtest", key)
    return find_run(db, key) or save_run(db, key, asset, first, last, history.last_batch, clock.now(), limit_file)


def _simulate(
    db: Connection, runs: Mapping[int, Asset], history: History, first: date, last: date, progress: Progress | None
) -> None:
    """Add the days that the runs lack."""
    some_id, assets = next(iter(runs)), list(runs.values())
    limits = file_limits_of(db, assets[0], first, last, load_run(db, some_id)["last_limit_file"])
    lacking = set(days_from(first, last)) - set.intersection(*(run_days(db, run_id) for run_id in runs))
    for run_id, results in zip(runs, simulate(history, assets, sorted(lacking), progress, limits), strict=True):
        _save(db, run_id, results)


def _save(db: Connection, run_id: int, results: Sequence[SimulatedDay]) -> None:
    lock(db, "backtest", run_id)
    done, now = run_days(db, run_id), clock.now()  # another worker may have done some meanwhile
    results = [each for each in results if each.decision.day not in done]
    forecast_ids = save_run_forecasts(db, run_id, [each.forecast for each in results])
    ids = save_decisions(db, [each.decision for each in results], forecast_ids, "simulated", now, run_id=run_id)
    save_settlements(db, {id: each.settlement for id, each in zip(ids, results, strict=True) if each.settlement}, now)
