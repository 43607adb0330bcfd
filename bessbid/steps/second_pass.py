"""The second pass at 11:30: batteries with `information = "early-auction"` decide again with EXAA's prices."""

import logging

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, at
from bessbid.market.series import EARLY_PRICE
from bessbid.settings import Asset
from bessbid.sources.registry import feeds_for
from bessbid.steps import daily
from bessbid.steps.forecast import load_view
from bessbid.steps.inbox import import_inbox
from bessbid.steps.ingest import ingest
from bessbid.steps.run import Run
from bessbid.steps.wanted import Request
from bessbid.store.decisions import current_decision
from bessbid.store.forecasts import load_forecast
from bessbid.trading.model_inputs import checked_inputs
from forecasting.inputs import known_days

_WAIT_UNTIL = (11, 40)
log = logging.getLogger(__name__)


def is_done_waiting(run: Run, token: str | None) -> bool:
    """True once the prices are there, or it is too late to use them."""
    job = run.job
    if job.simulated or run.too_late:  # a simulated day had these prices in its first pass
        return True
    import_inbox(run.db, job.day)
    try:
        ingest(
            run.db,
            Request(job.zone, (EARLY_PRICE,), job.day, job.day, job.day),
            feeds_for(job.zone, run.config.sources, token),
        )
    except BessbidError as error:
        log.info("%s", error)
    settings = _takers(run)[0].forecast_settings
    history, view = load_view(run.db, settings, job.day, simulated=False)
    return bool(
        known_days(checked_inputs(history, settings, view)[0], [EARLY_PRICE])[EARLY_PRICE][-1]
    ) or clock.now() >= at(job.day - DAY, *_WAIT_UNTIL)


def revise(run: Run) -> None:
    """Only a forecast that really used the early prices replaces a decision, and only once."""
    if run.job.simulated:
        return
    waiting = [asset for asset in _takers(run) if _awaits_revision(run, asset)]
    for assets in ([each for each in waiting if not each.shadow_of], [each for each in waiting if each.shadow_of]):
        with_early = {name: id for name, id in daily.forecast(run, assets).items() if _used_early_prices(run, id)}
        daily.decide(run, [asset for asset in assets if asset.name in with_early], with_early, revise=True)
        if left := [asset.name for asset in assets if asset.name not in with_early and not asset.shadow_of]:
            run.alert(
                "input_missing",
                f"There is no forecast with {EARLY_PRICE}, so the 11:00 decision stands for: {', '.join(left)}.",
            )
        daily.write_bids(run)


def _takers(run: Run) -> list[Asset]:
    return [asset for asset in run.config.strategies(run.job.zone) if asset.information == "early-auction"]


def _awaits_revision(run: Run, asset: Asset) -> bool:
    """A decision that an operator made by hand, with other settings, is left alone."""
    with run.db:
        current = current_decision(run.db, asset.name, run.job.day, simulated=False)
    if current is None:
        return True
    return current.decision.asset == asset and not (
        current.forecast_id and _used_early_prices(run, current.forecast_id)
    )


def _used_early_prices(run: Run, forecast_id: int) -> bool:
    with run.db:
        forecast = load_forecast(run.db, forecast_id)
    return forecast.failure is None and EARLY_PRICE not in forecast.missing_inputs
