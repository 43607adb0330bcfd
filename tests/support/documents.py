"""Made-up replies in the shape of each service's."""

from itertools import groupby

from bessbid.market.observations import utc_text

_ZONE_FIELDS = {"A44": "in_Domain.mRID", "A65": "outBiddingZone_Domain.mRID", "A69": "inBiddingZone_Domain.mRID"}
PRODUCTION_TYPES = {"solar_forecast": "B16", "wind_offshore_forecast": "B18", "wind_onshore_forecast": "B19"}


def acknowledgement(text):
    return f"<Acknowledgement_MarketDocument><Reason><text>{text}</text></Reason></Acknowledgement_MarketDocument>"


def time_series(kind, area, points, sequence=None, production=None, contract="A01", currency="EUR"):
    """One day's (start, minutes, value) points under curve type A03, with a period for each unbroken stretch."""
    head = f"<{_ZONE_FIELDS[kind]}>{area}</{_ZONE_FIELDS[kind]}><curveType>A03</curveType>"
    if kind == "A44":
        head += f"<contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>"
        head += f"<currency_Unit.name>{currency}</currency_Unit.name>"
        head += "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
    else:
        head += "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
    if sequence:
        tag = "classificationSequence_AttributeInstanceComponent.position"
        head += f"<{tag}>{sequence}</{tag}>"
    if production:
        head += f"<MktPSRType><psrType>{production}</psrType></MktPSRType>"
    stretches = groupby(enumerate(points), lambda each: each[1][0] - each[0] * each[1][1] * 60)
    periods = (_period([point for _, point in stretch], kind) for _, stretch in stretches)
    return f"<TimeSeries>{head}{''.join(periods)}</TimeSeries>"


def _period(points, kind):
    field = "price.amount" if kind == "A44" else "quantity"
    minutes = points[0][1]
    listed = "".join(
        f"<Point><position>{n + 1}</position><{field}>{value}</{field}></Point>"
        for n, (_, _, value) in enumerate(points)
        if n == 0 or value != points[n - 1][2]
    )
    span = f"<start>{utc_text(points[0][0])}</start><end>{utc_text(points[-1][0] + minutes * 60)}</end>"
    return f"<Period><timeInterval>{span}</timeInterval><resolution>PT{minutes}M</resolution>{listed}</Period>"


def document(kind, series):
    if not series:
        return acknowledgement("No matching data found for Data item")
    head = f"<type>{kind}</type>" + ("" if kind == "A44" else "<process.processType>A01</process.processType>")
    return f'<?xml version="1.0"?><MarketDocument xmlns="urn:made-up">{head}{"".join(series)}</MarketDocument>'


def omie_file(day, portugal, spain):
    lines = (f"{day:%Y;%m;%d};{n};{pt};{es};" for n, (pt, es) in enumerate(zip(portugal, spain, strict=True), 1))
    return "\r\n".join(["MARGINALPDBC;", *lines, "*", ""])


def yahoo_chart(symbol, currency, points):
    period = {"timezone": "EST", "start": 0, "end": 1, "gmtoffset": -18000}
    meta = {
        "currency": currency,
        "symbol": symbol,
        "instrumentType": "FUTURE",
        "exchangeTimezoneName": "America/New_York",
        "priceHint": 3,
        "validRanges": ["1d", "5d", "max"],
        "currentTradingPeriod": {"pre": period, "regular": period, "post": period},
    }
    closes = [value + 1e-6 for _, _, value in points]  # as single precision leaves them
    quote = dict.fromkeys(("open", "high", "low", "close"), closes) | {"volume": [1] * len(closes)}
    result = {"meta": meta, "indicators": {"quote": [quote if points else {}], "adjclose": [{"adjclose": closes}]}}
    if points:
        result["timestamp"] = [start + 8 * 3600 for start, _, _ in points]
    return {"chart": {"result": [result], "error": None}}
