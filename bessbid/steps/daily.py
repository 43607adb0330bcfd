"""The daily run's steps for one zone, in the order in which the DAG calls them."""

import logging
from dataclasses import replace
from functools import partial

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, at
from bessbid.market.series import FUELS
from bessbid.orders.courier import deliver_all
from bessbid.sources.registry import feeds_for, morning_feeds
from bessbid.steps.check import check_data
from bessbid.steps.deciding import decide, forecast
from bessbid.steps.extras import Extra, extras_for, fetch_extra, side_by_side
from bessbid.steps.inbox import import_inbox
from bessbid.steps.ingest import IngestReport, ingest
from bessbid.steps.run import Run
from bessbid.steps.wanted import Request
from bessbid.store.connection import Connection
from bessbid.trading.model_inputs import history_days, model_days

__all__ = ["data_is_ready", "decide", "fetch", "forecast", "raise_alerts", "run_shadows", "write_bids"]
_SECONDS_FOR_EXTRAS = 120
"""The longest that live bids wait for the extras. It allows one of ENTSO-E's slow replies."""
log = logging.getLogger(__name__)


def fetch(run: Run, token: str | None) -> None:
    """Ingest the job's zone, or the fuels. It fails if a series could be had from no source; the run goes on.

    What the zone's models use besides is fetched alongside, and its failure is only an alert.
    """
    job, sources = run.job, run.config.sources
    days = max(map(history_days, run.config.strategies(job.zone)))
    request = Request.for_bidding(job.zone, job.day, days, job.simulated, sources.cross_check)
    extras, seconds = extras_for(run.config, request, token, run.esios_key), run.seconds_to_fetch
    briefly = seconds if job.simulated else min(seconds, _SECONDS_FOR_EXTRAS)

    def own(db: Connection) -> IngestReport:
        return ingest(db, request, feeds_for(job.zone, sources, token), seconds)

    def other(db: Connection, extra: Extra) -> IngestReport:
        report = fetch_extra(db, extra, briefly)
        raise_alerts(replace(run, db=db), report, f"{job.zone}, fetching {extra.title}")
        return report

    report, *_ = side_by_side(run.db, [own, *(partial(other, extra=each) for each in extras)])
    raise_alerts(run, report, job.zone or "Fuels")
    if report.unserved:
        raise BessbidError(f"Could not fetch {job.zone or 'fuels'}: {', '.join(sorted(report.unserved))}.")
    log.info("%d series arrived.", len(report.fetched))


def raise_alerts(run: Run, report: IngestReport, about: str) -> None:
    day = run.job.day
    for each in report.set_aside:
        if each.is_new or (each.doubt.day or day) >= day - DAY:  # older ones were reported on their own day
            run.alert("data_rejected", str(each))
    for disagreement in report.disagreements:
        run.alert("sources_disagree", disagreement)
    for failure in report.failures:
        run.alert("source_failed", f"{about}: {failure}.")


def data_is_ready(run: Run, token: str | None) -> bool:
    """False while an input that usually arrives is late and there is still time to wait for it."""
    job, until = run.job, run.config.schedule.wait_until
    settings = max((asset.forecast_settings for asset in run.config.assets_in(job.zone)), key=model_days)
    due_by = until if morning_feeds(job.zone, run.config.sources, run.esios_key) else None
    check = check_data(run.db, settings, job.day, job.simulated, due_by)
    may_wait = not job.simulated and not run.too_late
    if may_wait and set(check.unexpected) - set(FUELS):
        _look_again(run, token)
        check = check_data(run.db, settings, job.day, job.simulated, due_by)
        awaited = [name for name in check.unexpected if name not in FUELS]
        if awaited and clock.now() < at(job.day - DAY, until.hour, until.minute):
            log.info("Waiting until %s for %s.", f"{until:%H:%M}", ", ".join(awaited))
            return False
    for line in check.lines():
        log.info("%s", line)
    for finding in check.findings:
        if finding.day >= job.day - DAY:  # older ones were reported on their own day
            run.alert("data_rejected", f"{job.zone}: {finding}, and was withheld from the model.")
    if check.unexpected:
        names = (f"{name} (withheld)" if name in check.withheld else name for name in check.unexpected)
        run.alert("input_missing", f"{job.zone} goes ahead without {', '.join(names)}.")
    return True


def _look_again(run: Run, token: str | None) -> None:
    import_inbox(run.db, run.job.day)
    try:
        fetch(run, token)
    except BessbidError as error:
        log.info("%s", error)


def run_shadows(run: Run) -> None:
    """After the bids are out, so that a slow or broken shadow cannot cost the gate."""
    shadows = [asset for asset in run.config.strategies(run.job.zone) if asset.shadow_of]
    decide(run, shadows, {})


def write_bids(run: Run) -> None:
    """Deliver the decisions of the zone's batteries, and fail if any channel is left without one."""
    if run.job.simulated:
        log.info("This is a simulation: its bids stay in the store, and none is offered for submission.")
        return
    names = [asset.name for asset in run.config.assets_in(run.job.zone)]
    deliver_all(run.db, run.config, run.job.day, names, login=run.login).raise_if_failed()
