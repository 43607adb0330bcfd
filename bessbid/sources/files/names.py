"""What a file's name suggests. It is a hint, which the file's content and the options overrule."""

import re

from bessbid.sources.files.layout import Header, Hints
from bessbid.sources.files.meaning import Meaning, meaning
from bessbid.sources.files.places import zone_in_file_name

_RUN_TOGETHER = re.compile(r"(intraday|imbalance|dayahead|balancing|predict(?:ion|ed))")


def name_meaning(header: Header) -> Meaning:
    stem = header.name.rpartition(".")[0] or header.name
    return meaning(_RUN_TOGETHER.sub(r" \1 ", re.sub(r"[_$%]", " ", stem)))


def likely_zone(header: Header) -> str | None:
    """A zone anywhere in the name, which is enough for a suggestion."""
    return name_meaning(header).zone


def zone_by_name(header: Header, hints: Hints, notes: list[str]) -> str | None:
    """For a file whose content names no zone."""
    clear = zone_in_file_name(header.name)
    return header.despite_name(clear or likely_zone(header), hints.zone, notes) if hints.zone else clear
