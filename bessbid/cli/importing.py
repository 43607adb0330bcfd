"""The command that reads market data from files."""

from pathlib import Path
from typing import Any

import click

from bessbid.cli import options
from bessbid.cli.output import show, show_json
from bessbid.sources.files.questions import Question
from bessbid.sources.files.units import parse_unit


@click.command("import")
@options.files
@options.zone
@options.series
@click.option("--time-column", metavar="COLUMN", help="The times, by heading or position. Date,Hour names two.")
@click.option("--value-column", metavar="COLUMN", help="The values, by heading or position.")
@click.option("--unit", type=parse_unit, metavar="UNIT", help="EUR/MWh, ct/kWh, EUR/kWh, MW, kW, GW, MWh, kWh or GWh.")
@click.option("--time-marks", type=click.Choice(["start", "end"]), help="Which end of its interval a time marks.")
@options.day_option("--day", "day", "The delivery day of a table that has only hours.")
@options.spelling
@click.option("--dry-run", is_flag=True, help="Say what was found, and store nothing.")
@options.as_json
def import_(files: tuple[Path, ...], dry_run: bool, as_json: bool, **hints: Any) -> None:
    """Read market data from files, folders, ZIP archives and workbooks. The options supply what a file does not say."""
    from bessbid.report import imports
    from bessbid.sources.files.layout import Hints
    from bessbid.steps.import_files import import_files
    from bessbid.store.connection import open_store

    try:
        with open_store() as db:
            imported = import_files(db, files, Hints(**hints), dry_run)
    except Question as question:
        raise question.reworded(f"{question} --dry-run") if dry_run and question.command else question from None
    if as_json:
        show_json({"dry_run": dry_run, "series": imports.rows(imported), "notes": imports.notes(imported)})
        return
    for part in imports.summary(imported):
        click.echo(part) if isinstance(part, str) else show(part)  # a command within a note must not be wrapped
    if dry_run:
        show("This was a dry run: nothing was stored.")
