"""Made-up files in each portal's shape. A writer takes (start, minutes, value) points and gives (name, text)."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from bessbid.market.days import MARKET_TIME, day_of
from bessbid.market.observations import utc_text
from tests.support.documents import omie_file


def _local(points, zone=MARKET_TIME):
    """(start, end, minutes, value). The end is on the start's wall clock, as the portals write it."""
    for start, minutes, value in points:
        moment = datetime.fromtimestamp(start, zone)
        yield moment, moment + timedelta(minutes=minutes), minutes, value


def _german(value):
    return f"{value:,.4f}".translate(str.maketrans(",.", ".,"))


def _file(name, header, lines):
    return name, "\n".join([header, *lines, ""])


def tidy(points):
    return _file("DE-LU_mine.csv", "timestamp,price", (f"{utc_text(start)},{value}" for start, _, value in points))


def entsoe_old(points):
    lines = (
        f'"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}","{v:.2f}","7"'
        for a, b, _, v in _local(points, ZoneInfo("Europe/Helsinki"))
    )
    return _file(
        "load.csv",
        '"Time (EET/EEST)","Day-ahead Total Load Forecast [MW] - BZN|FI","Actual Total Load [MW] - BZN|FI"',
        lines,
    )


def entsoe_new(points):
    lines = (
        f'"{a:%d/%m/%Y %H:%M:%S (%Z)} - {b:%d/%m/%Y %H:%M:%S}","BZN|IT-North","Without Sequence","{v:.2f}","","9"'
        for a, b, _, v in _local(points)
    )
    header = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)",'
    header += '"Intraday Period (CET/CEST)","Intraday Price (EUR/MWh)"'
    return _file("GUI_ENERGY_PRICES.csv", header, lines)


def smard_german(points):
    lines = (f"{a:%d.%m.%Y %H:%M};{b:%d.%m.%Y %H:%M};{_german(v * m / 60)};-" for a, b, m, v in _local(points))
    return _file(
        "Prognostizierter_Stromverbrauch.csv",
        "Datum von;Datum bis;Netzlast [MWh] Originalauflösungen;Residuallast [MWh]",
        lines,
    )


def smard_english(points):
    lines = (f"{a:%b %d, %Y};{a:%I:%M %p};{b:%I:%M %p};{v:,.2f};3.00" for a, b, _, v in _local(points))
    return _file("prices.csv", "Date;Start;End;Denmark 1 [€/MWh] Original resolutions;Switzerland [€/MWh]", lines)


def energy_charts(points):
    lines = (f"{a.isoformat(timespec='minutes')},5,{v:.2f}" for a, _, _, v in _local(points))
    return _file(
        "energy-charts.csv",
        'Datum (MEZ),Solar,Day Ahead Auktion (AT)\n,Leistung (MW),"Preis (EUR/MWh, EUR/tCO2)"',
        lines,
    )


def esios(points):
    lines = (
        f"{id};Precio;1;Portugal;{v + id - 600:.2f};{a.isoformat()}"
        for a, _, _, v in _local(points)
        for id in (600, 612)
    )
    return _file("export.csv", "id;name;geoid;geoname;value;datetime", lines)


def omie(points):
    day = day_of(datetime.fromtimestamp(points[0][0], UTC))
    prices = [f"{value:.2f}" for _, _, value in points]
    return f"marginalpdbc_{day:%Y%m%d}.1", omie_file(day, prices, prices)


def investing(points):
    lines = (
        f'"{a:%m/%d/%Y}","{v:,.3f}","1.000","1.000","1.000","0.10K","0.45%"' for a, _, _, v in _local(reversed(points))
    )
    return _file("Dutch TTF Natural Gas Futures.csv", '"Date","Price","Open","High","Low","Vol.","Change %"', lines)


def investing_spanish(points):
    lines = (
        f'"{a:%d.%m.%Y}","{_german(v)}","1,000","1,000","1,000","","0,45%"' for a, _, _, v in _local(reversed(points))
    )
    return _file("Futuros carbón (API2).csv", '"Fecha","Último","Apertura","Máximo","Mínimo","Vol.","% var."', lines)


def yahoo(points):
    lines = (f"{a:%Y-%m-%d},1,1,1,{v:.6f},2,5" for a, _, _, v in _local(points))
    return _file("TTF=F.csv", "Date,Open,High,Low,Close,Adj Close,Volume", lines)


WRITERS = {
    tidy: ("DE-LU", "price"),
    entsoe_old: ("FI", "load_forecast"),
    entsoe_new: ("IT-NORD", "price"),
    smard_german: ("DE-LU", "load_forecast"),
    smard_english: ("DK1", "price"),
    energy_charts: ("AT", "price"),
    esios: ("PT", "price"),
    omie: ("PT", "price"),
    investing: ("", "gas"),
    investing_spanish: ("", "coal"),
    yahoo: ("", "gas"),
}
