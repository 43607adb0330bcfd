"""The auction's prices, and each battery's fills."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import ROUND_DOWN, Decimal

from bessbid.errors import SourceError
from bessbid.market.days import DAY, at
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY, VOLUME_STEP_MW
from bessbid.orders.nordpool import wire
from bessbid.orders.nordpool.auction import Span, Venue
from bessbid.orders.nordpool.book import Book
from bessbid.orders.nordpool.client import Client
from bessbid.orders.nordpool.shapes import PRICES, RESULTS, Trade
from bessbid.orders.offer import Offer
from bessbid.trading.records import Bid

Prices = dict[Span, Decimal]


def read_prices(client: Client, venue: Venue) -> Prices | None:
    """In EUR/MWh for each of the market's intervals, or None until all of them are final."""
    reply = client.find(PRICES, 404, "auctions", venue.auction_id, "prices") or []
    found = {
        (contract.delivery_start, contract.delivery_end): price.market_price
        for each in (reply if isinstance(reply, list) else [reply])
        for contract in each.contracts
        for area in contract.areas
        for price in area.prices
        if (area.area_code, price.currency_code.upper(), price.status) == (venue.area.code, "EUR", "final")
        and price.market_price is not None
    }
    first, step = at(venue.day), timedelta(minutes=15 if venue.day >= FIRST_QUARTER_HOUR_DAY else 60)
    spans = [(first + n * step, first + (n + 1) * step) for n in range((at(venue.day + DAY) - first) // step)]
    return {span: found[span] for span in spans} if all(span in found for span in spans) else None


def read_fills(
    client: Client, book: Book, offers: Mapping[str, Offer], prices: Prices | None
) -> dict[str, list[Bid]] | None:
    """Each battery's fills, with their prices in place of limits, or None until they are final."""
    venue = book.venue
    results = client.find(RESULTS, 404, "auctions", venue.auction_id, "trades", portfolios=venue.portfolio.name)
    if results is None:
        return None
    ids = {id for name in offers for id in book.order_ids(name)}
    trades = [(result.order_id, trade) for result in results if result.order_id in ids for trade in result.trades]
    final = list(dict.fromkeys((id, trade) for id, trade in trades if trade.status == "final"))
    if (trades and not final) or (prices is None and (not trades or any(t.status != "final" for _, t in trades))):
        return None

    def filled(order_ids: Iterable[str]) -> list[Bid]:
        wanted = set(order_ids)
        return [_fill(trade, prices or {}) for id, trade in final if id in wanted and trade.volume]

    shares = share_out(filled([book.curve.order_id] if book.curve else []), offers, prices or {})
    return {name: shares[name] + filled(each.order_id for each in book.blocks_of(name)) for name in offers}


def _fill(trade: Trade, prices: Prices) -> Bid:
    """The side alone gives the direction, since a sale's volume may come with either sign."""
    span = trade.delivery_start, trade.delivery_end
    price = prices.get(span) if trade.price is None else trade.price
    if trade.side not in ("buy", "sell") or price is None or span[0] >= span[1]:
        raise SourceError("Nord Pool sent a trade without a side, a price or a length")
    return Bid(*span, "buy" if trade.side == "buy" else "sell", abs(trade.volume), price)


def share_out(fills: Iterable[Bid], offers: Mapping[str, Offer], prices: Prices) -> dict[str, list[Bid]]:
    """Split the fills of the one curve order among the batteries that it sums.

    Where some buy and others sell, the smaller side is met in full by the larger, at the auction's price. What the
    auction did not fill is borne by the larger side, in proportion.
    """
    asked: dict[Span, dict[str, Decimal]] = defaultdict(dict)
    for name, bid in ((name, bid) for name, offer in offers.items() for bid in offer.fixed):
        asked[wire.span(bid)][name] = _signed(bid)
    got, prices = defaultdict[Span, Decimal](Decimal), dict(prices)
    for fill in fills:
        got[wire.span(fill)] += _signed(fill)
        prices[wire.span(fill)] = fill.limit_eur_mwh
    shares: dict[str, list[Bid]] = {name: [] for name in offers}
    fallback = {name: Decimal(1) for name, offer in offers.items() if offer.fixed} or dict.fromkeys(offers, Decimal(1))
    for span in sorted({*asked, *got}):
        net = sum(asked[span].values(), Decimal(0))
        weights = {name: abs(mw) for name, mw in asked[span].items() if mw * net > 0} or fallback
        missing = _in_steps(net - got[span], weights)
        for name in offers:
            if mw := asked[span].get(name, Decimal(0)) - missing.get(name, Decimal(0)):
                if span not in prices:
                    raise SourceError(
                        "Nord Pool has no price yet for an interval in which the batteries offset each other"
                    )
                shares[name].append(Bid(*span, "buy" if mw > 0 else "sell", abs(mw), prices[span]))
    return shares


def _signed(bid: Bid) -> Decimal:
    """In MW. A purchase is positive, as at Nord Pool."""
    return bid.volume_mw if bid.side == "buy" else -bid.volume_mw


def _in_steps(total: Decimal, weights: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """In proportion, in steps that can be traded again. The largest remainders take what rounding leaves."""
    exact = {name: abs(total) * weight / sum(weights.values()) for name, weight in weights.items()}
    parts = {name: each.quantize(VOLUME_STEP_MW, ROUND_DOWN) for name, each in exact.items()}
    for name in sorted(parts, key=lambda name: parts[name] - exact[name]):
        parts[name] += min(VOLUME_STEP_MW, abs(total) - sum(parts.values()))
    return {name: part.copy_sign(total) for name, part in parts.items()}
