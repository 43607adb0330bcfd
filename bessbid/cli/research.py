"""Commands for analysts."""

from datetime import date
from pathlib import Path
from typing import Any

import click

from bessbid.cli import options
from bessbid.cli.output import progress_bar, show, show_json


@click.command()
@options.asset
@options.zone
@options.day_range(required=True)
@options.draws
@click.option("--information", default="paper", show_default=True, help="What each day may see: paper or gate.")
@click.option(
    "--seeds", type=click.IntRange(1, 100), default=5, show_default=True, help="Seeds to show the spread over."
)
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="A folder for CSV tables and figures.")
@options.as_json
def study(first: date, last: date, seeds: int, out: Path | None, as_json: bool, **settings: Any) -> None:
    """Repeat the paper's study: seven ensembles on ARX, their scores, and the strategies of a 1 MWh battery."""
    from bessbid.report import study_tables
    from bessbid.steps.study import study as run
    from bessbid.store.connection import open_store

    chosen = options.chosen_asset(model="arx", resolution=60, **settings)
    if out:
        out.mkdir(parents=True, exist_ok=True)
    with open_store() as db, progress_bar("Study") as progress:
        result, history = run(db, chosen, first, last, seeds, progress)
    if out:
        from bessbid.report.study_figures import write_figures

        study_tables.write_csv(result, out)
        write_figures(result, history, out)
    show_json(result) if as_json else show(*study_tables.printed(result))


COMMANDS = (study,)
