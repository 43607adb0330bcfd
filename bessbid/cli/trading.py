"""Commands that decide and account: bid, settle, backtest, ledger, reproduce."""

from datetime import date
from typing import Any

import click

from bessbid.cli import options
from bessbid.cli.output import progress_bar, show, show_json, warn


@click.command()
@options.asset_settings
@options.day_option("--day", "day", "The delivery day. A past day is a simulation.  [default: tomorrow]")
@click.option("--revise", is_flag=True, help="Replace tomorrow's live decision, if the gate is still open.")
@click.option("--dry-run", is_flag=True, help="Show the decision, and store and send nothing.")
@options.as_json
def bid(day: date | None, revise: bool, as_json: bool, dry_run: bool = False, **settings: Any) -> None:
    """Decide one delivery day and store the bids."""
    from bessbid.battery.entry import check_limits
    from bessbid.config import load_config
    from bessbid.orders.admission import admit_name
    from bessbid.report import documents, tables
    from bessbid.steps import bid as step
    from bessbid.steps.cautions import about_early_prices, morning_inputs
    from bessbid.steps.deliver import deliver
    from bessbid.steps.dry_run import dry_run as rehearse
    from bessbid.steps.inbox import import_battery_files
    from bessbid.steps.job import is_simulation, tomorrow
    from bessbid.store.connection import open_store

    asset, day, files = options.chosen_asset(**settings), day or tomorrow(), []
    check_limits(asset, asset.minutes, f"{asset.name}: ", day, day)
    config = None if is_simulation(day) and settings["asset"] is None else load_config()
    entry = config.asset(asset.name) if config and settings["asset"] is not None else None
    if config and entry is None:
        admit_name(config, asset.name)
    with open_store() as db:
        if entry is not None and not dry_run and not is_simulation(day):
            import_battery_files(db, day, config)
        stored = rehearse(db, asset, day, entry, config) if dry_run else step.bid(db, asset, day, revise, entry, config)
        if config and stored.mode == "live" and not dry_run:
            files = deliver(db, asset.name, day, config, send=entry is not None, by_hand=True)
        with db:
            warn(about_early_prices(db, asset, day, day))
            usual = morning_inputs(db, asset.zone, day)
    if as_json:
        unstored = {"decision_id": None, "revision": None} if dry_run else {}
        show_json(documents.decision(stored) | unstored | {"files": [str(file) for file in files], "dry_run": dry_run})
        return
    notes = [*options.notes_on_size(settings), *(f"Written to {file}" for file in files)]
    if dry_run:
        notes.append("This was a dry run: nothing was stored or sent.")
    elif stored.decision.cause == "withdrawn":
        notes.append("Only --revise bids for that day again.")
    elif stored.mode == "live" and entry is None:
        notes.append("This is no configured battery, so its bids go to no webhook, adapter or exchange.")
    show(*tables.decision(stored, usual), *notes)


@click.command()
@options.as_json
def settle(as_json: bool) -> None:
    """Book every decision whose prices are in."""
    from bessbid.report import tables
    from bessbid.steps.settle import settle_all
    from bessbid.store.connection import open_store

    with open_store() as db:
        rows = settle_all(db)
    if as_json:
        show_json({"settled": len(rows), "ledger": rows})
    else:
        show(tables.ledger(rows) if rows else "Nothing to settle: no open decision has its prices yet.")


@click.command()
@options.asset_settings
@options.day_range(required=True)
@options.as_json
def backtest(first: date, last: date, as_json: bool, **settings: Any) -> None:
    """Simulate a range of delivery days and write their ledger."""
    from bessbid.report import tables
    from bessbid.steps.backtest import backtest as run
    from bessbid.steps.cautions import about_early_prices
    from bessbid.store.connection import open_store

    asset = options.chosen_asset(**settings)
    with open_store() as db, progress_bar("Backtest") as progress:
        summary = run(db, asset, first, last, progress)
        with db:
            warnings = about_early_prices(db, asset, first, last)
    warn(warnings)
    show_json(summary) if as_json else show(*tables.backtest(summary), *options.notes_on_size(settings))


@click.command()
@click.option("--run", "run_id", type=click.IntRange(1, 2**62), help="A backtest's ledger instead of the daily one.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV for a spreadsheet.")
@options.as_json
def ledger(run_id: int | None, as_csv: bool, as_json: bool) -> None:
    """Print each decision's profit beside its forecast and the Oracle's."""
    from bessbid.report import tables
    from bessbid.report.files import csv_text
    from bessbid.store.connection import open_store
    from bessbid.store.ledger import ledger_rows

    with open_store() as db, db:
        rows = ledger_rows(db, run_id)
    if as_json:
        show_json({"ledger": rows})
    elif as_csv:
        click.echo(csv_text(list(rows[0]), (row.values() for row in rows)) if rows else "", nl=False)
    else:
        show(tables.ledger(rows) if rows else "That ledger is empty.")


@click.command()
@click.argument("decision_id", type=click.IntRange(1, 2**62))
@options.as_json
def reproduce(decision_id: int, as_json: bool) -> None:
    """Make a stored decision again from the data as it stood, and fail if it differs."""
    from bessbid.report import documents, tables
    from bessbid.steps.reproduce import reproduce as run
    from bessbid.store.connection import open_store

    with open_store() as db:
        stored = run(db, decision_id)
    show_json(documents.decision(stored)) if as_json else show(*tables.decision(stored), "Reproduced exactly.")


COMMANDS = (bid, settle, backtest, ledger, reproduce)
