"""The trades and prices of a cleared auction, as the API writes them."""

from tests.support.nordpool import clearing
from tests.support.nordpool.auctions import PER_EURO, zone_of
from tests.support.nordpool.wire import opaque


def trades(exchange, orders):
    """One result for each curve order and each block. What did not trade has an empty list."""
    share = exchange.fill_share if callable(exchange.fill_share) else lambda start, volume: exchange.fill_share
    rejected = exchange.reject_blocks if callable(exchange.reject_blocks) else lambda name: exchange.reject_blocks
    results = []
    for order in orders:
        prices = clearing.in_currency(_prices(exchange, order.auction, zone_of(order.area)), order.currency)
        if order.kind == "curves":
            results.append(_result(exchange, order, "Curve", clearing.curve_fills(order, prices, share), prices))
            continue
        accepted = clearing.accepted_blocks(order, prices, rejected)
        for block in order.items:
            fills = clearing.block_volumes(block) if block["name"] in accepted else {}
            names = {"name": block["name"], "exclusiveGroup": block["exclusiveGroup"]}
            results.append(_result(exchange, order, "Block", fills, prices, **names))
    return results


def _result(exchange, order, kind, fills, prices, **names):
    return {
        "orderId": order.id,
        "portfolio": order.portfolio,
        "areaCode": order.area,
        exchange.result_type_key: kind,
        **names,
        "trades": [
            {
                "tradeId": opaque(order.id, names, contract_id),
                "contractId": contract_id,
                **order.auction.contracts[contract_id].span,
                "volume": float(volume if exchange.negative_sales else abs(volume)),
                "price": float(prices[contract_id]),
                "side": "Buy" if volume > 0 else "Sell",
                "status": _status(exchange),
            }
            for contract_id, volume in fills.items()
            if volume
        ],
    }


def market_prices(exchange, auction):
    by_zone = {zone: _prices(exchange, auction, zone) for zone in {zone_of(area) for area in auction.areas}}
    status = _status(exchange)

    def quotes(price):
        return [
            {
                "currencyCode": code,
                "marketPrice": None if price is None else float(price * PER_EURO[code]),
                "status": status,
            }
            for code in auction.product.currencies
        ]

    contracts = [
        {
            "contractId": contract.id,
            **contract.span,
            "areas": [
                {"areaCode": area, "prices": quotes(by_zone[zone_of(area)].get(contract.id))} for area in auction.areas
            ],
        }
        for contract in auction.contracts.values()
    ]
    return [{"contracts": contracts}] if exchange.prices_as_list else {"contracts": contracts}


def _prices(exchange, auction, zone):
    return clearing.contract_prices(auction, exchange.prices(zone, auction.day))


def _status(exchange):
    return "Preliminary" if exchange.preliminary else "Final"
