"""Commands for what is at the exchange: orders, withdraw, collect."""

import os
from datetime import date
from itertools import chain, repeat
from time import sleep

import click

from bessbid.cli import options
from bessbid.cli.output import show, show_json
from bessbid.errors import BessbidError

_FIRST_PAUSES_SECONDS, _LONGEST_PAUSE_SECONDS = (5, 10, 20, 40), 60


@click.command()
@options.day_option("--day", "day", "The delivery day.  [default: tomorrow]")
@options.as_json
def orders(day: date | None, as_json: bool) -> None:
    """Show what each channel holds, beside what it should."""
    from bessbid.config import load_config
    from bessbid.orders.overview import overview
    from bessbid.report import order_tables
    from bessbid.steps.job import tomorrow
    from bessbid.store.connection import open_store

    config = load_config()
    with open_store() as db, db:
        found = overview(db, config, day or tomorrow())
    show_json(found) if as_json else show(*order_tables.orders(found))


@click.command()
@click.argument("name")
@options.as_json
def withdraw(name: str, as_json: bool) -> None:
    """Take a battery's bids for tomorrow back from every channel."""
    from bessbid.config import load_what_is_sound
    from bessbid.orders.overview import battery_overview
    from bessbid.orders.withdraw import withdraw as run
    from bessbid.steps.job import tomorrow
    from bessbid.store.connection import open_store

    day = tomorrow()
    with open_store() as db:
        delivery = run(db, load_what_is_sound(), name, day)
    if delivery.failures:
        raise BessbidError(
            f"{' '.join(delivery.failures)} Bids may still stand there: try again, or cancel them by hand."
        )
    verdict = delivery.verdicts[name]
    if as_json:
        show_json({"delivery_day": day, **battery_overview(verdict), "files": [str(file) for file in delivery.files]})
        return
    again = f" `bessbid bid --asset {verdict.position.argument} --revise` bids again." if verdict.position.entry else ""
    show(f"{name} has no bids for {day} at: {', '.join(map(str, verdict.position.wanted))}.{again}")


@click.command()
@options.day_option("--day", "day", "The delivery day.  [default: the last whose gate has closed]")
@click.option("--wait/--no-wait", default=True, help="Whether to wait for late results, until 14:30.  [default: wait]")
@options.as_json
def collect(day: date | None, wait: bool, as_json: bool) -> None:
    """Fetch the auction's results, settle, and publish the dispatch plans."""
    from bessbid.config import load_config
    from bessbid.dispatch.publish import published
    from bessbid.report import order_tables
    from bessbid.steps import collect as step
    from bessbid.store.connection import open_store

    config, day, token = load_config(), day or step.latest_auction(), os.environ.get("ENTSOE_API_KEY")
    with open_store() as db:
        found = step.collect(db, config, day, token)
        if wait and not found.is_done:
            click.echo(f"Waiting until 14:30 for {'; '.join(found.awaited)}.", err=True)
        pauses = chain(_FIRST_PAUSES_SECONDS, repeat(_LONGEST_PAUSE_SECONDS))
        while wait and not found.is_done:
            sleep(min(config.schedule.poll_seconds, next(pauses)))
            found = step.collect(db, config.fresh(), day, token)
        found.problems.extend(step.collect_backlog(db, config, day, token))
    plans = [published(plan) for plan in found.plans.values()]
    if as_json:
        lists = {"awaited": found.awaited, "problems": found.problems, "ledger": found.ledger, "plans": plans}
        show_json({"delivery_day": day, "complete": not found.awaited, **lists})
    else:
        show(*order_tables.collected(day, found.ledger, plans, found.problems))
    failures = [f"{name}'s plan ({plan.failure})" for name, plan in found.plans.items() if plan.failure]
    if found.awaited or failures:
        raise BessbidError(f"Still missing for {day}: {'; '.join([*found.awaited, *failures])}. Run this again later.")


COMMANDS = (orders, withdraw, collect)
