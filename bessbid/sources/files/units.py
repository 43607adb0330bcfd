"""The units that values may come in. Scales are converted, and currencies never."""

from bessbid.errors import UsageError
from bessbid.market.series import COAL, EARLY_PRICES, GAS, PRICE, VENDOR_PRICE
from bessbid.sources.files.meaning import Meaning, meaning

PRICE_UNITS = {"EUR/MWh": 1.0, "ct/kWh": 10.0, "EUR/kWh": 1000.0}
VOLUME_UNITS = {"MW": 1.0, "kW": 0.001, "GW": 1000.0, "MWh": 1.0, "kWh": 0.001, "GWh": 1000.0}
FACTORS = PRICE_UNITS | VOLUME_UNITS
"""To EUR/MWh, to MW, or to MWh in the interval."""
ENERGY_UNITS = ("MWh", "kWh", "GWh")
CURRENCIES = ("eur", "cent", "foreign", "usd")
ENERGY_TAGS = tuple(unit.lower() for unit in VOLUME_UNITS)
UNIT_TAGS = (*CURRENCIES, *ENERGY_TAGS)
PRICES = (PRICE, *EARLY_PRICES, VENDOR_PRICE, GAS)


def parse_unit(text: str) -> str:
    said = meaning(text)
    if said.has("foreign", "usd"):
        raise UsageError(f"{text!r} is not in euros, and currencies are never converted: download prices in EUR/MWh.")
    if said.unknown or not (unit := unit_in(said, PRICE) if said.has(*CURRENCIES) else unit_in(said, "")):
        raise UsageError(f"Unknown unit {text!r}: use one of {', '.join(FACTORS)}.")
    return unit


def units_of(series: str) -> dict[str, float]:
    return {} if series == COAL else PRICE_UNITS if series in PRICES else VOLUME_UNITS


def unit_in(said: Meaning, series: str) -> str | None:
    """The one whole unit that these words give for such a series."""
    if series in PRICES:
        money = "ct" if said.has("cent") else "EUR" if said.has("eur") else ""
        found = [f"{money}/{unit}" for unit in ENERGY_UNITS if said.has(unit.lower())]
    else:
        found = [unit for unit in VOLUME_UNITS if said.has(unit.lower())]
    return found[0] if len(found) == 1 and found[0] in units_of(series) else None
