"""A document of ENTSO-E's API, saved as a file."""

import re

from bessbid.errors import BessbidError, SourceError
from bessbid.market.observations import Observations
from bessbid.sources.entsoe_document import read_document
from bessbid.sources.files.decoding import decode_table
from bessbid.sources.files.layout import UnusableError
from bessbid.sources.files.limits import MAX_XML_BYTES, MAX_XML_TAGS, MB, at_most
from bessbid.sources.files.places import zone_with_code

_AREA_FIELDS = {"A44": "in_Domain", "A65": "outBiddingZone_Domain", "A69": "inBiddingZone_Domain"}
_SNIFFED_BYTES = 4000


def is_document(content: bytes) -> bool:
    start = decode_table(content[:_SNIFFED_BYTES]).removeprefix("ï»¿").lstrip()
    return start.startswith("<") and "_MarketDocument" in start


def read_saved_document(content: bytes) -> list[Observations]:
    at_most(len(content) // MB, MAX_XML_BYTES // MB, "MB of XML")
    at_most(content.count(b"<"), MAX_XML_TAGS, "XML tags")
    text = decode_table(content)
    kind = found[1] if (found := re.search(r"[<:]type>\s{0,99}(\w+)", text)) else ""
    process = re.search(r"processType>\s{0,99}(\w+)", text)
    if kind not in _AREA_FIELDS or (kind != "A44" and process and process[1] != "A01"):
        raise UnusableError("it is an ENTSO-E document without day-ahead prices or day-ahead forecasts")
    area = re.search(rf"[<:]{_AREA_FIELDS[kind]}\.mRID[^<>]{{0,99}}>\s{{0,99}}([\w-]{{1,30}})", text)
    if not area or not (zone := zone_with_code(area[1])):
        raise UnusableError(
            f"its area {area[1] if area else 'is not stated, and so'} is not a zone of the coupled auction"
        )
    try:
        document = read_document(re.sub(r"^\s*<\?xml[^>]*>", "", text).encode(), kind, zone, area[1])
    except SourceError as error:
        raise BessbidError(str(error).replace("ENTSO-E sent", "it holds")) from None
    return [Observations.of(zone, series, points) for series, points in document.points.items()]
