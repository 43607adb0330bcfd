"""Gas and coal futures from Yahoo Finance, through yfinance."""

import logging
import math
from datetime import date
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from bessbid import clock, paths
from bessbid.config import SourceSettings
from bessbid.errors import SourceError
from bessbid.market.days import DAY, day_of, midnight
from bessbid.market.observations import Observations
from bessbid.market.series import COAL, FUEL_MINUTES, GAS, NO_ZONE
from bessbid.sources.budget import seconds_left
from bessbid.sources.feed import Feed
from bessbid.sources.http import base_url

TICKERS = {GAS: ("TTF=F", "EUR"), COAL: ("MTF=F", "USD")}


def feeds(settings: SourceSettings) -> list[Feed]:
    return [Feed("yahoo", (series,), partial(_fetch, settings, series)) for series in TICKERS]


def _fetch(settings: SourceSettings, series: str, first: date, last: date) -> list[Observations]:
    import yfinance
    from yfinance.data import YfData
    from yfinance.exceptions import YFTickerMissingError

    symbol, currency = TICKERS[series]
    timeout = max(min(settings.timeout_seconds, seconds_left() / settings.attempts), 0.1)
    logging.getLogger("yfinance").setLevel(logging.CRITICAL)
    yfinance.set_tz_cache_location(str(paths.home() / "yfinance"))
    yfinance.config.debug.hide_exceptions = False  # or a rate limit would look like a day without trading
    yfinance.config.network.retries = settings.attempts - 1
    YfData.cache_get.cache_clear()
    try:
        ticker = yfinance.Ticker(symbol, session=_session(base_url("yahoo", "")))
        table = ticker.history(start=first, end=last + DAY, auto_adjust=False, timeout=timeout)
        quoted_in = ticker.history_metadata.get("currency", currency)
    except YFTickerMissingError as error:
        # Coal's quotes ended in 2025. A week without any for gas is a fault, such as a rate limit.
        if "status_code" in str(error) or (series == GAS and (last - first).days >= 5):
            raise SourceError(f"Yahoo Finance sent an error or an empty table for {symbol}") from None
        return []
    except Exception as error:  # yfinance passes on whatever its transport and its parsers raise
        raise SourceError(f"Yahoo Finance failed for {symbol} ({type(error).__name__})") from None
    if quoted_in != currency:
        raise SourceError(f"Yahoo Finance quotes {symbol} in {quoted_in}, not {currency}")
    today = day_of(clock.now())  # today's row is a running price, not a settlement
    points = {
        # Closes arrive in single precision, and both contracts tick in thousandths or more.
        moment.date(): (midnight(moment.date()), FUEL_MINUTES, round(close, 3))
        for moment, close in table["Close"].items()
        if moment.date() < today and math.isfinite(close)
    }
    return [Observations.of(NO_ZONE, series, points.values())]


def _session(base: str) -> Any:
    """yfinance has no setting for its hosts, so another base URL takes a session that sends every request there."""
    from curl_cffi.requests import Session

    def request(method: Any, url: str, **options: Any) -> Any:
        parts = urlsplit(url)
        return send(method, base + parts.path + (f"?{parts.query}" if parts.query else ""), **options)

    session: Any = Session(impersonate="chrome")
    if base:
        send, session.request = session.request, request
    return session
