"""The daily run's steps for one zone, in the order in which the DAG calls them."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import psycopg2

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, at
from bessbid.market.series import FUELS
from bessbid.redaction import describe
from bessbid.report.tables import decision_lines
from bessbid.settings import Asset
from bessbid.sources.registry import feeds_for
from bessbid.steps.bid import record_decision, work_out
from bessbid.steps.check import check_data
from bessbid.steps.deliver import deliver
from bessbid.steps.forecast import make_forecast
from bessbid.steps.inbox import import_inbox
from bessbid.steps.ingest import ingest
from bessbid.steps.run import Run
from bessbid.steps.wanted import Request
from bessbid.store.decisions import StoredDecision
from bessbid.trading.model_inputs import history_days, model_days
from bessbid.trading.records import Decision

log = logging.getLogger(__name__)


def fetch(run: Run, token: str | None) -> None:
    """Ingest the job's zone, or the fuels. It fails if a series could be had from no source; the run goes on."""
    job, sources = run.job, run.config.sources
    days = max(map(history_days, run.config.strategies(job.zone)))
    request = Request.for_bidding(job.zone, job.day, days, job.simulated, sources.cross_check)
    report = ingest(run.db, request, feeds_for(job.zone, sources, token))
    for disagreement in report.disagreements:
        run.alert("sources_disagree", disagreement)
    for failure in report.failures:
        run.alert("source_failed", f"{job.zone or 'Fuels'}: {failure}.")
    if report.unserved:
        raise BessbidError(f"Could not fetch {job.zone or 'fuels'}: {', '.join(sorted(report.unserved))}.")
    log.info("%d series arrived.", len(report.fetched))


def data_is_ready(run: Run, token: str | None) -> bool:
    """False while an input that usually arrives is late and there is still time to wait for it."""
    job, until = run.job, run.config.schedule.wait_until
    settings = max((asset.forecast_settings for asset in run.config.assets_in(job.zone)), key=model_days)
    check = check_data(run.db, settings, job.day, job.simulated)
    may_wait = not job.simulated and not run.too_late
    if may_wait and set(check.unexpected) - set(FUELS):
        _look_again(run, token)
        check = check_data(run.db, settings, job.day, job.simulated)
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
        run.alert("input_missing", f"{job.zone} goes ahead without {', '.join(check.unexpected)}.")
    return True


def _look_again(run: Run, token: str | None) -> None:
    import_inbox(run.db, run.job.day)
    try:
        fetch(run, token)
    except BessbidError as error:
        log.info("%s", error)


def forecast(run: Run, assets: Sequence[Asset]) -> dict[str, int]:
    """Each battery's forecast id. Batteries with the same forecast settings share one ensemble."""
    ids = {}
    for settings in () if run.too_late else dict.fromkeys(asset.forecast_settings for asset in assets):
        with _carrying_on(run, f"the {settings.model} forecast"):
            ids[settings] = make_forecast(run.db, settings, run.job.day, run.job.simulated)
    return {asset.name: ids[asset.forecast_settings] for asset in assets if asset.forecast_settings in ids}


def decide(
    run: Run, assets: Sequence[Asset], forecast_ids: dict[str, int], revise: bool = False
) -> list[StoredDecision]:
    """Every battery gets a decision, if only a stop with its reason."""
    decisions = []
    for forecast_id in dict.fromkeys(forecast_ids.get(asset.name) for asset in assets):
        sharing = [asset for asset in assets if forecast_ids.get(asset.name) == forecast_id]
        worked_out = {} if forecast_id is None else _work_out(run, sharing, forecast_id)
        for asset in sharing:
            decisions.append(
                record_decision(
                    run.db, asset, run.job.day, run.job.simulated, worked_out.get(asset), forecast_id, revise
                )
            )
            log.info("%s", " ".join(decision_lines(decisions[-1])))
    return decisions


def _work_out(run: Run, assets: Sequence[Asset], forecast_id: int) -> Mapping[Asset, Decision]:
    """Together, to share the work. If that fails, one by one, so that only the battery at fault goes without."""
    with _carrying_on(run, "choosing a schedule"):
        return work_out(run.db, assets, forecast_id)
    alone = (_work_out(run, [asset], forecast_id) for asset in assets if len(assets) > 1)
    return {asset: decision for each in alone for asset, decision in each.items()}


def run_shadows(run: Run) -> None:
    """After the bids are out, so that a slow or broken shadow cannot cost the gate."""
    shadows = [asset for asset in run.config.strategies(run.job.zone) if asset.shadow_of]
    decide(run, shadows, forecast(run, shadows))


@contextmanager
def _carrying_on(run: Run, what: str) -> Iterator[None]:
    """One model's failure must not stop the batteries that use another. The database's is left to a retry."""
    try:
        yield
    except psycopg2.Error:
        raise
    except Exception as error:
        log.exception("%s failed.", what.capitalize())
        run.alert("task_failed", f"{run.job.zone}: {what} failed ({describe(error)}).")


def write_bids(run: Run) -> None:
    """Files first, for every battery: a slow webhook must not hold them up."""
    if run.job.simulated:
        log.info("This is a simulation: its bids stay in the store, and none is offered for submission.")
        return
    failures = []
    for send in (False, True):
        for asset in run.config.assets_in(run.job.zone):
            try:
                deliver(run.db, asset.name, run.job.day, run.config, send)
            except BessbidError as error:
                failures.append(str(error))
    if failures:
        raise BessbidError(" ".join(dict.fromkeys(failures)))
