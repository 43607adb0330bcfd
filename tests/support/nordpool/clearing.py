"""What orders trade at given prices, which no order moves."""

import math
from datetime import UTC, datetime
from itertools import pairwise

from tests.support.nordpool.auctions import PER_EURO
from tests.support.nordpool.wire import PRICE_STEP, VOLUME_STEP, exact, rounded


def contract_prices(auction, points):
    """Each contract's mean price in euros, to the cent. A contract that the points do not cover is left out."""
    known = {
        datetime.fromtimestamp(int(start) + 60 * offset, UTC): exact(price)
        for start, minutes, price in points
        if price is not None and math.isfinite(price)
        for offset in range(0, int(minutes), 15)
    }
    return {
        contract.id: rounded(sum(known[quarter] for quarter in contract.quarters) / len(contract.quarters), PRICE_STEP)
        for contract in auction.contracts.values()
        if all(quarter in known for quarter in contract.quarters)
    }


def in_currency(prices, currency):
    return {contract_id: price * PER_EURO[currency] for contract_id, price in prices.items()}


def curve_fills(order, prices, share):
    """The volume traded, by contract id."""
    fills = {}
    for curve in order.items:
        contract = order.auction.contracts[curve["contractId"]]
        if contract.id in prices and (volume := _interpolate(curve["curvePoints"], prices[contract.id])):
            fills[contract.id] = rounded(volume * exact(share(contract.start, volume)), VOLUME_STEP)
    return fills


def _interpolate(curve_points, price):
    points = [(exact(point["price"]), exact(point["volume"])) for point in curve_points]
    price = min(max(price, points[0][0]), points[-1][0])
    (low, at_low), (high, at_high) = next(pair for pair in pairwise(points) if price <= pair[1][0])
    return rounded(at_low + (at_high - at_low) * (price - low) / (high - low), VOLUME_STEP)


def accepted_blocks(order, prices, rejected):
    """The names of the blocks that trade. A group reaches no further than its own order."""
    welfare = {
        block["name"]: _welfare(block, order.auction, prices)
        for block in order.items
        if all(period["contractId"] in prices for period in block["periods"]) and not rejected(block["name"])
    }
    accepted, groups = set(), {}
    for block in order.items:
        tied = [block["name"], block["linkedTo"]] if block["isSpreadBlock"] else [block["name"]]
        if any(name not in welfare for name in tied) or sum(welfare[name] for name in tied) < 0:
            continue
        if block["exclusiveGroup"]:
            groups.setdefault(block["exclusiveGroup"], []).append(block["name"])
        else:
            accepted.add(block["name"])
    return accepted | {max(names, key=welfare.get) for names in groups.values()}


def _welfare(block, auction, prices):
    return sum(
        (exact(block["price"]) - prices[contract_id]) * volume * auction.contracts[contract_id].minutes
        for contract_id, volume in block_volumes(block).items()
    )


def block_volumes(block):
    return {period["contractId"]: exact(period["volume"]) for period in block["periods"]}
