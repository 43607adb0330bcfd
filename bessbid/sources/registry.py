"""Which services to ask, in the configured order."""

import logging
import os

from bessbid.config import SourceSettings
from bessbid.errors import BessbidError
from bessbid.market.series import EARLY_PRICE, NO_ZONE
from bessbid.redaction import keep_secret
from bessbid.sources import energy_charts, esios, omie, smard, yahoo
from bessbid.sources.feed import Feed

log = logging.getLogger(__name__)
_WITHOUT_TOKEN = {"smard": smard.feeds, "energy-charts": energy_charts.feeds, "omie": omie.feeds}


def feeds_for(zone: str, settings: SourceSettings, token: str | None) -> list[Feed]:
    """The feeds for a zone, or for the fuels if it is NO_ZONE. ENTSO-E is passed over without a token, if it can be."""
    if zone == NO_ZONE:
        return yahoo.feeds(settings) if "yahoo" in settings.order else []
    feeds = []
    for source in dict.fromkeys(settings.order):
        if source in _WITHOUT_TOKEN:
            feeds += _WITHOUT_TOKEN[source](zone, settings)
        elif source == "entsoe" and token:
            from bessbid.sources import entsoe  # slow: entsoe-py imports pandas

            feeds += entsoe.feeds(zone, settings, token.strip())
    if "entsoe" in settings.order and not token:
        if not feeds:
            raise BessbidError(f"ENTSO-E needs a token to serve {zone}: set ENTSOE_API_KEY.")
        log.warning("ENTSOE_API_KEY is not set, so %s comes from the sources that need no token.", zone)
    return feeds


def early_auction_feeds(zone: str, settings: SourceSettings, token: str | None) -> list[Feed]:
    """Only ENTSO-E has EXAA's prices."""
    if "entsoe" not in settings.order or not token:
        return []
    from bessbid.sources import entsoe

    return [feed for feed in entsoe.feeds(zone, settings, token.strip()) if EARLY_PRICE in feed.series]


def morning_feeds(zone: str, settings: SourceSettings, key: str | None = None) -> list[Feed]:
    """Spain's morning forecasts, with that key or else ESIOS_API_KEY. Without either, there are none."""
    key = (key or os.environ.get("ESIOS_API_KEY", "")).strip()
    keep_secret(key)
    return esios.feeds(zone, settings, key) if key and esios.SOURCE in settings.order else []
