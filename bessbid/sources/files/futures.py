"""Daily futures prices from Investing.com and Yahoo Finance. Only a file's name says which contract it holds."""

import re

from bessbid.market.series import COAL, FUELS, GAS
from bessbid.sources.files.layout import Column, Header, Hints, Layout, UnusableError
from bessbid.sources.files.table import plain

_DATES = ("date", "fecha", "datum", "data")
_LAST_PRICES = ("price", "ultimo", "zuletzt", "dernier", "laatste", "ostatnio", "senaste")
_CONTRACTS = {GAS: r"(?<![a-z])ttf", COAL: r"api.?2|cif.ara|rotterdam|(?<![a-z])mtf"}
_OTHERS = (
    r"brent|wti|crud|\boil\b|petr.?l|roh.?l|natural.gas|gas.natural|gaz.naturel|erdgas|henry|nbp|newcastle|api.?4"
    r"|=f|carbon.emis"
)


def recognise_investing(header: Header, hints: Hints) -> Layout | None:
    """In a language not listed here, the last price is taken to follow the date, as it does on every edition."""
    start = next((index for index, cell in enumerate(header.cells) if cell in _DATES), None)
    if start is None or sum(map(bool, header.cells)) < 6 or not re.search(r"%|\+/-", " ".join(header.cells)):
        return None
    last = next((index for index, cell in enumerate(header.cells) if cell in _LAST_PRICES), start + 1)
    column = Column(last, _fuel(f"{header.name} {header.title}", hints))
    return Layout("Investing.com", (start,), lambda: [column])


def recognise_yahoo(header: Header, hints: Hints) -> Layout | None:
    """yfinance's own files head the dates with `Price`, and name the ticker in a second row."""
    close, start = header.find("close"), header.find("date", "price")
    if close is None or start is None or header.find("open") is None:
        return None
    extra = [plain(" ".join(cells)) for _, cells in header.below[:2] if plain(cells[0]) in ("ticker", "date")]
    column = Column(close, _fuel(" ".join([header.name, header.title, *extra]), hints))
    return Layout("Yahoo Finance", (start,), lambda: [column], skip_rows=len(extra))


def _fuel(said: str, hints: Hints) -> str:
    for series, marks in _CONTRACTS.items():
        if re.search(marks, said):
            return series
    if re.search(_OTHERS, said.replace("_", " ")):
        raise UnusableError("its name says that it holds another contract than Dutch TTF gas or API2 coal")
    if hints.series not in FUELS:
        raise UnusableError(
            "its name does not say whether it is TTF gas or API2 coal, so pass --series gas or --series coal"
        )
    return str(hints.series)
