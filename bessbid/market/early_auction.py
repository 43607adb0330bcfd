"""Where the prices that `early-auction` adds are kept, and what it means to have none."""

from collections.abc import Callable

from bessbid.market.series import GERMAN_EARLY_PRICE, early_prices_of
from bessbid.market.zones import GERMANY


def early_auction_zones(zone: str) -> dict[str, str]:
    """For each series that it adds to a zone's inputs, the zone whose `early_auction_price` that is."""
    return {name: GERMANY if name == GERMAN_EARLY_PRICE else zone for name in early_prices_of(zone)}


def absence(zone: str, days: str, has_prices: Callable[[str, str], bool]) -> tuple[str, list[str]] | None:
    """If `has_prices(series, its zone)` is false for any: what follows from that, and those zones."""
    wanted = early_auction_zones(zone)
    if not (lacking := [home for name, home in wanted.items() if not has_prices(name, home)]):
        return None
    effect = "gives the same as 'gate'" if len(lacking) == len(wanted) else "does without them"
    return f"There are no EXAA prices of {' or '.join(lacking)} {days}, so 'early-auction' {effect}", lacking
