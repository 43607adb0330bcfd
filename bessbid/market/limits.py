"""What the auction accepts as an order."""

from datetime import date
from decimal import Decimal

PRICE_CAP_EUR_MWH = Decimal(4000)
PRICE_STEP_EUR_MWH = Decimal("0.01")
VOLUME_STEP_MW = Decimal("0.1")
FIRST_QUARTER_HOUR_DAY = date(2025, 10, 1)
USUAL_MAX_GROUPS, USUAL_MAX_BLOCKS = 3, 15
"""Of a portfolio, and of a group. The exchanges do not publish theirs, so these are cautious."""
MAX_PAIRS_A_PORTFOLIO = 3
"""Nord Pool's limit on spread blocks."""
MAX_BLOCK_MW = Decimal(900)


def price_floor_eur_mwh(day: date) -> Decimal:
    return Decimal(-600 if day >= date(2026, 5, 29) else -500)


def market_minutes(zone: str, day: date) -> int:
    """The length of the intervals that the auction clears. Ireland trades half hours where the rest trade quarters."""
    if day < FIRST_QUARTER_HOUR_DAY:
        return 60
    return 30 if zone == "IE-SEM" else 15
