"""The command that fetches market data from the services."""

import os
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

import click

from bessbid.cli import options
from bessbid.cli.output import show, show_json, warn
from bessbid.errors import BessbidError, UsageError
from bessbid.market.series import EARLY_PRICE, FUELS, MORNING_FORECASTS, NO_ZONE, ZONE_SERIES, stood_in_for
from bessbid.market.zones import EARLY_AUCTION_ZONES, GERMANY, SPAIN

if TYPE_CHECKING:
    from bessbid.config import Config
    from bessbid.steps.extras import Extra
    from bessbid.steps.wanted import Request

Arrived = tuple[list[dict[str, Any]], list[str]]
"""A row for each series from each source, and the warnings."""
_MOST_DOUBTS = 5


@click.command()
@options.zone
@options.day_range(required=False)
@click.option("--source", help="Only this one: entsoe, smard, energy-charts, omie, yahoo or esios.")
@options.series
@click.option("--all-zones", is_flag=True, help="Every zone that has a battery in bessbid.toml.")
@options.as_json
def ingest(
    zone: str | None,
    first: date | None,
    last: date | None,
    source: str | None,
    series: str | None,
    as_json: bool,
    all_zones: bool = False,
) -> None:
    """Fetch from the services. With no range, what tomorrow's bids need and the store lacks."""
    from bessbid.config import SourceSettings, load_config
    from bessbid.report import tables
    from bessbid.settings import validated

    if (first is None) != (last is None) or (first and last and first > last):
        raise UsageError("Pass both --from and --to, in that order of days, or neither.")
    if zone and all_zones:
        raise UsageError("Pass --zone or --all-zones, not both.")
    if zone is None and not (all_zones or source == "yahoo" or series in FUELS):
        raise UsageError("Say which zone to fetch: pass --zone, or --all-zones.")
    config = load_config(needs_assets=all_zones)
    if source:
        only = validated(SourceSettings, config.sources.model_dump() | {"order": [source]}, "Invalid --source")
        config = config.model_copy(update={"sources": only})
    rows, warnings = (
        _every_zone(config, first, last, source, series)
        if all_zones
        else _one_zone(config, zone, first, last, source, series)
    )
    warn(warnings)
    show_json({"series": rows, "warnings": warnings}) if as_json else show(tables.arrivals(rows))


def _every_zone(
    config: "Config", first: date | None, last: date | None, source: str | None, series: str | None
) -> Arrived:
    """One zone's failure does not hold up the next. A zone that no source is set to serve is only a warning."""
    rows, warnings, failures = [], list[str](), list[str]()
    for zone in config.zones:
        try:
            found, warned = _one_zone(config, zone, first, last, source, series)
        except BessbidError as error:
            (warnings if isinstance(error, UsageError) else failures).append(f"{zone}: {error}")
        else:
            rows += found
            warnings += warned
    if failures:
        raise BessbidError(" ".join(failures))
    return rows, warnings


def _one_zone(
    config: "Config", zone: str | None, first: date | None, last: date | None, source: str | None, series: str | None
) -> Arrived:
    from bessbid.report import documents
    from bessbid.steps.extras import fetch_extra
    from bessbid.steps.ingest import ingest as run
    from bessbid.store.connection import open_store

    # Bids can do without all that comes along with the first, so its failure only warns.
    asked, *others = _work(config, zone, first, last, source, series)
    with open_store() as db:
        main = run(db, asked.request, asked.feeds)
        reports = [main, *(fetch_extra(db, each) for each in others)]
    rows = [documents.arrival(each.source, each.observations, each.changes) for r in reports for each in r.fetched]
    warnings = [
        text
        for work, report in zip((asked, *others), reports, strict=True)
        for text in (*(f"{work.title}{': ' * bool(work.title)}{f}." for f in report.failures), *report.disagreements)
    ]
    doubts = [each for report in reports for each in report.set_aside]
    warnings += [str(each) for each in doubts[:_MOST_DOUBTS]]
    warnings += ["`bessbid set-aside` lists all such days, and `bessbid accept` takes one as real."] if doubts else []
    reasons = "; ".join(
        [*main.failures, *(f"{each.doubt}, and is set aside" for each in main.set_aside[:_MOST_DOUBTS])]
    )
    if main.unserved:
        kept = "; what did arrive is stored" if rows else ""
        raise BessbidError(f"Could not fetch {', '.join(sorted(main.unserved))}: {reasons}{kept}.")
    if first and not any(each.observations.zone == asked.request.zone for r in reports for each in r.fetched):
        sources = ", ".join(dict.fromkeys(feed.source for feed in asked.feeds))
        what = f"{asked.request.zone} {series or ''}".strip() or "the fuels"
        cure = reasons or "check the days, or try again later"
        raise BessbidError(f"No data for {what} from {first} to {last} at {sources}: {cure}.")
    return rows, warnings


def _work(
    config: "Config", zone: str | None, first: date | None, last: date | None, source: str | None, series: str | None
) -> list["Extra"]:
    """The zone's own series, what goes with them, and the fuels, as far as they are asked for. The first has feeds."""
    from bessbid.sources.registry import feeds_for
    from bessbid.steps.extras import Extra, extras_for, morning_forecasts

    token, work = os.environ.get("ENTSOE_API_KEY"), []
    if series == EARLY_PRICE and zone not in EARLY_AUCTION_ZONES:
        zone = GERMANY
    for scope, offered in ((zone, ZONE_SERIES), (NO_ZONE, FUELS)):
        if scope is None:
            continue
        request = _request(config, scope, tuple(name for name in offered if series in (None, name)), first, last)
        feeds = feeds_for(scope, config.sources, token) if request.series else []
        work.append(Extra("", request, [feed for feed in feeds if set(feed.series) & set(request.series)]))
        if series is None:
            work += extras_for(config, request, token, all_days=first is not None)
            continue
        for each in morning_forecasts(config.sources, request):
            if names := tuple(name for name in each.request.series if series in (name, stood_in_for(name))):
                work.append(replace(each, request=replace(each.request, series=names)))
    if any(each.feeds for each in work):
        return sorted((each for each in work if each.feeds or each.obstacle), key=lambda each: not each.feeds)
    wants_esios = zone == SPAIN and "esios" in config.sources.order and (source or series in MORNING_FORECASTS)
    if wants_esios and not os.environ.get("ESIOS_API_KEY", "").strip():
        raise BessbidError("ESIOS needs a key: set ESIOS_API_KEY.")
    if series == EARLY_PRICE and "entsoe" in config.sources.order:
        raise BessbidError("Only ENTSO-E has EXAA's prices: set ENTSOE_API_KEY.")
    raise UsageError(
        f"{source or 'No configured source'} {'does not serve' if source else 'serves'} that zone and series."
    )


def _request(config: "Config", zone: str, series: tuple[str, ...], first: date | None, last: date | None) -> "Request":
    from bessbid.steps.job import tomorrow
    from bessbid.steps.wanted import Request
    from bessbid.trading.model_inputs import history_days
    from forecasting.inputs import HISTORY_DAYS

    if first and last:
        return Request(zone, series, first, last, first)
    days = max([HISTORY_DAYS, *map(history_days, config.strategies())])
    return replace(Request.for_bidding(zone, tomorrow(), days, False, config.sources.cross_check), series=series)
