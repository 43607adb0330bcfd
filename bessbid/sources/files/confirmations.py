"""An exchange's confirmations, as a table: asset, start, end, side, volume_mw, price_eur_mwh."""

from collections import defaultdict
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import chain

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, at, day_of
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.numbers import decimal_mark, number
from bessbid.sources.files.table import Row, Source, plain, readings
from bessbid.sources.files.times import read_stamps, to_utc
from bessbid.trading.records import Bid

COLUMNS = ("asset", "start", "end", "side", "volume_mw", "price_eur_mwh")
_MOST_MW, _MOST_EUR_MWH = 1e6, 1e5  # far beyond any real fill


def read_confirmations(source: Source, hints: Hints) -> dict[tuple[str, date], list[Bid]]:
    """Each battery's fills by delivery day, as bids whose limit is the price paid. A volume of 0 confirms no fill."""
    rows = _rows(source)
    lines = [line for line, _ in rows]
    starts, ends = (to_utc(read_stamps([cells[n] for _, cells in rows], lines, hints), None, hints, []) for n in (1, 2))
    mark, fills = decimal_mark(rows, [4, 5], hints.decimal), defaultdict[tuple[str, date], list[Bid]](list)
    for (line, (asset, _, _, side, *amounts)), start, end in zip(rows, starts, ends, strict=True):
        volume, price = (number(cell, mark, line) for cell in amounts)
        if start is None or end is None or start % 900 or end % 900 or end <= start:
            raise BessbidError(f"line {line}: start and end must be quarter hours with a UTC offset, in that order")
        if not asset.isprintable():
            raise BessbidError(f"line {line}: the battery's name holds a control character")
        begins, finishes = datetime.fromtimestamp(start, UTC), datetime.fromtimestamp(end, UTC)
        if finishes > at(day_of(begins) + DAY):
            raise BessbidError(f"line {line}: it runs into the next delivery day")
        if (
            side.lower() not in ("buy", "sell")
            or volume is None
            or not 0 <= volume < _MOST_MW
            or (volume and (price is None or abs(price) > _MOST_EUR_MWH))
        ):
            raise BessbidError(f"line {line}: it needs a side of buy or sell, a volume of 0 or more, and a price")
        day = fills[asset, day_of(begins)]
        if volume := round(volume, 3):
            day.append(
                Bid(
                    begins,
                    finishes,
                    "buy" if side.lower() == "buy" else "sell",
                    Decimal(f"{volume:.3f}"),
                    Decimal(f"{price:.4f}"),
                )
            )
    return fills


def _rows(source: Source) -> list[Row]:
    """The rows below the header, with their cells in the order of COLUMNS."""
    for head, rest in readings(source):
        for position, (_, cells) in enumerate(head):
            names = [plain(cell) for cell in cells]
            if set(COLUMNS) <= set(names):
                rows = list(chain(head[position + 1 :], rest))
                if uneven := [line for line, each in rows if len(each) != len(names)]:
                    raise BessbidError(f"line {uneven[0]}: it does not have the header's {len(names)} cells")
                if rows:
                    return [(line, [each[names.index(name)] for name in COLUMNS]) for line, each in rows]
    raise BessbidError(f"it needs a header with {', '.join(COLUMNS)}, and rows below it")
