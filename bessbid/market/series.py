"""The series that bessbid knows, and when each is published."""

from datetime import date, datetime

from bessbid.errors import UsageError
from bessbid.market.days import DAY, at
from bessbid.market.zones import EARLY_AUCTION_ZONES, GERMANY

PRICE = "price"
EARLY_PRICE = "early_auction_price"
GERMAN_EARLY_PRICE = "german_early_auction_price"
"""DE-LU's `early_auction_price` as an input of another zone's model. It is stored once, under DE-LU."""
EARLY_PRICES = (EARLY_PRICE, GERMAN_EARLY_PRICE)
LOAD = "load_forecast"
SOLAR, ONSHORE, OFFSHORE = RENEWABLES = ("solar_forecast", "wind_onshore_forecast", "wind_offshore_forecast")
GAS, COAL = FUELS = ("gas", "coal")
ZONE_SERIES = (PRICE, LOAD, *RENEWABLES, EARLY_PRICE)
VENDOR_PRICE = "vendor_price_forecast"
STAND_INS = {series: f"vendor_{series}" for series in (LOAD, *RENEWABLES)}
"""A vendor's forecast that can stand in for the grid operators' own."""
VENDOR_SERIES = (VENDOR_PRICE, *STAND_INS.values())
ESIOS_INDICATORS = {1775: STAND_INS[LOAD], 1777: STAND_INS[ONSHORE], 1779: STAND_INS[SOLAR]}
MORNING_FORECASTS = tuple(ESIOS_INDICATORS.values())
"""Spain's. They come with no issue time, and are due at a fixed time like any other series."""
SERIES = (*ZONE_SERIES, *FUELS, *VENDOR_SERIES)
PRICES = (PRICE, *EARLY_PRICES, VENDOR_PRICE)

NO_ZONE = ""
"""The zone under which fuels are stored. A fuel's value covers its whole trading day."""
FUEL_MINUTES = 24 * 60

_DUE_THE_DAY_BEFORE = {
    LOAD: (10, 0),
    **dict.fromkeys(MORNING_FORECASTS, (10, 51)),
    **dict.fromkeys(EARLY_PRICES, (11, 10)),
    PRICE: (13, 0),
    **dict.fromkeys(RENEWABLES, (18, 0)),
}
"""(hour, minute) on the market's clock."""


def parse_series(name: str) -> str:
    if name == GERMAN_EARLY_PRICE:
        raise UsageError(f"{name} is stored under {GERMANY}: pass --zone {GERMANY} --series {EARLY_PRICE}.")
    if name not in SERIES:
        raise UsageError(f"Unknown series {name!r}: use one of {', '.join(SERIES)}.")
    return name


def stood_in_for(series: str) -> str:
    """The grid operators' series that a vendor's stands in for. Any other is itself."""
    return next((name for name, stand_in in STAND_INS.items() if stand_in == series), series)


def zone_of(series: str, zone: str) -> str:
    """The zone under which a series is stored."""
    return NO_ZONE if series in FUELS else zone


def early_prices_of(zone: str) -> tuple[str, ...]:
    """What `early-auction` adds to a zone's inputs."""
    return (EARLY_PRICE,) * (zone in EARLY_AUCTION_ZONES) + (GERMAN_EARLY_PRICE,) * (zone != GERMANY)


def publication_time(series: str, day: date) -> datetime:
    """When the values for a delivery day, or a fuel's settlement for a trading day, are due."""
    return at(day + DAY) if series in FUELS else at(day - DAY, *_DUE_THE_DAY_BEFORE[series])
