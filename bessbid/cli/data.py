"""Commands that move market data: init, import, export, ingest."""

import os
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bessbid.cli import options
from bessbid.cli.importing import import_
from bessbid.cli.output import show, show_json
from bessbid.errors import BessbidError, UsageError
from bessbid.market.series import FUELS, NO_ZONE, ZONE_SERIES, parse_series

if TYPE_CHECKING:
    from bessbid.steps.wanted import Request

_MOST_DOUBTS = 5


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
@options.zone
@options.day_range(required=False)
@click.option("--source", help="Only this one: entsoe, smard, energy-charts, omie or yahoo.")
@options.series
@options.as_json
def ingest(
    zone: str | None, first: date | None, last: date | None, source: str | None, series: str | None, as_json: bool
) -> None:
    """Fetch from the services. With no range, what tomorrow's bids need and the store lacks."""
    from bessbid.config import SourceSettings, load_config
    from bessbid.report import documents, tables
    from bessbid.settings import validated
    from bessbid.sources.registry import feeds_for
    from bessbid.steps.ingest import ingest as run
    from bessbid.store.connection import open_store
    from bessbid.trading.model_inputs import history_days
    from forecasting.inputs import HISTORY_DAYS

    config = load_config()
    settings, days = config.sources, max([HISTORY_DAYS, *map(history_days, config.strategies())])
    if source:
        settings = validated(SourceSettings, settings.model_dump() | {"order": [source]}, "Invalid --source")
    work = []
    for request in _requests(zone, first, last, series, source == "yahoo", days, settings.cross_check):
        feeds = feeds_for(request.zone, settings, os.environ.get("ENTSOE_API_KEY"))
        if feeds := [feed for feed in feeds if set(feed.series) & set(request.series)]:
            work.append((request, feeds))
    if not work:
        raise UsageError(
            f"{source or 'No configured source'} {'does not serve' if source else 'serves'} that zone and series."
        )
    with open_store() as db:
        reports = [run(db, request, feeds) for request, feeds in work]
    main = reports[0]  # bids can do without the fuels that come along with a zone, so their failure only warns
    rows = [documents.arrival(each.source, each.observations, each.changes) for r in reports for each in r.fetched]
    warnings = [text for each in reports for text in (*(f"{f}." for f in each.failures), *each.disagreements)]
    doubts = [each for report in reports for each in report.set_aside]
    warnings += [str(each) for each in doubts[:_MOST_DOUBTS]]
    warnings += ["`bessbid set-aside` lists all such days, and `bessbid accept` takes one as real."] if doubts else []
    reasons = "; ".join(
        [*main.failures, *(f"{each.doubt}, and is set aside" for each in main.set_aside[:_MOST_DOUBTS])]
    )
    if main.unserved:
        kept = "; what did arrive is stored" if rows else ""
        raise BessbidError(f"Could not fetch {', '.join(sorted(main.unserved))}: {reasons}{kept}.")
    if first and not main.fetched:
        asked = ", ".join(dict.fromkeys(feed.source for feed in work[0][1]))
        what = f"{work[0][0].zone} {series or ''}".strip() or "the fuels"
        cure = reasons or "check the days, or try again later"
        raise BessbidError(f"No data for {what} from {first} to {last} at {asked}: {cure}.")
    for warning in warnings:
        click.echo(warning, err=True)
    show_json({"series": rows, "warnings": warnings}) if as_json else show(tables.arrivals(rows))


def _requests(
    zone: str | None,
    first: date | None,
    last: date | None,
    series: str | None,
    only_fuels: bool,
    days: int,
    cross_check: bool,
) -> list["Request"]:
    from dataclasses import replace

    from bessbid.steps.job import tomorrow
    from bessbid.steps.wanted import Request

    if (first is None) != (last is None) or (first and last and first > last):
        raise UsageError("Pass both --from and --to, in that order of days, or neither.")
    if zone is None and not (only_fuels or series in FUELS):
        raise UsageError("Say which zone to fetch: pass --zone.")
    requests = []
    for scope, offered in ((zone, ZONE_SERIES), (NO_ZONE, FUELS)):
        names = tuple(name for name in offered if series in (None, name))
        if scope is not None and names:
            usual = Request.for_bidding(scope, tomorrow(), days, False, cross_check)
            requests.append(
                Request(scope, names, first, last, first) if first and last else replace(usual, series=names)
            )
    return requests


@click.command()
@click.argument("statement", required=False)
def sql(statement: str | None) -> None:
    """Open psql on the store, or run one statement."""
    from bessbid.store.psql import run_psql

    click.get_current_context().exit(1 if run_psql(statement) else 0)


COMMANDS = (init, sql, import_, fills, export, ingest)
