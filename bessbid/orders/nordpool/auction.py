"""Finding the day-ahead auction for a portfolio and area. No id is ever built, only looked up."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from bessbid import clock
from bessbid.errors import SourceError
from bessbid.market.days import DAY, at, gate_closure
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY
from bessbid.orders.nordpool.client import Client
from bessbid.orders.nordpool.shapes import AUCTION, AUCTIONS, Area, Auction, Portfolio
from bessbid.store.holdings import Place

Span = tuple[datetime, datetime]
_MARGIN = timedelta(minutes=1)
_LONGEST_DELAY = timedelta(minutes=150)  # a reopened auction closes later, but before the first intraday one


class CancelledAuctionError(SourceError):
    pass


class NoAuctionError(SourceError):
    pass


@dataclass(frozen=True)
class Venue:
    """One area of one auction, as one portfolio sees it. `contracts` gives the id for each start and end, in UTC."""

    auction_id: str
    day: date
    portfolio: Portfolio
    area: Area
    contracts: dict[Span, str]
    price_range: tuple[Decimal, Decimal]
    """The auction's floor and cap, in EUR/MWh."""

    def allows(self, volume_mw: Decimal) -> bool:
        """Whether a curve may buy this much, or sell it if negative. With both limits at zero, the exchange judges."""
        most_sold, most_bought = self.area.curve_min_volume_limit, self.area.curve_max_volume_limit
        limit = most_bought if volume_mw > 0 else most_sold
        return limit is None or not (most_sold or most_bought) or abs(volume_mw) <= abs(limit)


def find_venue(client: Client, place: Place, day: date) -> Venue:
    gate = gate_closure(day)
    latest = gate if clock.now() < gate else gate + _LONGEST_DELAY
    span = {"closeBiddingFrom": _text(gate - _MARGIN), "closeBiddingTo": _text(latest + _MARGIN)}
    listed = [
        each
        for each in client.read(AUCTIONS, "auctions", **span)
        if gate <= each.close_for_bidding <= latest
        and (each.delivery_start, each.delivery_end) == (at(day), at(day + DAY))
    ]
    opened = (client.find(AUCTION, 403, "auctions", each.id) for each in listed)
    serving = [auction for auction in opened if auction and _is_at_market_resolution(auction, place.area, day)]
    if serving and all(auction.state == "cancelled" for auction in serving):
        raise CancelledAuctionError(f"Nord Pool has cancelled the auction for {place.area} on {day}")
    if not (serving := [auction for auction in serving if auction.state != "cancelled"]):
        raise NoAuctionError(f"Nord Pool offers this member no day-ahead auction for {place.area} on {day}")
    ours = [(auction, each) for auction in serving for each in auction.portfolios if each.name == place.portfolio]
    if not ours:
        names = ", ".join(dict.fromkeys(each.name for auction in serving for each in auction.portfolios)) or "none"
        raise SourceError(f"Nord Pool has no portfolio {place.portfolio!r} for {place.area}, only: {names}")
    first = min(auction.close_for_bidding for auction, _ in ours)
    ours = [(auction, portfolio) for auction, portfolio in ours if auction.close_for_bidding == first]
    if len({auction.id for auction, _ in ours}) > 1:
        raise SourceError(f"Nord Pool has several day-ahead auctions for {place.area} on {day}, so none was chosen")
    return _venue(*ours[0], place, day)


def _venue(auction: Auction, portfolio: Portfolio, place: Place, day: date) -> Venue:
    area = next((each for each in portfolio.areas if each.code == place.area), None)
    if area is None:
        codes = ", ".join(each.code for each in portfolio.areas) or "none"
        raise SourceError(f"The portfolio {portfolio.name!r} has no area {place.area}, only: {codes}")
    euro = next((each for each in auction.currencies if each.currency_code.upper() == "EUR"), None)
    if euro is None or portfolio.currency.upper() != "EUR":
        raise SourceError(f"The portfolio {portfolio.name!r} trades in {portfolio.currency}, and bessbid only in EUR")
    return Venue(auction.id, day, portfolio, area, _contracts(auction, place.area), (euro.min_price, euro.max_price))


def _contracts(auction: Auction, area: str) -> dict[Span, str]:
    listed = (contract for each in auction.contracts if each.area_code == area for contract in each.contracts)
    return {(contract.delivery_start, contract.delivery_end): contract.id for contract in listed}


def _is_at_market_resolution(auction: Auction, area: str, day: date) -> bool:
    step = timedelta(minutes=15 if day >= FIRST_QUARTER_HOUR_DAY else 60)
    return any(end - start == step for start, end in _contracts(auction, area))


def _text(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%S}.000Z"
