"""Commands for the store and its data: init, sql, import, fills, export, ingest."""

from datetime import date
from pathlib import Path
from typing import Any

import click

from bessbid.cli import options
from bessbid.cli.importing import import_
from bessbid.cli.ingesting import ingest
from bessbid.cli.output import show, show_json
from bessbid.errors import UsageError
from bessbid.market.series import FUELS, NO_ZONE, parse_series


@click.command()
@options.as_json
def init(as_json: bool) -> None:
    """Create or upgrade the store."""
    from bessbid.store.connection import open_store

    with open_store(upgrade=True):
        pass
    show_json({"ready": True}) if as_json else show("The store is ready.")


@click.command()
@options.files
@options.spelling
@options.as_json
def fills(files: tuple[Path, ...], as_json: bool, **hints: Any) -> None:
    """Read the exchange's confirmations, and show where they differ from the simulated result."""
    from bessbid.config import load_what_is_sound
    from bessbid.report import tables
    from bessbid.sources.files.layout import Hints
    from bessbid.steps.collect import republish
    from bessbid.steps.import_fills import import_fills
    from bessbid.store.connection import open_store

    with open_store() as db:
        rows = import_fills(db, files, Hints(**hints))
        problems = republish(db, load_what_is_sound(), rows)
    if as_json:
        show_json({"ledger": rows, "problems": problems})
    else:
        show(tables.ledger(rows), *(f"Problem: {text}" for text in problems))


@click.command()
@click.argument("series", type=parse_series)
@options.zone
@options.day_range(required=False)
def export(series: str, zone: str | None, first: date | None, last: date | None) -> None:
    """Print a series as CSV: timestamp,value in UTC, or date,value for a fuel."""
    from bessbid.market.days import FIRST_DAY, LAST_DAY
    from bessbid.report.documents import series_csv
    from bessbid.store.connection import open_store
    from bessbid.store.observations import current_values, holds_synthetic_data

    if zone is None and series not in FUELS:
        raise UsageError(f"Say which zone's {series} to export: pass --zone.")
    with open_store() as db, db:
        values = current_values(db, zone or NO_ZONE, series).between(first or FIRST_DAY, last or LAST_DAY)
        if holds_synthetic_data(db):
            click.echo("This store holds synthetic data.", err=True)
    if not len(values):
        click.echo(f"The store holds no {f'{values.zone} {series}'.strip()} for those days.", err=True)
    click.echo(series_csv(values), nl=False)


@click.command()
@click.argument("statement", required=False)
def sql(statement: str | None) -> None:
    """Open psql on the store, or run one statement."""
    from bessbid.store.psql import run_psql

    click.get_current_context().exit(1 if run_psql(statement) else 0)


COMMANDS = (init, sql, import_, fills, export, ingest)
