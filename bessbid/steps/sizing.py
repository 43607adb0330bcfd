"""Compare batteries on the same ensembles."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from bessbid.battery.description import figures
from bessbid.market.days import days_from
from bessbid.parallel import Progress
from bessbid.settings import Asset
from bessbid.steps.replay import load_range
from bessbid.store.connection import Connection
from bessbid.store.file_limits import file_limits_of
from bessbid.store.observations import holds_synthetic_data
from bessbid.trading.clearing import bids_of_pairs
from bessbid.trading.performance import totals
from bessbid.trading.records import Bid
from bessbid.trading.simulation import SimulatedDay, simulate


def compare_sizes(
    db: Connection, assets: Sequence[Asset], first: date, last: date, progress: Progress | None = None
) -> dict[str, Any]:
    """The batteries must share their forecast settings."""
    history = load_range(db, assets, first, last)
    with db:
        about = {"first_day": first, "last_day": last, "synthetic": holds_synthetic_data(db)}
        limits = file_limits_of(db, assets[0], first, last)
    results = simulate(history, assets, list(days_from(first, last)), progress, limits)
    about |= assets[0].model_dump(include={"zone", "information", "order", "cost_eur_mwh"}) | {
        "model": assets[0].forecaster,
        "is_rated": assets[0].max_export_mw is not None,
    }
    return about | {"batteries": [_figures(asset, days) for asset, days in zip(assets, results, strict=True)]}


def _figures(asset: Asset, days: Sequence[SimulatedDay]) -> dict[str, Any]:
    found = totals([day.ledger_row() for day in days])
    settled = max(found["days"] - found["unsettled_days"], 1)
    run = (bid for day in days for bid in _bids_that_ran(day))
    released_mwh = sum(float(bid.net_mwh) for bid in run if bid.side == "sell") / asset.discharge_efficiency
    return {
        **figures(asset),
        "revenue_eur_mw_year": found["profit_eur"]
        / (asset.export_mw if asset.max_export_mw else asset.power_mw)
        * 365.25
        / settled,
        "cycles_per_day": released_mwh / asset.usable_mwh / settled,
        **found,
    }


def _bids_that_ran(day: SimulatedDay) -> tuple[Bid, ...]:
    if day.settlement is None or not day.settlement.executed:
        return ()
    numbers = day.settlement.accepted_pairs
    return day.decision.likeliest_bids if numbers is None else bids_of_pairs(day.decision, numbers)
