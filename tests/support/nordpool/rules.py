"""What a list of curves or blocks must satisfy. Where the facts leave room, the stricter reading holds."""

from itertools import pairwise

from tests.support.nordpool.wire import PRICE_STEP, VOLUME_STEP, exact, require

MOST_POINTS, LARGEST_BLOCK, MOST_SPREADS, LONGEST_COMMENT = 200, 900, 3, 255


def objects(parent, key):
    found = parent.get(key)
    require(isinstance(found, list) and all(isinstance(each, dict) for each in found), f"'{key}' must be a list")
    return found


def text(parent, key, optional=False):
    found = parent.get(key)
    if optional:
        require(found is None or isinstance(found, str), f"'{key}' must be text")
    else:
        require(isinstance(found, str) and found, f"'{key}' is required")
    return found


def comment(body):
    found = text(body, "comment", optional=True)
    require(len(found or "") <= LONGEST_COMMENT, f"A comment has at most {LONGEST_COMMENT} characters")
    return found


def check_curves(curves, auction, portfolio):
    _contracts(curves, auction)
    floor, cap = auction.limits(portfolio.currency)
    lowest, highest = exact(portfolio.min_volume), exact(portfolio.max_volume)
    for curve in curves:
        points = objects(curve, "curvePoints")
        require(2 <= len(points) <= MOST_POINTS, f"A curve has 2 to {MOST_POINTS} points")
        prices = [_number(point, "price", PRICE_STEP) for point in points]
        volumes = [_number(point, "volume", VOLUME_STEP) for point in points]
        require((prices[0], prices[-1]) == (floor, cap), f"A curve runs from the floor {floor} to the cap {cap}")
        require(all(one < other for one, other in pairwise(prices)), "A curve's prices must rise")
        require(all(one >= other for one, other in pairwise(volumes)), "A curve's volumes must not rise with price")
        require(lowest <= volumes[-1] and volumes[0] <= highest, "A volume is outside the portfolio's volume limits")


def check_blocks(blocks, auction, portfolio, allow_gaps, other_blocks):
    """`other_blocks` are the live blocks of the portfolio's other orders in this auction."""
    named = {text(block, "name"): block for block in blocks}
    require(len(named) == len(blocks), "Block names must be unique")
    buys = {name: _check_block(block, auction, portfolio, allow_gaps) for name, block in named.items()}
    for name, block in named.items():
        link, group = text(block, "linkedTo", optional=True), text(block, "exclusiveGroup", optional=True)
        require(isinstance(block.get("isSpreadBlock"), bool | None), "'isSpreadBlock' must be true or false")
        if not block.get("isSpreadBlock"):
            require(not link, "Only a spread block may be linked")
            continue
        other = named.get(link, {})
        require(other.get("isSpreadBlock") and other.get("linkedTo") == name, "Spread blocks must link to each other")
        require(buys[name] != buys[link], "A spread has one buy block and one sell block")
        require(not group, "A spread block cannot be in an exclusive group")
    legs = sum(bool(block.get("isSpreadBlock")) for block in (*blocks, *other_blocks))
    require(legs <= 2 * MOST_SPREADS, f"A portfolio has at most {MOST_SPREADS} pairs of spread blocks")


def _check_block(block, auction, portfolio, allow_gaps):
    """Whether the block buys."""
    floor, cap = auction.limits(portfolio.currency)
    require(floor <= _number(block, "price", PRICE_STEP) <= cap, f"A price lies from the floor {floor} to {cap}")
    require(_number(block, "minimumAcceptanceRatio", PRICE_STEP) == 1, "The minimum acceptance ratio must be 1")
    periods = objects(block, "periods")
    contracts = _contracts(periods, auction)
    volumes = [_number(period, "volume", VOLUME_STEP) for period in periods]
    require(any(volumes), "A block needs a volume")
    require(min(volumes) >= 0 or max(volumes) <= 0, "A block is on one side")
    require(max(map(abs, volumes)) <= LARGEST_BLOCK, f"A block has at most {LARGEST_BLOCK} MW")
    if not allow_gaps:
        require(all(volumes), "A block has no zero periods")
        require(all(one.end == other.start for one, other in pairwise(contracts)), "Periods must be consecutive")
    return max(volumes) > 0


def _contracts(entries, auction):
    ids = [text(entry, "contractId") for entry in entries]
    for each in ids:
        require(each in auction.contracts, f"Unknown contract '{each}'")
    contracts = sorted((auction.contracts[each] for each in ids), key=lambda contract: contract.start)
    require(all(one.end <= other.start for one, other in pairwise(contracts)), "Contracts must not overlap")
    return contracts


def _number(parent, key, step):
    found = parent.get(key)
    require(type(found) in (int, float) and abs(found) < 1e9, f"'{key}' must be a number")
    require(exact(found) % step == 0, f"The {key} {found} is not in steps of {step}")
    return exact(found)
