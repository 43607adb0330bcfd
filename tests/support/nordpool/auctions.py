"""Each delivery day's auctions and their contracts."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, cached_property
from zoneinfo import ZoneInfo

from tests.support.nordpool.wire import opaque, time_text

CENTRAL_EUROPE = ZoneInfo("Europe/Berlin")
DAY, QUARTER = timedelta(days=1), timedelta(minutes=15)
FIRST_QUARTER_HOUR_DAY, FIRST_LOWER_FLOOR_DAY = date(2025, 10, 1), date(2026, 5, 29)

GERMANY = ("50Hz", "AMP", "TTG", "TBW")
CWE = (*GERMANY, "AT", "BE", "FR", "NL", "PL")
NORDIC = ("DK1", "DK2", "FI", "SE1", "SE2", "SE3", "SE4", "NO1", "NO2", "NO3", "NO4", "NO5", "EE", "LV", "LT")
AREAS = CWE + NORDIC
PER_EURO = {"NOK": 11, "PLN": 4, "EUR": 1}


@dataclass(frozen=True)
class Product:
    """The hours are Central European, and count from the start of the delivery day."""

    name: str
    areas: tuple
    currencies: tuple
    gate_hour: int
    first_hour: int = 0
    intraday: bool = False


# The wrong choices come first, here and among the currencies, so that taking the first entry does not work.
PRODUCTS = (
    Product("Intraday auction 1", AREAS, ("EUR",), -9, intraday=True),
    Product("Intraday auction 2", AREAS, ("EUR",), -2, intraday=True),
    Product("Intraday auction 3", AREAS, ("EUR",), 10, first_hour=12, intraday=True),
    Product("Restricted day-ahead", (), ("EUR",), -12),
    Product("Nordic and Baltic day-ahead", NORDIC, ("NOK", "EUR"), -12),
    Product("CWE day-ahead", CWE, ("PLN", "EUR"), -12),
)


def central(day, hour, minute=0):
    wall_clock = datetime.combine(day, time(), CENTRAL_EUROPE) + timedelta(hours=hour, minutes=minute)
    return wall_clock.astimezone(UTC)


def zone_of(area):
    return "DE-LU" if area in GERMANY else area


class Contract:
    def __init__(self, auction_id, start, minutes):
        self.id = opaque(auction_id, start.timestamp(), minutes)
        self.start, self.end, self.minutes = start, start + timedelta(minutes=minutes), minutes
        self.quarters = [start + number * QUARTER for number in range(minutes // 15)]
        self.span = {"deliveryStart": time_text(self.start), "deliveryEnd": time_text(self.end)}


class Auction:
    def __init__(self, product, day):
        self.product, self.day, self.areas = product, day, product.areas
        self.id = opaque(product.name, day)
        self.gate = central(day, product.gate_hour)
        self.start, self.end = central(day, product.first_hour), central(day, 24)

    @cached_property
    def contracts(self):
        lengths = (60, 30, 15) if self.day >= FIRST_QUARTER_HOUR_DAY else (60,)
        contracts = [
            Contract(self.id, self.start + timedelta(minutes=offset), minutes)
            for offset in range(0, (self.end - self.start) // timedelta(minutes=1), 15)
            for minutes in lengths
            if offset % minutes == 0
        ]
        return {contract.id: contract for contract in contracts}

    @cached_property
    def listed_contracts(self):
        return [{"id": contract.id, **contract.span} for contract in self.contracts.values()]

    def limits(self, currency):
        floor = -600 if self.day >= FIRST_LOWER_FLOOR_DAY else -500
        return floor * PER_EURO[currency], 4000 * PER_EURO[currency]

    def describe(self, state, portfolios, by_area):
        contracts = self.listed_contracts
        return {
            "id": self.id,
            "name": self.product.name,
            "state": state,
            "closeForBidding": time_text(self.gate),
            "deliveryStart": time_text(self.start),
            "deliveryEnd": time_text(self.end),
            "currencies": [
                {"currencyCode": code, "minPrice": self.limits(code)[0], "maxPrice": self.limits(code)[1]}
                for code in self.product.currencies
            ],
            "availableOrderTypes": [{"id": opaque(name), "name": name} for name in ("Curve", "Block")],
            "portfolios": portfolios,
            "contracts": [{"areaCode": area, "contracts": contracts} for area in self.areas] if by_area else contracts,
        }


_by_id = {}


@cache
def of_day(day):
    return [_by_id.setdefault(auction.id, auction) for auction in (Auction(product, day) for product in PRODUCTS)]


def with_id(auction_id):
    """An id can only have come from a listing, so its auction has been made by now."""
    return _by_id.get(auction_id)


def day_ahead(day, area):
    return next(auction for auction in of_day(day) if area in auction.areas and not auction.product.intraday)


def closing_between(first, last):
    days = (first.date() + number * DAY for number in range(-1, (last.date() - first.date()).days + 3))
    return [auction for day in days for auction in of_day(day) if first <= auction.gate <= last]
