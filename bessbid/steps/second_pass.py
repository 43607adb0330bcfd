"""The second pass at 11:30: batteries with `information = "early-auction"` decide again with EXAA's prices."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from bessbid import clock
from bessbid.market.days import DAY, at
from bessbid.market.early_auction import early_auction_zones
from bessbid.market.series import early_prices_of
from bessbid.orders.survey import survey
from bessbid.settings import Asset
from bessbid.steps import daily
from bessbid.steps.extras import early_auction, early_auction_takers, fetch_extra, side_by_side
from bessbid.steps.forecast import load_view
from bessbid.steps.inbox import import_battery_files, import_inbox
from bessbid.steps.run import Run
from bessbid.steps.wanted import Request
from bessbid.store.decisions import StoredDecision, current_decision
from bessbid.store.forecasts import load_forecast
from bessbid.store.operations import paused_names
from bessbid.trading.model_inputs import checked_inputs, days_to_use_an_input, history_days, withheld

_WAIT_UNTIL = (11, 40)
_TOO_SHORT = "has too little history"


def is_done_waiting(run: Run, token: str | None) -> bool:
    """True once all the prices are there, or it is too late for more. History that is missing is fetched too."""
    job, takers = run.job, early_auction_takers(run.config, run.job.zone)
    if job.simulated or run.too_late or not takers:  # a simulated day had these prices in its first pass
        return True
    import_inbox(run.db, job.day)
    request = Request(job.zone, (), job.day - max(map(history_days, takers)) * DAY, job.day, job.day, in_pieces=True)
    extras = {
        name: early_auction(run.config.sources, replace(request, zone=zone), token)
        for name, zone in early_auction_zones(job.zone).items()
    }
    fetch = partial(fetch_extra, seconds=run.seconds_to_fetch, needed_until=job.day)
    fetches = [partial(fetch, extra=each) for each in extras.values()]
    reports = dict(zip(extras, side_by_side(run.db, fetches), strict=True))
    lacking = _lacking(run, takers[0])
    awaited = [name for name, why in lacking.items() if why != _TOO_SHORT or reports[name].unserved]
    is_done = not awaited or clock.now() >= at(job.day - DAY, *_WAIT_UNTIL)
    for name, report in reports.items():  # a failure is worth an alert once it has cost the prices
        told = report if is_done and name in awaited else replace(report, failures=[])
        daily.raise_alerts(run, told, f"{job.zone}, fetching {extras[name].title}")
    return is_done


def revise(run: Run) -> None:
    """Only a forecast that really used early prices which the last one lacked replaces a decision.

    The zone's other batteries are revised if their entries have changed.
    """
    if run.job.simulated:
        return
    with run.carrying_on("reading the inbox"):
        import_battery_files(run.db, run.job.day, run.config)
    waiting = [asset for asset in early_auction_takers(run.config, run.job.zone) if _awaits_revision(run, asset)]
    batteries = [asset for asset in waiting if not asset.shadow_of]
    _decide_again(run, batteries)
    with run.db:
        verdicts = survey(run.db, run.config, run.job.day)
    daily.decide(run, [each for each in run.config.assets_in(run.job.zone) if verdicts[each.name].decide_again], {})
    try:
        daily.write_bids(run)
    finally:
        with run.carrying_on("looking for what the second pass lacked"):
            _alert_what_was_lacking(run, batteries)
        _decide_again(run, [asset for asset in waiting if asset.shadow_of])


def _decide_again(run: Run, assets: list[Asset]) -> None:
    alike = defaultdict(list)
    for asset in assets:
        alike[_used_by(run, _current(run, asset))].append(asset)
    for before, some in alike.items():
        daily.decide(run, some, {}, True, partial(_uses_more, before))


def _alert_what_was_lacking(run: Run, batteries: list[Asset]) -> None:
    wanted, left = early_prices_of(run.job.zone), defaultdict(list)
    for asset in batteries:
        used = _used_by(run, _current(run, asset))
        left[tuple(name for name in wanted if name not in used)].append(asset)
    for names, assets in (each for each in left.items() if each[0]):
        effect = "the 11:00 decision stands" if names == wanted else "only the other auction's prices count"
        causes = "".join(f" {name} {why}." for name, why in _lacking(run, assets[0]).items() if name in names)
        run.alert(
            "input_missing",
            f"There is no forecast with {' or '.join(names)}, so {effect} for: "
            f"{', '.join(asset.name for asset in assets)}.{causes}",
        )


def _lacking(run: Run, asset: Asset) -> dict[str, str]:
    """The early prices that the battery's model cannot use now, each with the reason."""
    history, view = load_view(run.db, asset.forecast_settings, run.job.day, simulated=False)
    inputs, findings = checked_inputs(history, asset.forecast_settings, view)
    found = {}
    for name in early_prices_of(asset.zone):
        known = ~np.isnan(inputs.series[name][:, 0])
        if not known[-1]:
            why = withheld(history, findings, name, view.day)
            found[name] = f"is withheld, since the day {why}" if why else "has not come"
        elif known[:-1].sum() < days_to_use_an_input(asset.forecast_settings):
            found[name] = _TOO_SHORT
    return found


def _awaits_revision(run: Run, asset: Asset) -> bool:
    """What an operator did by hand is left alone: a pause, a withdrawal, or a decision with other settings."""
    if (current := _current(run, asset)) is None:
        return True
    with run.db:
        paused = asset.name in paused_names(run.db)
    if paused or current.decision.cause == "withdrawn" or current.decision.asset.differences(asset, run.job.day):
        return False
    return _used_by(run, current) != set(early_prices_of(asset.zone))


def _current(run: Run, asset: Asset) -> StoredDecision | None:
    with run.db:
        return current_decision(run.db, asset.name, run.job.day, simulated=False)


def _used_by(run: Run, stored: StoredDecision | None) -> frozenset[str]:
    return _used(run, stored.forecast_id) if stored and stored.forecast_id else frozenset()


def _uses_more(before: frozenset[str], run: Run, forecast_id: int) -> bool:
    return _used(run, forecast_id) > before


def _used(run: Run, forecast_id: int) -> frozenset[str]:
    """The early prices that went into a forecast."""
    with run.db:
        forecast = load_forecast(run.db, forecast_id)
    if forecast.failure is not None or forecast.settings.information != "early-auction":
        return frozenset()
    return frozenset(early_prices_of(forecast.settings.zone)) - set(forecast.missing_inputs)
