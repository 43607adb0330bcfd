"""Where a backtest sees more than a live run can get."""

from collections.abc import Iterator
from datetime import date

from bessbid.config import Config
from bessbid.doctor.finding import Finding, warning
from bessbid.doctor.sources import Supply
from bessbid.market.days import DAY
from bessbid.market.early_auction import early_auction_zones
from bessbid.market.series import EARLY_PRICE, GAS, LOAD, MORNING_FORECASTS, NO_ZONE
from bessbid.steps.extras import early_auction_takers
from bessbid.store.connection import Connection
from bessbid.store.observations import stored_days

_LESS = "earn less than a backtest"
_STILL_SUPPLIED = 7 * DAY


def information_sets(config: Config, token: str | None, supplies: dict[str, Supply]) -> Iterator[Finding]:
    for asset in (each for each in config.strategies() if each.information == "paper"):
        yield warning(
            f"{asset.name} has the information 'paper', whose wind and solar forecast is due after the gate. "
            f"Live bids will {_LESS}: plan on 'gate'."
        )
    for zone in config.zones:
        homes = early_auction_zones(zone).values()
        names = ", ".join(each.name for each in early_auction_takers(config, zone))
        if not names or all(supplies[home].serves(EARLY_PRICE) for home in homes):
            continue
        cure = "ENTSO-E did not send them" if token else "ENTSOE_API_KEY is not set"
        cure = cure if "entsoe" in config.sources.order else "entsoe, with ENTSOE_API_KEY, is not in sources.order"
        yield warning(
            f"The information 'early-auction' of {names} needs EXAA's prices, and {cure}. Unless they reach the inbox "
            f"by 11:40 each day, live bids are those of 'gate', and {_LESS}."
        )


def inputs(db: Connection, config: Config, supplies: dict[str, Supply], day: date) -> Iterator[Finding]:
    """Those that the store has for backtests, and that no source is set to bring in time."""
    for zone in config.zones:
        in_time = {
            series for each in supplies[zone].answers if each.feed.source != "smard" for series in each.feed.series
        }
        if LOAD not in in_time and stored_days(db, zone, LOAD):
            yield warning(
                f"A backtest in {zone} has the load forecast at 10:00, and only ENTSO-E serves it before the gate. "
                f"Without ENTSOE_API_KEY or a file each morning, live bids {_LESS}."
            )
        spans = [span for series in set(MORNING_FORECASTS) - in_time if (span := stored_days(db, zone, series))]
        if spans and (last := max(span[1] for span in spans)) < day - _STILL_SUPPLIED:
            yield warning(
                f"A backtest in {zone} uses vendors' forecasts, which end on {last}. Without them live bids {_LESS}: "
                "drop them into the inbox each morning, or in Spain set ESIOS_API_KEY."
            )
    if not supplies[NO_ZONE].answers and stored_days(db, NO_ZONE, GAS):
        yield warning(f"No source is set to fetch the fuels. Unless they reach the inbox, live bids {_LESS}.")
