"""A pass before the gate: revise what a change has outdated, send what is due, and report what is left."""

from collections.abc import Iterable

from bessbid import clock
from bessbid.orders.courier import deliver_all
from bessbid.orders.reconcile import Verdict
from bessbid.orders.survey import survey
from bessbid.steps.deciding import decide
from bessbid.steps.inbox import import_battery_files
from bessbid.steps.run import Run
from bessbid.store.alerts import raise_alert

_LEFT_TO_OTHERS = ("no_decision", "no_forecast")
"""The daily run may still be waiting for its data. It reports these itself, and so does the watchdog."""


def keep_orders(run: Run) -> list[str]:
    """For the job's zone, or for all. A battery without a decision gets none here. Returns what is still wrong."""
    if run.job.simulated or run.too_late:
        return []
    with run.carrying_on("reading the inbox"):
        import_battery_files(run.db, run.job.day, run.config)
    db, day, assets = run.db, run.job.day, [a for a in run.config.strategies(run.job.zone) if not a.shadow_of]
    with db:
        verdicts = survey(db, run.config, day, [asset.name for asset in assets])
    decide(run, [asset for asset in assets if verdicts[asset.name].decide_again], {})
    # A name that has left the configuration may have a withdrawal that has not arrived yet.
    names = [
        name
        for name, each in verdicts.items()
        if each.position.current and (each.position.entry or each.position.is_left_behind)
    ]
    verdicts = deliver_all(db, run.config, day, names, login=run.login).verdicts
    # A channel that takes no groups may have needed a stop, which has left the others empty too.
    if stopped := [
        a
        for a in assets
        if (each := verdicts.get(a.name)) and each.decide_again and a.group_limit and each.position.without_groups
    ]:
        decide(run, stopped, {})
        verdicts = deliver_all(db, run.config, day, names, login=run.login).verdicts
    return _report(run, verdicts.values())


def _report(run: Run, verdicts: Iterable[Verdict]) -> list[str]:
    problems = [found for each in verdicts for found in each.problems if found.kind not in _LEFT_TO_OTHERS]
    with run.db:
        for found in problems:
            raise_alert(run.db, run.job.day, found.kind, found.message, clock.now())
    return [found.message for found in problems]
