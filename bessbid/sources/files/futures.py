"""Daily futures prices from Investing.com and Yahoo Finance. Only a file's name says which contract it holds."""

import re
from functools import partial

from bessbid.market.series import COAL, FUELS, GAS
from bessbid.sources.files.layout import Column, Header, Hints, Layout, UnusableError
from bessbid.sources.files.meaning import meaning
from bessbid.sources.files.numbers import is_number
from bessbid.sources.files.questions import Question
from bessbid.sources.files.spellings import moment_parts
from bessbid.sources.files.table import Row, plain

_DATES = ("date", "fecha", "datum", "data")
_LAST_PRICES = ("price", "ultimo", "zuletzt", "dernier", "laatste", "ostatnio", "senaste")
_CONTRACTS = {GAS: r"(?<![a-z])ttf", COAL: r"api.?2|cif.ara|rotterdam|(?<![a-z])mtf"}
_OTHERS = (
    r"brent|wti|crud|\boil\b|petr.?l|roh.?l|henry|nbp|newcastle|api.?4"
    r"|=f|carbon.emis"
)
_ANY_GAS = r"natural.gas|gas.natural|gaz.naturel|erdgas"
_COMPUTED = re.compile(r"[.,]\d{5}")
_FEWEST_FIGURES = 4


def recognise_investing(header: Header, hints: Hints) -> Layout | None:
    """In a language not listed here, the last price is taken to follow the date, as it does on every edition."""
    start = next((index for index, cell in enumerate(header.cells) if cell in _DATES), None)
    if start is None or sum(map(bool, header.cells)) < 6 or not re.search(r"%|\+/-", " ".join(header.cells)):
        return None
    if not _has_days(header):
        return None
    last = next((index for index, cell in enumerate(header.cells) if cell in _LAST_PRICES), start + 1)
    notes: list[str] = []
    column = Column(last, _fuel(header, header.title, hints, notes))
    return Layout("Investing.com", (start,), lambda: [column], notes=notes, check=partial(_check_settled, last))


def recognise_yahoo(header: Header, hints: Hints) -> Layout | None:
    """yfinance's own files head the dates with `Price`, and name the ticker in a second row."""
    close, start = header.find("close"), header.find("date", "price")
    if close is None or start is None or header.find("open") is None:
        return None
    extra = [plain(" ".join(cells)) for _, cells in header.below[:2] if plain(cells[0]) in ("ticker", "date")]
    notes: list[str] = []
    column = Column(close, _fuel(header, " ".join([header.title, *extra]), hints, notes))
    check = partial(_check_settled, close)
    return Layout("Yahoo Finance", (start,), lambda: [column], skip_rows=len(extra), notes=notes, check=check)


def _has_days(header: Header) -> bool:
    """Rather than hours, beside which a share in percent may stand as well."""
    days = [found[0] for _, cells in header.below for cell in cells[:2] if (found := moment_parts(cell))]
    return 2 * len(set(days)) >= len(days) and not any(meaning(cell).has("hour") for cell in header.cells)


def _fuel(header: Header, title: str, hints: Hints, notes: list[str]) -> str:
    by_title, by_name = (
        next((series for series, marks in _CONTRACTS.items() if re.search(marks, text)), None)
        for text in (title, header.name)
    )
    given = hints.series if hints.series in FUELS else None
    if by_title:
        return by_title
    said = title if by_name else f"{header.name} {title}"
    if re.search(_OTHERS, said.replace("_", " ")):
        raise Question(
            "its name or title says that it holds another contract than Dutch TTF gas or API2 coal; if that is wrong, "
            "pass --value-column and --series",
        ).discouraged()
    if not by_name and re.search(_ANY_GAS, said) and not (given and header.is_alone):
        raise Question(
            "its name suggests another contract, Henry Hub; if it is TTF, import it on its own with --series gas"
        ).discouraged()
    if series := header.despite_name(by_name, given, notes):
        return series
    raise Question(
        "its name does not say whether it is TTF gas or API2 coal, so pass --series gas or --series coal", series=GAS
    ).waiting()


def _check_settled(close: int, rows: list[Row]) -> None:
    """A close that was computed has many decimals, and no open, high or low beside it."""
    for line, cells in rows:
        beside = [cell for cell in cells if is_number(cell)]
        if close < len(cells) and _COMPUTED.search(cells[close]) and len(beside) < _FEWEST_FIGURES:
            raise UnusableError(
                f"line {line}: it has a price but no open, high or low, so its rows were filled in or predicted, and "
                "are not settlements; download the contract again"
            )
