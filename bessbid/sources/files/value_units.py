"""A column's currency and unit, from its heading and else from the table's title."""

from bessbid.market.series import COAL
from bessbid.sources.files.meaning import Meaning
from bessbid.sources.files.units import CURRENCIES, ENERGY_TAGS, PRICES


def unit_words(said: Meaning, title: Meaning, series: str) -> Meaning:
    """The MWh of a title's EUR/MWh says nothing of a volume."""
    money = said.tags & {*CURRENCIES}
    if not money and series in (*PRICES, COAL):
        money = title.tags & ({"eur", "cent"} if title.has("eur") else {*CURRENCIES})
    size = said.tags & {*ENERGY_TAGS}
    if not size and (series in PRICES or not title.has(*CURRENCIES)):
        size = title.tags & {*ENERGY_TAGS}
    return Meaning(money | size)


def wrong_money(words: Meaning, series: str) -> str | None:
    if series in PRICES and words.has("foreign", "usd"):
        return "is not in euros, and currencies are never converted, so download prices in EUR/MWh"
    if series == COAL and words.has("eur", "foreign"):
        return "is not in USD/t, and currencies are never converted"
    return f"holds money, and not {series}" if series not in (*PRICES, COAL) and words.has(*CURRENCIES) else None


def open_unit(words: Meaning, series: str, may_be_foreign: bool) -> tuple[str, str] | None:
    """(why a unit that is not fully stated cannot be left to the values, the likeliest one)"""
    if series not in PRICES:
        return ("states several units", "MW") if series != COAL and words.has(*ENERGY_TAGS) else None
    if words.has("cent") or (words.has("kwh") and not words.has("mwh")):
        return "does not say whether it is in EUR/kWh or ct/kWh", "ct/kWh" if words.has("cent") else "EUR/kWh"
    if words.has("mw", "kw", "gw", "gwh"):
        return "is not in a unit of a day-ahead price", "EUR/MWh"
    if may_be_foreign and not words.has("eur"):
        return "does not say that it is in euros, and other currencies are never converted", "EUR/MWh"
    return None
