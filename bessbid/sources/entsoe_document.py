"""Reading ENTSO-E's XML: prices (A44), the load forecast (A65), and the wind and solar forecasts (A69)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from bessbid.errors import SourceError
from bessbid.market.doubts import Defect
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY
from bessbid.market.observations import Point
from bessbid.market.series import EARLY_PRICE, LOAD, OFFSHORE, ONSHORE, PRICE, SOLAR
from bessbid.market.zones import EARLY_AUCTION_ZONES
from bessbid.sources.entsoe_period import MAX_POINTS, period_days, read_period

_PRODUCTION_TYPES = {"B16": SOLAR, "B18": OFFSHORE, "B19": ONSHORE}
_ZONE_FIELDS = {"A44": "in_Domain.mRID", "A65": "outBiddingZone_Domain.mRID", "A69": "inBiddingZone_Domain.mRID"}
_DAY_AHEAD = "A01"
_UNITS = {"A44": [("currency_Unit.name", "EUR", "currency"), ("price_Measure_Unit.name", "MWH", "unit")]}
_UNITS |= {kind: [("quantity_Measure_Unit.name", "MAW", "unit")] for kind in ("A65", "A69")}


@dataclass(frozen=True)
class Document:
    points: dict[str, list[Point]]
    time_series: int
    """How many the document holds, used or not. A full page of them means that another may follow."""


def read_document(
    body: bytes, kind: str, zone: str, area_code: str, defects: dict[str, list[Defect]] | None = None
) -> Document:
    """The day-ahead values of a whole document of this kind for this zone. "No data" is an empty document.

    What spoils only some days is added to `defects`, by series. If `defects` is None, that is an error too.
    """
    root = _parse(body)
    if root.tag == "Acknowledgement_MarketDocument":
        if "No matching data" in refusal_reason(body):
            return Document({}, 0)
        raise SourceError(f"ENTSO-E refused the request: {refusal_reason(body)}")
    expected = [("type", kind, "document type")]
    expected += [] if kind == "A44" else [("process.processType", _DAY_AHEAD, "process type, which must be day-ahead,")]
    if wrong := _mismatch(root, expected):
        raise SourceError(f"ENTSO-E sent {wrong}")
    points: dict[str, list[Point]] = defaultdict(list)
    time_series = root.findall("TimeSeries")
    for each, period in ((one, period) for one in time_series for period in one.findall("Period")):
        if (series := _series_name(each, period, kind, zone)) is None:
            continue
        if foreign := _mismatch(each, [(_ZONE_FIELDS[kind], area_code, f"zone, which must be {zone},"), *_UNITS[kind]]):
            found, spoilt = list[Point](), [Defect(day, foreign, is_foreign=True) for day in period_days(period)]
        else:
            field = "price.amount" if kind == "A44" else "quantity"
            found, spoilt = read_period(period, field, fill=_text(each, "curveType") == "A03")
        if spoilt and defects is None:
            raise SourceError(f"ENTSO-E sent {spoilt[0].what}")
        if spoilt and defects is not None:
            defects.setdefault(series, []).extend(spoilt)
        points[series] += found
        if len(points[series]) > MAX_POINTS:
            raise SourceError(f"ENTSO-E sent more than {MAX_POINTS:,} values in one document")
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


def _mismatch(element: Element, expected: Iterable[tuple[str, str, str]]) -> str | None:
    """Each of `expected` is a field's path, its value, and what to call it."""
    for path, wanted, meaning in expected:
        if (found := _text(element, path)) != wanted:
            return f"a document whose {meaning} is {found[:20]!r} and not {wanted!r}"
    return None


def _series_name(time_series: Element, period: Element, kind: str, zone: str) -> str | None:
    """None for what bessbid has no use for, such as an intraday auction."""
    if kind != "A44":
        return LOAD if kind == "A65" else _PRODUCTION_TYPES.get(_text(time_series, "MktPSRType/psrType"))
    if _text(time_series, "contract_MarketAgreement.type") not in ("", _DAY_AHEAD):
        return None
    sequence = _text(time_series, "classificationSequence_AttributeInstanceComponent.position")
    if zone not in EARLY_AUCTION_ZONES:
        return PRICE if sequence in ("", "1") else None
    if not sequence:  # older documents tell the two auctions apart by resolution alone
        is_old = (period_days(period)[0] or FIRST_QUARTER_HOUR_DAY) < FIRST_QUARTER_HOUR_DAY
        return EARLY_PRICE if is_old and _text(period, "resolution") == "PT15M" else PRICE
    return {"1": PRICE, "2": EARLY_PRICE}.get(sequence)
