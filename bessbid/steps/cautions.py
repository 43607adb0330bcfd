"""What commands warn of in the set-up, the early prices, the measurements and the auction's picks."""

from collections.abc import Sequence
from datetime import date

from bessbid import clock
from bessbid.config import Config
from bessbid.dispatch.level import stale_measurement
from bessbid.market.days import DAY
from bessbid.market.early_auction import absence
from bessbid.market.series import EARLY_PRICE, STAND_INS
from bessbid.orders.channels import channels
from bessbid.settings import ForecastSettings
from bessbid.steps.job import tomorrow
from bessbid.store.connection import Connection, Row
from bessbid.store.measurements import latest_measurement
from bessbid.store.observations import current_values

_EARLY_PRICES_AGE, _VENDOR_AGE = 7 * DAY, 14 * DAY


def about_measurements(db: Connection, config: Config) -> list[str]:
    found = {
        name: stale_measurement(latest_measurement(db, name, clock.now()), asset, tomorrow())
        for name, asset in config.assets.items()
    }
    return [f"{name}: {words}." for name, words in found.items() if words]


def about_early_prices(db: Connection, settings: ForecastSettings, first: date, last: date) -> list[str]:
    """If `early-auction` has no prices at all for those days and the week before them."""
    if settings.information != "early-auction":
        return []
    first -= _EARLY_PRICES_AGE
    absent = absence(
        settings.zone,
        f"from {first} to {last}",
        lambda _, zone: len(current_values(db, zone, EARLY_PRICE, first, last)) > 0,
    )
    if absent is None:
        return []
    what, zones = absent
    return [
        f"{what}: import them, or run `bessbid ingest --zone {zones[0]} --series {EARLY_PRICE}` with ENTSOE_API_KEY."
    ]


def morning_inputs(db: Connection, zone: str, day: date) -> list[str]:
    """The grid operators' forecasts that a vendor has stood in for in the fortnight before that day."""
    return [
        name for name, stand_in in STAND_INS.items() if len(current_values(db, zone, stand_in, day - _VENDOR_AGE, day))
    ]


def about_groups(config: Config) -> list[str]:
    return about_group_shares(config) + about_channels_without_groups(config)


def about_group_shares(config: Config) -> list[str]:
    return [
        f"{each.name} gets none of its portfolio's groups, so its orders are fixed."
        for each in config.assets.values()
        if each.order == "exclusive" and not each.group_limit
    ]


def about_channels_without_groups(config: Config) -> list[str]:
    return [
        f"The {channel} gets no day with groups until delivery.{channel}_takes_groups says that it places them."
        for channel in channels(config)
        if any(each.group_limit for each in config.assets.values()) and not config.delivery.takes_groups(channel)
    ]


def about_delivery(config: Config) -> list[str]:
    if config.delivery.nordpool is None:
        return []
    system = config.delivery.nordpool.system
    in_test, where = system != "production", "a mock exchange" if system == "mock" else "Nord Pool's test system"
    mixed = "The ledger and the dispatch plans follow the test system, not the webhook or the adapter."
    return [
        *([f"Orders go to {where}, so nothing is really traded."] if in_test else []),
        *([mixed] if in_test and len(channels(config)) > 1 else []),
        *(
            f"{name} has no portfolio, so it does not go to Nord Pool."
            for name, each in config.assets.items()
            if not each.portfolio
        ),
    ]


def about_picks(name: str, recent: Sequence[Row]) -> list[str]:
    """On the days whose groups have their fills."""
    days = [row for row in recent if row["filled_blocks"] and row["profit_with_fixed_orders_eur"] is not None]
    real, fixed, short = (
        sum(row[column] or 0 for row in days)
        for column in ("confirmed_profit_eur", "profit_with_fixed_orders_eur", "pick_shortfall_eur")
    )
    if fixed <= real:
        return []
    unfilled = sum(block is None for row in days for block in row["filled_blocks"])
    causes = [f"the auction's picks were {short:,.0f} EUR short of the best"] if short else []
    causes += [f"groups without a fill: {unfilled}"] if unfilled else []
    return [
        f"{name}'s fills earned {real:,.0f} EUR on its recent days with groups ({len(days)}), and fixed orders would "
        f"have earned {fixed:,.0f}{''.join(f'; {each}' for each in causes)}."
    ]
