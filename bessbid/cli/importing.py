"""The command that reads market data from files."""

from pathlib import Path
from typing import Any

import click

from bessbid.cli import options
from bessbid.cli.output import show, show_json


@click.command("import")
@options.files
@options.zone
@options.series
@options.spelling
@click.option("--dry-run", is_flag=True, help="Say what was found, and store nothing.")
@options.as_json
def import_(files: tuple[Path, ...], dry_run: bool, as_json: bool, **hints: Any) -> None:
    """Read market data from files, folders, ZIP archives and workbooks. The options supply what a file does not say."""
    from bessbid.report import documents, tables
    from bessbid.sources.files.layout import Hints
    from bessbid.steps.import_files import import_files
    from bessbid.store.connection import open_store

    with open_store() as db:
        imported = import_files(db, files, Hints(**hints), dry_run)
    rows = [
        documents.arrival(each.file.name, *series) | {"format": each.file.format}
        for each in imported
        for series in each.series
    ]
    notes = [f"{each.file.name}: {note}" for each in imported for note in each.file.notes]
    if as_json:
        show_json({"dry_run": dry_run, "series": rows, "notes": notes})
    else:
        show(tables.arrivals(rows), *notes, *(["This was a dry run: nothing was stored."] if dry_run else []))
