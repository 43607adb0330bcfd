"""Forecasts and decisions for a zone's batteries, none of which waits for another."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from functools import partial
from typing import TypeVar

from bessbid.orders.courier import deliver_all
from bessbid.parallel import PATIENCE_SECONDS, one_blas_thread, staggered
from bessbid.report.tables import decision_lines
from bessbid.settings import Asset, ForecastSettings
from bessbid.steps.bid import record_decision, work_out
from bessbid.steps.forecast import make_forecast
from bessbid.steps.run import Run
from bessbid.steps.settle import settle_all
from bessbid.store.connection import another_connection
from bessbid.store.decisions import StoredDecision, current_decision
from bessbid.store.forecasts import load_forecast
from bessbid.trading.model_inputs import learns_its_limit

FORECAST_PATIENCE_SECONDS = 20.0
"""How long a finished live forecast waits for the zone's others. `decide` makes those that it is not given."""
ResultT = TypeVar("ResultT")
log = logging.getLogger(__name__)


def forecast(run: Run, assets: Sequence[Asset]) -> dict[str, int]:
    """Each battery's forecast id. Batteries with the same forecast settings share one ensemble."""
    kinds = sorted(dict.fromkeys(each.forecast_settings for each in assets), key=lambda kind: kind.model != "arx")
    if run.too_late or len(kinds) < 2:
        ids = {kind: None if run.too_late else _forecast(run, kind) for kind in kinds}
    else:
        with one_blas_thread():
            futures = _side_by_side(run, [partial(_forecast, settings=kind) for kind in kinds])
            wait(futures, return_when=FIRST_COMPLETED)
            wait(futures, None if run.job.simulated else FORECAST_PATIENCE_SECONDS)
        ids = {kind: future.result() for kind, future in zip(kinds, futures, strict=True) if future.done()}
    return {asset.name: id for asset in assets if (id := ids.get(asset.forecast_settings))}


def _forecast(run: Run, settings: ForecastSettings) -> int | None:
    with run.carrying_on(f"the {settings.model} forecast"):
        return make_forecast(run.db, settings, run.job.day, run.job.simulated)
    return None


def decide(
    run: Run,
    assets: Sequence[Asset],
    forecast_ids: dict[str, int],
    revise: bool = False,
    accept: Callable[[Run, int], bool] | None = None,
) -> list[StoredDecision]:
    """Every battery gets a decision, if only a stop with its reason. While one is slow, the others' bids go out.

    With `accept`, a battery is passed over unless that says yes to its forecast.
    """
    if not run.job.simulated and any(asset.loss_limit_eur for asset in assets):
        with run.carrying_on("settling for the loss limit"):
            settle_all(run.db)
    ordered = sorted(
        assets, key=lambda asset: (asset.name not in forecast_ids, learns_its_limit(asset), asset.objective == "cvar")
    )
    jobs = [
        partial(_decide, asset=each, given=forecast_ids.get(each.name), revise=revise, accept=accept)
        for each in ordered
    ]
    if len(jobs) < 2:
        return [stored for job in jobs if (stored := job(run))]
    with one_blas_thread():
        futures = _side_by_side(run, jobs)
        _deliver_while_waiting(run, futures)
    decided = {asset.name: future.result() for asset, future in zip(ordered, futures, strict=True)}
    return [stored for asset in assets if (stored := decided[asset.name])]


def _decide(
    run: Run, asset: Asset, given: int | None, revise: bool, accept: Callable[[Run, int], bool] | None
) -> StoredDecision | None:
    job, decision = run.job, None
    forecast_id = (
        given
        if given and _fits(run, asset, given)
        else None
        if run.too_late
        else _forecast(run, asset.forecast_settings)
    )
    if accept is not None and (forecast_id is None or not accept(run, forecast_id)):
        return None
    if forecast_id is not None:
        with run.carrying_on("choosing a schedule"):
            decision = work_out(run.db, [asset], forecast_id)[asset]
    entry = run.config.fresh().assets.get(asset.name)
    if not job.simulated and not asset.shadow_of and asset.name in run.config.assets and entry != asset:
        with run.db:  # the entry changed meanwhile, so whatever stands may be the newer work
            if (current := current_decision(run.db, asset.name, job.day, False)) is not None:
                return current
    stored = record_decision(
        run.db, asset, job.day, job.simulated, decision, forecast_id, revise, asset, unattended=True
    )
    log.info("%s", " ".join(decision_lines(stored)))
    return stored


def _fits(run: Run, asset: Asset, forecast_id: int) -> bool:
    """The configuration may have changed since the forecast was made."""
    with run.db:
        made = load_forecast(run.db, forecast_id)
    return made.view.day == run.job.day and asset.forecasts_like(made.settings, run.job.day)


def _side_by_side(run: Run, jobs: Sequence[Callable[[Run], ResultT]]) -> list[Future[ResultT]]:
    def apart(job: Callable[[Run], ResultT]) -> ResultT:
        with another_connection(run.db) as own:
            return job(replace(run, db=own))

    return staggered([partial(apart, job) for job in jobs])


def _deliver_while_waiting(run: Run, futures: Sequence[Future[StoredDecision | None]]) -> None:
    """A failure here is met again, and reported, when the zone's bids are written."""
    sent: set[str] = set()
    while wait(futures, 2 * PATIENCE_SECONDS).not_done:
        done = (future.result() for future in futures if future.done() and future.exception() is None)
        if names := [
            each.decision.asset.name
            for each in done
            if each and each.mode == "live" and each.decision.asset.name not in sent
        ]:
            deliver_all(run.db, run.config, run.job.day, names, login=run.login)
            sent.update(names)
