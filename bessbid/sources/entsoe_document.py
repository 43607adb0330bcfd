"""Reading ENTSO-E's XML: prices (A44), the load forecast (A65), and the wind and solar forecasts (A69)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from bessbid.errors import SourceError
from bessbid.market.days import midnight
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY
from bessbid.market.observations import Point
from bessbid.market.series import EARLY_PRICE, LOAD, OFFSHORE, ONSHORE, PRICE, SOLAR
from bessbid.market.zones import EARLY_AUCTION_ZONES

_MINUTES = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}
_PRODUCTION_TYPES = {"B16": SOLAR, "B18": OFFSHORE, "B19": ONSHORE}
_ZONE_FIELDS = {"A44": "in_Domain.mRID", "A65": "outBiddingZone_Domain.mRID", "A69": "inBiddingZone_Domain.mRID"}
_DAY_AHEAD = "A01"
_MAX_POINTS = 1_000_000


@dataclass(frozen=True)
class Document:
    points: dict[str, list[Point]]
    time_series: int


def read_document(body: bytes, kind: str, zone: str, area_code: str) -> Document:
    """The day-ahead values of a whole document of this kind for this zone. "No data" is an empty document."""
    root = _parse(body)
    if root.tag == "Acknowledgement_MarketDocument":
        if "No matching data" in refusal_reason(body):
            return Document({}, 0)
        raise SourceError(f"ENTSO-E refused the request: {refusal_reason(body)}")
    _expect(root, "type", kind, "document type")
    if kind != "A44":
        _expect(root, "process.processType", _DAY_AHEAD, "process type, which must be day-ahead,")
    points: dict[str, list[Point]] = defaultdict(list)
    time_series = root.findall("TimeSeries")
    for each in time_series:
        _expect(each, _ZONE_FIELDS[kind], area_code, f"zone, which must be {zone},")
        for period in each.findall("Period"):
            if series := _series_name(each, period, kind, zone):
                field = "price.amount" if kind == "A44" else "quantity"
                points[series] += _points(period, field, fill=_text(each, "curveType") == "A03")
                if len(points[series]) > _MAX_POINTS:
                    raise SourceError(f"ENTSO-E sent more than {_MAX_POINTS:,} values in one document")
    return Document(dict(points), len(time_series))


def refusal_reason(body: bytes) -> str:
    try:
        return " ".join(_text(_parse(body), "Reason/text").split())[:200].rstrip(".") or "no reason given"
    except SourceError:
        return "no reason given"


def _parse(body: bytes) -> Element:
    if body.lstrip()[:14].lower().startswith((b"<!doctype html", b"<html")):
        raise SourceError("ENTSO-E sent an HTML page instead of data")
    try:
        root = fromstring(body.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise SourceError("ENTSO-E sent XML with a DTD or entities, which is never read") from None
    except (ParseError, LookupError, ValueError) as error:
        raise SourceError(f"ENTSO-E sent a truncated or malformed document ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _expect(element: Element, path: str, wanted: str, meaning: str) -> None:
    if (found := _text(element, path)) != wanted:
        raise SourceError(f"ENTSO-E sent a document whose {meaning} is {found[:20]!r} and not {wanted!r}")


def _series_name(time_series: Element, period: Element, kind: str, zone: str) -> str | None:
    """None for what bessbid has no use for, such as an intraday auction."""
    if kind != "A44":
        _expect(time_series, "quantity_Measure_Unit.name", "MAW", "unit")
        return LOAD if kind == "A65" else _PRODUCTION_TYPES.get(_text(time_series, "MktPSRType/psrType"))
    if _text(time_series, "contract_MarketAgreement.type") not in ("", _DAY_AHEAD):
        return None
    _expect(time_series, "currency_Unit.name", "EUR", "currency")
    _expect(time_series, "price_Measure_Unit.name", "MWH", "unit")
    sequence = _text(time_series, "classificationSequence_AttributeInstanceComponent.position")
    if zone not in EARLY_AUCTION_ZONES:
        return PRICE if sequence in ("", "1") else None
    if not sequence:  # older documents tell the two auctions apart by resolution alone
        start, _, minutes = _span(period)
        return EARLY_PRICE if minutes == 15 and start < midnight(FIRST_QUARTER_HOUR_DAY) else PRICE
    return {"1": PRICE, "2": EARLY_PRICE}.get(sequence)


def _span(period: Element) -> tuple[int, int, int]:
    """(start in Unix seconds, number of intervals, minutes)"""
    try:
        minutes = _MINUTES[_text(period, "resolution")]
        start, end = (datetime.fromisoformat(_text(period, f"timeInterval/{edge}")) for edge in ("start", "end"))
    except (KeyError, ValueError):
        raise SourceError("ENTSO-E sent a period with an unknown resolution or unreadable times") from None
    count, rest = divmod(int(end.timestamp() - start.timestamp()), minutes * 60)
    if not (start.tzinfo and end.tzinfo and 0 < count <= _MAX_POINTS) or rest or start.timestamp() % (minutes * 60):
        raise SourceError("ENTSO-E sent a period that is not a whole number of intervals in UTC")
    return int(start.timestamp()), count, minutes


def _points(period: Element, field: str, fill: bool) -> Iterator[Point]:
    """Under curve type A03 (`fill`) a point holds until the next one or the period's end. Otherwise a gap is a hole."""
    start, count, minutes = _span(period)
    try:
        listed = [(int(_text(point, "position")), float(_text(point, field))) for point in period.findall("Point")]
    except ValueError:
        raise SourceError("ENTSO-E sent a point that is not a number") from None
    values = dict(listed)
    if len(values) < len(listed) or not all(1 <= place <= count and math.isfinite(value) for place, value in listed):
        raise SourceError("ENTSO-E sent a point that is repeated, outside its period or not finite")
    value = None
    for place in range(1, count + 1):
        value = values.get(place, value if fill else None)
        if value is not None:
            yield start + (place - 1) * minutes * 60, minutes, value
