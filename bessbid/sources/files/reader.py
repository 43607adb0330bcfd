"""Reading any supported file: each of its tables, what was asked for of them, and a way on where that fails."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from bessbid.errors import BessbidError
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY, market_minutes
from bessbid.market.observations import Observations
from bessbid.market.series import EARLY_PRICE, GERMAN_EARLY_PRICE, PRICE
from bessbid.market.zones import EARLY_AUCTION_ZONES, GERMANY
from bessbid.sources.files import entsoe_xml
from bessbid.sources.files.advice import with_command
from bessbid.sources.files.formats import FORMATS, Contents, read_sheet
from bessbid.sources.files.layout import Hints, UnusableError
from bessbid.sources.files.limits import MB, TooLargeError
from bessbid.sources.files.questions import Question, quoted
from bessbid.sources.files.table import Source, sheets, sources

__all__ = ["FORMATS", "Contents", "naming", "read_files", "read_source"]

_MOST_FILES_ADVISED = 20
_PROBED_FROM_BYTES, _PROBED_ROWS = 8 * MB, 5000
_UNREADABLE_CELL = re.compile(r"line \d+: .* is not a (number|date|time)")
_UNNAMED_SHEET = re.compile(r"(sheet|tabelle|feuil|hoja|foglio|blad|ark|arkusz|list) ?\d*", re.IGNORECASE)


def read_files(paths: Iterable[Path], hints: Hints) -> list[Contents]:
    """A damaged file is an error. One that is of no use is too, unless it merely lay in a folder or an archive."""
    paths, found, refusals = list(paths), list[Contents](), list[BessbidError]()
    for source in (source for path in paths for source in sources(path)):
        source = replace(source, is_alone=source.is_alone and len(paths) == 1)
        try:
            with naming(source):
                try:
                    found.append(read_source(source, hints))
                except Question as question:
                    if question.can_wait and len(refusals) >= _MOST_FILES_ADVISED:
                        raise
                    raise with_command(question, source, hints, read_source) from None
        except BessbidError as error:
            if source.is_named or not _is_of_no_use(error, source):
                raise
            refusals.append(error)
            why = str(error).removeprefix(source.name + ": ")
            found.append(Contents(source.name, None, notes=[f"Passed over: {why}"]))
    if not any(each.observations for each in found):
        if asked := next((error for error in refusals if isinstance(error, Question)), None):
            raise asked.reworded(f"No file there can be used as it is. {asked}")
        why = f" ({found[0].name}: {found[0].notes[0].rstrip('.')})" if found else ""
        raise BessbidError(f"No file there holds market data that can be used{why}.")
    return found


def _is_of_no_use(error: BessbidError, source: Source) -> bool:
    """A document or an image has long lines too."""
    if isinstance(error, TooLargeError) and "characters" in str(error):
        return not source.name.lower().endswith((".csv", ".tsv", ".txt", ".xlsx"))
    return isinstance(error, UnusableError) or (isinstance(error, Question) and error.can_wait)


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Turn a reader's complaint into a sentence that starts with the file's name."""
    try:
        yield
    except csv.Error as error:
        raise BessbidError(f"{source.name}: {error}.") from None
    except Question as question:
        raise question.reworded(f"{source.name}: {question.in_full()}") from None
    except BessbidError as error:
        raise type(error)(f"{source.name}: {str(error).removeprefix(source.name + ' ').rstrip('.')}.") from None


def read_source(source: Source, hints: Hints) -> Contents:
    """Every sheet of a workbook is read. One that is of no use gets a note, if another is."""
    if entsoe_xml.is_document(source.content):
        return _wanted(Contents(source.name, "ENTSO-E", entsoe_xml.read_saved_document(source.content)), hints)
    if len(source.content) > _PROBED_FROM_BYTES and source.most_rows is None and not source.content.startswith(b"PK"):
        _probe(source, hints)
    found, refusals = list[Contents](), dict[str, BessbidError]()
    for sheet, readings in sheets(source):
        try:
            title = "" if _UNNAMED_SHEET.fullmatch(sheet) else sheet
            found.append(_wanted(read_sheet(source, title, readings, hints), hints))
        except (UnusableError, Question) as error:
            refusals[sheet] = error
    if not found:
        errors = sorted(refusals.values(), key=lambda each: (not isinstance(each, Question), "no header" in str(each)))
        raise errors[0] if errors else UnusableError("it has no sheets")
    observations = [values for each in found for values in each.observations]
    if len(found) > 1:
        _check_sheets_agree(observations)
    notes = [note for each in found for note in each.notes]
    notes += [
        f"The sheet {quoted(n)} is left out: {why}." for n, why in refusals.items() if "no header" not in str(why)
    ]
    return replace(found[0], observations=observations, notes=list(dict.fromkeys(notes)))


def _probe(source: Source, hints: Hints) -> None:
    """A limit or an unreadable cell that shows in the first rows need not wait for the last."""
    try:
        read_source(replace(source, most_rows=_PROBED_ROWS), hints)
    except (BessbidError, csv.Error) as error:
        if isinstance(error, TooLargeError) or _UNREADABLE_CELL.match(str(error)):
            raise


def _check_sheets_agree(observations: list[Observations]) -> None:
    for zone, series in {(each.zone, each.series) for each in observations if each.issued_at is None}:
        alike = [each for each in observations if (each.zone, each.series) == (zone, series)]
        try:
            Observations.of(zone, series, np.vstack([np.c_[each.start, each.minutes, each.value] for each in alike]))
        except BessbidError as error:
            raise BessbidError(f"its sheets disagree: {error}, so save the right sheet on its own") from None


def _wanted(contents: Contents, hints: Hints) -> Contents:
    """`--zone` and `--series` pick from a file that holds several. They never relabel what its content has labelled."""
    notes = list(dict.fromkeys(contents.notes))
    held = [_by_auction(each, contents.format, notes) for each in contents.observations if len(each)]
    if not held:
        raise UnusableError("it holds no day-ahead prices, day-ahead forecasts or fuel settlements")
    if not (kept := [each for each in held if hints.ask_for(each.zone, each.series)]):
        has = ", ".join(dict.fromkeys(f"{each.zone} {each.series}".strip() for each in held[:6]))
        raise UnusableError(f"by its contents or its name it holds {has}, which --zone and --series do not ask for")
    if any(each.series == PRICE and each.minutes[-1] > market_minutes(each.zone, each.last_day) for each in kept):
        notes.append(
            f"Its prices from {FIRST_QUARTER_HOUR_DAY} on are means of quarter hours: use --resolution 60 with them."
        )
    if stray := next(
        (each for each in kept if each.series == EARLY_PRICE and each.zone not in EARLY_AUCTION_ZONES), None
    ):
        notes.append(
            f"{stray.zone} has no early auction, so no model reads its {EARLY_PRICE}: if those are Germany's prices, "
            f"head the column {GERMAN_EARLY_PRICE}."
        )
    kept = [
        replace(each, zone=GERMANY, series=EARLY_PRICE) if each.series == GERMAN_EARLY_PRICE else each for each in kept
    ]
    return replace(contents, observations=kept, notes=notes)


def _by_auction(values: Observations, format: str | None, notes: list[str]) -> Observations:
    """ENTSO-E's old site gave EXAA's quarter hours the same heading as the coupled auction's hours."""
    try:
        return values.as_cleared()
    except BessbidError as error:
        if values.zone not in EARLY_AUCTION_ZONES or values.last_day >= FIRST_QUARTER_HOUR_DAY:
            raise
        if format != "ENTSO-E":
            raise Question(f"{error}; if it is EXAA's, pass --series {EARLY_PRICE}", series=EARLY_PRICE) from None
    notes.append(f"Its quarter-hour prices are EXAA's auction, not the coupled price, and are stored as {EARLY_PRICE}.")
    return replace(values, series=EARLY_PRICE)
