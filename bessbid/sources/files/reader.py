"""Reading any supported file: find its header, recognise its format, and keep what was asked for."""

import csv
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from bessbid.errors import BessbidError
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY, market_minutes
from bessbid.market.observations import Observations
from bessbid.market.series import EARLY_PRICE, NO_ZONE, PRICE
from bessbid.market.zones import EARLY_AUCTION_ZONES
from bessbid.sources.files import energy_charts, entsoe, esios, futures, omie, smard, tidy
from bessbid.sources.files.layout import Format, Header, Hints, UnusableError
from bessbid.sources.files.series_table import read_series
from bessbid.sources.files.table import Source, plain, readings, sources

FORMATS: tuple[Format, ...] = (
    entsoe.recognise,
    smard.recognise,
    energy_charts.recognise,
    esios.recognise,
    futures.recognise_investing,
    futures.recognise_yahoo,
    tidy.recognise,
)


@dataclass(frozen=True)
class Contents:
    """What a file held. `format` is None for one that was passed over, and `notes` then say why."""

    name: str
    format: str | None
    observations: list[Observations] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_files(paths: Iterable[Path], hints: Hints) -> list[Contents]:
    """A damaged file is an error. One that is of no use is too, unless it merely lay in a folder or an archive."""
    found = []
    for source in (source for path in paths for source in sources(path)):
        try:
            with naming(source):
                found.append(read_source(source, hints))
        except UnusableError as error:
            if source.is_named:
                raise
            found.append(
                Contents(source.name, None, notes=[f"Passed over: {str(error).removeprefix(source.name + ': ')}"])
            )
    if not any(each.observations for each in found):
        why = f" ({found[0].name}: {found[0].notes[0].rstrip('.')})" if found else ""
        raise BessbidError(f"No file there holds market data that can be used{why}.")
    return found


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Turn a reader's complaint into a sentence that starts with the file's name."""
    try:
        yield
    except csv.Error as error:
        raise BessbidError(f"{source.name}: {error}.") from None
    except BessbidError as error:
        raise type(error)(f"{source.name}: {str(error).removeprefix(source.name + ' ').rstrip('.')}.") from None


def read_source(source: Source, hints: Hints) -> Contents:
    for head, rest in readings(source):
        for position, (_, cells) in enumerate(head):
            title = plain(" ".join(cell for _, above in head[:position] for cell in above))
            header = Header([plain(cell) for cell in cells], plain(source.name), title, head[position + 1 :])
            if [cell for cell in header.cells if cell] in omie.HEADERS:
                return _wanted(
                    Contents(source.name, "OMIE", omie.read_marginal_prices([*header.below, *rest], hints)), hints
                )
            formats = FORMATS if sum(map(bool, cells)) > 1 else ()  # one cell is a title, or a row split the wrong way
            if layout := next(filter(None, (recognise(header, hints) for recognise in formats)), None):
                rows = [row for row in chain(header.below[layout.skip_rows :], rest) if row[1] != cells]
                observations = list(read_series(rows, len(cells), layout, hints))
                return _wanted(Contents(source.name, layout.title, observations, layout.notes), hints)
    raise UnusableError(
        "it has no header of a known format (tidy, ENTSO-E, SMARD, energy-charts, ESIOS, OMIE, Investing.com or Yahoo)"
    )


def _wanted(contents: Contents, hints: Hints) -> Contents:
    """`--zone` and `--series` pick from a file that holds several. They never relabel what a file has labelled."""
    notes = list(dict.fromkeys(contents.notes))
    held = [_by_auction(each, contents.format, notes) for each in contents.observations if len(each)]
    if not held:
        raise UnusableError("it holds no day-ahead prices, day-ahead forecasts or fuel settlements")
    kept = [
        each
        for each in held
        if (hints.zone is None or each.zone in (NO_ZONE, hints.zone))
        and hints.series in (None, each.series, each.series.removeprefix("vendor_"))
    ]
    if not kept:
        has = ", ".join(f"{each.zone} {each.series}".strip() for each in held[:6])
        raise UnusableError(f"by its contents or its name it holds {has}, which --zone and --series do not ask for")
    if any(each.series == PRICE and each.minutes[-1] > market_minutes(each.zone, each.last_day) for each in kept):
        notes.append(
            f"Its prices from {FIRST_QUARTER_HOUR_DAY} on are means of quarter hours: use --resolution 60 with them."
        )
    return replace(contents, observations=kept, notes=notes)


def _by_auction(values: Observations, format: str | None, notes: list[str]) -> Observations:
    """ENTSO-E's old site gave EXAA's quarter hours the same heading as the coupled auction's hours."""
    try:
        return values.as_cleared()
    except BessbidError:
        if format != "ENTSO-E" or values.zone not in EARLY_AUCTION_ZONES or values.last_day >= FIRST_QUARTER_HOUR_DAY:
            raise
    notes.append(f"Its quarter-hour prices are EXAA's auction, not the coupled price, and are stored as {EARLY_PRICE}.")
    return replace(values, series=EARLY_PRICE)
