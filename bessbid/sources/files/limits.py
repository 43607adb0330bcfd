"""How large a file may be in each of its dimensions. What can be counted without parsing is counted first."""

from bessbid.errors import BessbidError

MB = 2**20
MAX_BYTES = 200 * MB
"""For a file, and for all that an archive unpacks to. Ten years of quarter hours in the wordiest format are 65 MB."""
MAX_ROWS = 3_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000
"""Open Power System Data's whole hourly table has 300 columns and 15 million cells."""
MAX_LINE_CHARACTERS = 100_000
MAX_CELL_CHARACTERS = 10_000
MAX_KINDS_OF_ROW = 2_000
"""Combinations of zone, auction, currency and the like in one long table."""
MAX_MEMBERS = 20_000
MAX_SHEETS = 100
MAX_SHEET_ROWS = 2**20
MAX_WORKBOOK_BYTES = 2 * MAX_BYTES
MAX_WORKBOOK_CELLS = 5_000_000
MAX_SHARED_STRINGS = 2_000_000
MAX_SHARED_STRINGS_BYTES = 100 * MB
MAX_OTHER_PART_BYTES = 10 * MB
"""A workbook's styles and the like, which are read whole."""
MAX_OTHER_TAGS = 300_000
MAX_XML_BYTES = 32 * MB
MAX_XML_TAGS = 2_000_000


class TooLargeError(BessbidError):
    """The file is past a limit."""


def at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TooLargeError(f"it has more than {limit:,} {what}, so split it, or save only what is needed")
