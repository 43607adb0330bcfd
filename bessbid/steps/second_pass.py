"""The second pass at 11:30: batteries with `information = "early-auction"` decide again with EXAA's prices."""

import logging

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, at
from bessbid.market.series import EARLY_PRICE
from bessbid.orders.survey import survey
from bessbid.settings import Asset
from bessbid.sources.registry import feeds_for
from bessbid.steps import daily
from bessbid.steps.forecast import load_view
from bessbid.steps.inbox import import_battery_files, import_inbox
from bessbid.steps.ingest import ingest
from bessbid.steps.run import Run
from bessbid.steps.wanted import Request
from bessbid.store.decisions import current_decision
from bessbid.store.forecasts import load_forecast
from bessbid.store.operations import paused_names
from bessbid.trading.model_inputs import checked_inputs
from forecasting.inputs import known_days

_WAIT_UNTIL = (11, 40)
log = logging.getLogger(__name__)


def is_done_waiting(run: Run, token: str | None) -> bool:
    """True once the prices are there, or it is too late to use them."""
    job = run.job
    if job.simulated or run.too_late or not _takers(run):  # a simulated day had these prices in its first pass
        return True
    import_inbox(run.db, job.day)
    try:
        ingest(
            run.db,
            Request(job.zone, (EARLY_PRICE,), job.day, job.day, job.day),
            feeds_for(job.zone, run.config.sources, token),
            run.seconds_to_fetch,
        )
    except BessbidError as error:
        log.info("%s", error)
    settings = _takers(run)[0].forecast_settings
    history, view = load_view(run.db, settings, job.day, simulated=False)
    return bool(
        known_days(checked_inputs(history, settings, view)[0], [EARLY_PRICE])[EARLY_PRICE][-1]
    ) or clock.now() >= at(job.day - DAY, *_WAIT_UNTIL)


def revise(run: Run) -> None:
    """Only a forecast that really used the early prices replaces a decision, and only once.

    The zone's other batteries are revised if their entries have changed.
    """
    if run.job.simulated:
        return
    with run.carrying_on("reading the inbox"):
        import_battery_files(run.db, run.job.day, run.config)
    waiting = [asset for asset in _takers(run) if _awaits_revision(run, asset)]
    batteries = [asset for asset in waiting if not asset.shadow_of]
    revised = {each.decision.asset.name for each in daily.decide(run, batteries, {}, True, _used_early_prices)}
    if left := [asset.name for asset in batteries if asset.name not in revised]:
        run.alert(
            "input_missing",
            f"There is no forecast with {EARLY_PRICE}, so the 11:00 decision stands for: {', '.join(left)}.",
        )
    with run.db:
        verdicts = survey(run.db, run.config, run.job.day)
    daily.decide(run, [each for each in run.config.assets_in(run.job.zone) if verdicts[each.name].decide_again], {})
    try:
        daily.write_bids(run)
    finally:
        daily.decide(run, [asset for asset in waiting if asset.shadow_of], {}, True, _used_early_prices)


def _takers(run: Run) -> list[Asset]:
    return [asset for asset in run.config.strategies(run.job.zone) if asset.information == "early-auction"]


def _awaits_revision(run: Run, asset: Asset) -> bool:
    """What an operator did by hand is left alone: a pause, a withdrawal, or a decision with other settings."""
    with run.db:
        current = current_decision(run.db, asset.name, run.job.day, simulated=False)
        paused = asset.name in paused_names(run.db)
    if current is None:
        return True
    if paused or current.decision.cause == "withdrawn":
        return False
    return not current.decision.asset.differences(asset, run.job.day) and not (
        current.forecast_id and _used_early_prices(run, current.forecast_id)
    )


def _used_early_prices(run: Run, forecast_id: int) -> bool:
    with run.db:
        forecast = load_forecast(run.db, forecast_id)
    return forecast.failure is None and EARLY_PRICE not in forecast.missing_inputs
