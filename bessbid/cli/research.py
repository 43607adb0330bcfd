"""Commands for analysts."""

from datetime import date
from pathlib import Path
from typing import Any

import click

from bessbid.cli import options
from bessbid.cli.output import progress_bar, show, show_json, warn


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


@click.command()
@click.argument("decision_id", required=False, type=click.IntRange(1, 2**62))
@options.asset_settings
@options.day_option("--day", "day", "With --asset or --zone instead of an id: the delivery day.  [default: tomorrow]")
@options.as_json
def explain(decision_id: int | None, day: date | None, as_json: bool, **settings: Any) -> None:
    """Show what moved one decision's forecast, its profit distribution, and the runners-up.

    A past day that has not been decided is simulated first.
    """
    from bessbid.report import analysis_tables, documents
    from bessbid.steps import explain as step
    from bessbid.store.connection import open_store
    from bessbid.version import code_version

    asset = None if decision_id else options.chosen_asset(**settings)
    with open_store() as db:
        stored, found = step.explain(db, step.find_decision(db, asset, day) if asset else decision_id or 0)
    if stored.code_version != code_version():
        warn([f"Decision {stored.id} was made by {stored.code_version}. This explains it with today's models."])
    show_json(documents.decision(stored) | found) if as_json else show(*analysis_tables.explanation(stored, found))


def _for_the_nameplate(sizes: tuple[dict[str, Any], ...], settings: dict[str, Any]) -> tuple[dict[str, Any], ...]:
    """The same hours at the nameplate's power, if there is one."""
    battery = options.chosen_asset(**settings)
    if (rated_mw := battery.max_export_mw or battery.max_import_mw) is None:
        return sizes
    return tuple({"energy_mwh": each["energy_mwh"] * rated_mw, "cycles": each["cycles"]} for each in sizes)


def _size(text: str) -> dict[str, float]:
    try:
        parts = [float(part) for part in text.split(":")]
    except ValueError:
        parts = []
    if len(parts) not in (2, 3):
        raise ValueError(f"{text!r} is not MW:MWh or MW:MWh:cycles, such as 1:2:2.")
    return dict(zip(("power_mw", "energy_mwh", "cycles"), parts, strict=False))


@click.command()
@options.asset_settings
@options.day_range(required=True)
@click.option(
    "--battery",
    "sizes",
    type=_size,
    multiple=True,
    default=("1:1:1", "1:2:1", "1:2:2", "1:4:1", "1:4:2"),
    metavar="MW:MWH[:CYCLES]",
    help="A size to compare; repeat it.  [default: 1, 2 and 4 hours of 1 MW, or of the nameplate's power]",
)
@options.as_json
def size(first: date, last: date, sizes: tuple[dict[str, Any], ...], as_json: bool, **settings: Any) -> None:
    """Compare batteries of several sizes on the same ensembles. Nothing is stored."""
    from bessbid.report import analysis_tables
    from bessbid.steps.cautions import about_early_prices
    from bessbid.steps.sizing import compare_sizes
    from bessbid.store.connection import open_store

    if click.get_current_context().get_parameter_source("sizes") is click.core.ParameterSource.DEFAULT:
        sizes = _for_the_nameplate(sizes, settings)
    assets = [options.chosen_asset(**settings | each) for each in sizes]
    with open_store() as db, progress_bar("Sizing") as progress:
        found = compare_sizes(db, assets, first, last, progress)
        with db:
            warnings = about_early_prices(db, assets[0], first, last)
    warn(warnings)
    show_json(found) if as_json else show(*analysis_tables.sizes(found))


@click.command()
@click.option("--asset", metavar="NAME", help="Only this battery.")
@click.option("--run", "run_id", type=click.IntRange(1, 2**62), help="Only this backtest.")
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="The file.  [default: report.html in the home]"
)
@options.as_json
def report(asset: str | None, run_id: int | None, out: Path | None, as_json: bool) -> None:
    """Write one HTML page that works offline: each battery's results, and the latest backtests."""
    from bessbid import paths
    from bessbid.report.files import write_atomically
    from bessbid.report.page import render
    from bessbid.steps.report import gather
    from bessbid.store.connection import open_store

    path = (out or paths.home() / "report.html").resolve()
    with open_store() as db:
        write_atomically(path, render(gather(db, asset, run_id)))
    show_json({"path": str(path)}) if as_json else show(f"Written to {path}")


COMMANDS = (study, explain, size, report)
